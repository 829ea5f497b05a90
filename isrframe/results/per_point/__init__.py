"""The table of a paper: a row for each measured point."""
