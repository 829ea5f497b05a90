"""Places for the legend and the inset at which they hide nothing. Sizes and places are fractions of the axes."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox
from numpy.typing import ArrayLike

from isrframe.core.arrays import Array
from isrframe.plots.printing.marks import Marks

_EDGE = 0.035  # between a box and the frame, which leaves room for the ticks
_CLEAR = 0.02  # between a box and a mark
_STRETCHES = 1.06 ** np.arange(17)


class Size(NamedTuple):
    """That of a box."""

    width: float
    height: float


class Plan(NamedTuple):
    """A place for each box, once the vertical axis has been stretched upwards by a factor."""

    stretch: float
    boxes: list[Bbox]


def occupied(ax: Axes, marks: Marks, per_gev: float) -> Array:
    """Return places along every error bar, bin and line: 2 × places."""
    to_axes, lowest = ax.transScale + ax.transLimits, ax.get_ylim()[0]

    def along(energy: ArrayLike, values: ArrayLike) -> Array:
        corners = np.column_stack([per_gev * np.asarray(energy), np.fmax(values, lowest)])
        return _filled(to_axes.transform(corners).clip(-0.1, 1.0))

    places = []
    for one in marks.series:
        for energy, value, ends, (below, above) in zip(one.energy, one.values, one.ends.T, one.bins.T, strict=True):
            places.append(along([energy, energy], ends))
            places += [along([energy - below, energy + above], [value, value])] if below or above else []
    for line in marks.lines:
        found = along(line.energy, line.values if line.band is None else line.values + line.band)
        places.append(found[:, found[1] < 1])  # a component may run out of the frame
    return np.hstack(places)


def _filled(corners: Array) -> Array:
    """Return places along a path, so close that no box fits between two."""
    if not len(corners):
        return np.zeros((2, 0))
    length = np.append(0, np.linalg.norm(np.diff(corners, axis=0), axis=1).cumsum())
    steps = np.linspace(0, length[-1], 2 + int(length[-1] / _CLEAR))
    return np.array([np.interp(steps, length, coordinate) for coordinate in corners.T])


def plan(places: Array, sizes: Sequence[Size]) -> Plan | None:
    """Return the plan with the least stretch in which no box covers a place, if there is one."""
    for stretch in _STRETCHES:
        if (boxes := _placed(places[0], places[1] / stretch, sizes, [])) is not None:
            return Plan(float(stretch), boxes)
    return None


def _placed(x: Array, y: Array, sizes: Sequence[Size], taken: list[Bbox]) -> list[Bbox] | None:
    if not sizes:
        return taken
    for box in _candidates(sizes[0], taken):
        near = box.padded(_CLEAR)
        covers = ((x > near.x0) & (x < near.x1) & (y > near.y0) & (y < near.y1)).any()
        if not covers and (boxes := _placed(x, y, sizes[1:], [*taken, box])) is not None:
            return boxes
    return None


def _candidates(size: Size, taken: list[Bbox]) -> Iterator[Bbox]:
    """Yield places in the order in which a reader looks: the upper corners, the top, below another box, the bottom."""
    left, right, top = _EDGE, 1 - _EDGE - size.width, 1 - _EDGE - size.height
    if right < left:
        return
    across = left + (right - left) * np.array([1, 0, 0.85, 0.15, 0.7, 0.3, 0.5])
    for bottom in (top, *(box.y0 - _CLEAR - size.height for box in taken), _EDGE):
        boxes = (Bbox.from_bounds(start, bottom, *size) for start in across if bottom >= _EDGE)
        yield from (box for box in boxes if not any(box.overlaps(other) for other in taken))


def stretch_upwards(ax: Axes, factor: float) -> None:
    """Make room above the data."""
    scale = ax.yaxis.get_transform()
    bottom, top = scale.transform(np.array(ax.get_ylim()))
    ax.set_ylim(*scale.inverted().transform(np.array([bottom, bottom + factor * (top - bottom)])))
