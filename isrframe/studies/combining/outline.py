"""The shape that a combination is guided by, and its knots.

A knot for every point would let the curve run through each experiment in turn, and a few even knots would miss a narrow
peak. So the adaptive method first finds how much structure the data show at each energy. Its curve becomes the guide,
and the knots lie denser than its effective parameters.
"""

from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array, Index
from isrframe.data.published.born_data import BornData
from isrframe.data.scan import Scan
from isrframe.equation.equation import Equation
from isrframe.equation.expectation import Expected
from isrframe.equation.knots import nearest_knot
from isrframe.interpolators.base import InterpolatorLike
from isrframe.problem import Problem
from isrframe.response.published import Bins
from isrframe.results.adaptive import AdaptiveSolution
from isrframe.results.solution import Solution
from isrframe.solvers.adaptive.adaptive import Adaptive
from isrframe.solvers.linear.naive import Naive

_MOST_BINS = 130  # the adaptive method's time grows as their cube
_KNOTS_PER_PARAMETER = 4.0  # with fewer, the curve keeps some of the smoothing of its guide at a narrow peak
_GAP = 3.0  # times a neighbouring step
_SHARP = 5.0  # errors by which a value leaves the line through its neighbours; it then keeps a bin of its own


class Outline(NamedTuple):
    """A first, smooth description of the data."""

    smooth: AdaptiveSolution
    knots: Array


def outline(data: BornData, threshold: float, guide: InterpolatorLike) -> Outline:
    """Return that of joined sets."""
    average = _finest_average(Problem(data, threshold).equation)
    groups = _groups(average)
    smooth = Adaptive()(Problem(_in_bins(average, groups), threshold, interpolator=guide).equation)
    of_rows = Bins.of(smooth.scan).means(smooth.curve.functions, smooth.curve.edges, smooth.curve.size)
    parameters = np.einsum("ij,ji->i", of_rows, smooth.curve_jacobian).clip(
        0, 1
    )  # how far each bin holds its own curve
    sizes = np.array([group.size for group in groups])
    count = np.cumsum(np.repeat(_KNOTS_PER_PARAMETER * parameters / sizes, sizes))
    is_knot = np.diff(np.floor(count), prepend=-1) > 0
    ends_of_runs = np.append(_is_gap(average.energy), True)
    return Outline(smooth, average.energy[is_knot | ends_of_runs | np.roll(ends_of_runs, 1)])


def _finest_average(equation: Equation) -> Solution:
    """Return the least-squares curve on all the knots that the data can tell apart."""
    rows = equation.given
    nearest = nearest_knot(equation.knots, rows.energy)
    weight = rows.statistical_error**-2
    local_mean = np.bincount(nearest, weight * rows.visible)[nearest] / np.bincount(nearest, weight)[nearest]
    return Naive().solve(Equation(rows, equation.system, Expected(local_mean)))


def _is_gap(energy: Array) -> Array:
    steps = np.diff(energy)
    padded = np.pad(steps, 1, constant_values=0.0)
    return (steps > _GAP * np.maximum(padded[:-2], padded[2:])) & (steps.size > 1)


def _groups(average: Solution) -> list[Index]:
    """Return the knots in runs that can be merged. A run ends at a gap, and is short where the curve bends sharply."""
    energy, size = average.energy, average.energy.size
    if size <= _MOST_BINS:
        return list(np.arange(size)[:, None])
    share = np.diff(energy)[:-1] / (energy[2:] - energy[:-2])
    off_line = average.born[1:-1] - (1 - share) * average.born[:-2] - share * average.born[2:]
    is_sharp = np.pad(np.abs(off_line) > _SHARP * _statistical_error(average)[1:-1], 1)
    starts = np.diff(np.floor(np.arange(size) * _MOST_BINS / size)) > 0
    starts |= _is_gap(energy) | is_sharp[1:] | is_sharp[:-1]
    return np.split(np.arange(size), 1 + np.flatnonzero(starts))


def _statistical_error(average: Solution) -> Array:
    return np.linalg.norm(average.scan.statistical_noise.fluctuations(average.jacobian), axis=1)


def _in_bins(average: Solution, groups: list[Index]) -> BornData:
    """Return the curve's means over the runs of knots. An error of scale is left out: it has no shape."""
    low, high = average.energy[[[group[0] for group in groups], [group[-1] for group in groups]]]
    curve = average.curve
    means = Bins(low, high, np.zeros(low.size, dtype=bool)).means(curve.functions, curve.edges, curve.size)
    noise = average.scan.statistical_noise.fluctuations(means @ average.jacobian)
    rows = Scan((low + high) / 2, means @ average.born, covariance=noise @ noise.T, unit=average.unit)
    return BornData.of(rows.with_bins(low, high), "dressed")
