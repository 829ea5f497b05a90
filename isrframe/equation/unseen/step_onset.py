"""Whether the cross section starts more abruptly than an interpolation from (threshold, 0) can.

The test takes the curve of the interpolator `Step` through the result's own values as the truth, and asks how far the
method would miss it.
"""

import numpy as np

from isrframe.core.arrays import Array, ratio
from isrframe.core.notes import Note
from isrframe.equation.equation import Equation
from isrframe.interpolators.base import Basis
from isrframe.interpolators.step import Step
from isrframe.response.quadrature import cell_nodes
from isrframe.results.curve import Curve
from isrframe.results.solution import Solution

_NOTED = 1.5  # errors
_NEAR = 0.1  # of the threshold: a first knot that is farther above it tells nothing about the onset
_SIGNIFICANT = 3.0  # errors; a step changes a value by less than half, so it hides in a weaker one's error
_ABRUPT = 0.75  # as a power of E − threshold: a step has 0, the velocity ½, and the interpolation 1
_FIRST_KNOTS = 4  # beyond these the onset does not bend the curve
_SPREADS = 3.0  # a point nearer to the threshold sees detail of the onset that no interpolation knows
_NODES = 4
_TOWARDS_THRESHOLD = 4.0 ** -np.arange(1, 5)  # edges of cells, in units of the first gap


def step_onset_notes(equation: Equation, solution: Solution) -> list[Note]:
    """Return a note if an abrupt onset, which the first values suggest, moves a value beyond its noise."""
    basis, curve = equation.basis, solution.curve
    if curve.functions is not basis or basis.knots[0] > (1 + _NEAR) * basis.threshold:
        return []
    if isinstance(basis.interpolator, Step) or basis.interpolator.envelope() is not None:
        return []
    if equation.response.mass_cut >= basis.knots[0] - (basis.knots[0] - basis.threshold) / 10:
        return []  # a cut or a known curve has taken the onset out
    spread = float(equation.response.resolution[equation.given.energy.argmin()])
    if not _starts_abruptly(basis, curve, spread):
        return []
    shift = solution.jacobian @ _missed_visible(equation, curve)
    noise = np.linalg.norm(solution.scan.statistical_noise.fluctuations(solution.jacobian), axis=1)
    moves = np.abs(ratio(shift, noise, 0.0))
    if (extension := equation.system.extension) is not None:
        moves[solution.energy < extension.scan.energy.min()] = 0  # only the scan's own values are reported
    if moves[worst := moves.argmax()] < _NOTED:
        return []
    text = (
        "The cross section seems to start with a step or a steep rise at the threshold, which the interpolation "
        f"cannot follow. The value at {solution.energy[worst]:.6g} GeV is therefore too "
        f"{'high' if shift[worst] > 0 else 'low'} by about {moves[worst]:.2g}σ (statistical). Use the adaptive method "
        "(--method adaptive)."
    )
    if basis.knots[0] - basis.threshold > _SPREADS * spread:
        text += " An interpolation that starts with a step also helps (--interpolator step)."
    return [Note(text, code="step-onset")]


def _starts_abruptly(basis: Basis, curve: Curve, spread: float) -> bool:
    """Whether the first value is higher than a smooth rise to the next ones would make it."""
    values, above = curve.coefficients, basis.knots - basis.threshold
    if above[0] < spread:  # the first value is then too biased to tell
        return True
    if values[0] < _SIGNIFICANT * curve.error[0]:
        return False
    later = min(above.searchsorted(1.5 * above[0]), above.size - 1, _FIRST_KNOTS)
    return bool(values[later] <= values[0] * (above[later] / above[0]) ** _ABRUPT)


def _missed_visible(equation: Equation, curve: Curve) -> Array:
    """Return the fold of what a curve with a step adds to this one, up to one of the first knots."""
    knots, threshold = equation.knots, equation.basis.threshold
    with_step = Basis(Step(), knots, threshold)
    first = knots[:_FIRST_KNOTS]
    towards_threshold = threshold + np.outer(first[:2] - threshold, _TOWARDS_THRESHOLD).ravel()
    edges = np.sort(np.concatenate([[threshold], towards_threshold, first, [equation.response.highest.max()]]))
    edges = edges[np.append(True, edges[1:] > edges[:-1])]
    nodes = cell_nodes(edges, _NODES)
    missed = np.where(nodes < first[-1], with_step(nodes) @ curve.coefficients - curve(nodes), 0)
    return equation.response.weights(edges, _NODES, np.ones_like) @ missed
