"""The adaptive method: a curve without a model, and the radiative correction that follows from it."""
