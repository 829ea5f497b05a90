"""How what is known has extended a scan's equation."""

from typing import NamedTuple

from isrframe.core.arrays import Array, Mask
from isrframe.data.published.born_data import BornData
from isrframe.data.scan import Scan
from isrframe.equation.known.given import KnownCurve, KnownResonance, LineShape
from isrframe.equation.known.tails import Tail

KNOWN = "known"
"""The source of error that all of it is."""


class KnownData(NamedTuple):
    """Published data, dressed and in the scan's unit, and which of their rows are in the equation."""

    data: BornData
    used: Mask


class CurveBelow(NamedTuple):
    """A known curve. It stands in for the method's own up to the `junction`."""

    given: KnownCurve
    shape: LineShape
    junction: float

    @property
    def error(self) -> float:
        """The relative error of its scale."""
        return self.given.error or 0.0


class Extension(NamedTuple):
    """The scan's rows come first in the equation, and then those of the `data` and the end of the `curve`."""

    scan: Scan
    """As it was given."""
    knots: Array
    """The scan's own."""
    data: tuple[KnownData, ...]
    curve: CurveBelow | None
    resonances: tuple[KnownResonance, ...]
    tails: tuple[Tail, ...]
    """One for each resonance, and last that of the curve."""
    known_up_to: float
    """The energy up to which the range below the first point is known."""
