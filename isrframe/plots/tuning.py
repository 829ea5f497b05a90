"""How a problem responds to the strength of regularization and to the spread."""

import numpy as np
from matplotlib.axes import Axes

from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.plots.common import axes
from isrframe.problem import Problem
from isrframe.registry.specs import create
from isrframe.solvers.base import SolverLike
from isrframe.solvers.linear.path import LCurve, Path
from isrframe.solvers.linear.tikhonov import Tikhonov
from isrframe.studies.conditioning import Conditioning


def _curves(problem: Problem, method: SolverLike) -> tuple[LCurve, LCurve, bool]:
    """Return the whole L-curve, its point at the chosen strength, and whether the scale is logarithmic."""
    solver = create("solvers", method)
    if not isinstance(solver, Tikhonov):
        raise InputError(f"An L-curve needs the method tikhonov, not {type(solver).__name__}.")
    chosen = Path(problem.equation, solver.penalty).l_curve(np.array([solver(problem.equation).strength]))
    return solver.l_curve(problem.equation), chosen, solver.strength == "l-curve-log"


def _marked(ax: Axes, x: Array, y: Array, chosen: LCurve) -> Axes:
    ax.plot(x, y, "o", color="C3")
    ax.set_title(f"the dot is at strength {chosen.strength[0]:.4g}", fontsize="medium")
    return ax


def l_curve(problem: Problem, method: SolverLike = "tikhonov", ax: Axes | None = None) -> Axes:
    """Draw the penalty against χ², with the strength that the method chooses."""
    curve, chosen, logarithmic = _curves(problem, method)
    ax = axes(ax, r"$\chi^2$", "penalty (nb, GeV)")
    near = (curve.chi2 < 4 * max(chosen.chi2[0], len(problem.scan))) & (curve.penalty < 4 * chosen.penalty[0])
    shown = slice(None) if logarithmic or near.sum() < 5 else near
    (ax.loglog if logarithmic else ax.plot)(curve.chi2[shown], curve.penalty[shown])
    return _marked(ax, chosen.chi2, chosen.penalty, chosen)


def curvature(problem: Problem, method: SolverLike = "tikhonov", ax: Axes | None = None) -> Axes:
    """Draw the L-curve's curvature against the strength."""
    curve, chosen, logarithmic = _curves(problem, method)
    ax, name = axes(ax, "strength", "curvature of the L-curve"), "log_curvature" if logarithmic else "curvature"
    ax.semilogx(curve.strength, getattr(curve, name))
    return _marked(ax, chosen.strength, getattr(chosen, name), chosen)


def condition_number(result: Conditioning, ax: Axes | None = None) -> Axes:
    """Draw the condition number against the spread."""
    ax = axes(ax, "spread [MeV]", "condition number")
    ax.semilogy(1e3 * result.spread, result.condition_number, marker=".")
    return ax


def inflation(result: Conditioning, ax: Axes | None = None) -> Axes:
    """Draw the growth of the naive errors against the spread."""
    ax = axes(ax, "spread [MeV]", "error over that without spread")
    ax.semilogy(1e3 * result.spread, result.worst_inflation, marker=".", label="worst knot")
    ax.semilogy(1e3 * result.spread, result.median_inflation, marker=".", label="median")
    ax.legend(fontsize="small")
    return ax
