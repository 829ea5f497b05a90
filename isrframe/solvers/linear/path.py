"""Tikhonov solutions at every strength, from one generalized singular value decomposition."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from isrframe.core import units
from isrframe.core.arrays import Array, ratio
from isrframe.core.errors import InputError
from isrframe.data.scan import Scan
from isrframe.equation.equation import Equation
from isrframe.equation.expectation import without_common_scale
from isrframe.solvers.linear.penalties import penalty_root


@dataclass(frozen=True, eq=False)
class LCurve:
    """χ² and the penalty bᵀQb (in nb and GeV) against the strength, with the curvature on both scales."""

    strength: Array
    chi2: Array
    penalty: Array
    curvature: Array
    log_curvature: Array


class _Modes(NamedTuple):
    """Combinations of the values at the knots that neither χ² nor the penalty mixes."""

    uncertainty: Array
    left: Array
    right: Array
    data: Array
    penalty: Array


def _uncertainty(scan: Scan) -> Array:
    return scan.covariance if scan.correlated else scan.error


def _modes(equation: Equation, scan: Scan, penalty: str) -> _Modes:
    """Return the decomposition. The last one is kept, and serves again if the data's errors and unit are the same."""
    last: dict[str, _Modes] = equation.system.remembered(("modes", penalty), dict)
    modes = last.get(scan.unit)
    if modes is None or not np.array_equal(modes.uncertainty, _uncertainty(scan)):
        modes = last[scan.unit] = _decompose(equation, scan, penalty)
    return modes


def _decompose(equation: Equation, scan: Scan, penalty: str) -> _Modes:
    """Return X (`right`), U (`left`), c (`data`) and q (`penalty`) with L⁻¹AX = U·diag(c) and XᵀQX = diag(q)."""
    matrix = scan.whiten(equation.matrix)
    root = penalty_root(equation, penalty) * units.conversion(scan.unit)
    if not root.any():
        raise InputError(f"The penalty {penalty!r} vanishes on so few knots. Use the naive method, or another penalty.")
    sizes = np.linalg.norm(matrix, axis=0), np.linalg.norm(root, axis=0)
    balance = np.median(sizes[0][sizes[0] > 0]) / np.median(sizes[1][sizes[1] > 0])
    orthogonal, triangular = np.linalg.qr(np.concatenate([matrix, balance * root]))
    left, data, mix = np.linalg.svd(orthogonal[: len(matrix)], full_matrices=False)
    diagonal = np.abs(np.diag(triangular))
    if diagonal.size < matrix.shape[1] or (diagonal <= 1e-12 * np.hypot(sizes[0], balance * sizes[1])).any():
        raise InputError(f"Neither the data nor the penalty {penalty!r} fix every knot. Use penalty='derivative'.")
    weight = np.sum((orthogonal[len(matrix) :] @ mix.T) ** 2, axis=0) / balance**2
    return _Modes(_uncertainty(scan), left, np.linalg.solve(triangular, mix.T), data, weight)


class Path:
    """The minimum of χ² + λ·bᵀQb as a function of λ. Methods take an array of strengths."""

    def __init__(self, equation: Equation, penalty: str) -> None:
        self.scan = scan = without_common_scale(equation.scan)
        self.modes = modes = _modes(equation, scan, penalty)
        whitened = scan.whiten(scan.visible)
        self.measured = modes.left.T @ whitened
        self.unexplained = float(np.sum((whitened - modes.left @ self.measured) ** 2))

    def strengths(self, count: int = 200) -> Array:
        """Return strengths, even in their logarithm, from where no mode is damped to where all are."""
        data, penalty = self.modes.data, self.modes.penalty
        felt = (penalty > 1e-20 * penalty.max()) & (data > 1e-9)
        turning = data[felt] ** 2 / penalty[felt] if felt.any() else np.ones(1)
        return np.geomspace(turning.min() / 1e3, turning.max() * 1e2, count)

    def gain(self, strength: Array) -> Array:
        """Return strengths × modes: the size of each mode per unit of its measured amplitude."""
        return ratio(self.modes.data, self.modes.data**2 + strength[:, None] * self.modes.penalty, 0.0)

    def kept(self, strength: Array) -> Array:
        """Return strengths × modes: the fraction of each mode that survives."""
        return self.gain(strength) * self.modes.data

    def chi2(self, strength: Array) -> Array:
        """Return the χ² of the solutions."""
        damping = strength[:, None] * self.modes.penalty
        lost = ratio(damping, self.modes.data**2 + damping, 1.0)
        return self.unexplained + lost**2 @ self.measured**2

    def jacobian(self, strength: float) -> Array:
        """Return the derivative of the solution with respect to the data, at a fixed strength."""
        return self.scan.from_whitened((self.modes.right * self.gain(np.array([strength]))) @ self.modes.left.T)

    def relative_bias(self, strength: Array) -> Array:
        """Return strengths × knots: bias over error, with each solution taken as its own truth."""
        gain = self.gain(strength)
        bias = ((gain * self.modes.data - 1) * gain * self.measured) @ self.modes.right.T
        return ratio(bias, np.sqrt(gain**2 @ (self.modes.right**2).T), 0.0)

    def l_curve(self, strength: Array) -> LCurve:
        """Return the L-curve. Since dχ²/dλ = −λ·dξ/dλ, both curvatures need only the first derivative of ξ."""
        data, weight = self.modes.data, self.modes.penalty
        terms = weight * (self.gain(strength) * self.measured) ** 2
        xi, chi2 = terms.sum(axis=1), self.chi2(strength)
        slope = 2 * (terms * weight / (data**2 + strength[:, None] * weight)).sum(axis=1)
        linear = ratio(np.ones(1), slope * (1 + strength**2) ** 1.5, 0.0)
        bend = chi2 * xi * (chi2 * xi - strength * slope * (chi2 + strength * xi))
        return LCurve(strength, chi2, xi, linear, ratio(bend, slope * ((strength * xi) ** 2 + chi2**2) ** 1.5, 0.0))
