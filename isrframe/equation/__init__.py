"""What a solver is given: the scan, the knots, and the response that joins them."""
