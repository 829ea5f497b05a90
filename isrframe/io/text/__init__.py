"""Delimited text, LaTeX, and the curves that event generators read."""
