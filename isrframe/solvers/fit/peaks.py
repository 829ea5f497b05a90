"""Which parameters are the masses and widths of a model's peaks, and how far a scan can follow them."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array
from isrframe.models.base import BornModel

_NARROWEST = 0.01  # of the scan's finer steps, or of the starting width
_WIDEST = 20.0  # times the scan's length, or the starting width

Range = tuple[float, float]


class PeakNames(NamedTuple):
    """The parameters that are a peak's mass and width in GeV, if it has such."""

    mass: str | None
    width: str | None


def peak_names(model: BornModel) -> list[PeakNames]:
    """Return those of each declared peak that is no step, found by moving one parameter at a time."""
    values, peaks = model.values, list(model.structure or ())
    names: list[list[str | None]] = [[None, None] for _ in peaks]
    numbers = {number for peak in peaks for number in peak}
    for name in (name for name, value in values.items() if value and value in numbers):
        moved = values[name] * (1 + 1e-6)
        for of_peak, peak in zip(names, model.peaks(**(values | {name: moved})) or (), strict=False):
            of_peak[:] = [name if number == moved else known for number, known in zip(peak, of_peak, strict=True)]
    return [PeakNames(*of_peak) for of_peak, (_, width) in zip(names, peaks, strict=True) if width]


def reach(peaks: list[PeakNames], starts: Mapping[str, float], energy: Array) -> Iterator[tuple[str, Range]]:
    """Yield the range of each mass and width beyond which a scan at these energies no longer sees a peak as one."""
    ordered = np.sort(energy)
    gaps = np.diff(ordered)
    if not (gaps := np.sort(gaps[gaps > 0])).size:
        return
    first, last, fine_step = float(ordered[0]), float(ordered[-1]), float(gaps[gaps.size // 4])
    length = last - first
    for mass, width in peaks:
        if mass is not None:
            yield mass, (min(first, starts[mass]) - length, max(last, starts[mass]) + length)
        if width is not None:
            yield width, (_NARROWEST * min(fine_step, starts[width]), _WIDEST * max(length, starts[width]))
