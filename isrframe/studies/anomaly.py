"""A channel's contribution to the muon's anomalous magnetic moment."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from isrframe.core import units
from isrframe.core.arrays import Array, positive
from isrframe.core.errors import InputError
from isrframe.core.notes import Note, warn
from isrframe.data.published.anomaly import DataAnomaly, anomaly_weight
from isrframe.data.published.born_data import BornData
from isrframe.data.published.final_state import final_state_factor
from isrframe.results.account import POLARIZATION, by_name
from isrframe.results.solution import Solution

if TYPE_CHECKING:
    from uncertainties import UFloat

_STEPS = 8
_MATTERS = 0.3  # of the error
_THRESHOLDS = {"pi+ pi-": 0.27914, "K+ K-": 0.98735}
_SAME_THRESHOLD = 1.5e-3  # GeV


def muon_anomaly(solution: Solution | BornData, low: float | None = None, high: float | None = None) -> UFloat:
    """Return a_μ = (1/4π³) ∫ ds K(s)·σ_bare(s) between two c.m. energies in GeV, as an `uncertainties` number.

    A solution must be bare (`Solution.to_bare`), and its default range is that of `Solution.integral`. Published data
    are made bare, and summed over their own range by default: a bin counts as level, and straight lines join points.

    The result holds final-state photons if the input does, as its `fsr` says. A note says where they seem to be
    missing. The error holds every source, and that of the vacuum polarization.
    """
    if not isinstance(solution, Solution | BornData):
        raise InputError(f"a_μ needs a solution or BornData, not a {type(solution).__name__}. Solve a scan first.")
    value = _of_data(solution, low, high) if isinstance(solution, BornData) else _of_solution(solution, low, high)
    warn(*photon_notes(solution, value))
    return value


def anomaly_errors(result: Solution | BornData, low: float | None, high: float | None) -> dict[str, float]:
    """Return the error of `muon_anomaly` from each source."""
    start, end = anomaly_range(result, low, high)
    if isinstance(result, BornData):
        found = DataAnomaly.of(result.to_bare(), start, end)
        return found.errors | ({POLARIZATION: abs(found.polarization)} if found.polarization else {})
    parts = result.errors_of_integral(partial(anomaly_weight, result.unit), start, end)
    return {name: float(np.sqrt(max(variance.item(), 0))) for name, variance in by_name(parts).items()}


def anomaly_range(result: Solution | BornData, low: float | None, high: float | None) -> tuple[float, float]:
    """Return the range in GeV, with the defaults in place of None."""
    if isinstance(result, Solution):
        return result.integration_range(low, high)
    start = result.low.min() if low is None else positive(low, "low", or_zero=True)
    return float(start), float(result.high.max() if high is None else positive(high, "high"))


def _of_solution(solution: Solution, low: float | None, high: float | None) -> UFloat:
    from uncertainties import ufloat

    if (polarization := solution.curve.polarization) is None:
        raise InputError(
            "The anomalous moment needs a bare cross section, but this one is dressed. Divide out the vacuum "
            "polarization first: solution.to_bare()."
        )
    weight, (start, end) = partial(anomaly_weight, solution.unit), solution.integration_range(low, high)
    value = solution.integral(weight, low, high)
    is_noted = any(note.code == "doubtful-polarization" for note in solution.notes)  # but at the points alone
    if not (is_noted or solution.scan.was_bare):
        is_inside = (polarization.energy > max(start, solution.threshold)) & (polarization.energy < end)
        warn(*polarization.notes(polarization.energy[is_inside]))
    variance = sum(
        part.covariance.item() for part in solution.errors_of_integral(weight, start, end) if not part.counted
    )
    return value + ufloat(0, np.sqrt(variance)) if variance > 0 else value


def _of_data(data: BornData, low: float | None, high: float | None) -> UFloat:
    """The number's `error_components` are tagged with the names of the sources."""
    from uncertainties import ufloat

    bare, (start, end) = data.to_bare(), anomaly_range(data, low, high)
    found, errors = DataAnomaly.of(bare, start, end), anomaly_errors(bare, start, end)
    parts = [ufloat(0, error, tag=name) for name, error in errors.items() if error]
    value = sum(parts[1:], found.value + parts[0])
    warn(*bare.notes, *_coarseness_notes(bare, start, end, value.s))
    return value


def _coarseness_notes(data: BornData, low: float, high: float, error: float) -> list[Note]:
    """Return a note if a smooth curve would give another sum than straight lines, or than a part of a level bin."""
    from scipy.interpolate import Akima1DInterpolator

    energy, place = np.unique(data.energy, return_inverse=True)
    if energy.size < 3:
        return []
    values = np.bincount(place, data.born) / np.bincount(place)
    ends = np.unique(np.r_[low, high, data.low, data.high].clip(low, high))
    fine = np.linspace(ends[:-1], ends[1:], 2 * _STEPS + 1)[1::2]  # the middles of equal steps across each piece
    corners = np.column_stack([data.low, data.high])[data.energy.argsort()].ravel()
    summed = np.interp(fine, corners, values[place][data.energy.argsort()].repeat(2))
    smooth = Akima1DInterpolator(energy, values)(fine.clip(energy[0], energy[-1]))
    changes = np.mean((smooth - summed) * anomaly_weight(data.unit, fine), axis=0) * np.diff(ends)
    is_whole_bin = ((data.low[:, None] == ends[:-1]) & (data.high[:, None] == ends[1:])).any(axis=0)
    changes[is_whole_bin] = 0
    if abs(changes.sum()) < error / 2:
        return []
    worst = np.abs(changes).argmax()
    text = (
        "The values are too far apart for a plain sum: a smooth curve changes a_μ by "
        f"{abs(changes.sum()) / error:.1f}σ, most of all from {ends[worst]:.6g} to {ends[worst + 1]:.6g} GeV. Take "
        "a_μ of combine([data], threshold) (isrframe combine), with a guide if a peak lies between the points."
    )
    return [Note(text, code="unresolved")]


def photon_notes(result: Solution | BornData, value: UFloat) -> list[Note]:
    """Return a note if a_μ seems to be that of a charged pair, and lacks photons that would matter."""
    if result.fsr is not None or (pair := _likely_pair(result)) is None:
        return []
    weights = np.maximum(result.born, 0) / result.energy + 1e-300
    added = np.average(final_state_factor(pair, result.energy), weights=weights) - 1
    if added * abs(value.n) < _MATTERS * value.s:
        return []
    text = (
        f"This a_μ includes no final-state photons. For {pair} they add about {100 * added:.1f} %, which is "
        f"{added * abs(value.n) / value.s:.1f}σ, and the conventional a_μ includes them. If the channel is {pair}, "
        f"and its cross section is without them, use to_bare(fsr='{pair}') (--add-fsr '{pair}')."
    )
    return [Note(text, code="missing-fsr")]


def _likely_pair(result: Solution | BornData) -> str | None:
    """A result does not know its channel. But these two have their thresholds, and sizes that no other reaches."""
    for pair, threshold in _THRESHOLDS.items():
        if isinstance(result, Solution) and abs(result.threshold - threshold) < _SAME_THRESHOLD:
            return pair
    energy, in_nb = result.energy, (result.born - 2 * result.error) * units.conversion(result.unit)

    def exceeds(size: float, within: Array) -> bool:
        return bool((in_nb[within] > size).any())

    if exceeds(100, (energy < 0.74) | ((energy > 0.83) & (energy < 0.98))):
        return "pi+ pi-"
    return "K+ K-" if exceeds(1600, (energy > 1.01) & (energy < 1.03)) else None
