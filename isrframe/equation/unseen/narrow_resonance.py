"""Whether the points show the radiative tail of a J/ψ, ψ(2S) or Υ that the result knows nothing of.

The points near the resonance are described twice: by a smooth curve, and by a smooth curve plus the tail, whose shape
is known and whose size is free. The smooth curve is a Gaussian process, of the size, length and fall that suit best.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array, Index, Mask, ratio
from isrframe.core.notes import Note
from isrframe.data.narrow import NARROW_RESONANCES, NarrowResonance
from isrframe.data.scan import Scan
from isrframe.equation.equation import Equation
from isrframe.equation.known.given import KnownResonance
from isrframe.equation.known.twice import holds_peak
from isrframe.response.response import Response
from isrframe.results.curve import Curve
from isrframe.results.solution import Solution

_NOTED = 9.0  # the gain in −2·ln L
_NEAR = 0.25  # GeV; a tail that is first seen from farther away looks like any smooth curve
_PEAK = 1e-3  # of the mass: a few energy spreads of a collider
_CORE = 5.0  # widths on either side, which hold 94 % of a peak
_BELOW, _ABOVE = 6, 18  # the most points that are used on either side
_NEAREST = 4  # so many points above are also tried without the rest, whose own structure can hide the tail
_LARGEST_BRANCHING = 2.0  # a larger tail has another cause
_LENGTHS = np.array([0.03, 0.06, 0.12, 0.25, 0.5, 1.0, 2.0])  # GeV; the narrowest other vector mesons set the first
_SMOOTHNESS = 2.0  # a length's prior probability goes as this power of it
_FALLS = np.array([0.0, 6.0, 12.0])  # powers of 1/E
_LEVEL = 3.0  # the variance of its mean, in units of that about the mean
_VARIANCES = np.geomspace(1e-8, 10, 37)  # of the smooth curve, in squares of the largest value


class _Tail(NamedTuple):
    """What a fitted tail gains in −2·ln L, the energy at which it is highest in errors, and that height."""

    gain: float
    energy: float
    height: float


def narrow_resonance_notes(equation: Equation, solution: Solution) -> list[Note]:
    """Return a note for each such resonance."""
    response, extension = equation.response, equation.system.extension
    if extension is not None and extension.tails:  # a known curve has taken the place of the cut, but may lack the peak
        response = replace(response, mass_cut=extension.tails[0].mass_cut)
    given = [known.resonance for known in extension.resonances] if extension else []
    given += [one for one in NARROW_RESONANCES if extension and holds_peak(extension.curve, one)]
    top = response.highest.max()
    unknown = [one for one in NARROW_RESONANCES if response.least_mass < one.mass < top and one not in given]
    tails = {resonance: _seen_tail(equation, response, solution, resonance) for resonance in unknown}
    return [_note(resonance, tail, unknown) for resonance, tail in tails.items() if tail is not None]


def _note(resonance: NarrowResonance, tail: _Tail, unknown: list[NarrowResonance]) -> Note:
    name, mass = resonance.name, resonance.mass
    text = (
        f"The points seem to contain the radiative tail of the {name} at {mass:.5g} GeV, which makes the values above "
        f"it too high. At {tail.energy:.6g} GeV the tail is about {tail.height:.0f} times the statistical "
        f"uncertainty. Subtract it with --known '{name}:branching=B' or known=[isr.KnownResonance('{name}', "
        "branching=B)], where B is the branching fraction into your final state, or 'hadrons'."
    )
    if lighter := [other.name for other in unknown if mass / 2 < other.mass < mass]:
        text += f" Do the same for the {' and the '.join(lighter)}, unless your final state has no such decay."
    return Note(text, code="narrow-resonance")


def _seen_tail(equation: Equation, response: Response, solution: Solution, resonance: NarrowResonance) -> _Tail | None:
    """Return the tail, if the points show it and the solution's curve lacks its peak."""
    scan, mass = equation.measured, resonance.mass
    width = max(_PEAK * mass, 3 * response.resolution[np.abs(scan.energy - mass).argmin()])
    efficiency = solution.details.get("mean_efficiency", np.ones(len(scan)))
    is_usable = ~response.is_published & (scan.energy > response.least_mass) & (efficiency > 0)
    points = _points_around(scan.energy, is_usable, mass - width)
    if points.size < 2 or _is_scanned(scan.energy, mass, width):
        return None
    energy, visible, error = scan.energy[points], scan.visible[points], scan.statistical_error[points]
    if (extension := equation.system.extension) is not None and extension.curve is not None:
        visible = visible + extension.tails[-1].fold(response)[points]  # without its tail a continuum is not smooth
    is_above, efficiency = energy >= mass - width, efficiency[points]
    if not _stands_out(is_above, visible / efficiency, error / efficiency):
        return None
    whole = _whole_tail(response, resonance, scan.unit)[points]
    columns = np.array([energy, visible / error, whole / error, efficiency / error])
    counts = {min(is_above.argmax() + _NEAREST, points.size), points.size}
    tail = max(_fitted_tail(*columns[:, :count]) for count in counts)
    if tail.gain < _NOTED or _holds_peak(solution.curve, mass, _with_bins(scan, mass, width)):
        return None
    return tail


def _points_around(energy: Array, is_usable: Mask, start: float) -> Index:
    """Return the points that are nearest to the start of a peak, ascending, or none if no point lies just above it."""
    order = energy.argsort()
    order = order[is_usable[order]]
    first = energy[order].searchsorted(start)
    if first == order.size or energy[order[first]] > start + _NEAR:
        return order[:0]
    return order[max(first - _BELOW, 0) : first + _ABOVE]


def _is_scanned(energy: Array, mass: float, width: float) -> bool:
    """Whether the peak has points of its own, on both of its sides."""
    on_peak = set(energy[np.abs(energy - mass) < width].tolist())
    return len(on_peak) >= 3 and min(on_peak) < mass < max(on_peak)


def _stands_out(is_above: Mask, values: Array, error: Array) -> bool:
    """Whether one of the first points above the mass is higher than some other point. It spares most scans the fit."""
    return bool((values - 1.5 * error)[is_above][:3].max() > (values + 1.5 * error).min())


def _whole_tail(response: Response, resonance: NarrowResonance, unit: str) -> Array:
    """Return the fold of the peak for a branching fraction of one. Its far wings are no tail: no cut removes them."""
    peak, mass = KnownResonance(resonance.name, branching=1.0).shape(unit).function, resonance.mass
    reach = _CORE * resonance.width
    structure = [(mass, resonance.width), (mass - reach, 0.0), (mass + reach, 0.0)]
    return response.fold(lambda energy: peak(energy) * (np.abs(energy - mass) < reach), structure)[0]


def _fitted_tail(energy: Array, data: Array, whole: Array, flat: Array) -> _Tail:
    """Return the best tail. The data, a tail with B = 1 and a flat cross section are in units of the errors."""
    distance = np.sqrt(5) * np.abs(energy - energy[:, None]) / _LENGTHS[:, None, None]
    matern = (1 + distance + distance**2 / 3) * np.exp(-distance)  # lengths × points × points
    trend = np.abs(data / flat).max() * flat * (energy / energy.mean()) ** -_FALLS[:, None]  # falls × points
    prior = (matern + _LEVEL) * (trend[:, None, :, None] * trend[:, None, None, :])
    sizes, modes = np.linalg.eigh(prior)
    variance = 1 + _VARIANCES[:, None, None, None] * sizes.clip(min=0)  # variances × falls × lengths × modes
    data, tail = data @ modes, whole @ modes

    without = np.sum(data**2 / variance + np.log(variance), axis=-1) - 2 * _SMOOTHNESS * np.log(_LENGTHS)
    overlap, norm = np.sum(data * tail / variance, axis=-1), np.sum(tail**2 / variance, axis=-1)
    branching = ratio(overlap, norm, 0.0).clip(0, _LARGEST_BRANCHING)
    with_tail = without - 2 * branching * overlap + branching**2 * norm
    height = branching.flat[with_tail.argmin()] * whole.max()
    return _Tail(without.min() - with_tail.min(), energy[whole.argmax()], height)


def _with_bins(scan: Scan, mass: float, width: float) -> float:
    """Return the distance from the mass within which a peak falls off, if published bins have broadened it."""
    if not scan.has_bins:
        return width
    low, high = scan.bin_edges
    holds_mass = scan.is_published.astype(bool) & (low <= mass) & (mass <= high)
    return 2 * (high - low)[holds_mass].max(initial=width / 2)


def _holds_peak(curve: Curve, mass: float, width: float) -> bool:
    """Whether a model, a guide or published data have given the curve a peak within this width of the mass."""
    values = np.abs(curve(np.linspace(mass - width, mass + width, 201)))
    return bool(values.max() > 2 * values[[0, -1]].max())
