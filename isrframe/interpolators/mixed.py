"""Linear interpolation in some ranges and cubic in others."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core.arrays import Array, Function, frozen, whole
from isrframe.core.errors import InputError
from isrframe.core.immutable import converter
from isrframe.interpolators.base import Interpolator
from isrframe.interpolators.splines import curvatures, spline_basis


def _ranges(given: ArrayLike) -> tuple[tuple[float, float], ...]:
    ends = frozen(given, "The cubic ranges, each (low, high) in GeV,").ravel()
    if ends.size % 2 or not (ends[::2] < ends[1::2]).all():
        raise InputError("Each cubic range needs a low end and a higher end, in GeV.")
    return tuple((low, high) for low, high in ends.reshape(-1, 2).tolist())


def _runs(given: Sequence[object]) -> tuple[tuple[bool, int, int], ...]:
    return tuple(sorted(map(_run, given), key=lambda run: run[1]))


def _run(entry: object) -> tuple[bool, int, int]:
    if not isinstance(entry, list | tuple) or len(entry) != 3 or entry[0] not in (False, True):
        raise InputError(f"An interpolation setting must be [is_cubic, first_interval, last_interval], not {entry!r}.")
    first = whole(entry[1], "first_interval", 0)
    return bool(entry[0]), first, whole(entry[2], "last_interval", first)


@dataclass(frozen=True)
class Mixed(Interpolator):
    """Natural cubic splines in the given ranges, and straight lines elsewhere.

    Parameters
    ----------
    cubic
        Ranges (low, high) in GeV. An interval between knots is cubic if its middle lies in one. As text, the ends
        are listed in a row: ``mixed:cubic=0.7/0.85/1.0/1.05``.
    intervals
        ISRSolver's settings instead: ``[is_cubic, first, last]`` for each run of intervals, where interval 0 goes
        from the threshold to the first knot.

    Examples
    --------
    >>> Mixed(cubic=[(1.0, 1.05)]).cubic
    ((1.0, 1.05),)
    """

    cubic: Sequence[tuple[float, float]] = field(default=(), metadata=converter(_ranges))
    intervals: Sequence[tuple[bool, int, int]] = field(default=(), metadata=converter(_runs))

    def __post_init__(self) -> None:
        super().__post_init__()
        if bool(self.cubic) == bool(self.intervals):
            raise InputError(
                "Mixed interpolation needs either its cubic ranges, as in mixed:cubic=1.0/1.05, or a list of intervals."
            )

    @classmethod
    def example(cls) -> Self:
        return cls([(1.2, 1.6)])

    def _cubic_runs(self, nodes: Array) -> list[tuple[int, int]]:
        """Return the first and last interval of each spline."""
        if self.intervals:
            starts = [first for _, first, _ in self.intervals]
            if [*starts, nodes.size - 1] != [0, *(last + 1 for _, _, last in self.intervals)]:
                raise InputError(
                    f"The interpolation settings must cover intervals 0 to {nodes.size - 2} once each, as there are "
                    f"{nodes.size - 1} knots. If they were written for one knot per point, choose knots='points'."
                )
            return [(first, last) for is_cubic, first, last in self.intervals if is_cubic]
        middle = (nodes[1:] + nodes[:-1]) / 2
        inside = np.array([(middle >= low) & (middle <= high) for low, high in self.cubic])
        for (low, high), hit in zip(self.cubic, inside, strict=True):
            if not hit.any():
                raise InputError(f"The cubic range {low:g} to {high:g} GeV holds no interval of knots. Is it in GeV?")
        changes = np.flatnonzero(np.diff(np.r_[False, inside.any(axis=0), False]))
        return [(first, end - 1) for first, end in changes.reshape(-1, 2).tolist()]

    def basis(self, knots: Array, threshold: float) -> Function:
        nodes = np.append(threshold, knots)
        second = np.zeros((nodes.size, nodes.size))
        for first, last in self._cubic_runs(nodes):
            run = slice(first, last + 2)
            second[run, run] += curvatures(nodes[run])
        return lambda energy: spline_basis(nodes, second, energy)[:, 1:]

    def polynomial_degree(self) -> int:
        return 3
