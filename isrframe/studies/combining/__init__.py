"""One curve from the data of several experiments."""
