"""A scan's errors: its sources by name, and the covariance that the methods weigh the points with."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from isrframe.core.arrays import Array
from isrframe.data.columns import ScanColumns
from isrframe.data.noise import Noise
from isrframe.data.record import Record
from isrframe.data.systematics import Systematic

# Headers that the error budget has for its own sources and results.
_TAKEN_NAMES = frozenset(
    "statistics shape seasons normalization luminosity efficiency simulation calibration common_energy spread kernel "  # noqa: SIM905
    "interpolation polarization constraints added known total error born bare".split()
)


class ScanErrors(ScanColumns):
    """The base of `Scan` that derives its errors from its columns and from these attributes."""

    record: Record
    normalization: Array | None
    expected_visible: Array
    calibration_error: Array
    pooled_error: Array | None

    @cached_property
    def systematics(self) -> tuple[Systematic, ...]:
        """Every error that is not statistical. Those that `weigh` are part of `covariance`."""
        weighing = [(Systematic.scale(name, row, correlated=True), self._scaled) for name, row in self.record.scales]
        weighing += [
            (Systematic.scale("luminosity", self.luminosity_error, correlated=False), self.counted_visible),
            (Systematic.offset("calibration", self.calibration_error, correlated=False), self.expected_visible),
        ]
        sources = [replace(source, reference=reference) for source, reference in weighing if not source.is_zero]
        if self.efficiency_error.any():
            sources.append(Systematic.scale("efficiency", self.efficiency_error / self.efficiency, correlated=False))
        for source in self.record.systematics:
            is_taken = source.name in _TAKEN_NAMES and not source.weighs
            sources.append(replace(source, name=f"{source.name} of the scan") if is_taken else source)
        return tuple(sources)

    @property
    def _scaled(self) -> Array:
        """The cross section that an error of normalization is a fraction of."""
        return self.expected_visible + self.known_tail

    @property
    def common_offsets(self) -> list[Array]:
        """The one-sigma shifts of those correlated errors in `noise` that are no scale."""
        return [source.amount for source in self.record.systematics if source.weighs and source.groups is not None]

    @cached_property
    def measured_noise(self) -> Noise:
        """The statistical errors as they were given."""
        matrix = self.record.covariance
        return Noise(self.statistical_error) if matrix is None else Noise(np.zeros(len(self.record)), matrix)

    @cached_property
    def statistical_noise(self) -> Noise:
        """The statistical part of `noise`."""
        if self.pooled_error is None:
            return self.measured_noise
        if self.record.covariance is None:
            return Noise(self.pooled_error)
        matrix = self.record.covariance.copy()
        np.fill_diagonal(matrix, self.pooled_error**2)
        return Noise(np.zeros(len(self.record)), matrix)

    @cached_property
    def _independent_systematics(self) -> Array:
        error = np.hypot(self.calibration_error, self.luminosity_error * self.counted_visible)
        for source in self.record.systematics:
            if source.weighs and source.groups is None:
                error = np.hypot(error, source.amount)
        return error

    @cached_property
    def noise(self) -> Noise:
        """The errors that the methods weigh the points with."""
        own, scales = self.statistical_noise, self.normalization
        shifts = [*(() if scales is None else scales * self._scaled), *self.common_offsets]
        common = np.array(shifts) if shifts else None
        return Noise(np.hypot(own.independent, self._independent_systematics), own.matrix, common)

    @property
    def rate_error(self) -> Array:
        """The error of the expected number of events, from the background, the luminosity and the energy."""
        assert self.exposure is not None
        return np.hypot(self.background_error, self._independent_systematics * self.exposure)

    @property
    def correlated(self) -> bool:
        """Whether the covariance has elements off its diagonal."""
        return self.noise.correlated

    @property
    def has_independent_points(self) -> bool:
        """Whether no covariance or season ties the measured points together. What is known beside them may."""
        measured, matrix = ~self.is_published.astype(bool), self.record.covariance
        if self.normalization is not None and self.normalization[:, measured].any():
            return False
        return matrix is None or np.count_nonzero(matrix[measured]) == np.count_nonzero(measured)

    @property
    def error(self) -> Array:
        """The standard deviation of `visible`."""
        return self.noise.error

    @property
    def covariance(self) -> Array:
        """The covariance Λ of `visible`."""
        return self.noise.covariance

    def whiten(self, values: Array) -> Array:
        """Return L⁻¹·values, where Λ = L·Lᵀ; `values` is a vector, or a matrix with a row per point.

        The χ² of a residual is the sum of the squares of its whitened form.
        """
        return self.noise.whiten(values)

    def from_whitened(self, matrix: Array) -> Array:
        """Return matrix·L⁻¹: an operator on whitened data, made to act on `visible`."""
        return self.noise.from_whitened(matrix)

    def fluctuations(self, jacobian: Array) -> Array:
        """Return J·L, whose columns are the independent one-sigma shifts of J·visible."""
        return self.noise.fluctuations(jacobian)
