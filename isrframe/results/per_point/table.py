"""The table itself."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from isrframe.data.scan import Scan
from isrframe.ground.arrays import Array, Mask
from isrframe.ground.errors import InputError, unknown
from isrframe.ground.measured import Below, Measured
from isrframe.ground.notes import Note
from isrframe.ground.tabular import Cell, Columns
from isrframe.results.per_point import intervals
from isrframe.results.points import Points, deviations

LIMITS = {"bayes": "Bayesian", "feldman-cousins": "Feldman-Cousins"}
FEW_EVENTS = 25
"""Below this the interval is Poisson's. There its two sides differ by a fifth."""

_SIGNIFICANT = 2.0  # standard deviations
_SIGNIFICANT_TAIL = 0.02275  # the same as a probability
_MANY_EVENTS = 400  # from which Feldman and Cousins's construction is the Gaussian one


def counted(scan: Scan) -> Mask:
    """Tell which points are plain counts, as against fitted yields with errors of their own."""
    if scan.events is None or scan.exposure is None:
        return np.full(len(scan), False)
    own = scan.replace(normalization=None).error * scan.exposure
    is_root = np.abs((own**2 - scan.background_error**2) / np.maximum(scan.events, 1) - 1) < 0.2
    return is_root & (scan.events >= 0) & (scan.events % 1 == 0) & (scan.record.sides[0] == 1)


def check_limits(level: float, method: str) -> None:
    """Refuse settings that give no upper limit."""
    if not 0.5 < level < 1:
        raise InputError(f"level is {level!r}, but must be a probability between 0.5 and 1, such as 0.9.")
    if method not in LIMITS:
        raise unknown("kind of limit", method, LIMITS)


@dataclass(frozen=True, eq=False, repr=False)
class PerPoint(Points):
    """One row per point of the scan, in its order.

    born = (events − background) / (luminosity·efficiency·branching·isr_factor·polarization), and as R that over the
    pointlike cross section. A scan without counts has its own cross section in place of events/luminosity.

    Attributes
    ----------
    covariance, error
        The total ones, with the statistical error as √N.
    statistical, systematic
        The two parts of `error`.
    lower, upper
        The statistical error downwards and upwards: Poisson's for few events, or the scan's own two sides.
    isr_factor
        1 + δ, without the efficiency but with any cut on the mass.
    efficiency
        The scan's, times the mean of the problem's over the radiation.
    polarization
        The factor that was divided out; 1 if the table is dressed.
    """

    scan: Scan
    method: str
    statistical_covariance: Array
    efficiency: Array
    isr_factor: Array
    polarization: Array
    gain: Array
    """born over the signal's visible cross section."""
    scale_error: Array
    """The relative error of that."""
    offset: Array
    """A visible cross section that the method has subtracted."""
    level: float
    limits: str
    notes: tuple[Note, ...]

    _prints_typeset = True

    @cached_property
    def statistical(self) -> Array:
        return deviations(self.statistical_covariance)

    @cached_property
    def systematic(self) -> Array:
        excess = self.error**2 - self.statistical**2
        return np.sqrt(np.where(excess > 1e-9 * self.error**2, excess, 0))

    @property
    def events(self) -> Array | None:
        """The counts, if the scan has them."""
        return self.scan.events

    @property
    def background(self) -> Array:
        """The events that are expected without any signal."""
        return self.scan.background + (0 if self.scan.exposure is None else self.offset * self.scan.exposure)

    @property
    def branching(self) -> Array:
        """The product of the branching fractions."""
        return self.scan.record.branching

    @property
    def luminosity(self) -> Array | None:
        """In the inverse of the scan's unit, if the scan has counts."""
        exposure = self.scan.exposure
        return None if exposure is None else exposure / (self.scan.record.efficiency * self.branching)

    @cached_property
    def _sides(self) -> Array:
        scan, sides = self.scan, self.scan.record.sides * self.statistical
        if scan.events is None or scan.exposure is None:
            return sides
        few = counted(scan) & (scan.events < FEW_EVENTS)
        ends = np.array(intervals.central_interval(np.where(few, scan.events, 0)))
        return np.where(few, np.hypot(ends - scan.events, scan.background_error) * self.gain / scan.exposure, sides)

    @property
    def lower(self) -> Array:
        return self._sides[0]

    @property
    def upper(self) -> Array:
        return self._sides[1]

    @cached_property
    def significant(self) -> Mask:
        """Whether a point is two standard deviations above its background. The others are shown with a limit."""
        gaussian = self.born > _SIGNIFICANT * self.lower
        if self.events is None:
            return gaussian
        chance = intervals.excess_probability(self.events, self.background + self.scan.background_error)
        return np.where(counted(self.scan) & (self.events < FEW_EVENTS), chance < _SIGNIFICANT_TAIL, gaussian)

    def upper_limit(self, level: float = 0.9, method: str = "bayes") -> Array:
        """Return each point's upper limit.

        ``"bayes"`` has a flat prior above zero, and folds in the errors of the scale and of the background.
        ``"feldman-cousins"`` is statistical alone.
        """
        check_limits(level, method)
        return self._limits(np.full(self.born.size, True), level, method)

    def _limits(self, wanted: Mask, level: float, method: str) -> Array:
        scan, limits = self.scan, np.full(self.born.size, np.nan)
        amounts = np.sqrt(sum((one.amount**2 for one in scan.record.systematics.values()), scan.calibration_error**2))
        is_count, background = counted(scan), self.background
        for k in np.flatnonzero(wanted & (self.upper > 0)):
            if scan.events is not None and scan.exposure is not None and is_count[k] and scan.events[k] < _MANY_EVENTS:
                doubt = np.hypot(scan.background_error[k], amounts[k] * scan.exposure[k])
                if method == "bayes":
                    signal = intervals.bayes_count(scan.events[k], background[k], doubt, self.scale_error[k], level)
                else:
                    signal = intervals.feldman_cousins_count(int(scan.events[k]), background[k], level)
                limits[k] = signal * self.gain[k] / scan.exposure[k]
            elif method == "bayes":
                error = np.hypot(self.upper[k], amounts[k] * self.gain[k])
                limits[k] = error * intervals.bayes_gaussian(self.born[k] / error, self.scale_error[k], level)
            else:
                limits[k] = self.upper[k] * intervals.feldman_cousins_gaussian(self.born[k] / self.upper[k], level)
        return limits

    @cached_property
    def shown_limits(self) -> Array:
        """The table's own upper limits; NaN at the `significant` points."""
        return self._limits(~self.significant, self.level, self.limits)

    @property
    def value_header(self) -> str:
        """The header of the cross section's column."""
        return f"{self.kind} [{self.unit}]"

    def factors(self) -> dict[str, Array]:
        """Return the columns that multiply out to the cross section, without those that do nothing."""
        scan, table = self.scan, {"energy [GeV]": self.energy}
        if self.events is None or self.luminosity is None:
            given = scan.record.efficiency * self.branching
            table[f"visible [{scan.unit}]"] = scan.visible * given
            table |= {f"background [{scan.unit}]": self.offset * given} if self.offset.any() else {}
        else:
            table |= {"events": self.events} | ({"background": self.background} if self.background.any() else {})
            table[f"luminosity [1/{scan.unit}]"] = self.luminosity
        optional = {"efficiency": self.efficiency, "branching": self.branching}
        table |= {name: values for name, values in optional.items() if (values != 1).any()}
        table["1+delta"] = self.isr_factor
        return table | ({"polarization": self.polarization} if self.kind == "bare" else {})

    def columns(self) -> Columns:
        errors = {"stat_lower": self.lower, "stat_upper": self.upper, "syst": self.systematic}
        errors["upper_limit"] = self.shown_limits
        return {
            **self.factors(),
            self.value_header: self.born,
            **{f"{name} [{self.unit}]": values for name, values in errors.items()},
        }

    def typeset(self) -> dict[str, list[Cell]]:
        table: dict[str, list[Cell]] = {name: _rounded(name, values) for name, values in self.factors().items()}
        systematic = self.systematic if self.systematic.any() else [None] * self.born.size
        parts = zip(self.born, self.lower, self.upper, systematic, strict=True)
        table[self.value_header] = [Measured(*numbers) for numbers in parts]
        if np.isfinite(self.shown_limits).any():
            limits = self.shown_limits
            table[f"upper_limit [{self.unit}]"] = [Below(limit) if limit == limit else "" for limit in limits]
        return table

    def _value_errors(self) -> dict[str, str]:
        return {}  # `typeset` has joined them

    def _caption(self) -> list[str]:
        errors = "statistical and systematic" if self.systematic.any() else "statistical"
        lines = [f"Born cross section ({self.kind}) at each point, method {self.method}; the errors are {errors}"]
        if np.isfinite(self.shown_limits).any():
            lines.append(f"Upper limits at {100 * self.level:g} %, {LIMITS[self.limits]}")
        return lines


def _rounded(header: str, values: Array) -> list[Cell]:
    """Return a column with the decimals that its numbers have, or with enough for them to multiply out to 1e-3."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    digits = 7 if header.startswith("energy") else 4
    most = max(digits - 1 - int(np.floor(np.log10(np.median(sizes) if sizes.size else 1))), 0)
    enough = (count for count in range(most) if np.allclose(values.round(count), values, rtol=1e-9, equal_nan=True))
    decimals = next(enough, most)
    return [f"{value:.{decimals}f}" if value == value else "-" for value in values]
