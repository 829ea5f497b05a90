"""From the solution of the whole equation to the scan's own measurement.

Only the scan's points stay as data. Whatever else has moved the result becomes one source of error, and the curve keeps
its whole range.
"""

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from isrframe.core.arrays import Array, Function, Index, square
from isrframe.core.immutable import evolved
from isrframe.core.notes import Note
from isrframe.data.scan import Scan
from isrframe.equation.equation import Equation
from isrframe.equation.known.agreement import agreement_notes
from isrframe.equation.known.description import described_known
from isrframe.equation.known.extending import curve_shift
from isrframe.equation.known.extension import KNOWN, CurveBelow, Extension
from isrframe.equation.known.gaps import gap_notes
from isrframe.response.grid import SIZE, resolve
from isrframe.results.account import Account, Effect
from isrframe.results.corrected import CorrectedSolution
from isrframe.results.curve import Curve
from isrframe.results.solution import Solution

_Solved = TypeVar("_Solved", bound=Solution)


def own_values(equation: Equation, solution: Solution) -> Index:
    """Return the numbers of those values that are at the scan's own points, or at its own knots."""
    if (extension := equation.system.extension) is None:
        return np.arange(solution.energy.size)
    if isinstance(solution, CorrectedSolution):
        return np.arange(len(extension.scan))
    return np.flatnonzero(np.isin(solution.energy, extension.knots))


def own_part(equation: Equation, whole: _Solved) -> _Solved:
    """Return the scan's own measurement. Without anything known, that is the solution itself."""
    if (extension := equation.system.extension) is None:
        return whole
    points, values = np.arange(len(extension.scan)), own_values(equation, whole)
    tail, curve = whole.scan.known_tail[points], whole.curve
    cross = curve.covariance if curve.cross is None else curve.cross
    details = {
        **whole.details_at(values, points),
        "known": list(described_known(extension, equation.response.threshold)),
    }
    if extension.tails:
        details["known_tail"] = tail
    details["known_points"] = len(whole.scan) - points.size
    solution = replace(
        whole,
        energy=whole.energy[values],
        born=whole.born[values],
        covariance=whole.covariance[np.ix_(values, values)],
        jacobian=whole.jacobian[np.ix_(values, points)],
        scan=_own_scan(extension, whole.scan),
        predicted=whole.predicted[points] + tail,
        curve=replace(curve, cross=cross[:, values]),
        account=_own_account(whole, values, points),
        details=details,
    )
    if extension.curve is not None:
        has_end = len(whole.scan) > points.size + sum(int(used.sum()) for _, used in extension.data)
        shift = curve_shift(extension.curve, extension.tails[-1], equation.response, has_end)
        moves = (whole.jacobian @ shift)[values], _to_reported_curve(whole) @ shift
        solution = _with_curve_below(solution, extension.curve, *moves)
        if has_end and whole.fitted:
            solution = replace(solution, notes=(*solution.notes, _note_on_fitted_end(extension.curve)))
    if solution.curve.knots is not None:
        is_known = ~np.isin(solution.curve.knots, extension.knots)
        solution = replace(solution, details={**solution.details, "known_knots": is_known})
    notes = [*agreement_notes(extension, whole, solution), *gap_notes(equation, whole, values)]
    return replace(solution, notes=(*solution.notes, *notes))


def _own_scan(extension: Extension, rows: Scan) -> Scan:
    """Return the scan as it was given, with the errors that the method has used."""
    used = rows.rows(np.arange(len(extension.scan)))
    origin = extension.scan.origin
    files = (*origin.files, *(path for data, _ in extension.data for path in data.origin.files))
    return evolved(
        extension.scan,
        origin=origin._replace(files=files),  # no output may replace one of them
        expected_visible=used.expected_visible + used.known_tail,
        calibration_error=used.calibration_error,
        pooled_error=used.pooled_error,
    )


def _to_reported_curve(whole: Solution) -> Array:
    reported = whole.account.reported_jacobian
    return whole.curve_jacobian if reported is None else reported


def _own_account(whole: Solution, values: Index, points: Index) -> Account:
    account = whole.account

    def at_points(array: Array | None, axis: int) -> Array | None:
        return None if array is None else array.take(points, axis)

    systematics = [source.taken(points) for source in account.systematics if source.name != KNOWN]
    effects = [
        replace(
            effect,
            values=effect.values[np.ix_(values, values)],
            cross=effect.cross[:, values],
            scale=at_points(effect.scale, 0),
        )
        for effect in account.effects
    ]
    noise, to_values, to_curve = (
        _known_covariance(whole, points.size),
        whole.jacobian[values],
        _to_reported_curve(whole),
    )
    of_values = noise @ to_values.T
    known = Effect(KNOWN, to_values @ of_values, curve=to_curve @ noise @ to_curve.T, cross=to_curve @ of_values)
    return replace(
        account,
        systematics=[source for source in systematics if not source.is_zero],
        effects=[known, *effects],
        expected_error=at_points(account.expected_error, 0),
        curve_jacobian=whole.curve_jacobian[:, points],
        reported_jacobian=at_points(account.reported_jacobian, 1),
        background=at_points(account.background, 0),
    )


def _known_covariance(whole: Solution, points: int) -> Array:
    """Return the part of the data's covariance that is not the scan's: the published rows', and the tails'."""
    scan = whole.scan
    covariance, each = scan.statistical_noise.covariance.copy(), np.eye(len(scan))
    covariance[:points, :points] = 0
    covariance[points:, points:] += np.diag(scan.calibration_error[points:] ** 2)
    for source in scan.systematics:
        if source.name == KNOWN:
            covariance += square(source.shifts(each, whole.signal))
    return covariance


@dataclass(frozen=True, eq=False)
class _Joined:
    """A method's functions above the junction, and as a last function the known curve, which is zero there."""

    above: Function
    below: Function
    junction: float

    def __call__(self, energy: Array) -> Array:
        return np.column_stack([self.above(energy) * (energy > self.junction)[:, None], self.below(energy)])


def _with_curve_below(solution: _Solved, known: CurveBelow, value_moves: Array, curve_moves: Array) -> _Solved:
    """Return the solution with the known curve's scale as a last coefficient.

    The moves are those for a truth that is one error above that curve, which leaves the coefficient too low.
    """
    curve, account = solution.curve, solution.account
    with_values, with_curve = -known.error * value_moves, np.append(-known.error * curve_moves, known.error**2)

    def bordered(covariance: Array, row: Array | float = 0.0) -> Array:
        larger = np.pad(covariance, (0, 1))
        larger[-1] = larger[:, -1] = row
        return larger

    def padded(array: Array | None, axis: int) -> Array | None:
        return None if array is None else np.insert(array, array.shape[axis], 0.0, axis)

    of_known, *others = account.effects
    effects = [
        replace(of_known, curve=bordered(of_known.curve, with_curve), cross=np.vstack([of_known.cross, with_values]))
    ]
    effects += [replace(one, curve=bordered(one.curve), cross=np.pad(one.cross, ((0, 1), (0, 0)))) for one in others]
    assert curve.cross is not None
    span = np.array([curve.edges[0], known.junction])
    below = resolve(known.shape.function, span, known.shape.peaks, lambda low, high: 0.0, span).edges
    joined = Curve(
        _Joined(curve.functions, known.shape.function, known.junction),
        edges=np.append(below, curve.edges[curve.edges > known.junction]),
        size=SIZE,
        coefficients=np.append(curve.coefficients, 1.0),
        covariance=bordered(curve.covariance, with_curve),
        cross=np.vstack([curve.cross, with_values]),
        knots=None if curve.knots is None else np.append(curve.knots, known.junction),
    )
    account = replace(
        account,
        effects=effects,
        curve_jacobian=padded(account.curve_jacobian, 0),
        reported_jacobian=padded(account.reported_jacobian, 0),
        background=padded(account.background, 1),
    )
    matrix = {"matrix": padded(solution.matrix, 1)} if "matrix" in solution.details else {}
    return replace(solution, curve=joined, account=account, details={**solution.details, **matrix})


def _note_on_fitted_end(curve: CurveBelow) -> Note:
    text = (
        f"The model is also fitted to the known curve's last value, at {curve.junction:.6g} GeV, which can make the "
        "parameters' uncertainties smaller. To fit the scan alone, let the curve reach the first point (below=)."
    )
    return Note(text, code="assumed-error")
