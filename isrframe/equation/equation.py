"""What a solver is given: the data, and the linear response that leads to them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from isrframe.data.scan import Scan
from isrframe.equation.doubts import chi2_notes, resolution_notes, threshold_notes
from isrframe.ground.arrays import Array, Function, ratio, returned, sample
from isrframe.ground.errors import InputError, warn
from isrframe.interpolators.base import Basis
from isrframe.models.base import BornModel, Peaks
from isrframe.response.response import Response
from isrframe.results.curve import Curve
from isrframe.results.solution import Solution

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Equation:
    """visible = matrix · (the Born cross section at the knots), with the scan's covariance."""

    scan: Scan
    response: Response
    basis: Basis
    knot_notes: tuple[str, ...] = ()
    _cache: dict[Any, Any] = field(default_factory=dict, repr=False)

    def remembered(self, key: Any, compute: Callable[[], T]) -> T:
        """Return something that does not depend on the measured values; it is computed once for all toys."""
        if key not in self._cache:
            self._cache[key] = compute()
        return self._cache[key]

    def __getstate__(self) -> dict[str, Any]:
        # An earlier fit's folder holds that fit's model, which need not be picklable.
        return vars(self) | {"_cache": {key: item for key, item in self._cache.items() if key != "folder"}}

    def with_scan(self, scan: Scan) -> Equation:
        """Return the equation for other values or errors at the same energies, on the same knots."""
        return replace(self, scan=scan)

    @property
    def knots(self) -> Array:
        """The energies of the unknowns, ascending."""
        return self.basis.knots

    @property
    def cells(self) -> tuple[Array, int, list[str]]:
        """The edges and the nodes per cell on which the basis is polynomial, and any doubt about that."""
        return self.remembered("cells", lambda: self.response.cells(self.basis))

    @property
    def matrix(self) -> Array:
        """The visible cross section of each basis function: points × knots."""

        def build() -> Array:
            matrix = self.response.matrix(self.basis, *self.cells[:2])
            matrix.flags.writeable = False
            return matrix

        return self.remembered("matrix", build)

    @property
    def singular_values(self) -> Array:
        """The matrix's singular values, descending."""
        return self.remembered("singular values", lambda: np.linalg.svd(self.matrix, compute_uv=False))

    @property
    def condition_number(self) -> float:
        """The ratio of the largest singular value to the smallest."""
        values = self.singular_values
        return float(values[0] / values[-1]) if values[-1] > 0 and values.size == self.knots.size else np.inf

    def in_scan_unit(self, born: Any) -> Any:
        """Return a Born curve that gives the scan's unit; only a model can have another."""
        return born.in_unit(self.scan.unit) if isinstance(born, BornModel) else born

    def fold(self, born: Function, peaks: Peaks | None = None) -> Array:
        """Return the visible cross section at the points, and warn if the integral did not converge."""
        known = getattr(born, "structure", None)
        if peaks is not None and known is not None:
            peaks = [*peaks, *known]
        visible, notes = self.response.fold(self.in_scan_unit(born), known if peaks is None else peaks)
        warn(*self.response.notes, *notes)
        return visible

    def evaluate(self, born: Function, energy: Array) -> Array:
        """Return a Born curve in the scan's unit; below the threshold it is zero."""
        above = energy > self.response.threshold
        values = np.zeros(energy.size)
        values[above] = sample(self.in_scan_unit(born), energy[above], "The Born cross section")
        return values

    def radiative_correction(self, born: Function, peaks: Peaks | None = None) -> Array:
        """Return ε(1 + δ) = visible / born at the points; NaN, with a warning, where the Born curve is zero."""
        correction = ratio(self.fold(born, peaks), self.evaluate(born, self.scan.energy))
        if np.isnan(correction).any():
            energy = self.scan.energy[np.isnan(correction)][0]
            warn(f"The Born cross section is zero at {energy:.6g} GeV, so no radiative correction exists there.")
        return correction

    def solution(
        self,
        born: Array,
        jacobian: Array,
        *,
        method: str,
        ndf: float | None = None,
        notes: Iterable[str] = (),
        details: Mapping[str, Any] | None = None,
    ) -> Solution:
        """Return the solution for values at the knots and their Jacobian J with respect to `scan.visible`.

        The covariance is J·Λ·Jᵀ. `ndf` defaults to the number of points less the trace of matrix·J.
        """
        born = returned(born, self.knots.shape, f"The solver {method} (values)")
        jacobian = returned(jacobian, self.matrix.shape[::-1], f"The solver {method} (Jacobian)")
        shifts = self.scan.fluctuations(jacobian)
        covariance = shifts @ shifts.T
        if ndf is None:
            ndf = round(len(self.scan) - float(np.einsum("ij,ji->", self.matrix, jacobian)), 6) + 0.0
        curve = Curve(self.basis, *self.cells[:2], born, covariance, None)
        notes, details = [*self.basis_notes(curve), *notes], {"matrix": self.matrix, **(details or {})}
        return self.assemble(
            method, self.knots, born, covariance, jacobian, self.matrix @ born, ndf, curve, notes, details
        )

    def assemble(
        self,
        method: str,
        energy: Array,
        born: Array,
        covariance: Array,
        jacobian: Array,
        predicted: Array,
        ndf: float,
        curve: Curve,
        notes: Iterable[str],
        details: Mapping[str, Any] | None,
        chi2: float | None = None,
    ) -> Solution:
        """Return a solution from all its parts, with a note if it does not describe the data."""
        if not np.isfinite(born.sum() + covariance.trace()):
            raise InputError(
                f"The method {method} gave values that are not finite. Check its settings, or try another."
            )
        scan = self.scan
        if chi2 is None:
            chi2 = float(np.sum(scan.whiten(scan.visible - predicted) ** 2))
        notes = [*scan.notes, *self.response.notes, *notes, *chi2_notes(chi2, ndf, scan, predicted)]
        found = (method, scan, jacobian, predicted, chi2, ndf, curve, tuple(notes))
        return Solution(energy, born, covariance, scan.unit, "dressed", *found, details=dict(details or {}))

    def basis_notes(self, curve: Curve) -> list[str]:
        """Return the notes for any result that rests on the interpolation."""
        notes = [*self.knot_notes, *self.cells[2]]
        if self.basis.interpolator.envelope() is not None:  # a guide supplies the onset and the peaks
            return notes
        notes += threshold_notes(self.knots, self.response.threshold)
        return notes + resolution_notes(self.knots, curve.coefficients, curve.error)
