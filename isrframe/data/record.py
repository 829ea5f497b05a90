"""All the numbers of a scan, and what is done to all of them alike."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from isrframe.core.arrays import Array, Index
from isrframe.data import systematics
from isrframe.data.columns import COLUMNS
from isrframe.data.systematics import Systematic

SEASONS = "seasons"


@dataclass(frozen=True, eq=False)
class Record:
    """`columns` holds those of `COLUMNS` that the scan has."""

    columns: Mapping[str, Array] = field(default_factory=dict)
    covariance: Array | None = None
    """The statistical one, if the points are correlated."""
    normalization: Array | None = None
    systematics: tuple[Systematic, ...] = ()
    """No method uses them, but for the offsets that `weigh`."""
    in_r: bool = False
    """Whether the scan was given as R."""
    scale_names: tuple[str, ...] = ()
    """The source behind each row of `normalization`, if they are not simply the seasons."""

    def __len__(self) -> int:
        return self.columns["energy"].size

    def __getitem__(self, name: str) -> Array:
        """Return a column, or its default."""
        values = self.columns[name] if name in self.columns else COLUMNS[name].blank(len(self))
        assert values is not None
        return values

    @property
    def scales(self) -> list[tuple[str, Array]]:
        """Each row of `normalization`, with its name."""
        rows = [] if self.normalization is None else list(self.normalization)
        return list(zip(self.scale_names or [SEASONS] * len(rows), rows, strict=True))

    def with_scales(self, scales: Sequence[tuple[str, Array]]) -> Record:
        """Return the record with these errors of normalization in place of its own. Empty ones are left out."""
        names, rows = [name for name, row in scales if row.any()], [row for _, row in scales if row.any()]
        named = tuple(names) if set(names) - {SEASONS} else ()
        return replace(self, normalization=np.array(rows) if rows else None, scale_names=named)

    def with_systematics(self, *sources: Systematic) -> Record:
        """Return the record with further systematic errors."""
        return replace(self, systematics=(*self.systematics, *sources))

    def with_columns(self, **columns: Array) -> Record:
        """Return the record with further columns, or with other values in some."""
        return replace(self, columns={**self.columns, **columns})

    def without_facts_about(self, arguments: Collection[str]) -> Record:
        """Return the record without the columns that describe any of these arguments of `Scan`."""
        stale = {name for name in self.columns if any(about in arguments for about in COLUMNS[name].describes)}
        has_new_errors = "error" in arguments or "covariance" in arguments
        return replace(
            self,
            columns={name: values for name, values in self.columns.items() if name not in stale},
            systematics=tuple(source for source in self.systematics if not (source.weighs and has_new_errors)),
        )

    def taken(self, kept: Index) -> Record:
        """Return the record of some points."""
        return replace(
            self,
            columns={name: values[kept] for name, values in self.columns.items()},
            covariance=None if self.covariance is None else self.covariance[np.ix_(kept, kept)],
            normalization=None if self.normalization is None else self.normalization[:, kept],
            systematics=tuple(source.taken(kept) for source in self.systematics),
        )

    def scaled(self, factor: Array | float) -> Record:
        """Return the record with every cross section multiplied by a factor, or by one for each point."""
        scaled = {name: self[name] * factor ** COLUMNS[name].power for name in self.columns if COLUMNS[name].power}
        return replace(
            self.with_columns(**scaled),
            covariance=None if self.covariance is None else self.covariance * np.outer(factor, factor),
            systematics=tuple(replace(source, amount=source.amount * factor) for source in self.systematics),
        )

    @classmethod
    def joined(cls, records: Sequence[Record], normalization: Array) -> Record:
        """Return independent records in one unit as the seasons of one, each with a further error of normalization."""
        sizes = [len(record) for record in records]
        ends = np.cumsum(sizes)
        covariance = np.zeros((ends[-1], ends[-1])) if any(one.covariance is not None for one in records) else None
        scales, seasons = [], [np.zeros(1, dtype=int)]
        for record, start, end, error in zip(records, ends - sizes, ends, normalization, strict=True):
            rows = [*record.scales, (SEASONS, np.full(len(record), error))]
            scales += [(name, np.pad(row, (start, ends[-1] - end))) for name, row in rows]
            seasons.append(seasons[-1].max() + record["season"])
            if covariance is not None:
                own = np.diag(record["statistical_error"] ** 2) if record.covariance is None else record.covariance
                covariance[start:end, start:end] = own
        columns = {
            name: np.concatenate([record[name] for record in records])
            for name, column in COLUMNS.items()
            if (all if column.default is None else any)(name in record.columns for record in records)
        }
        return cls(
            columns | {"season": np.concatenate(seasons[1:])},
            covariance=covariance,
            systematics=systematics.joined([record.systematics for record in records], sizes),
            in_r=all(record.in_r for record in records),
        ).with_scales(scales)
