"""The conventional iteration of the radiative correction."""
