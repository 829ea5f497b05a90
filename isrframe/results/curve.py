"""The Born cross section between the points at which a solution reports it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from isrframe.core.arrays import Array, Function, sample
from isrframe.core.errors import InputError
from isrframe.core.notes import Note, warn
from isrframe.data.polarization.table import VacuumPolarization
from isrframe.data.published.final_state import final_state_factor
from isrframe.response.grid import SIZE, resolve
from isrframe.response.quadrature import cell_nodes, gauss, lagrange, slices


@dataclass(frozen=True, eq=False)
class Curve:
    """born(E) = functions(E) · coefficients, divided by a vacuum polarization if the curve is bare.

    Every function is a polynomial with `size` coefficients between the `edges`, of which the first is the threshold.
    """

    functions: Function
    edges: Array
    size: int
    coefficients: Array
    covariance: Array
    cross: Array | None
    """The coefficients' covariance with the reported values; None if they are the same numbers."""
    polarization: VacuumPolarization | None = None
    knots: Array | None = None
    """The energies at which the coefficients are the curve's values, if it interpolates."""
    fsr: str | None = None
    """The pair whose final-state photons a bare curve has been given."""

    def divisor(self, energy: Array) -> Array:
        """Return the dressed cross section without photons, over this one."""
        factor = np.ones(energy.size) if self.polarization is None else self.polarization(energy)
        return factor if self.fsr is None else factor / final_state_factor(self.fsr, energy)

    def design(self, energy: Array) -> Array:
        """Return energies × coefficients."""
        values = self.functions(energy)
        if self.polarization is None:
            return values
        above = energy > self.edges[0]
        factor = np.ones(energy.size)
        factor[above] = self.divisor(energy[above])
        return values / factor[:, None]

    def __call__(self, energy: Array) -> Array:
        """Return the curve itself, at a flat array of energies."""
        parts = slices(energy.size, self.coefficients.size, 2**20)
        return np.concatenate([self.design(energy[part]) @ self.coefficients for part in parts] or [np.empty(0)])

    def band(self, energy: Array) -> tuple[Array, Array]:
        """Return the curve and its error, without the covariance between the energies."""
        design = self.design(energy)
        variance = np.einsum("ij,ij->i", design @ self.covariance, design)
        return design @ self.coefficients, np.sqrt(np.maximum(variance, 0))

    @property
    def error(self) -> Array:
        """The errors of the coefficients."""
        return np.sqrt(np.diag(self.covariance))

    @property
    def structure(self) -> list[tuple[float, float]]:
        """The kinks, in the form of a model's peaks."""
        return [(edge, 0.0) for edge in self.edges.tolist()]

    def integrals(self, weight: Function, low: float, high: float, *, is_smooth: bool = False) -> Array:
        """Return ∫ weight(E)·function(E) dE for each function. A weight is searched for peaks, unless it is smooth."""
        low = max(low, self.edges[0])
        if high <= low:
            return np.zeros(self.coefficients.size)
        edges = self.edges if self.polarization is None else np.append(self.edges, self.polarization.energy)
        edges = np.unique(np.r_[low, edges[(edges > low) & (edges < high)], high])
        checked = partial(sample, weight, who="The weight")
        grid = resolve(checked, edges, () if is_smooth else None, lambda start, end: 0.0, edges)
        nodes = cell_nodes(grid.edges, SIZE)
        rule = np.outer(np.diff(grid.edges) / 2, gauss(SIZE)[1]).ravel() * checked(nodes)
        if np.diff(grid.edges) @ grid.error > 1e-6 * np.abs(rule).sum():
            warn(
                Note(
                    "The integral did not converge, because its weight is noisy or singular. Smooth the weight.",
                    code="inexact-integral",
                )
            )
        parts = slices(nodes.size, self.coefficients.size, 2**20)
        return np.sum([rule[part] @ self.design(nodes[part]) for part in parts], axis=0)


@dataclass(frozen=True, eq=False)
class Tabulated:
    """A curve's functions as plain numbers, which need neither the interpolator nor the model that made them.

    For each cell, `values` holds nodes × functions, from the function numbered `first` on; the others vanish there.
    """

    edges: Array
    first: list[int]
    values: list[Array]
    count: int
    constant_above: bool

    @classmethod
    def of(cls, curve: Curve) -> Tabulated:
        """Tabulate a curve's functions."""
        if isinstance(curve.functions, Tabulated):
            return curve.functions
        importance = np.abs(curve.coefficients) + curve.error
        first, values = [], []
        nodes = cell_nodes(curve.edges, curve.size).reshape(-1, curve.size)
        chunks = (curve.functions(nodes[part].ravel()) for part in slices(len(nodes), 1, 50))
        for block in (block for chunk in chunks for block in chunk.reshape(-1, curve.size, importance.size)):
            share = np.abs(block).max(axis=0) * importance
            used = np.flatnonzero(share >= 1e-16 * share.max())
            first.append(int(used[0]))
            values.append(block[:, used[0] : used[-1] + 1].copy())
        end, beyond = curve.functions(curve.edges[-1] * np.array([1, 1 + 1e-6]))
        return cls(curve.edges, first, values, curve.coefficients.size, bool((end == beyond).all()))

    def __call__(self, energy: Array) -> Array:
        top = self.edges[-1]
        if not self.constant_above and (energy > top).any():
            raise InputError(f"The saved curve ends at {top:.6g} GeV. Ask for lower energies, or solve again.")
        energy = np.minimum(energy, top)
        cells = self.edges.searchsorted(energy) - 1
        result = np.zeros((energy.size, self.count))
        for cell in np.unique(cells[cells >= 0]):
            low, high = self.edges[cell : cell + 2]
            block, first, here = self.values[cell], self.first[cell], cells == cell
            t = (2 * energy[here] - low - high) / (high - low)
            result[here, first : first + block.shape[1]] = lagrange(len(block), t) @ block
        return result
