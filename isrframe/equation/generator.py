"""An efficiency column is an average over the line shape that the generator was given."""

from dataclasses import replace
from functools import partial

import numpy as np

from isrframe.core.arrays import Array, Mask, ratio
from isrframe.core.errors import InputError
from isrframe.core.notes import Note, warn
from isrframe.data.scan import Scan
from isrframe.efficiencies.base import Efficiency
from isrframe.efficiencies.normalized import Normalized
from isrframe.efficiencies.unity import Unity
from isrframe.equation.equation import Equation
from isrframe.models.base import BornModel
from isrframe.response.response import Response
from isrframe.results.per_point.rows import Rows
from isrframe.results.solution import Solution

_PROBES = np.append(np.geomspace(1e-9, 1e-2, 30), np.linspace(0.01, 0.999, 100))  # fractions of the range of x
_HIGHEST_EFFICIENCY = 1.05  # a column has its own statistical error
_CONVENTIONS = 0.01  # by which 1 + δ differs between kernels, and by rounding
_SIGNIFICANT = 3.0  # errors of the difference


def for_generator(response: Response, scan: Scan, generated_with: BornModel) -> Response:
    """Return the response whose efficiency averages to the scan's column for this line shape.

    With the cut or shape c and the line shape g, ε(x) = column·c(x)·fold(g)/fold_c(g). The factor describes the
    detector, so it stays as it is when a study varies the kernel or the beam.
    """
    if (scan.efficiency == 1).all():
        raise InputError(
            "generated_with (--generated-with) says how the scan's efficiency column was simulated, but the scan has "
            "no such column. Leave it out, or give the column; if visible has been divided by it already, use "
            "scan.with_columns(efficiency=...)."
        )
    if not _depends_on_x(response):
        raise InputError(
            "generated_with (--generated-with) needs the selection's cut or shape in x, but the efficiency is the same "
            "at every x. Give one, such as efficiency=isr.RadiationCut(0.1) (--efficiency radiation-cut:max_x=0.1), "
            "or leave generated_with out."
        )
    line_shape, shape = generated_with.in_unit(scan.unit), response.radiation.efficiency
    generated, notes = _without_selection(response).fold(line_shape, line_shape.structure)
    warn(*notes)
    mean_of = partial(_mean_over_events, response, line_shape, generated)
    mean = mean_of(shape)
    if (is_empty := ~((generated > 0) & (mean > 0))).any():
        point = int(is_empty.argmax())
        raise InputError(
            f"{scan.label(point)}: the line shape of generated_with gives no selected events at "
            f"{scan.energy[point]:.7g} GeV, so the efficiency there cannot come from it. Check its parameters and the "
            "cut, or drop the point."
        )
    return response.radiating(efficiency=Normalized(shape, mean, mean_of))


def _without_selection(response: Response) -> Response:
    return replace(response.radiating(efficiency=Unity()), mass_cut=0.0)


def _mean_over_events(response: Response, line_shape: BornModel, generated: Array, efficiency: Efficiency) -> Array:
    selected = response.radiating(efficiency=efficiency).fold(line_shape, line_shape.structure)[0]
    return ratio(selected, generated, 0.0)


def _depends_on_x(response: Response) -> bool:
    return response.is_cut or bool(np.ptp(_sampled_efficiency(response), axis=0).any())


def _sampled_efficiency(response: Response) -> Array:
    """Return ε across the range of x: samples × points."""
    energy = np.maximum(response.energy, (response.least_mass + response.highest) / 2)
    x = np.outer(_PROBES, 1 - (response.least_mass / energy) ** 2)
    return np.broadcast_to(response.radiation.efficiency(*np.broadcast_arrays(x, energy, response.point)), x.shape)


def generator_notes(equation: Equation, solution: Solution) -> list[Note]:
    """Return the doubts about the line shape that the scan's efficiency was averaged over."""
    if equation.system.generated_with is not None:
        return _impossible_efficiency_notes(equation) + _other_generator_notes(equation, solution)
    return _other_shape_notes(equation, solution) if equation.given.stated_correction.any() else []


def _impossible_efficiency_notes(equation: Equation) -> list[Note]:
    response, scan = equation.response.radiative, equation.given
    assert response is not None
    highest = _sampled_efficiency(response).max(axis=0) * scan.efficiency[response.point]
    if highest.max() <= _HIGHEST_EFFICIENCY:
        return []
    point = int(highest.argmax())
    text = (
        f"The efficiency column is too high for this cut and the line shape of generated_with: its "
        f"{scan.efficiency[point]:.3g} at {scan.energy[point]:.7g} GeV needs an efficiency of {highest[point]:.3g} "
        "within the cut. Check both. If the generator made only events within the cut, leave generated_with out."
    )
    return [Note(text, code="generator-shape")]


def _other_generator_notes(equation: Equation, solution: Solution) -> list[Note]:
    """The file's 1 + δ is that of the line shape which was really generated."""
    scan, given = equation.scan, equation.system.generated_with
    if given is None or not scan.stated_correction.any():
        return []
    line_shape = given.in_unit(scan.unit)
    generated = _without_selection(equation.response).fold(line_shape, line_shape.structure)[0]
    correction = ratio(generated, equation.evaluate(line_shape, scan.energy), 0.0)
    change = _relative_change(correction, scan.stated_correction)
    moves = np.abs(change * scan.visible) / scan.error
    if not (is_off := (np.abs(change) > _CONVENTIONS) & (moves > 1)).any():
        return []
    point = int(np.argmax(moves * is_off))
    text = (
        f"The line shape of generated_with does not reproduce the file's own 1 + δ, at {_some_of(is_off, scan)}. At "
        f"{scan.energy[point]:.7g} GeV it gives 1 + δ = {correction[point]:.3g} and the file has "
        f"{scan.stated_correction[point]:.3g}, which moves the value by {moves[point]:.1f}σ. Give the line shape that "
        "the efficiency was simulated with."
    )
    return [Note(text, code="generator-shape")]


def _other_shape_notes(equation: Equation, solution: Solution) -> list[Note]:
    """Under a tight cut ε(1 + δ) is the same for any line shape, so the file's 1 + δ would then be the right one."""
    scan, response = solution.scan, equation.response
    efficiency = response.radiation.efficiency
    if not efficiency.is_cut and (scan.efficiency == 1).all():
        return []  # the efficiency is the problem's alone, and so no average
    rows = solution._rows()
    # A column that is given with a cut is taken as the efficiency within the cut, so the cut belongs to 1 + δ.
    mean = 1.0 if efficiency.is_cut and response.is_cut else solution.details.get("mean_efficiency", 1.0)
    correction = ratio(1.0, rows.gain * mean, 0.0)
    change = _relative_change(correction, scan.stated_correction)
    move, error = np.abs(change * rows.born), _error(solution, rows, rows.jacobian)
    # Our 1 + δ follows the noise of the data, most of all at a weak point. That tells of no other line shape.
    with_stated = np.diag(rows.gain * (1 + change))
    is_significant = move > _SIGNIFICANT * _error(solution, rows, rows.jacobian - with_stated)
    if not (is_off := (np.abs(change) > _CONVENTIONS) & (move > error) & is_significant).any():
        return []
    point = int(np.argmax(ratio(move, error, 0.0) * is_off))
    cut = "" if efficiency.is_cut and response.is_cut else ", and the cut as efficiency (--efficiency CUT)"
    text = (
        f"The file's own 1 + δ differs from this result's by enough to move {_some_of(is_off, scan)} by more than "
        f"their errors. At {scan.energy[point]:.7g} GeV it is {scan.stated_correction[point]:.3g} and ours is "
        f"{correction[point]:.3g}, so the dressed value is {rows.born[point] * (1 + change[point]):.4g} with the "
        f"file's and {rows.born[point]:.4g} ± {error[point]:.2g} {scan.unit} with ours. So the generator had another "
        "line shape than this result, and if the selection rejects radiation, the efficiency is not valid for the "
        f"result. Give that line shape as generated_with (--generated-with MODEL){cut}. Or reweight the simulation "
        "(isrframe weights) and renew both columns."
    )
    return [Note(text, code="generator-shape")]


def _error(solution: Solution, rows: Rows, jacobian: Array) -> Array:
    """Return the error of values with this Jacobian, and with the method's own doubt about the curve."""
    variance = np.square(solution.scan.fluctuations(jacobian)).sum(axis=1)
    for effect in solution.account.effects:
        if effect.counted and effect.scale is None:
            variance += np.einsum("ij,ij->i", rows.by_values @ effect.values, rows.by_values)
    return np.sqrt(np.maximum(variance, 0))


def _relative_change(correction: Array, stated: Array) -> Array:
    """Return by what fraction a value rises if the file's 1 + δ replaces this one; zero where either is missing."""
    return np.where(correction > 0, ratio(correction, stated, 1.0), 1.0) - 1


def _some_of(is_off: Mask, scan: Scan) -> str:
    return f"{is_off.sum()} of {np.count_nonzero(~scan.is_published.astype(bool))} points"
