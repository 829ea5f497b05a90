"""What a single cell says: a number, or the name and unit of a quantity."""
