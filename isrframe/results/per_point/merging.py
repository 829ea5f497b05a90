"""One row for all decay modes or run periods at one energy."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from isrframe.core.arrays import Array, Index, ratio
from isrframe.core.notes import Note, warn
from isrframe.data.record import Record
from isrframe.data.scan import Scan
from isrframe.data.systematics import Systematic
from isrframe.results.account import Account, Quantity
from isrframe.results.per_point.groups import at_one_energy, same_collisions
from isrframe.results.per_point.making import table_errors
from isrframe.results.per_point.table import PerPoint
from isrframe.results.per_point.weighting import Weighting, count_errors, disagreement_notes, of_values, weighting

_OF_THE_COLLISIONS = ("luminosity", "calibration")  # sources that are independent between points, but not between modes

_NOTHING_TO_MERGE = Note(
    "No rows were merged, because no two points are at one energy. Energies that differ are merged only between run "
    "periods, and only within the energy spread. To merge other points, give them the same energy.",
    code="unused-option",
)


def merged_table(table: PerPoint) -> PerPoint:
    """Return the table with such rows, by ascending energy. Each is a mean of the table's own rows."""
    groups = at_one_energy(table.scan)
    collisions = same_collisions(table.scan, groups)
    sources = [_shared_by_modes(source, collisions) for source in table.account.systematics]
    means = [weighting(table, sources, group) for group in groups]
    notes = [_NOTHING_TO_MERGE] if len(groups) == len(table.scan) else disagreement_notes(table, sources, means)
    warn(*notes)

    merger = _Merger(table, means, collisions)
    account = replace(table.account, systematics=sources, expected_error=None)
    weights, shares, quantity = merger.weights, merger.shares, merger.quantity
    errors = table_errors(account, quantity, merger.points, table.scan.visible - table.fitted_background)
    # Each factor is averaged with those before it as weights, so that their product is the mean of the products.
    of_problem = table.efficiency / table.scan.efficiency
    isr_factor = merger.mean(table.isr_factor, of_problem)
    polarization = merger.mean(table.polarization, of_problem * np.where(table.gain > 0, table.isr_factor, 1.0))
    return replace(
        table,
        energy=merger.scan.energy,
        born=weights @ table.born,
        covariance=errors.covariance,
        scan=merger.scan,
        statistical=errors.statistical,
        systematics=errors.systematics,
        efficiency=merger.scan.efficiency * (shares @ of_problem),
        isr_factor=isr_factor,
        polarization=polarization,
        gain=weights @ table.gain,
        scale_error=_scale_error(table, sources, weights),
        offset_error=_offset_error(table, account, weights),
        fitted_background=shares @ table.fitted_background,
        fitted_background_error=shares @ table.fitted_background_error,
        visible_tail=shares @ table.visible_tail,
        notes=(*table.notes, *notes),
        remarks=_remarks(table, means),
        quantity=quantity,
    )


def _shared_by_modes(source: Systematic, collisions: Index) -> Systematic:
    return replace(source, groups=collisions) if source.groups is None and source.name in _OF_THE_COLLISIONS else source


@dataclass(frozen=True, eq=False)
class _Merger:
    """Takes columns of the table's points to those of the merged rows."""

    table: PerPoint
    means: list[Weighting]
    collisions: Index

    @cached_property
    def row(self) -> Index:
        """The merged row of each point."""
        row = np.empty(len(self.table.scan), dtype=int)
        for number, mean in enumerate(self.means):
            row[mean.points] = number
        return row

    def _matrix(self, entries: list[Array]) -> Array:
        matrix = np.zeros((len(self.means), self.row.size))
        for line, mean, values in zip(matrix, self.means, entries, strict=True):
            line[mean.points] = values
        return matrix

    @cached_property
    def shares(self) -> Array:
        """Gives the mean of visible cross sections: rows × points."""
        return self._matrix([mean.shares for mean in self.means])

    @cached_property
    def weights(self) -> Array:
        """Gives the mean of Born cross sections."""
        return self._matrix([of_values(self.table, mean) for mean in self.means])

    def sum(self, values: Array) -> Array:
        """Return the sum over each row's points."""
        return np.bincount(self.row, values)

    def mean(self, values: Array, factor: Array) -> Array:
        """Return the mean by `shares` times a factor."""
        weights = self.shares.sum(axis=0) * factor
        return ratio(self.sum(weights * values), self.sum(weights))

    @property
    def quantity(self) -> Quantity:
        """How the merged values follow the data."""
        own, weights = self.table.quantity, self.weights
        assert own.by_values is not None and own.by_polarization is not None
        return Quantity(weights @ own.by_data, weights @ own.by_values, by_polarization=weights @ own.by_polarization)

    @cached_property
    def points(self) -> Scan:
        """The table's scan, with the statistical errors that its points have in the merged rows."""
        scan = self.table.scan
        if scan.events_error is None or scan.exposure is None:
            return scan.pooled(scan.statistical_error)
        change = (self._count_errors**2 - scan.events_error**2) / scan.exposure**2
        return scan.pooled(np.sqrt(scan.statistical_error**2 + change))

    @cached_property
    def _count_errors(self) -> Array:
        return count_errors(self.table, self.means)

    @cached_property
    def scan(self) -> Scan:
        """A scan with one point for each row."""
        scan, shares, weights = self.table.scan, self.shares, self.weights
        first = np.array([mean.points[0] for mean in self.means])
        error = np.linalg.norm(self.points.statistical_noise.fluctuations(shares), axis=1)
        columns = {
            "energy": scan.energy[first] + weights @ (scan.energy - scan.energy[first][self.row]),
            "visible": shares @ scan.visible,
            "statistical_error": error,
            **self._sides(error),
            **(self._acceptance() if scan.exposure is None else self._counts(error)),
        }
        relative = np.linalg.norm(weights * scan.efficiency_error / scan.efficiency, axis=1)
        columns["efficiency_error"] = relative * columns["efficiency"]
        return scan.taken(first).with_record(Record(columns, in_r=scan.record.in_r))

    def _sides(self, error: Array) -> dict[str, Array]:
        """Half the difference of two errors is in proportion to the third cumulant over the variance."""
        scan = self.table.scan
        cumulants = (scan.upper_side - scan.lower_side) / 2 * scan.statistical_error**3
        asymmetry = np.clip(self.shares**3 @ cumulants / error**3, -1, 1)
        return {"lower_side": 1 - asymmetry, "upper_side": 1 + asymmetry}

    def _acceptance(self) -> dict[str, Array]:
        scan = self.table.scan
        branching, efficiency = (
            self.mean(scan.branching, 1 / scan.accepted),
            self.mean(scan.efficiency, 1 / scan.efficiency),
        )
        return {"branching": branching.clip(max=1), "efficiency": efficiency.clip(max=1)}

    def _counts(self, error: Array) -> dict[str, Array]:
        """Return the sums of events, with the weight 1 for the point whose events weigh most."""
        scan = self.table.scan
        assert scan.luminosity is not None and scan.exposure is not None and scan.events is not None
        per_event = self.shares / scan.exposure
        is_sum = np.array([mean.sums_events for mean in self.means])
        adding = np.where(is_sum[:, None], per_event > 0, per_event / per_event.max(axis=1, keepdims=True))
        exposure, events_error = adding @ scan.exposure, np.linalg.norm(adding * self._count_errors, axis=1)
        luminosity = self.sum(scan.luminosity / np.bincount(self.collisions)[self.collisions])
        decays = self.sum(scan.luminosity * scan.branching)
        # The rest of the error is the background's, which the points may share.
        background_variance = np.maximum((error * exposure) ** 2 - events_error**2, 0)
        return {
            "events": adding @ scan.events,
            "events_error": events_error,
            "is_count": is_sum & (self.sum(1.0 - scan.is_count) == 0),
            "exposure": exposure,
            "background": adding @ scan.background,
            "background_error": np.sqrt(background_variance) * (adding @ scan.background_error > 0),
            "branching": _fraction(decays / luminosity),
            "efficiency": _fraction(exposure / decays),
        }


def _fraction(values: Array) -> Array:
    """Return fractions in which a 1 is exact again, so that a column of them stays out of the table."""
    return np.where(values > 1 - 1e-12, 1.0, values)


def _in_merged_rows(sources: list[Systematic], weights: Array, signal: Array) -> Array:
    """Return the joint error that these sources give the means."""
    shifts = [replace(source, reference=None).shifts(weights, signal) for source in sources]
    return np.linalg.norm(np.hstack([np.zeros((len(weights), 1)), *shifts]), axis=1)


def _scale_error(table: PerPoint, sources: list[Systematic], weights: Array) -> Array:
    scales, ones = [replace(source, amount=0 * source.amount) for source in sources], np.ones(table.born.size)
    of_sources = sum((source.fraction**2 for source in sources), 0 * ones)
    common = np.sqrt(np.maximum(table.scale_error**2 - of_sources, 0))  # as the polarization's is
    return np.hypot(_in_merged_rows(scales, weights, ones), weights @ common)


def _offset_error(table: PerPoint, account: Account, weights: Array) -> Array:
    assert table.quantity.by_values is not None
    of_data = _in_merged_rows(list(account.systematics), weights * table.gain, table.visible_tail)
    of_effects = replace(account, systematics=()).offset_error(weights @ table.gain, weights @ table.quantity.by_values)
    return np.hypot(of_data, of_effects)


def _remarks(table: PerPoint, means: list[Weighting]) -> tuple[str, ...]:
    remarks = [f"{table.born.size} points are merged into {len(means)} rows"]
    if (width := max(np.ptp(table.energy[mean.points]) for mean in means)) > 1e-7:
        remarks.append(f"Their energies differ by up to {1e3 * width:.2g} MeV; a row has the weighted mean")
    weighted = [f"{table.energy[mean.points].mean():.6g}" for mean in means if not mean.sums_events]
    if weighted and table.events is not None:
        remarks.append(f"Events, background and efficiency hold the points' weights at {', '.join(weighted)} GeV")
    return tuple(remarks)
