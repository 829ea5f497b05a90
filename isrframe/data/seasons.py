"""Joining independent scans."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from isrframe.data.checks import MAX_POINTS
from isrframe.data.origin import Origin
from isrframe.data.record import Record
from isrframe.ground import units
from isrframe.ground.arrays import Array, frozen
from isrframe.ground.errors import InputError

if TYPE_CHECKING:
    from isrframe.data.scan import Scan


def combined(kind: type[Scan], scans: Sequence[Scan], normalization: ArrayLike) -> Scan:
    """Return the scans as one; `Scan.combine` describes it."""
    if not scans:
        raise InputError("There are no scans to combine.")
    relative = frozen(normalization, "normalization")
    if relative.ndim > 1 or relative.size not in (1, len(scans)):
        raise InputError(f"There are {len(scans)} scans but {relative.size} normalization errors. Give one each.")
    if (size := sum(map(len, scans))) > MAX_POINTS:
        raise InputError(f"The scans have {size} points, but the limit is {MAX_POINTS}. Merge some.")
    unit = scans[0].unit
    factor = np.concatenate([np.full(len(scan), units.conversion(scan.unit, unit)) for scan in scans])
    own = [scan.replace(normalization=None) for scan in scans]
    covariance = np.zeros((size, size)) if any(scan.correlated for scan in own) else None
    sources, start = [], 0
    for scan, alone, error in zip(scans, own, np.broadcast_to(relative, len(scans)), strict=True):
        end = start + len(scan)
        earlier = [] if scan.normalization is None else list(scan.normalization)
        sources += [np.pad(row, (start, size - end)) for row in [*earlier, np.full(len(scan), error)] if row.any()]
        if covariance is not None:
            covariance[start:end, start:end] = alone.covariance * factor[start] ** 2
        start = end
    seasons_before = np.cumsum([0, *(scan.season.max() for scan in scans)])
    exposure = _joined([scan.exposure for scan in scans])
    return kind(
        np.concatenate([scan.energy for scan in scans]),
        visible=np.concatenate([scan.visible for scan in scans]) * factor,
        error=np.concatenate([scan.error for scan in own]) * factor,
        covariance=covariance,
        spread=np.concatenate([scan.spread for scan in scans]),
        unit=unit,
        events=_joined([scan.events for scan in scans]),
        exposure=None if exposure is None else exposure / factor,
        normalization=sources or None,
        energy_error=np.concatenate([scan.energy_error for scan in scans]),
        background=np.concatenate([scan.background for scan in scans]),
        background_error=np.concatenate([scan.background_error for scan in scans]),
        season=np.concatenate([scan.season + before for scan, before in zip(scans, seasons_before, strict=False)]),
        record=Record.joined([scan.record.scaled(units.conversion(scan.unit, unit)) for scan in scans]),
        notes=[note for scan in scans for note in scan.notes],
        origin=Origin(
            labels=tuple(scan.label(point) for scan in scans for point in range(len(scan))),
            files=tuple(path for scan in scans for path in scan.origin.files),
            report=tuple(line for scan in scans for line in scan.origin.report),
            roles=frozenset(role for scan in scans for role in scan.origin.roles),
            background_from=max(scan.origin.background_from for scan in scans),
        ),
    )


def _joined(parts: Sequence[Array | None]) -> Array | None:
    """Return the parts end to end, if none is missing."""
    present = [part for part in parts if part is not None]
    return np.concatenate(present) if len(present) == len(parts) else None
