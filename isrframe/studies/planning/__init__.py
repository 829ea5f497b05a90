"""Where to take the data of the next scan."""
