"""The quantity on the vertical axis, and how other results are converted into it."""

from dataclasses import dataclass

import numpy as np

from isrframe.core import units
from isrframe.core.arrays import Array, ratio
from isrframe.core.errors import InputError
from isrframe.core.immutable import evolved
from isrframe.core.notes import warn
from isrframe.core.tabular import Tabular
from isrframe.data.polarization.table import VacuumPolarization
from isrframe.data.published.born_data import BornData
from isrframe.data.published.conversion import mean_factor
from isrframe.data.published.pairs import Pair
from isrframe.data.scan import pointlike
from isrframe.plots.printing.marks import Role, Series
from isrframe.plots.printing.wording import typeset_reaction
from isrframe.results.per_point.table import PerPoint
from isrframe.results.points import Points
from isrframe.results.published.converted import ConvertedPoints
from isrframe.results.published.form_factor import FormFactor
from isrframe.results.solution import Solution
from isrframe.studies.quantities import form_factor


@dataclass(frozen=True)
class Ordinate:
    """A cross section that is dressed, bare or visible, in a `unit` that may be R; or the form factor of a `pair`."""

    kind: str
    unit: str
    fsr: str | None = None
    polarization: VacuumPolarization | None = None
    """What a bare result has been divided by, if it knows that."""
    pair: Pair | None = None

    @classmethod
    def of(cls, result: Points | BornData | FormFactor) -> "Ordinate":
        """Return that of a result's own values."""
        if isinstance(result, FormFactor):
            return cls("dressed", "", pair=result.pair)
        fsr = result.fsr if isinstance(result, Solution | PerPoint | ConvertedPoints | BornData) else None
        if isinstance(result, Solution):
            return cls(result.kind, result.unit, fsr, result.curve.polarization)
        return cls(
            result.kind, result.unit, fsr, result.polarization if isinstance(result, BornData) else result.divided_by
        )

    def words(self, reaction: str | None) -> tuple[str, str, str]:
        """Return the three parts of the axis's label: the symbol, the reaction and the unit."""
        if self.pair is not None:
            symbol = r"$|G_\mathrm{eff}|$" if self.pair.is_baryon else "$|F|$"
            reaction = self.pair.name if reaction is None else reaction
        else:
            letter = "R" if self.unit == "R" else r"\sigma"
            symbol = rf"${letter}_\mathrm{{{self.kind}}}$"
        unit = "" if self.unit in ("", "R") else " [" + self.unit.replace("ub", r"$\mu$b") + "]"
        if reaction and reaction.strip():
            return symbol, f"({typeset_reaction(reaction, photons=bool(self.fsr))})", unit
        return symbol, " with FSR" if self.fsr else "", unit

    def points(self, name: str, other: Tabular, low: float, high: float) -> Series:
        """Return another result's points from `low` to `high`, as this quantity."""
        if self.kind == "visible":
            raise InputError("Other experiments' Born points cannot be drawn among visible ones. Drop one of the two.")
        if isinstance(other, FormFactor):
            if self.pair is None or self.pair._replace(name="") != other.pair._replace(name=""):
                raise InputError(
                    f"it is a form factor of {other.pair.name}, and the figure is not. Give its cross section."
                )
            return form_factor_points(name, Role.OTHER, other).within(low, high)
        data = _as_data(other)
        is_shown = (data.energy >= low) & (data.energy <= high)
        is_shown &= self.pair is None or data.high > self.pair.threshold
        if not (kept := np.flatnonzero(is_shown)).size:
            return Series.of(name, Role.OTHER, np.zeros(0), np.zeros(0))
        if self.pair is not None:
            return form_factor_points(name, Role.OTHER, form_factor(data.taken(kept), self.pair.name))
        converted = self._converted(data)  # all rows, since a bin's factor depends on its neighbours
        warn(*(note for note in converted.notes if note not in data.notes))
        factor = mean_factor(converted.rows, lambda energy: self._per_unit(energy, converted.unit))
        points = Series.of(name, Role.OTHER, data.energy, factor * converted.born, factor * converted.error)
        return points.with_bins(data.low, data.high).taken(kept)

    def _converted(self, data: BornData) -> BornData:
        data = data._with_photons(self.fsr)  # which refuses those of another pair
        if data.kind == self.kind:
            return data
        return data.to_bare(self.polarization) if self.kind == "bare" else data.to_dressed()._with_photons(self.fsr)

    def _per_unit(self, energy: Array, unit: str) -> Array:
        """Return the factor from a cross section of this kind to the numbers on the axis."""
        if self.unit == "R":
            return 1 / pointlike(energy, unit)
        return np.full(energy.size, units.conversion(unit, self.unit))

    def values(self, solution: Solution, energy: Array, dressed: Array) -> Array:
        """Return a solution's dressed curve, or a part of it, as this quantity."""
        if self.pair is not None:
            squared = ratio(dressed * units.conversion(solution.unit), self.pair.cross_section(energy))
            return np.sqrt(np.maximum(squared, 0))
        return dressed / solution.curve.divisor(energy) * self._per_unit(energy, solution.unit)

    def check_curve(self, solution: Solution) -> None:
        """Refuse a curve of another kind. A form factor takes any."""
        if self.pair is not None:
            self.pair.check_photons(solution.fsr)
        elif (solution.kind, solution.fsr) != (self.kind, self.fsr):
            points, fit = (f"{one.kind}{' with FSR' * bool(one.fsr)}" for one in (self, Ordinate.of(solution)))
            raise InputError(f"The points are {points}, but the fit is {fit}. Convert one of them first.")


def form_factor_points(name: str, role: Role, factor: FormFactor) -> Series:
    """Return the values as their table has them: with one error, or near zero with an interval."""
    errors = np.where(factor.is_linear, factor.error, [factor.lower, factor.upper])
    return Series.of(name, role, factor.energy, factor.value, errors).with_bins(factor.low, factor.high)


def _as_data(other: Tabular) -> BornData:
    if isinstance(other, BornData):
        return other
    if isinstance(other, ConvertedPoints) and other.data is not None:
        return other.data  # which its R was made from, and which has the bins
    if not isinstance(other, Points):
        raise InputError(
            f"a {type(other).__name__} holds no Born cross section. Give BornData, a solution or its table."
        )
    if isinstance(other, Solution):
        warn(*other.notes_on_left_out_errors())
    own, kept = Ordinate.of(other), other.error > 0  # a point below the threshold has measured nothing
    data = BornData(
        other.energy[kept], other.born[kept], other.error[kept], unit=other.unit, kind=other.kind, fsr=own.fsr
    )
    return evolved(data, polarization=own.polarization)
