"""The table itself."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from isrframe.core import units
from isrframe.core.arrays import Array, Mask
from isrframe.core.errors import InputError, unknown
from isrframe.core.measured import Below, Measured
from isrframe.core.notes import Note
from isrframe.core.tabular import ENERGY, Cell, Columns, Heading, Rounding, as_heading
from isrframe.data.columns import COLUMNS
from isrframe.data.published.final_state import final_state_factor
from isrframe.data.published.pairs import Pair
from isrframe.data.scan import Scan
from isrframe.results import intervals
from isrframe.results.account import Account, Quantity
from isrframe.results.per_point.digits import column_decimals, with_errors
from isrframe.results.per_point.rows import has_few_counts
from isrframe.results.points import Points, section_heading
from isrframe.results.published.form_factor import FormFactor

LIMITS = {"bayes": "Bayesian", "feldman-cousins": "Feldman-Cousins"}
_SIGNIFICANT = 2.0  # standard deviations
_SIGNIFICANT_TAIL = 0.02275  # the same as a probability
_MANY_EVENTS = 400  # from which Feldman and Cousins's construction is the Gaussian one
_SYMMETRIC = 1e-5  # the relative difference of two errors that is mere rounding


def check_limits(level: float, method: str) -> None:
    """Refuse settings that give no upper limit."""
    if not 0.5 < level < 1:
        raise InputError(f"level is {level!r}, but must be a probability between 0.5 and 1, such as 0.9.")
    if method not in LIMITS:
        raise unknown("kind of limit", method, LIMITS)


@dataclass(frozen=True, eq=False, repr=False)
class PerPoint(Points):
    """One row per point of the scan, in its order; or, if it is merged, one per energy, ascending.

    born = (events − background) / (luminosity·efficiency·branching·isr_factor·polarization), and as R that over
    the pointlike cross section. A scan without counts has its own cross section in place of events/luminosity.

    Attributes
    ----------
    covariance, error
        The total ones, with the statistical error as √N.
    statistical, systematic
        The two parts of `error`.
    systematics
        The parts of `systematic`, by the name of their source.
    lower, upper
        The statistical error downwards and upwards: Poisson's for few events, or the scan's own two sides.
    isr_factor
        1 + δ, without the efficiency but with any cut on the mass.
    efficiency
        The scan's, times the mean of the problem's over the radiation.
    polarization
        The factor that was divided out; 1 if the table is dressed.
    fsr, photons
        The pair whose final-state photons have been added, and the factor that they have multiplied `born` by.
    form_factor
        That of each row, if it was asked for.
    """

    scan: Scan
    method: str
    statistical: Array
    systematics: dict[str, Array]
    efficiency: Array
    isr_factor: Array
    polarization: Array
    fsr: str | None
    gain: Array
    """born over the signal's visible cross section."""
    scale_error: Array
    """The relative error of that."""
    offset_error: Array
    """The systematic error of `born` that is not in proportion to it."""
    fitted_background: Array
    fitted_background_error: Array
    """A visible cross section that the method has subtracted, and its statistical error."""
    visible_tail: Array
    """The visible cross section of a radiative tail, which has been subtracted too."""
    level: float
    limits: str
    notes: tuple[Note, ...]
    account: Account
    quantity: Quantity
    """The solution's sources of error, and how the values follow them."""
    remarks: tuple[str, ...] = ()
    """Further lines of the caption."""
    form_factor: FormFactor | None = None

    _prints_typeset = True
    _is_for_paper = True

    @cached_property
    def systematic(self) -> Array:
        return np.linalg.norm([np.zeros(self.born.size), *self.systematics.values()], axis=0)

    @property
    def photons(self) -> Array:
        return np.ones(self.born.size) if self.fsr is None else final_state_factor(self.fsr, self.energy)

    def as_form_factor(self, pair: Pair) -> FormFactor:
        """Return the rows of a dressed table as a form factor. Its interval is the row's, with the systematic error."""
        factor = units.conversion(self.unit) / pair.mean_cross_section(self.energy, self.energy)
        covariance = self.covariance * np.outer(factor, factor)
        sides = factor * np.hypot([self.lower, self.upper], self.systematic)
        energy = self.energy
        return FormFactor(pair, {ENERGY: energy}, energy, energy, energy, factor * self.born, covariance, sides)

    @property
    def events(self) -> Array | None:
        """The counts, if the scan has them."""
        return self.scan.events

    @property
    def background(self) -> Array:
        """The events that are expected without any signal. They include the `tail`."""
        return self.scan.background + self.fitted_background * self._exposure + self.tail

    @property
    def tail(self) -> Array:
        """The events of a radiative tail that count as background."""
        return self.visible_tail * self._exposure

    @property
    def _background_error(self) -> Array:
        return np.hypot(self.scan.background_error, self.fitted_background_error * self._exposure)

    @property
    def _exposure(self) -> Array:
        return np.zeros(self.born.size) if self.scan.exposure is None else self.scan.exposure

    @property
    def branching(self) -> Array:
        """The product of the branching fractions."""
        return self.scan.branching

    @property
    def luminosity(self) -> Array | None:
        """In the inverse of the scan's unit, if the scan has counts."""
        return self.scan.luminosity

    @cached_property
    def _sides(self) -> Array:
        sides = np.array([self.scan.lower_side, self.scan.upper_side]) * self.statistical
        if self.events is None:
            return sides
        few = has_few_counts(self.scan)
        ends = np.array(intervals.central_interval(np.where(few, self.events, 0)))
        return np.where(few, np.hypot(ends - self.events, self._background_error) * self.gain / self._exposure, sides)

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
        chance = intervals.excess_probability(self.events, self.background + self._background_error)
        return np.where(has_few_counts(self.scan), chance < _SIGNIFICANT_TAIL, gaussian)

    def upper_limit(self, level: float = 0.9, method: str = "bayes") -> Array:
        """Return each point's upper limit.

        ``"bayes"`` has a flat prior above zero, and folds in every systematic error and that of the background.
        ``"feldman-cousins"`` is statistical alone. Asymmetric errors give a likelihood of that shape.
        """
        check_limits(level, method)
        return self._limits(np.full(self.born.size, True), level, method)

    def _limits(self, wanted: Mask, level: float, method: str) -> Array:
        limits = np.full(self.born.size, np.nan)
        for k in np.flatnonzero(wanted & (self.upper > 0)).tolist():
            if self.events is not None and self.scan.is_count[k] and self.events[k] < _MANY_EVENTS:
                limits[k] = self._count_limit(k, self.events[k], level, method)
            elif abs(self.upper[k] - self.lower[k]) > _SYMMETRIC * self.upper[k]:
                limits[k] = self._asymmetric_limit(k, level, method)
            else:
                limits[k] = self._gaussian_limit(k, level, method)
        return limits

    def _count_limit(self, k: int, events: float, level: float, method: str) -> float:
        per_event, background = self.gain[k] / self._exposure[k], self.background[k]
        if method != "bayes":
            return per_event * intervals.feldman_cousins_count(int(events), background, level)
        offset_error = self.offset_error[k] / per_event
        error = np.hypot(self._background_error[k], offset_error)
        return per_event * intervals.bayes_count(events, background, error, self.scale_error[k], level)

    def _asymmetric_limit(self, k: int, level: float, method: str) -> float:
        likelihood = intervals.AsymmetricLikelihood(self.born[k], self.lower[k], self.upper[k])
        if method != "bayes":
            return likelihood.feldman_cousins(level)
        return likelihood.bayes(self.offset_error[k], self.scale_error[k], level)

    def _gaussian_limit(self, k: int, level: float, method: str) -> float:
        if method != "bayes":
            return self.upper[k] * intervals.feldman_cousins_gaussian(self.born[k] / self.upper[k], level)
        error = np.hypot(self.upper[k], self.offset_error[k])
        return error * intervals.bayes_gaussian(self.born[k] / error, self.scale_error[k], level)

    @cached_property
    def shown_limits(self) -> Array:
        """The table's own upper limits; NaN at the `significant` points."""
        return self._limits(~self.significant, self.level, self.limits)

    @property
    def value_header(self) -> Heading:
        """The header of the cross section's column."""
        return section_heading(self.kind, self.unit)

    def factors(self) -> dict[str, Array]:
        """Return the columns that multiply out to the cross section, without those that do nothing."""
        scan, table = self.scan, self.scan.listed("energy") | self.scan.listed_bins()
        is_published = scan.is_published.any()
        unit, background = scan.unit, (self.fitted_background + self.visible_tail) * scan.accepted
        if is_published:
            table[Heading("published", scan.unit, r"\sigma_\mathrm{publ}")] = scan.visible
        elif self.luminosity is None:
            table[COLUMNS["visible"].heading(scan.unit)] = scan.visible * scan.accepted
        else:
            table |= scan.listed("events")
            unit, background = "", self.background
        if background.any():
            table[Heading("background", unit)] = background
        if self.luminosity is not None:
            table[Heading("luminosity", f"1/{scan.unit}", r"\mathcal{L}")] = self.luminosity
        if (self.efficiency != 1).any():
            table[COLUMNS["efficiency"].heading(scan.unit)] = self.efficiency
        table |= scan.listed(*(name for name, column in COLUMNS.items() if column.in_table))
        if not is_published:
            table[Heading("1+delta", symbol=r"1+\delta")] = self.isr_factor
        elif not np.allclose(self.isr_factor, 1, rtol=1e-6):
            table[Heading("mean_over_centre", symbol=r"\bar\sigma/\sigma")] = self.isr_factor
        if self.kind == "bare":
            table[Heading("polarization", symbol=r"|1-\Pi|^{-2}")] = self.polarization
        if self.fsr is not None:
            table[Heading("photons", symbol=r"1+\frac{\alpha}{\pi}\eta")] = self.photons
        return table

    def columns(self) -> Columns:
        errors = {"stat_lower": self.lower, "stat_upper": self.upper, "syst": self.systematic}
        errors["upper_limit"] = self.shown_limits
        return {
            **self.factors(),
            self.value_header: self.born,
            **{Heading(name, self.unit): values for name, values in errors.items()},
            **({} if self.form_factor is None else self.form_factor.own_columns()),
        }

    def typeset(self) -> dict[str, list[Cell]]:
        table: dict[str, list[Cell]] = {
            header: _rounded(values, as_heading(header).rounding) for header, values in self.factors().items()
        }
        systematic = self.systematic if self.systematic.any() else [None] * self.born.size
        cells = map(Measured, self.born, self.lower, self.upper, systematic)
        # Where the curve is zero there is no 1 + δ, and so no cross section.
        table[self.value_header] = [cell if gain else "-" for cell, gain in zip(cells, self.gain, strict=True)]
        if np.isfinite(limits := self.shown_limits).any():
            table[Heading("upper_limit", self.unit)] = [Below(limit) if limit == limit else "" for limit in limits]
        if self.form_factor is not None:
            table[self.form_factor.heading] = self.form_factor.cells()
        return table

    def _value_errors(self) -> dict[str, str]:
        return {}  # `typeset` has joined them

    def rounded(self) -> dict[str, list[Cell]]:
        """The events, the background and the luminosity have their errors, and the limits their confidence level."""
        table, errors = self.typeset(), self._errors_of_factors()
        for header, values in self.factors().items():
            heading = as_heading(header)
            sides = errors.get(heading.name, np.zeros((2, values.size)))
            table[header] = with_errors(values, sides, heading.rounding)
        limit = Heading(f"{100 * self.level:g} % C.L.", self.unit)
        return {limit if header == Heading("upper_limit", self.unit) else header: table[header] for header in table}

    def _errors_of_factors(self) -> dict[str, Array]:
        """Return the errors downwards and upwards, by the name of a column. A plain count has none."""
        scan = self.scan
        if scan.events_error is None or self.luminosity is None:
            return {}
        # A scan keeps the two sides of the events' and the background's errors together.
        sides = np.array([scan.lower_side, scan.upper_side]) * np.hypot(scan.events_error, scan.background_error)
        of_events = np.sqrt(np.maximum(sides**2 - scan.background_error**2, 0))
        return {
            "events": np.where(scan.is_count, 0.0, of_events),
            "background": np.array([self._background_error] * 2),
            "luminosity": np.array([self.luminosity * scan.luminosity_error] * 2),
        }

    def _title(self) -> str:
        kind = f"{self.kind}, with the final-state photons of {self.fsr}" if self.fsr else self.kind
        return f"Born cross section ({kind}) at each point, method {self.method}"

    def _lines_on_rows(self, confidence: str) -> list[str]:
        lines = []
        if tails := np.count_nonzero(self.visible_tail):
            lines.append(f"In {tails} rows the background holds a radiative tail, which is not in their 1 + delta")
        if np.isfinite(self.shown_limits).any():
            lines.append(f"Upper limits at {100 * self.level:g} {confidence}, {LIMITS[self.limits]}")
        return [*lines, *self.remarks]

    def _caption(self) -> list[str]:
        errors = "statistical and systematic" if self.systematic.any() else "statistical"
        return [f"{self._title()}; the errors are {errors}", *self._lines_on_rows("%")]

    def _footnotes(self) -> list[str]:
        sources = ", ".join(name for name, sizes in self.systematics.items() if sizes.any())
        errors = f"errors are statistical, then systematic ({sources})" if sources else "error is statistical"
        lines = [f"The cross section's {errors}", *self._lines_on_rows("% C.L.")]
        return lines if self.form_factor is None else [*lines, "The form factor's error is the total"]

    def _reading_caption(self) -> list[str]:
        return [self._title(), *self._footnotes()]


def _rounded(values: Array, rounding: Rounding) -> list[Cell]:
    decimals = column_decimals(values, rounding)
    return [f"{value:.{decimals}f}" if value == value else "-" for value in values]
