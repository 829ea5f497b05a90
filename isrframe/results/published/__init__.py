"""Form factors, R, and combinations of experiments."""
