"""Tikhonov penalties bᵀQb, each as a matrix R with Q = RᵀR."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.equation.equation import Equation
from isrframe.response.quadrature import analysis, cell_nodes, gauss


class _LegendreBasis:
    """The basis as Legendre series on its cells, from the threshold to the last knot."""

    def __init__(self, equation: Equation) -> None:
        edges, self.size, _ = equation.system.cells
        self.knots = equation.knots
        self.edges = edges[edges <= self.knots[-1]]
        self.half = np.diff(self.edges) / 2
        values = equation.basis(cell_nodes(self.edges, self.size)).reshape(self.half.size, self.size, -1)
        self.coefficients = analysis(self.size) @ values

    def derivative(self, order: int, t: Array) -> Array:
        """Return cells × t × knots."""
        rows = legendre.legval(t, legendre.legder(np.eye(self.size), order)).T
        return rows @ self.coefficients / self.half[:, None, None] ** order

    def squared(self, order: int) -> Array:
        """Return R for the exact integral of the squared derivative of this order."""
        t, weights = gauss(max(1, self.size - order))
        return (self.derivative(order, t) * np.sqrt(np.outer(self.half, weights))[..., None]).reshape(
            -1, self.knots.size
        )


def _derivative_at_knots(basis: _LegendreBasis) -> Array:
    """The paper's Σ J_k (left derivative at knot k)², with J_k the integral of basis function k."""
    weights = 2 * basis.half @ basis.coefficients[:, 0]
    if weights.min() < 0:
        raise InputError(
            f"The penalty 'derivative-at-knots' has a negative weight at {basis.knots[weights.argmin()]:.6g} GeV, "
            "where it would reward roughness; splines on uneven knots do that. Use penalty='derivative'."
        )
    slopes = basis.derivative(1, np.ones(1))[basis.edges.searchsorted(basis.knots) - 1, 0]
    return np.sqrt(weights)[:, None] * slopes


def _curvature(basis: _LegendreBasis) -> Array:
    """∫(b″)² dE. A kink at a knot counts as its change of slope, spread over half of the intervals beside it."""
    slopes = basis.derivative(1, np.array([-1.0, 1.0]))
    cell = basis.edges.searchsorted(basis.knots[:-1])
    gaps = np.diff(basis.knots, prepend=basis.edges[0])
    kinks = (slopes[cell, 0] - slopes[cell - 1, 1]) / np.sqrt((gaps[1:] + gaps[:-1]) / 2)[:, None]
    return np.concatenate([basis.squared(2), kinks])


PENALTIES: dict[str, Callable[[_LegendreBasis], Array]] = {
    "derivative": lambda basis: basis.squared(1),
    "derivative-at-knots": _derivative_at_knots,
    "value": lambda basis: basis.squared(0),
    "curvature": _curvature,
}


def penalty_root(equation: Equation, name: str) -> Array:
    """Return R for values in the scan's unit, with no more rows than knots."""

    def build() -> Array:
        root = PENALTIES[name](_LegendreBasis(equation))
        return np.asarray(np.linalg.qr(root, mode="r")) if len(root) > root.shape[1] else root

    return equation.system.remembered(("penalty", name), build)
