"""Figures of several panels, as the command line writes them."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from isrframe.data.scan import Scan
from isrframe.ground.errors import InputError
from isrframe.plots import matrices, results, toys, tuning
from isrframe.problem import Problem
from isrframe.results.solution import Solution
from isrframe.solvers.base import SolverLike
from isrframe.studies.budget import Budget
from isrframe.studies.compare import Comparison
from isrframe.studies.conditioning import Conditioning
from isrframe.studies.toys.tally import Toys


def _panels(figure: Figure | None, size: tuple[float, float], rows: int, columns: int, **grid: Any) -> list[Axes]:
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure()
    figure.set_size_inches(size)
    figure.set_layout_engine("constrained")
    return list(figure.subplots(rows, columns, squeeze=False, **grid).flat)


def overview(
    result: Scan | Solution | Budget | Comparison | Toys | Conditioning, figure: Figure | None = None
) -> list[Axes]:
    """Fill a figure with the panels that suit a scan, a solution or a study's result, and return their axes."""
    if isinstance(result, Scan):
        return [results.scan(result, *_panels(figure, (7, 4.4), 1, 1))]
    if isinstance(result, Solution | Budget):
        left, right = _panels(figure, (11.5, 4.4), 1, 2, width_ratios=(3, 2))
        if isinstance(result, Budget):
            return [results.budget(result, left), matrices.correlation(result.solution, right)]
        return [results.solution(result, left), matrices.correlation(result, right)]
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
