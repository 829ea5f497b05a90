"""HEPData's binned energies."""

from collections.abc import Sequence

from isrframe.io.cells.numbers import looks_numeric
from isrframe.io.tables.table import Edges


def centre(value: str, low: str, high: str) -> str:
    """Return the energy, or without one the middle of its bin."""
    try:
        return value if looks_numeric(value) else repr(round((float(low) + float(high)) / 2, 12))
    except ValueError:
        return value


def edges(values: Sequence[str], low: Sequence[str], high: Sequence[str]) -> Edges | None:
    """Return the ends of the bins, if any row has them. A row without them is a point."""
    if not any(map(looks_numeric, low)):
        return None
    lower, upper = (
        [end if looks_numeric(end) else value for end, value in zip(ends, values, strict=True)] for ends in (low, high)
    )
    return Edges(lower, upper)
