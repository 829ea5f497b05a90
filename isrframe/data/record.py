"""What a paper's table and the error budget need to know about a scan, and no solver uses."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from isrframe.ground.arrays import Array, Index
from isrframe.ground.errors import InputError


class Systematic(NamedTuple):
    """One source of error: at each point a `fraction` of the true visible cross section, plus an `amount` of it."""

    fraction: Array
    amount: Array
    correlated: bool

    def shifts(self, visible: Array) -> Array:
        """Return its independent one-sigma changes of the visible cross section, as columns."""
        size = self.fraction * visible + self.amount
        return size[:, None] if self.correlated else np.diag(size)


@dataclass(frozen=True, eq=False)
class Record:
    """The arrays have the points along their last axis, and no unit."""

    efficiency: Array
    branching: Array
    """The visible cross section has been divided by these two."""
    sides: Array
    """Each point's error downwards and upwards, over the mean of the two."""
    systematics: Mapping[str, Systematic] = field(default_factory=dict)
    in_r: bool = False
    """Whether the scan was given as R."""

    @classmethod
    def blank(cls, size: int) -> Record:
        """Return the record of points about which nothing more is known."""
        return cls(np.ones(size), np.ones(size), np.ones((2, size)))

    def taken(self, kept: Index) -> Record:
        """Return the record of some points."""
        systematics = {
            name: Systematic(one.fraction[kept], one.amount[kept], one.correlated)
            for name, one in self.systematics.items()
        }
        return Record(self.efficiency[kept], self.branching[kept], self.sides[:, kept], systematics, self.in_r)

    def scaled(self, factor: Array | float) -> Record:
        """Return the record for a visible cross section that has been multiplied by a factor."""
        systematics = {name: one._replace(amount=one.amount * factor) for name, one in self.systematics.items()}
        return replace(self, systematics=systematics)

    @classmethod
    def joined(cls, records: Sequence[Record]) -> Record:
        """Return the records end to end. Systematic errors of one name are one source."""
        systematics = {}
        for name, first in {name: one for record in records for name, one in record.systematics.items()}.items():
            absent = [Systematic(0 * record.branching, 0 * record.branching, first.correlated) for record in records]
            parts = [record.systematics.get(name, none) for record, none in zip(records, absent, strict=True)]
            fractions, amounts, correlated = zip(*parts, strict=True)
            if len(set(correlated)) > 1:
                raise InputError(f"The error {name!r} is correlated in one scan and not in another. Rename one.")
            systematics[name] = Systematic(np.concatenate(fractions), np.concatenate(amounts), first.correlated)
        return cls(
            efficiency=np.concatenate([record.efficiency for record in records]),
            branching=np.concatenate([record.branching for record in records]),
            sides=np.hstack([record.sides for record in records]),
            systematics=systematics,
            in_r=all(record.in_r for record in records),
        )


def split_sides(error: Array, size: int) -> tuple[Array, Array]:
    """Return the mean error and a record's `sides`, from one error per point or from two rows: downwards, upwards."""
    if error.shape != (2, size):
        return error, np.ones((2, size))
    mean = np.abs(error).mean(axis=0)
    return mean, np.abs(error) / np.where(mean > 0, mean, 1)
