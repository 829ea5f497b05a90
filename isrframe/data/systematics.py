"""A systematic error of the visible cross section."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from isrframe.core.arrays import Array, Index
from isrframe.core.errors import InputError


@dataclass(frozen=True, eq=False)
class Systematic:
    """A named source. At each point it is a `fraction` of the signal, which is a scale, plus an `amount`."""

    name: str
    fraction: Array
    amount: Array
    groups: Index | None
    """A label per point: equal labels move together. None makes every point independent."""
    reference: Array | None = None
    """The signal that the fraction is taken of, if this error is in the scan's covariance and so weighs the points."""
    cause: str = ""
    """Tells apart sources of one name that are independent, such as two branching fractions."""

    @classmethod
    def scale(cls, name: str, fraction: Array, correlated: bool) -> Systematic:
        """Return a relative error."""
        return cls(name, fraction, 0 * fraction, np.zeros(fraction.size, dtype=int) if correlated else None)

    @classmethod
    def offset(cls, name: str, amount: Array, correlated: bool) -> Systematic:
        """Return an error in the scan's unit."""
        return replace(cls.scale(name, 0 * amount, correlated), amount=amount)

    def weighing(self) -> Systematic:
        """Return an offset as a part of the scan's covariance."""
        return replace(self, reference=np.zeros(self.amount.size))

    @property
    def weighs(self) -> bool:
        """Whether every method counts it, as a part of the scan's covariance."""
        return self.reference is not None

    @property
    def is_scale(self) -> bool:
        """Whether it is in proportion to the signal."""
        return bool(self.fraction.any())

    @property
    def is_common_scale(self) -> bool:
        """Whether it changes all points by one factor."""
        return self.groups is not None and not (np.ptp(self.groups) or np.ptp(self.fraction) or self.amount.any())

    @property
    def is_zero(self) -> bool:
        """Whether it moves no point."""
        return not (self.is_scale or self.amount.any())

    def size(self, signal: Array) -> Array:
        """Return the change of each point for one error."""
        return self.fraction * (signal if self.reference is None else self.reference) + self.amount

    def shifts(self, jacobian: Array, signal: Array) -> Array:
        """Return the independent one-sigma changes of jacobian·visible, as columns."""
        each = jacobian * self.size(signal)
        return each if self.groups is None else each @ (self.groups[:, None] == np.unique(self.groups))

    def taken(self, kept: Index) -> Systematic:
        """Return the error of some points."""
        groups = None if self.groups is None else self.groups[kept]
        reference = None if self.reference is None else self.reference[kept]
        return replace(self, fraction=self.fraction[kept], amount=self.amount[kept], groups=groups, reference=reference)


def joined(parts: Sequence[Sequence[Systematic]], sizes: Sequence[int]) -> tuple[Systematic, ...]:
    """Return the errors of several scans end to end. Those of one name and one cause are one source."""
    found: dict[tuple[str, str], Systematic] = {}
    ends = np.cumsum(sizes)
    for sources, start, end in zip(parts, ends - sizes, ends, strict=True):
        for source in sources:
            correlated = source.groups is not None
            blank = replace(Systematic.scale(source.name, np.zeros(ends[-1]), correlated), cause=source.cause)
            whole = found.setdefault((source.name, source.cause), blank.weighing() if source.weighs else blank)
            if correlated != (whole.groups is not None):
                raise InputError(f"The error {source.name!r} is correlated in one scan and not in another. Rename one.")
            whole.fraction[start:end], whole.amount[start:end] = source.fraction, source.amount
    return tuple(found.values())
