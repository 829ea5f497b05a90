"""The adaptive method."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from isrframe.data.scan import Scan
from isrframe.equation import doubts
from isrframe.equation.equation import Equation
from isrframe.equation.knots import place_knots
from isrframe.ground.arrays import Array, ratio
from isrframe.ground.errors import InputError
from isrframe.ground.notes import Note
from isrframe.response.grid import SIZE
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
        scan = equation.scan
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
            scan.error,
            curve=curve,
            folded=predicted,
            flat=equation.fold_of_one(),
            feedback=predicted * np.einsum("ij,ji->i", relative_change, scan.from_whitened(posterior.gain)),
        )

        errors = _propagated(scan, posterior, correction.gain, to_curve - correction.gain[:, None] * to_fold)

        solution = equation.assemble(
            method="adaptive",
            energy=scan.energy,
            born=scan.visible * correction.factor,
            covariance=errors.noise + errors.shape,
            jacobian=errors.jacobian,
            scan=scan,
            predicted=predicted,
            ndf=round(len(scan) - float(np.einsum("ij,ji->", posterior.derivatives, posterior.gain)), 3),
            curve=Curve(
                partial(folded.family.derivatives, posterior.logs),
                folded.edges,
                SIZE,
                coefficients=np.ones(posterior.logs.size),
                covariance=errors.of_logs,
                cross=errors.cross,
            ),
            notes=_resolution_notes(folded.family, posterior),
        )
        return AdaptiveSolution.of(
            solution,
            shape_covariance=errors.shape,
            radiative_correction=ratio(np.ones(1), correction.factor),
            customary_error=scan.error * correction.factor,
        )


class _Errors(NamedTuple):
    jacobian: Array
    noise: Array
    """The values' covariance from the data's errors."""
    shape: Array
    """That from the curves which the data cannot tell apart."""
    of_logs: Array
    cross: Array


def _propagated(scan: Scan, posterior: Posterior, gain: Array, through_curve: Array) -> _Errors:
    """Return the errors of born = curve + gain·(visible − fold); `through_curve` is its derivative by the coefficients.

    A result misses the truth for two independent reasons: the data's noise, and the part of the truth's departure from
    the prior's mean that the data do not show. The second also holds the disagreement between the priors.
    """
    jacobian = np.diag(gain) + through_curve @ scan.from_whitened(posterior.gain)
    value_noise = scan.fluctuations(jacobian)  # points × points
    unseen = posterior.gain @ posterior.derivatives - np.eye(posterior.logs.size)  # coefficients × coefficients
    log_shape = _symmetric(unseen @ posterior.prior @ unseen.T)
    cross_shape = log_shape @ through_curve.T  # coefficients × points
    return _Errors(
        jacobian=jacobian,
        noise=value_noise @ value_noise.T,
        shape=_symmetric(through_curve @ cross_shape),
        of_logs=posterior.gain @ posterior.gain.T + log_shape,
        cross=posterior.gain @ value_noise.T + cross_shape,
    )


def _resolution_notes(family: LogSpline, posterior: Posterior) -> list[Note]:
    """Warn of a peak that the curve has drawn about as narrow as the mesh allows. It may be narrower still."""
    knots = family.mesh.knots
    curve = family.derivatives(posterior.logs, knots)
    noise = np.linalg.norm(curve @ posterior.gain, axis=1)
    return [] if family.guide is not None else doubts.resolution_notes(knots, curve.sum(axis=1), noise)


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
