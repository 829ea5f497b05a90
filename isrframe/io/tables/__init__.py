"""The table that every format is read into, and how it is found among rows of cells."""
