"""A fit's visible cross section between its points.

It depends on the beam. One line through the points of two run periods with different spreads would be a sawtooth, so
each period gets its own curve.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from isrframe.core.arrays import Array, Index
from isrframe.equation.equation import Equation
from isrframe.plots.common import along
from isrframe.response.response import Response
from isrframe.results.fit import FitSolution
from isrframe.smearing.spectrum import Spectrum
from isrframe.solvers.fit.born_points import ChannelOfFit

_UNSEEN = 0.3  # of a point's error: a curve that misses the point's own prediction by less stands for it
_MOST_SPREADS = 4  # in one period; with more, each point has its own
_STEP = 1.1  # between such spreads, a gap of this factor parts two groups
_ENERGIES = 150  # of each of the three grids of a curve
_NONE = np.zeros(0, dtype=int)


class VisibleCurve(NamedTuple):
    """The curve of some `points` of the scan. It misses those in `apart`, whose beams are not typical of the group."""

    name: str
    points: Index
    energy: Array
    visible: Array
    apart: Index


def visible_curves(fit: FitSolution) -> list[VisibleCurve]:
    """Return one curve if it describes all points, and otherwise one for each beam.

    A saved result has no model, so its curves are straight lines between the points.
    """
    if not isinstance(fit.source, ChannelOfFit):
        groups = _groups(fit.scan.season, fit.scan.spread)
        return [_joined(fit, name, points) for name, points in groups.items()]
    beams = _Beams(fit, fit.source)
    groups = _groups(fit.scan.season, beams.measuring.resolution[: len(fit.scan)])
    if len(groups) == 1 or not beams.differ_otherwise:
        common = beams.curve("", np.arange(len(fit.scan)))
        if len(groups) == 1 or not common.apart.size:
            return [common]
    return [beams.curve(name, points) for name, points in groups.items()]


def _groups(season: Array, spread: Array) -> dict[str, Index]:
    """Return the points of each run period by name, parted further by their spreads."""
    groups: dict[str, Index] = {}
    seasons = np.unique(season)
    for number in seasons:
        rows = np.flatnonzero(season == number)
        classes = _classes(spread[rows])
        for kind in np.unique(classes):
            points = rows[classes == kind]
            words = [f"period {number}"] if seasons.size > 1 else []
            words += [f"spread {1e3 * spread[points].mean():.4g} MeV"] if classes.any() else []
            name = ", ".join(words)
            groups[name] = np.append(groups.get(name, _NONE), points)
    return groups


def _classes(spread: Array) -> Index:
    """Number the spreads: by their values if there are few, and otherwise by the gaps between them."""
    values, classes, counts = np.unique(spread, return_inverse=True, return_counts=True)
    if values.size <= _MOST_SPREADS and counts.min() > 1:
        return classes
    classes = np.append(0, np.cumsum(values[1:] > _STEP * values[:-1]))[classes]
    return classes if classes.max() < _MOST_SPREADS else 0 * classes


def _joined(fit: FitSolution, name: str, points: Index) -> VisibleCurve:
    order = points[fit.scan.energy[points].argsort()]
    lone = points if points.size == 1 else _NONE
    return VisibleCurve(name, points, fit.scan.energy[order], fit.predicted[order], lone)


@dataclass(frozen=True, eq=False)
class _Beams:
    """Folds the fitted model at any energies, as some of the scan's points have measured."""

    fit: FitSolution
    source: ChannelOfFit

    @cached_property
    def measuring(self) -> Response:
        """The response with the fitted shifts and spreads."""
        return self.source.measuring()[0]

    @property
    def _equation(self) -> Equation:
        return self.source.fit.setup.channels[self.source.label].equation

    @property
    def _background(self) -> Array:
        return self.fit.predicted - self.fit.signal

    @property
    def _depends_on_point(self) -> bool:
        return self.measuring.radiation.efficiency.differs_by_point or isinstance(self.measuring.smearing, Spectrum)

    @property
    def differ_otherwise(self) -> bool:
        """Whether the points differ in more than their spread, shift and scale. A curve follows that point by point."""
        return self._depends_on_point or not np.allclose(self._background, self._background[0], rtol=1e-6, atol=0)

    def curve(self, name: str, points: Index) -> VisibleCurve:
        """Return the curve of these points, over their range."""
        scan = self.fit.scan
        own, first = np.unique(scan.energy[points], return_index=True)
        energy, rows = self._energies(own), points[first]
        if self._depends_on_point:  # go over from each point to the next without a step
            place = np.interp(energy, own, np.arange(own.size))
            below, above = (self._fold(energy, points, rows[end(place).astype(int)]) for end in (np.floor, np.ceil))
            visible = below + (above - below) * (place % 1)
        else:
            visible = self._fold(energy, points, np.full(energy.size, rows[0]))
        visible = visible + np.interp(energy, own, self._background[rows])
        miss = np.abs(np.interp(scan.energy[points], energy, visible) - self.fit.predicted[points])
        apart = points if own.size == 1 else points[miss > _UNSEEN * scan.error[points]]
        return VisibleCurve(name, points, energy, visible, apart)

    def _energies(self, own: Array) -> Array:
        """Return energies that are dense where the points are, where the model has structure, and about its peaks."""
        low, high = own[0], own[-1]
        between = np.interp(np.linspace(0, own.size - 1, _ENERGIES), np.arange(own.size), own)
        fine = along(self.fit.curve, low, high)
        steps = np.median(self.measuring.resolution[: len(self.fit.scan)]) * np.linspace(-5, 5, 41)
        about = [mass + steps for mass, _ in self.fit.model.structure or ()]
        grids = [own, between, np.linspace(low, high, _ENERGIES), fine[:: 1 + fine.size // _ENERGIES], *about]
        return np.unique(np.concatenate(grids).clip(low, high))

    def _fold(self, energy: Array, points: Index, rows: Index) -> Array:
        """Fold with the typical beam of the `points`, and with the efficiency and the spectrum of the `rows`."""
        stated, (measuring, scale) = self._equation.response, self.source.measuring()
        own, model = stated.energy[points], self.fit.model
        shift = np.median(measuring.energy[points] - own)
        scale = np.median(np.broadcast_to(scale, stated.energy.shape)[points])

        def moved(response: Response, to: Array) -> Response:
            return replace(
                response, energy=to, spread=_trend(own, response.spread[points], energy), point=stated.point[rows]
            )

        signal = moved(measuring, energy + shift).fold(model, model.structure)[0]
        return scale * signal + self._equation.system.tail_for(moved(stated, energy))


def _trend(energy: Array, spread: Array, wanted: Array) -> Array:
    """Return the straight line through the spreads, since a collider's spread grows with its energy."""
    if not np.ptp(spread) or not np.ptp(energy):
        return np.full(wanted.size, np.median(spread))
    return Polynomial.fit(energy, spread, 1)(wanted).clip(spread.min(), spread.max())
