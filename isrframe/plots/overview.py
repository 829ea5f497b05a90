"""Figures of several panels, as the command line writes them."""

from functools import singledispatch
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from isrframe.core.errors import InputError
from isrframe.core.tabular import Tabular
from isrframe.data.published.born_data import BornData
from isrframe.data.scan import Scan
from isrframe.plots import combining, likelihood, matrices, quantities, results, toys, tuning
from isrframe.plots.closure import closure_coverage, closure_rms, closure_time
from isrframe.plots.planning import plan
from isrframe.problem import Problem
from isrframe.results.per_point.table import PerPoint
from isrframe.results.points import Points
from isrframe.results.profile import Contour, Profile
from isrframe.results.published.agreement import Agreement
from isrframe.results.published.combination import Combination
from isrframe.results.published.form_factor import FormFactor
from isrframe.results.published.in_range import CombinationInRange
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


def _panels(figure: Figure | None, size: tuple[float, float], rows: int, columns: int, **grid: Any) -> list[Axes]:
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure()
    figure.set_size_inches(size)
    figure.set_layout_engine("constrained")
    return list(figure.subplots(rows, columns, squeeze=False, **grid).flat)


def _wide_and_narrow(figure: Figure | None) -> list[Axes]:
    return _panels(figure, (11.5, 4.4), 1, 2, width_ratios=(3, 2))


def _with_pulls(result: Solution, ax: Axes) -> Axes:
    """Draw a solution, and below it its pulls if it has degrees of freedom. Return the upper part."""
    results.solution(result, ax)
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
    return _drawn(result, figure)


def can_draw(result: Tabular) -> bool:
    """Tell whether `overview` has a figure for a result."""
    return _drawn.dispatch(type(result)) is not _drawn.dispatch(object)


@singledispatch
def _drawn(result: Tabular, figure: Figure | None) -> list[Axes]:
    raise InputError(f"There is no figure for a {type(result).__name__}. Give a scan, a solution or a study's result.")


@_drawn.register
def _scan(result: Scan | BornData, figure: Figure | None) -> list[Axes]:
    return [results.scan(result, *_panels(figure, (7, 4.4), 1, 1))]


@_drawn.register
def _solution(result: Solution, figure: Figure | None) -> list[Axes]:
    left, right = _wide_and_narrow(figure)
    return [_with_pulls(result, left), matrices.correlation(result, right)]


@_drawn.register
def _budget(result: Budget, figure: Figure | None) -> list[Axes]:
    left, right = _wide_and_narrow(figure)
    return [results.budget(result, left), matrices.correlation(result.solution, right)]


@_drawn.register
def _table(result: PerPoint, figure: Figure | None) -> list[Axes]:
    if result.form_factor is None:
        return [results.per_point(result, *_panels(figure, (8, 4.6), 1, 1))]
    left, right = _panels(figure, (12, 4.6), 1, 2)
    return [results.per_point(result, left), quantities.form_factor(result.form_factor, right)]


@_drawn.register
def _form_factor(result: FormFactor, figure: Figure | None) -> list[Axes]:
    return [quantities.form_factor(result, *_panels(figure, (7, 4.4), 1, 1))]


@_drawn.register
def _points(result: Points, figure: Figure | None) -> list[Axes]:
    return [quantities.values(result, *_panels(figure, (7, 4.4), 1, 1))]


@_drawn.register
def _agreement(result: Agreement, figure: Figure | None) -> list[Axes]:
    return [combining.anomalies(result, ax=_panels(figure, (7, 4.4), 1, 1)[0])]


@_drawn.register
def _combination(result: Combination, figure: Figure | None) -> list[Axes]:
    return _combination_in_range(CombinationInRange(result), figure)


@_drawn.register
def _combination_in_range(result: CombinationInRange, figure: Figure | None) -> list[Axes]:
    left, right, below, unused = _panels(figure, (12, 9), 2, 2, width_ratios=(3, 2))
    unused.remove()
    cell = below.get_subplotspec()
    assert cell is not None
    below.set_subplotspec(cell.get_gridspec()[1, :])
    return [
        results.solution(result.combination, left),
        combining.anomalies(result.combination, result.low, result.high, right),
        combining.combination(result.combination, result.low, result.high, below),
    ]


@_drawn.register
def _plan(result: Plan, figure: Figure | None) -> list[Axes]:
    return [plan(result, *_panels(figure, (7, 4.4), 1, 1))]


@_drawn.register
def _joint_fit(result: JointFit, figure: Figure | None) -> list[Axes]:
    columns = min(len(result.channels), 3)
    rows = -(-len(result.channels) // columns)
    panels = _panels(figure, (5.5 * columns, 4.6 * rows), rows, columns)
    for (label, channel), ax in zip(result.channels.items(), panels, strict=False):
        _with_pulls(channel, ax)
        ax.text(0.03, 0.93, label, transform=ax.transAxes, weight="bold", parse_math=False, usetex=False)
    for ax in panels[len(result.channels) :]:
        ax.remove()
    return panels[: len(result.channels)]


@_drawn.register
def _profile(result: Profile, figure: Figure | None) -> list[Axes]:
    return [likelihood.profile(result, *_panels(figure, (6, 4.4), 1, 1))]


@_drawn.register
def _contour(result: Contour, figure: Figure | None) -> list[Axes]:
    return [likelihood.contour(result, *_panels(figure, (6, 4.8), 1, 1))]


@_drawn.register
def _significance(result: Significance, figure: Figure | None) -> list[Axes]:
    left, right = _wide_and_narrow(figure)
    return [_with_pulls(result.fit, left), likelihood.significance(result, right)]


@_drawn.register
def _upper_limit(result: UpperLimit, figure: Figure | None) -> list[Axes]:
    left, right = _wide_and_narrow(figure)
    return [_with_pulls(result.fit, left), likelihood.upper_limit(result, right)]


@_drawn.register
def _comparison(result: Comparison, figure: Figure | None) -> list[Axes]:
    top, bottom = _panels(figure, (10, 7), 2, 1, sharex=True, height_ratios=(2, 1))
    results.comparison(result, top).set_xlabel("")
    return [top, results.comparison_ratio(result, bottom)]


@_drawn.register
def _toys(result: Toys, figure: Figure | None) -> list[Axes]:
    plots = (
        toys.toys_chi2,
        toys.toys_ratio,
        toys.toys_coverage,
        toys.toys_pulls,
        toys.toys_errors,
        matrices.correlation,
    )
    return [plot(result, ax) for plot, ax in zip(plots, _panels(figure, (14, 7.5), 2, 3), strict=True)]


@_drawn.register
def _closure(result: Closure, figure: Figure | None) -> list[Axes]:
    left, middle, right = _panels(figure, (14, 4.2), 1, 3, width_ratios=(3, 3, 2))
    return [closure_rms(result, left), closure_coverage(result, middle), closure_time(result, right)]


@_drawn.register
def _conditioning(result: Conditioning, figure: Figure | None) -> list[Axes]:
    left, middle, right = _panels(figure, (14, 4.2), 1, 3)
    return [
        tuning.condition_number(result, left),
        tuning.inflation(result, middle),
        matrices.matrix(result.problem, right),
    ]


def regularization(problem: Problem, method: SolverLike = "tikhonov", figure: Figure | None = None) -> list[Axes]:
    """Fill a figure with the L-curve, its curvature and the singular values, and return their axes."""
    left, middle, right = _panels(figure, (14, 4.2), 1, 3)
    return [
        tuning.l_curve(problem, method, left),
        tuning.curvature(problem, method, middle),
        matrices.singular_values(problem, right),
    ]
