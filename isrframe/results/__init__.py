"""Points, curves and solutions."""
