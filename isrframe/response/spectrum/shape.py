"""From a smearing's formula to polynomials and lines."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array, frozen
from isrframe.core.errors import InputError
from isrframe.core.notes import Note
from isrframe.response.grid import SIZE
from isrframe.response.quadrature import cell_nodes, gauss, spanning
from isrframe.response.refine import Pieces, refine
from isrframe.response.spectrum.density import Density, DensityPanels, Lines, evaluate, from_legendre
from isrframe.smearing.base import Smearing
from isrframe.smearing.spectrum import Spectrum

_FAR = 2.0**40  # in t; beyond it, and within its inverse of a singularity, the density is taken for a power law
_DEEPER = 2.0**-400  # of that distance: there, of a sum of two powers, only the stronger is left
_DIGITS_LEFT = 2.0**-30  # how near a singularity away from zero can be approached, relative to its place
_NEGLIGIBLE = 1e-17  # the share of a normal distribution beyond 8.5 deviations
_INEXACT = 2e-7
_WRONG = 1e-3


@dataclass(frozen=True, eq=False)
class _Scaled(Spectrum):
    """A plain smearing: its unit is the spread, and nothing comes on top."""

    smearing: Smearing

    def density(self, t: Array) -> Array:
        return self.smearing(t)

    def support(self) -> tuple[float, float]:
        return -self.smearing.reach, self.smearing.reach

    def lines(self) -> tuple[list[float], list[float]]:
        return ([], []) if self.smearing.reach else ([0.0], [1.0])

    def lengths(self, energy: Array, spread: Array) -> tuple[Array, Array]:
        return spread, np.zeros(energy.size)


class TabulatedSpectrum(NamedTuple):
    """A spectrum, ready to be integrated."""

    spectrum: Spectrum
    density: Density
    top: float
    """The t above which nothing is left."""
    width: float
    """That of the upper side, where no tail is: the deviation for a normal density, and 0 for a sharp edge."""
    notes: tuple[Note, ...]


def shape_of(smearing: Smearing) -> TabulatedSpectrum:
    """Return the shape, or refuse what is no distribution."""
    try:
        hash(smearing)
    except TypeError:  # it holds arrays
        return _tabulated.__wrapped__(smearing)
    return _tabulated(smearing)


@lru_cache(maxsize=16)
def _tabulated(smearing: Smearing) -> TabulatedSpectrum:
    spectrum, name = smearing if isinstance(smearing, Spectrum) else _Scaled(smearing), type(smearing).__name__
    low, high = np.clip(spectrum.support(), -_FAR, _FAR)
    places = np.unique(np.r_[low, 0.0, high, spectrum.breakpoints()].clip(low, high))
    cuts, singular_intervals = _cuts_towards(spectrum, places)
    pieces = _resolved(spectrum, cuts, left_out=singular_intervals.low)
    beyond = _power_law_share(spectrum, 0.0, np.array([low]))[0] if low == -_FAR else 0.0

    at, share = (frozen(values, f"{name}.lines").ravel() for values in spectrum.lines())
    if at.shape != share.shape or not np.isfinite(at).all():
        raise InputError(f"{name}.lines must return finite values of t, and as many shares.")
    at, share = np.append(at, singular_intervals.place), np.append(share, singular_intervals.share)
    lines = Lines(np.sort(at), share[at.argsort()])
    panels = DensityPanels(pieces.owner, pieces.low, pieces.high, from_legendre(pieces.coefficients))

    lengths = pieces.high - pieces.low
    total = lines.share.sum() + pieces.coefficients[0] @ lengths + beyond
    doubt = abs(total - 1) + pieces.error @ lengths
    remedy = "Normalize it, widen its range, or name its narrow peaks and singularities in a Spectrum's breakpoints."
    if not doubt < _WRONG or (lines.share < 0).any() or (pieces.coefficients[0] * lengths < -1e-12).any():
        raise InputError(
            f"{name} integrates to {total:.8g} from t = {low:g} to {high:g}, but it must be positive and integrate to "
            f"1. {remedy}"
        )
    text = (
        f"{name} integrates to {total:.8g}, so the visible cross sections have a relative error of {doubt:.1g}. "
        f"{remedy}"
    )
    notes = (Note(text, code="inexact-integral"),) if doubt > _INEXACT else ()
    density = Density(panels, lines)
    # Below these shares from above, a normal density is one and two deviations up.
    one_up, two_up, top = _places_with_share_above(spectrum, density, np.array([0.1587, 0.02275, _NEGLIGIBLE]))
    return TabulatedSpectrum(spectrum, density, top=top, width=two_up - one_up, notes=notes)


class _SingularIntervals(NamedTuple):
    """The intervals next to singularities, which count as lines there."""

    place: Array
    low: Array
    share: Array


def _cuts_towards(spectrum: Spectrum, places: Array) -> tuple[Array, _SingularIntervals]:
    """Return cuts that close in on each place, from each side, for as long as the density keeps changing."""
    place, side = np.r_[places[:-1], places[1:]], np.repeat([1.0, -1.0], places.size - 1)
    room = np.tile(np.diff(places) / 2, 2)
    nearest = 2 ** np.ceil(np.log2(np.maximum(1 / _FAR, _DIGITS_LEFT * np.abs(place))))
    usable = 4 * nearest < room
    place, side, room, nearest = place[usable], side[usable], room[usable], nearest[usable]
    if not place.size:
        return places, _SingularIntervals(*np.empty((3, 0)))

    distance = np.minimum(2.0 ** np.arange(np.log2(room / nearest).max())[:, None] * nearest, room)  # rungs × sides
    values = _finite(spectrum, place + side * distance)
    changed = np.abs(values - values[0]) > 0.01 * np.maximum(values, values[0]) + 1e-14 / distance
    singular = (values[0] > 1.0001 * values[1]) & (values[1] > 0)
    changed |= singular
    first_cut = (place + side * nearest)[singular]
    singular_intervals = _SingularIntervals(
        place=place[singular],
        low=np.minimum(place[singular], first_cut),
        share=_singular_share(spectrum, place[singular], (side * nearest)[singular]),
    )
    return np.union1d(places, (place + side * distance)[changed]), singular_intervals


def _singular_share(spectrum: Spectrum, place: Array, step: Array) -> Array:
    """Return the integral from each singularity to a step beside it. Next to zero, t has the digits to go deeper."""
    logs = cell_nodes(np.linspace(np.log(_DEEPER), 0, 9), SIZE)
    rule = np.tile(gauss(SIZE)[1], 8) * np.exp(logs) * np.log(_DEEPER) / -16
    values = _finite(spectrum, place + np.exp(logs)[:, None] * step)
    deeper = rule @ values * np.abs(step) + _power_law_share(spectrum, place, step * _DEEPER)
    return np.where((place == 0) & values.all(axis=0), deeper, _power_law_share(spectrum, place, step))


def _power_law_share(spectrum: Spectrum, place: Array | float, step: Array) -> Array:
    """Return the integral of |t − place|^p from a step on, towards whichever of the place and infinity it converges."""
    near, far = _finite(spectrum, place + step), _finite(spectrum, place + 2 * step)
    power = np.log2(np.maximum(far, 1e-300) / np.maximum(near, 1e-300))
    return np.abs(step) * near / np.maximum(np.abs(power + 1), 1e-9)


def _finite(spectrum: Spectrum, t: Array) -> Array:
    """Return the density. A node may hit a singularity that was not declared; what it hides shows in the total."""
    if not t.size:
        return t
    with np.errstate(all="ignore"):
        return np.nan_to_num(spectrum(t), nan=0.0, posinf=0.0)


def _resolved(spectrum: Spectrum, cuts: Array, left_out: Array) -> Pieces:
    kept = ~np.isin(cuts[:-1], left_out)
    low, high = cuts[:-1][kept], cuts[1:][kept]
    if not low.size:
        return Pieces(np.empty(0, dtype=int), low, high, np.empty((SIZE, 0)), np.empty(0), converged=True)
    return refine(
        lambda _, t: _finite(spectrum, t),
        np.zeros(low.size, dtype=int),
        low,
        high,
        size=SIZE,
        tolerance=1e-10,
        floor=lambda _, start, end: 1e-13 / (end - start),
    )


def _places_with_share_above(spectrum: Spectrum, density: Density, shares: Array) -> Array:
    """Return the highest t above which each share lies, to within the distance of two nodes, and no lower."""
    panels, (nodes, rule) = density.panels, gauss(SIZE)
    masses = np.abs(evaluate(panels.powers, nodes[:, None])) * rule[:, None] * (panels.high - panels.low) / 2
    masses[_finite(spectrum, spanning(nodes, panels.low, panels.high)) * masses < _NEGLIGIBLE**2] = 0
    ends = spanning(rule.cumsum() - 1, panels.low, panels.high)  # of the interval that each node stands for
    t, masses = np.append(ends, density.lines.at), np.append(masses, density.lines.share)
    downwards = np.argsort(-t)
    return t[downwards][masses[downwards].cumsum().searchsorted(shares).clip(max=t.size - 1)]
