"""Moving about an objective: down to a minimum, to all its minima, and along its profiles."""
