"""Matrices as pictures."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import SymLogNorm
from matplotlib.ticker import MaxNLocator

from isrframe.core import arrays
from isrframe.data.scan import Scan
from isrframe.plots.common import axes
from isrframe.problem import Problem
from isrframe.results.points import Points
from isrframe.studies.toys.tally import Toys


def _picture(ax: Axes, values: arrays.Array, label: str, **style: Any) -> Axes:
    rows, columns = values.shape
    image = ax.imshow(values, origin="lower", cmap="RdBu_r", extent=(0.5, columns + 0.5, 0.5, rows + 0.5), **style)
    ax.figure.colorbar(image, cax=ax.inset_axes((1.03, 0, 0.05, 1)), label=label)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    return ax


def correlation(result: Points | Scan | Toys, ax: Axes | None = None) -> Axes:
    """Draw the correlation matrix of a solution, a scan or toys, with the points in order of energy."""
    order = result.energy.argsort(kind="stable")
    values = arrays.correlation(result.covariance)[np.ix_(order, order)]
    return _picture(axes(ax, "point, by energy", "point, by energy"), values, "correlation", vmin=-1, vmax=1)


def matrix(problem: Problem, ax: Axes | None = None) -> Axes:
    """Draw the response matrix, on a scale that is logarithmic away from zero."""
    values = problem.matrix[problem.scan.energy.argsort(kind="stable")]
    top = np.abs(values).max()
    norm = SymLogNorm(10 ** np.floor(np.log10(top) - 2), vmin=-top, vmax=top)
    return _picture(axes(ax, "knot", "point, by energy"), values, "response", norm=norm)


def singular_values(problem: Problem, ax: Axes | None = None) -> Axes:
    """Draw the matrix's singular values."""
    ax, values = axes(ax, "number", "singular value"), problem.equation.singular_values
    ax.semilogy(np.arange(1, values.size + 1), values, marker=".")
    return ax
