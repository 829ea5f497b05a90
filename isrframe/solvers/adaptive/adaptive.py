"""The adaptive method."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from isrframe.core.arrays import Array, ratio, square
from isrframe.core.errors import InputError
from isrframe.core.notes import Note
from isrframe.data.scan import Scan
from isrframe.equation import diagnostics
from isrframe.equation.equation import Equation
from isrframe.equation.expectation import without_common_scale
from isrframe.equation.knots import place_knots
from isrframe.response.grid import SIZE
from isrframe.results.account import Account, Effect
from isrframe.results.adaptive import AdaptiveSolution
from isrframe.results.curve import Curve
from isrframe.solvers.adaptive.correction import corrected
from isrframe.solvers.adaptive.log_spline import FoldedLogSpline, LogSpline
from isrframe.solvers.adaptive.mesh import Mesh
from isrframe.solvers.adaptive.posterior import Inference, Posterior
from isrframe.solvers.base import Solver


@dataclass(frozen=True)
class Adaptive(Solver):
    """Corrects each point with a smooth, positive curve that the data choose; it needs no model and no setting.

    The curve's logarithm is a Gaussian process whose smoothness is found from the data, and varies along the scan. The
    values are at the scan's points, and are not smoothed. Their covariance includes what the data cannot tell about
    the curve, above all below the first point and across gaps. If the problem has a guide, the curve is the guide
    times such a process.
    """

    def solve(self, equation: Equation) -> AdaptiveSolution:
        scan = without_common_scale(equation.scan)
        folded = equation.system.remembered("log spline", partial(_folded_family, equation))
        posterior = Inference(folded, scan).posterior()
        predicted = folded.visible(posterior.logs)

        # P and D: how the curve and its fold at the points move with the coefficients. G: how those move with the data.
        to_curve = folded.family.derivatives(posterior.logs, scan.energy)
        to_fold = folded.derivatives(posterior.logs)
        curve = to_curve.sum(axis=1)
        relative_change = ratio(to_curve, curve[:, None], 0.0) - ratio(to_fold, predicted[:, None], 0.0)  # of c
        correction = corrected(
            scan.visible,
            scan.statistical_noise.error,
            curve=curve,
            folded=predicted,
            flat=equation.fold_of_one(),
            feedback=predicted * np.einsum("ij,ji->i", relative_change, scan.from_whitened(posterior.gain)),
        )

        # born = curve + gain·(visible − fold). It misses the truth by the data's noise, and by the curve's shape.
        through_curve = to_curve - correction.gain[:, None] * to_fold
        of_logs = scan.from_whitened(posterior.gain)
        jacobian = np.diag(correction.gain) + through_curve @ of_logs
        of_logs = _following_the_scale(of_logs, scan, predicted)
        value_noise, log_noise = equation.scan.fluctuations(jacobian), equation.scan.fluctuations(of_logs)
        shape = _shape_effect(posterior, through_curve)

        solution = equation.assemble(
            method="adaptive",
            energy=scan.energy,
            born=scan.visible * correction.factor,
            covariance=square(value_noise) + shape.values,
            jacobian=jacobian,
            scan=equation.scan,
            predicted=predicted,
            ndf=round(len(scan) - float(np.einsum("ij,ji->", posterior.derivatives, posterior.gain)), 3),
            curve=Curve(
                partial(folded.family.derivatives, posterior.logs),
                folded.edges,
                SIZE,
                coefficients=np.ones(posterior.logs.size),
                covariance=square(log_noise) + shape.curve,
                cross=log_noise @ value_noise.T + shape.cross,
            ),
            account=Account(effects=[shape], curve_jacobian=of_logs),
            notes=_resolution_notes(folded.family, posterior),
        )
        return AdaptiveSolution.of(
            solution,
            shape_covariance=shape.values,
            radiative_correction=ratio(np.ones(1), correction.factor),
            customary_error=equation.scan.error * correction.factor,
        )


def _following_the_scale(of_logs: Array, scan: Scan, predicted: Array) -> Array:
    """Return the derivative with which the whole curve follows a common scale, also where nothing is measured.

    The prior's level is taken from the data, which the posterior's own derivative leaves out.
    """
    whitened = scan.whiten(predicted)
    to_scale = scan.from_whitened(whitened) / (whitened @ whitened + 1)
    return of_logs + np.outer(1 - of_logs @ predicted, to_scale)


def _shape_effect(posterior: Posterior, through_curve: Array) -> Effect:
    """Return the error from the curves that the data cannot tell apart; `through_curve` is ∂born/∂coefficients.

    It is the part of the truth's departure from the prior's mean that the data do not show, and holds the disagreement
    between the priors too.
    """
    unseen = posterior.gain @ posterior.derivatives - np.eye(posterior.logs.size)  # coefficients × coefficients
    of_logs = _symmetric(unseen @ posterior.prior @ unseen.T)
    cross = of_logs @ through_curve.T  # coefficients × points
    return Effect("shape", values=_symmetric(through_curve @ cross), curve=of_logs, cross=cross)


def _resolution_notes(family: LogSpline, posterior: Posterior) -> list[Note]:
    """Warn of a peak that the curve has drawn about as narrow as the mesh allows. It may be narrower still."""
    knots = family.mesh.knots
    curve = family.derivatives(posterior.logs, knots)
    noise = np.linalg.norm(curve @ posterior.gain, axis=1)
    return [] if family.guide is not None else diagnostics.resolution_notes(knots, curve.sum(axis=1), noise)


def _symmetric(matrix: Array) -> Array:
    return (matrix + matrix.T) / 2


def _folded_family(equation: Equation) -> FoldedLogSpline:
    response = equation.response
    knots, _ = place_knots("auto", equation.measured, response.resolution, response.threshold)
    mesh = Mesh(knots, response.threshold, top=float(response.highest.max()))
    folded = FoldedLogSpline(LogSpline(mesh, guide=equation.basis.interpolator.envelope()), response)
    blind = (folded.visible(np.zeros(mesh.places.size)) <= 0) & (response.energy > response.threshold)
    if blind.any():
        raise InputError(
            f"{equation.measured.label(int(blind.argmax()))}: the efficiency is zero. Correct it, or drop the point."
        )
    return folded
