"""Figures of several panels, as the command line writes them."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from isrframe.data.scan import Scan
from isrframe.ground.errors import InputError
from isrframe.ground.tabular import Tabular
from isrframe.plots import likelihood, matrices, results, toys, tuning
from isrframe.plots.closure import closure_coverage, closure_rms, closure_time
from isrframe.plots.planning import plan
from isrframe.problem import Problem
from isrframe.results.per_point.table import PerPoint
from isrframe.results.profile import Contour, Profile
from isrframe.results.solution import Solution
from isrframe.solvers.base import SolverLike
from isrframe.studies.budget import Budget
from isrframe.studies.closure import Closure
from isrframe.studies.compare import Comparison
from isrframe.studies.conditioning import Conditioning
from isrframe.studies.fits.joint import JointFit
from isrframe.studies.fits.limit import UpperLimit
from isrframe.studies.fits.significance import Significance
from isrframe.studies.planning.plan import Plan
from isrframe.studies.toys.tally import Toys

DRAWN = (
    Scan,
    Solution,
    PerPoint,
    Budget,
    JointFit,
    Profile,
    Contour,
    Significance,
    UpperLimit,
    Comparison,
    Toys,
    Closure,
    Conditioning,
    Plan,
)
"""The results that `overview` draws."""


def _panels(figure: Figure | None, size: tuple[float, float], rows: int, columns: int, **grid: Any) -> list[Axes]:
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure()
    figure.set_size_inches(size)
    figure.set_layout_engine("constrained")
    return list(figure.subplots(rows, columns, squeeze=False, **grid).flat)


def _with_pulls(result: Solution, ax: Axes) -> Axes:
    """Give the lower part of a solution's panel to its pulls, if it has degrees of freedom. Return the upper part."""
    if result.ndf >= 0.5 and (cell := ax.get_subplotspec()) is not None:
        halves = cell.subgridspec(2, 1, height_ratios=(7, 2), hspace=0)
        ax.set_subplotspec(halves[0])
        results.pulls(result, ax.figure.add_subplot(halves[1], sharex=ax))
        ax.set_xlabel("")
        ax.tick_params(labelbottom=False)
    return ax


def overview(result: Tabular, figure: Figure | None = None) -> list[Axes]:
    """Fill a figure with the panels that suit a scan, a solution or a study's result, and return their axes.

    A solution's pulls are part of its first panel.
    """
    if isinstance(result, Scan):
        return [results.scan(result, *_panels(figure, (7, 4.4), 1, 1))]
    if isinstance(result, Solution | Budget):
        left, right = _panels(figure, (11.5, 4.4), 1, 2, width_ratios=(3, 2))
        if isinstance(result, Budget):
            return [results.budget(result, left), matrices.correlation(result.solution, right)]
        return [_with_pulls(result, results.solution(result, left)), matrices.correlation(result, right)]
    if isinstance(result, PerPoint):
        return [results.per_point(result, *_panels(figure, (8, 4.6), 1, 1))]
    if isinstance(result, Plan):
        return [plan(result, *_panels(figure, (7, 4.4), 1, 1))]
    if isinstance(result, JointFit):
        columns = min(len(result.channels), 3)
        rows = -(-len(result.channels) // columns)
        panels = _panels(figure, (5.5 * columns, 4.6 * rows), rows, columns)
        for (label, channel), ax in zip(result.channels.items(), panels, strict=False):
            _with_pulls(channel, results.solution(channel, ax))
            ax.text(0.03, 0.93, label, transform=ax.transAxes, weight="bold", parse_math=False, usetex=False)
        for ax in panels[len(result.channels) :]:
            ax.remove()
        return panels[: len(result.channels)]
    if isinstance(result, Profile):
        return [likelihood.profile(result, *_panels(figure, (6, 4.4), 1, 1))]
    if isinstance(result, Contour):
        return [likelihood.contour(result, *_panels(figure, (6, 4.8), 1, 1))]
    if isinstance(result, Significance | UpperLimit):
        left, right = _panels(figure, (11.5, 4.4), 1, 2, width_ratios=(3, 2))
        fit = _with_pulls(result.fit, results.solution(result.fit, left))
        if isinstance(result, Significance):
            return [fit, likelihood.significance(result, right)]
        return [fit, likelihood.upper_limit(result, right)]
    if isinstance(result, Comparison):
        top, bottom = _panels(figure, (10, 7), 2, 1, sharex=True, height_ratios=(2, 1))
        results.comparison(result, top).set_xlabel("")
        return [top, results.comparison_ratio(result, bottom)]
    if isinstance(result, Toys):
        plots = (
            toys.toys_chi2,
            toys.toys_ratio,
            toys.toys_coverage,
            toys.toys_pulls,
            toys.toys_errors,
            matrices.correlation,
        )
        return [plot(result, ax) for plot, ax in zip(plots, _panels(figure, (14, 7.5), 2, 3), strict=True)]
    if isinstance(result, Closure):
        left, middle, right = _panels(figure, (14, 4.2), 1, 3, width_ratios=(3, 3, 2))
        return [closure_rms(result, left), closure_coverage(result, middle), closure_time(result, right)]
    if isinstance(result, Conditioning):
        left, middle, right = _panels(figure, (14, 4.2), 1, 3)
        return [
            tuning.condition_number(result, left),
            tuning.inflation(result, middle),
            matrices.matrix(result.problem, right),
        ]
    raise InputError(f"There is no figure for a {type(result).__name__}. Give a scan, a solution or a study's result.")


def regularization(problem: Problem, method: SolverLike = "tikhonov", figure: Figure | None = None) -> list[Axes]:
    """Fill a figure with the L-curve, its curvature and the singular values, and return their axes."""
    left, middle, right = _panels(figure, (14, 4.2), 1, 3)
    return [
        tuning.l_curve(problem, method, left),
        tuning.curvature(problem, method, middle),
        matrices.singular_values(problem, right),
    ]
