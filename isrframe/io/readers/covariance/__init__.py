"""A covariance or a correlation matrix from a file: as a square of numbers, or as a list of its elements."""
