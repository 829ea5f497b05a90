"""What a solution gains from its problem, whatever the method: mean efficiency, onset, and components' errors."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from isrframe.core.arrays import Array, ratio
from isrframe.core.notes import Note, as_notes
from isrframe.data.scan import Scan
from isrframe.data.systematics import Systematic
from isrframe.efficiencies.change import changes
from isrframe.efficiencies.unity import Unity
from isrframe.equation.equation import Equation
from isrframe.equation.generator import generator_notes
from isrframe.equation.onset_notes import background_notes, cut_notes, with_zeros_explained
from isrframe.equation.unseen import unseen_notes
from isrframe.models.base import BornModel
from isrframe.models.dressed import Dressed
from isrframe.models.onset import moving_onset
from isrframe.response.response import Response
from isrframe.results.account import POLARIZATION, Effect, Lazy
from isrframe.results.corrected import CorrectedSolution
from isrframe.results.curve import Curve
from isrframe.results.fit import FitSolution
from isrframe.results.per_point.groups import at_one_energy, same_collisions
from isrframe.results.solution import Solution

_Solved = TypeVar("_Solved", bound=Solution)

SIMULATION = "simulation"


def completed(equation: Equation, solution: _Solved) -> _Solved:
    """Return a solution with all that. A fitted normalization counts as part of the efficiency."""
    response, scale = as_fitted(equation, solution)
    mean = scale * np.ones(len(solution.scan))
    account = of_method = solution.account
    if not isinstance(response.radiation.efficiency, Unity):
        shape = _line_shape(equation, solution)
        seen = _fold(equation, response, shape)
        mean *= ratio(seen, _fold(equation, response.radiating(efficiency=Unity()), shape), 1.0)
        simulation = partial(_simulation_errors, equation, response, shape, seen)
        account = replace(account, systematics=Lazy(lambda: (*of_method.systematics, *simulation())))
    if (model := _fitted_model(solution)) is not None:
        solution = _with_onset(equation, solution, model)
    if isinstance(model, Dressed):
        polarization = partial(_polarization_effect, solution, model, response, scale)
        account = replace(account, effects=Lazy(lambda: (*of_method.effects, polarization())))
        notes = (*solution.notes, *model.polarization.notes(solution.scan.energy))
        solution = replace(solution, notes=notes, has_bare_parameters=True)
    if (mean != 1).any():
        solution = replace(solution, details={**solution.details, "mean_efficiency": mean})
    if np.any(scale != 1):
        solution = replace(solution, details={**solution.details, "has_fitted_normalization": True})
    if account is not solution.account or not solution.efficiency_is_known:
        solution = replace(solution, account=account, efficiency_is_known=True)
    doubts = [*unseen_notes(equation, solution), *generator_notes(equation, solution), *_mode_notes(equation.given)]
    return replace(solution, notes=(*solution.notes, *doubts)) if doubts else solution


def _mode_notes(scan: Scan) -> list[Note]:
    """Decay modes share their luminosity, but its error is independent from point to point outside a merged table."""
    if not scan.luminosity_error.any() or np.unique(same_collisions(scan, at_one_energy(scan))).size == len(scan):
        return []
    text = (
        "Some points seem to be decay modes with one luminosity, but its uncertainty counts as independent for each. "
        "Parameters, integrals and the curve then have too small uncertainties; only a merged table shares it. Give "
        "it as a correlated systematic uncertainty."
    )
    return [Note(text, code="assumed-error")]


def as_fitted(equation: Equation, solution: Solution) -> tuple[Response, Array | float]:
    """Return the response with any beam that a fit has found, and the fitted factor on its visible cross section."""
    if isinstance(solution, FitSolution) and solution.source is not None:
        return solution.source.measuring()
    return uncut_response(equation, solution), 1.0


def uncut_response(equation: Equation, solution: Solution) -> Response:
    """Return the response with the scan's own beam, which reaches below the onset of any model that was fitted."""
    model = _fitted_model(solution)
    return equation.response if model is None else equation.for_curve(model).response


def _fitted_model(solution: Solution) -> BornModel | None:
    return solution.details.get("model") if isinstance(solution, CorrectedSolution) else None


def _with_onset(equation: Equation, solution: _Solved, model: BornModel) -> _Solved:
    """Return the solution with the notes on its onset, and with a curve that starts at that or at the threshold."""
    notes, curve = [*solution.notes, *cut_notes(equation, solution, model)], solution.curve
    if (onset := moving_onset(model)) is not None and solution.threshold < equation.response.threshold:
        start = max(min(onset, equation.response.threshold), solution.threshold)
        curve = replace(curve, edges=np.append(start, curve.edges[curve.edges > start]))
        notes = with_zeros_explained(notes, equation, onset) + background_notes(equation, onset)
    return replace(solution, curve=curve, notes=as_notes(notes))


def _line_shape(equation: Equation, solution: Solution) -> BornModel | Curve:
    curve = solution.curve
    if curve.functions is equation.basis:  # noise may have brought it to zero
        noise = solution.scan.statistical_noise.fluctuations(solution.curve_jacobian)
        return replace(curve, coefficients=np.hypot(curve.coefficients, np.linalg.norm(noise, axis=1)))
    return solution.model if isinstance(solution, CorrectedSolution) and solution.fitted else curve


def _fold(equation: Equation, response: Response, shape: BornModel | Curve) -> Array:
    if isinstance(shape, BornModel) or shape.functions is not equation.basis:
        return response.fold(shape, shape.structure)[0]
    return (equation if response is equation.response else equation.with_response(response)).matrix @ shape.coefficients


def _simulation_errors(
    equation: Equation, response: Response, shape: BornModel | Curve, visible: Array
) -> Iterator[Systematic]:
    """Yield the efficiency's own errors, as relative changes of the visible cross section."""
    for change, labels in changes(response.radiation.efficiency, equation.points):
        changed = response.radiating(efficiency=change)
        tail_change, tail = (equation.system.tail_for(one) for one in (changed, response))
        fraction = ratio(_fold(equation, changed, shape) + tail_change, visible + tail, 0.0) * ~response.is_published
        groups = np.pad(np.unique(labels, return_inverse=True)[1], (0, visible.size - equation.points))
        yield Systematic(SIMULATION, fraction, 0 * fraction, groups=groups)


def _polarization_effect(solution: Solution, model: Dressed, response: Response, scale: Array | float) -> Effect:
    """A larger polarization raises the prediction, and the bare parameters fall to make up for it."""
    raised = scale * response.fold(model.deviation, model.structure)[0]
    of_curve = -solution.curve_jacobian @ raised
    of_curve[-1] = 1  # the curve's last function is `model.deviation`
    values = solution.born * model.polarization.relative_error(solution.energy) - solution.jacobian @ raised
    return Effect.of_shifts(POLARIZATION, values[:, None], of_curve[:, None], counted=False)
