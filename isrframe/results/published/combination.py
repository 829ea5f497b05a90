"""One curve from several experiments."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, partial
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core.arrays import Array, Function, ratio
from isrframe.core.errors import InputError
from isrframe.core.notes import Note, held_back, warn
from isrframe.data.published.anomaly import DataAnomaly, anomaly_weight, row_weights
from isrframe.data.published.born_data import BornData
from isrframe.data.published.joining import one_set
from isrframe.results.detail import Detail
from isrframe.results.points import Points
from isrframe.results.published.agreement import Agreement, Estimate, Tension
from isrframe.results.solution import Solution

if TYPE_CHECKING:
    from uncertainties import UFloat


class Combination(Solution):
    """What `combine` gives. Its `scan` holds the dressed rows of all sets, and its values are those at its knots.

    The methods that take `low` and `high` judge the sets by their a_μ between these energies in GeV. The default is the
    whole range of the data.
    """

    names = Detail[list[str]]()
    """Those of the sets, in their order."""
    chi2_of_sets = Detail[Array]()
    applied_scale = Detail[float]()
    """The factor that all errors of the result have been multiplied by. Tensions and pulls are without it."""
    other_weightings = Detail[dict[str, Array]]()
    """The curve's coefficients for each way of weighting the data."""

    @property
    def scale_factor(self) -> float:
        """√(χ²/ndf), and at least 1."""
        return float(np.sqrt(max(self.chi2 / self.ndf, 1.0))) if self.ndf > 0 else 1.0

    @property
    def covered(self) -> tuple[float, float]:
        """The range of the data in GeV."""
        low, high = self.scan.bin_edges
        return float(low.min()), float(high.max())

    def _rows_of(self, name: str) -> Array:
        return np.flatnonzero(self.scan.season == self.names.index(name) + 1)

    @cached_property
    def sets(self) -> dict[str, BornData]:
        """The data by name, converted to the kind of the combination."""
        dressed = {name: one_set(self.scan, season, name) for season, name in enumerate(self.names, 1)}
        if self.kind == "dressed":
            return dressed
        return {name: data.to_bare(self.curve.polarization, fsr=self.fsr) for name, data in dressed.items()}

    @property
    def set_chi2(self) -> dict[str, float]:
        """Each set's χ² against the curve, with its correlations. They add up to `chi2`."""
        return dict(zip(self.names, self.chi2_of_sets.tolist(), strict=True))

    @cached_property
    def pulls(self) -> dict[str, Array]:
        """For each set, (value − curve)/error at each of its rows, with the total error."""
        pulls = (self.scan.visible - self.predicted) / self.scan.error
        return {name: pulls[self._rows_of(name)] for name in self.names}

    @cached_property
    def ratios(self) -> dict[str, Points]:
        """For each set, its values over those of the curve, with their covariance."""
        found = {}
        for name in self.names:
            rows = self._rows_of(name)
            scan, curve = self.scan.rows(rows), self.predicted[rows]
            found[name] = Points(
                scan.energy, scan.visible / curve, scan.covariance / np.outer(curve, curve), "", self.kind
            )
        return found

    @cached_property
    def _bare(self) -> Combination:
        with held_back():
            return self if self.kind == "bare" else self.to_bare()

    def _range(self, low: float | None, high: float | None) -> tuple[float, float]:
        start, end = self.covered[0] if low is None else low, self.covered[1] if high is None else high
        if not self.covered[0] <= start < end <= self.covered[1]:
            raise InputError(
                f"The range from {start:.6g} to {end:.6g} GeV is not within that of the data, {self.covered[0]:.6g} to "
                f"{self.covered[1]:.6g} GeV. Give it in GeV, with its lower end first."
            )
        return start, end

    def _to_anomaly(self, low: float | None, high: float | None) -> Array:
        """Return the derivative of a_μ by the curve's coefficients."""
        return self._bare.curve.integrals(partial(anomaly_weight, self.unit), *self._range(low, high), is_smooth=True)

    def shares(self, low: float | None = None, high: float | None = None) -> dict[str, float]:
        """Return each set's share of the weight: by how many per cent a_μ rises if that set rises by one."""
        of_rows = self._to_anomaly(low, high) @ self.curve_jacobian * self.predicted
        return {name: float(of_rows[self._rows_of(name)].sum() / of_rows.sum()) for name in self.names}

    def weightings(self, low: float | None = None, high: float | None = None) -> dict[str, float]:
        """Return a_μ for each of the `weights` that `combine` takes."""
        integrals = self._to_anomaly(low, high)
        return {name: float(integrals @ coefficients) for name, coefficients in self.other_weightings.items()}

    def tensions(self, low: float | None = None, high: float | None = None) -> dict[tuple[str, str], float]:
        """Return the distance between the a_μ of each two sets, in errors of their difference.

        Both orders of the names are keys. Two sets are compared in that part of the range which both cover.
        """
        found = {one.names: one.errors for one in self.pairs(*self._range(low, high))}
        return found | {(second, first): errors for (first, second), errors in found.items()}

    def pairs(self, low: float, high: float) -> Iterator[Tension]:
        """Yield the same once for each pair, with its range."""
        for first, second in combinations(self._bare.sets.values(), 2):
            start, end = max(low, first.low.min(), second.low.min()), min(high, first.high.max(), second.high.max())
            if start < end:
                one, other = (self._own_anomaly(data.name, start, end) for data in (first, second))
                error = np.linalg.norm([one.own_error, other.own_error, one.polarization - other.polarization])
                yield Tension((first.name, second.name), start, end, float(abs(one.value - other.value) / error))

    def _own_anomaly(self, name: str, low: float, high: float) -> DataAnomaly:
        """Return a set's a_μ, less the mistake that the same sum would make on the combined curve.

        Straight lines between few points miss a peak's area, and that must not count as a tension.
        """
        data, rows = self._bare.sets[name], self._rows_of(name)
        on_curve = self.predicted[rows] * ratio(data.born, self.scan.visible[rows], 1.0)
        mistake = row_weights(data, low, high) @ on_curve - self._to_anomaly(low, high) @ self.curve.coefficients
        summed = DataAnomaly.of(data, low, high)
        return summed._replace(value=summed.value - float(mistake))

    def agreement(self, low: float | None = None, high: float | None = None) -> Agreement:
        """Return a table of the sets: their χ², their own a_μ, their shares of the weight, and their tensions."""
        bare, (start, end), integrals = self._bare, self._range(low, high), self._to_anomaly(low, high)
        of_sets = {}
        for name, data in bare.sets.items():
            if data.low.min() <= start and end <= data.high.max():
                own = self._own_anomaly(name, start, end)
                of_sets[name] = Estimate(own.value, float(np.hypot(own.own_error, own.polarization)))
        variance = sum(
            part.covariance.item() for part in bare.errors_of_integral(partial(anomaly_weight, self.unit), start, end)
        )
        return Agreement(
            low=start,
            high=end,
            fsr=self.fsr,
            combined=Estimate(float(integrals @ self.curve.coefficients), float(np.sqrt(variance))),
            anomalies=of_sets,
            sizes={name: len(data) for name, data in bare.sets.items()},
            set_chi2=self.set_chi2,
            ndf=self.ndf,
            applied_scale=self.applied_scale,
            shares=self.shares(start, end),
            weightings=self.weightings(start, end),
            tensions=list(self.pairs(start, end)),
        )

    def at(self, energies: ArrayLike) -> Points:
        points = super().at(energies)
        self._check_start(points.energy[points.energy > self.threshold].min(initial=np.inf))
        return points

    def integral(self, weight: Function | None = None, low: float | None = None, high: float | None = None) -> UFloat:
        """As for any solution, but the default range is that of the data."""
        start, end = self.integration_range(low, high)
        self._check_start(max(start, self.threshold))
        return super().integral(weight, start, end)

    def integration_range(self, low: float | None, high: float | None) -> tuple[float, float]:
        return super().integration_range(
            self.covered[0] if low is None else low, self.covered[1] if high is None else high
        )

    def _check_start(self, energy: float) -> None:
        if energy < self.covered[0] * (1 - 1e-12):
            text = (
                f"{energy:.6g} GeV is below the data, which begin at {self.covered[0]:.6g} GeV. The curve there is an "
                "extrapolation, and its error does not cover that."
            )
            warn(Note(text, code="extrapolation"))

    def _caption(self) -> list[str]:
        sets = ", ".join(f"{name} {chi2:.4g}/{self._rows_of(name).size}" for name, chi2 in self.set_chi2.items())
        scale = [f"The errors are multiplied by {self.applied_scale:.3g}"] if self.applied_scale != 1 else []
        return [*super()._caption(), f"chi2/points: {sets}", *scale]
