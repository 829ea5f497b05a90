"""The figure of a paper: one panel, readable at the width of a column."""
