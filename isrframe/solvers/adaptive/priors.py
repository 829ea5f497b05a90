"""What a cross section's logarithm is expected to look like, before the data are seen.

It is a Gaussian process: a trend, plus a Matérn-5/2 term of some amplitude that is stationary in some coordinate u(E).
"""

from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array
from isrframe.solvers.adaptive.mesh import Mesh, running_integral

_LEVEL = 5.0  # the standard deviation of the constant: a factor of 150
_ONSET = 2.0  # the power of the rise from the threshold, and also its standard deviation
_FURTHER_POWER = 0.5  # the standard deviation of a power of (E − threshold) that does not level off
_FALL = 2.0  # that of a power of E
_GUIDE_ERROR = 0.25  # with a guide, the standard deviations of the three powers are this much smaller

_AMPLITUDES = np.array([0.2, 0.5, 1.2, 3.0])
_GUIDED_AMPLITUDES = np.array([0.01, 0.05, 0.25, 1.2])
_CROWDING = (0.0, 0.4, 0.8)  # du/dE = spacing^−crowding: people put points where the structure is, more or less
_SAME_COORDINATE = 0.1  # a difference in u that is small against the shortest length
_LENGTHS = 6  # tried, from two spacings up to about the measured range; the trend holds what is longer
_CURVED_LENGTHS = np.array([8.0, 4.0, 2.0, 1.0])  # in units of the distance to the nearest pole or zero


class Trend(NamedTuple):
    """The mean of the coefficients, and columns of independent one-sigma changes of it."""

    mean: Array
    shifts: Array


class Coordinate(NamedTuple):
    """u at the mesh's places, and the correlation lengths to try in it, descending."""

    u: Array
    lengths: Array


def trend(mesh: Mesh, level: float, guided: bool) -> Trend:
    """Return a constant about `level`, a rise from the threshold that levels off near the first point, and a fall."""
    distance, first, last = mesh.above_threshold(mesh.places), *(mesh.knots[[0, -1]] - mesh.threshold)
    onset = np.log(distance / (distance + first))
    powers = [
        _ONSET * onset,
        _FURTHER_POWER * np.log(distance / np.sqrt(first * last)),
        _FALL * np.log(mesh.places / np.median(mesh.knots)),
    ]
    shifts = np.column_stack([np.full(onset.size, _LEVEL), *powers])
    if guided:
        return Trend(np.full(onset.size, level), shifts * [1, _GUIDE_ERROR, _GUIDE_ERROR, _GUIDE_ERROR])
    return Trend(level + _ONSET * onset, shifts)


def amplitudes(guided: bool) -> Array:
    """Return the standard deviations to try for the Matérn term."""
    return _GUIDED_AMPLITUDES if guided else _AMPLITUDES


def spacing_coordinates(mesh: Mesh) -> list[Coordinate]:
    """Return coordinates that follow from where the points lie. Each counts 1 per point, on average."""
    steps = max(mesh.knots.size - 1, 1)
    lengths = np.geomspace(0.8 * (steps + 3), 2, _LENGTHS)
    coordinates: list[Coordinate] = []
    for crowding in _CROWDING:
        u = running_integral(mesh.spacing**-crowding, mesh.places)
        across = np.ptp(np.interp([mesh.knots[-1] - mesh.span, mesh.knots[-1]], mesh.places, u))
        u *= steps / across
        # Evenly spaced points give the same coordinate at any crowding. The last, which is calmest in the gaps, stays.
        coordinates = [other for other in coordinates if np.ptp((other.u - u)[mesh.measured]) > _SAME_COORDINATE]
        coordinates.append(Coordinate(u, lengths))
    return coordinates


def curvature_coordinate(mesh: Mesh, logs: Array) -> Coordinate:
    """Return the coordinate that follows from a curve's own structure.

    A resonance is a pole of the amplitude, and an interference dip is a zero. Either adds ±ln((E − M)² + w²) to the
    logarithm, whose curvature at the centre is 2/w². That term varies over the length √((E − M)² + w²), so the length
    at any energy is its distance from the nearest such point (M, w).
    """
    from scipy.interpolate import BSpline

    centres = mesh.places[mesh.measured]
    curvature = np.abs(BSpline(mesh.knot_vector, logs, 3)(centres, 2))
    widths = np.maximum((curvature / 2 + mesh.span**-2) ** -0.5, mesh.spacing[mesh.measured] / 2)
    length = np.hypot(mesh.places[:, None] - centres, widths).min(axis=1)
    return Coordinate(running_integral(1 / length, mesh.places), _CURVED_LENGTHS)


def matern(u: Array, length: float) -> Array:
    """Return the correlation of the coefficients."""
    r = np.abs(u[:, None] - u) * (5**0.5 / length)
    return (1 + r * (1 + r / 3)) * np.exp(-np.minimum(r, 60))  # beyond, products would be denormal and slow
