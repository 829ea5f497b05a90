"""The paper's method: solve the linear system as it stands."""

from dataclasses import dataclass

import numpy as np

from isrframe.core.arrays import Array, inverted
from isrframe.core.errors import InputError
from isrframe.core.notes import Note
from isrframe.equation.equation import Equation
from isrframe.results.solution import Solution
from isrframe.solvers.base import Solver

_ILL_CONDITIONED = 30
_SINGULAR = 1e9  # the matrix itself is known no better


@dataclass(frozen=True)
class Naive(Solver):
    """born = A⁻¹·visible, or generalized least squares where points share knots; nothing is regularized.

    Gribanov and Popov, JHEP 11 (2021) 203, section 3.
    """

    @property
    def linear(self) -> bool:
        return True

    def solve(self, equation: Equation) -> Solution:
        matrix, scan = equation.matrix, equation.scan
        points, knots = matrix.shape
        if knots > points:
            raise InputError(
                f"{knots} knots cannot be found from {points} points. Give fewer knots, or regularize (tikhonov, tsvd)."
            )
        if not (seen := matrix.any(axis=1)).all() and points == knots:
            raise InputError(
                f"{scan.label(int(seen.argmin()))}: the efficiency is zero. Correct it, or drop the point."
            )
        try:
            if points == knots:
                jacobian = inverted(matrix)
            else:
                orthogonal, triangular = np.linalg.qr(scan.whiten(matrix))
                jacobian = scan.from_whitened(inverted(triangular.T).T @ orthogonal.T)
        except np.linalg.LinAlgError:
            raise _singular(equation, np.inf) from None
        notes = conditioning_notes(equation, jacobian)
        return equation.solution(jacobian @ scan.visible, jacobian, method="naive", ndf=points - knots, notes=notes)


def conditioning_notes(equation: Equation, jacobian: Array) -> list[Note]:
    """Return a note if the matrix is ill-conditioned, and refuse one that is singular."""
    with np.errstate(over="ignore", invalid="ignore"):
        if _norm_at_most(equation.matrix) * _norm_at_most(jacobian) < _ILL_CONDITIONED:
            return []
        condition = _norm(equation.matrix) * _norm(jacobian)
    if not condition < _SINGULAR:
        raise _singular(equation, condition)
    if condition < _ILL_CONDITIONED:
        return []
    text = (
        f"The matrix is ill-conditioned (condition number about {condition:.2g}), so some errors are large and "
        f"strongly correlated. {_remedy(equation)}"
    )
    return [Note(text, code="ill-conditioned")]


def _remedy(equation: Equation) -> str:
    remedies = ["regularization (tikhonov with a strength above zero, tsvd with a lower rank)"]
    if not equation.system.automatic_knots:
        remedies.append("fewer knots (knots='auto')")
    if equation.basis.interpolator.swings:
        remedies.append("the default interpolation, taut")
    return f"Use the adaptive method (--method adaptive). It also helps to use {' or '.join(remedies)}."


def _norm_at_most(matrix: Array) -> float:
    """Return √(‖A‖₁·‖A‖∞), which bounds the spectral norm."""
    size = np.abs(matrix)
    return float(size.sum(axis=0).max() * size.sum(axis=1).max()) ** 0.5


def _norm(matrix: Array) -> float:
    """Estimate the spectral norm by the power method, at a small part of the cost of the singular values."""
    vector, norm = np.sin(np.arange(1.0, matrix.shape[1] + 1) ** 2), 1.0
    for _ in range(5):
        vector = (matrix @ (vector / norm)) @ matrix
        norm = float(vector @ vector) ** 0.5
    return float(norm**0.5)


def _singular(equation: Equation, condition: float) -> InputError:
    return InputError(
        f"The system is numerically singular (condition number {condition:.2g}): the points cannot tell the knots "
        f"apart. {_remedy(equation)}"
    )
