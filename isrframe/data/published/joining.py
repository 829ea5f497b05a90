"""Several sets of published data as the rows of one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from isrframe.core.arrays import Array
from isrframe.data.published.born_data import BornData
from isrframe.data.scan import Scan


def joined(sets: Sequence[BornData]) -> BornData:
    """Return independent sets as one dressed one, in the first one's unit. Each is a season, and names its errors."""
    scans = []
    for number, data in enumerate(sets):
        rows, prefix = data.to_dressed().rows, f"{data.name}: " if data.name and len(sets) > 1 else ""
        record = rows.record.with_columns(season=np.ones(len(rows), dtype=int))
        sources = [
            replace(one, name=prefix + one.name, cause=f"{number}.{k}") for k, one in enumerate(record.systematics)
        ]
        scales = [(prefix + name, row) for name, row in record.scales]
        scans.append(rows.with_record(replace(record, systematics=tuple(sources)).with_scales(scales)))
    return BornData.of(Scan.combine(scans), "dressed", name=", ".join(data.name for data in sets))


def one_set(rows: Scan, season: int, name: str) -> BornData:
    """Return one of the sets that were joined, with its own errors alone."""
    own = rows.taken(np.flatnonzero(rows.season == season))
    sources = tuple(one for one in own.record.systematics if not one.is_zero)
    return BornData.of(own.with_record(replace(own.record, systematics=sources), notes=()), "dressed", name=name)


def with_errors_times(data: BornData, factor: float) -> BornData:
    """Return the data with every error multiplied by a factor."""
    record = data.rows.record.scaled(factor).with_columns(visible=data.born)
    scales = [(name, (factor * row).clip(-0.99, 0.99)) for name, row in record.scales]
    return BornData.of(data.rows.with_record(record.with_scales(scales)), data.kind, data.fsr, data.name)


def finest_step(rows: Scan) -> Array:
    """Return, at each row, the distance between the energies of that set which lies densest there."""
    finest, (low, high) = np.full(len(rows), np.inf), rows.bin_edges
    for season in np.unique(rows.season):
        own = rows.season == season
        if (energy := np.unique(rows.energy[own])).size > 1:
            is_covered = (rows.energy >= low[own].min()) & (rows.energy <= high[own].max())
            step = np.interp(rows.energy, energy, np.gradient(energy))
            finest = np.where(is_covered, np.minimum(finest, step), finest)
    return finest
