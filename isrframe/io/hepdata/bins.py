"""HEPData's binned energies."""

from isrframe.core.notes import Note
from isrframe.io.cells.numbers import looks_numeric

BINS = Note(
    "The energies are bins, and each value is taken as the cross section at its bin's centre, not as the bin's mean.",
    code="bin-centres",
)


def centre(value: str, low: str, high: str) -> str:
    """Return the energy, or without one the middle of its bin."""
    try:
        return value if looks_numeric(value) else repr(round((float(low) + float(high)) / 2, 12))
    except ValueError:
        return value
