"""One row for all decay modes or run periods at one energy."""

from isrframe.results.per_point.table import PerPoint


def merged_table(table: PerPoint) -> PerPoint:
    """Return the table with such rows."""
    raise NotImplementedError
