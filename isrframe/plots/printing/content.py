"""From a result to the points and the lines of its figure."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.core.notes import warn
from isrframe.core.tabular import Tabular
from isrframe.data.origin import Origin
from isrframe.data.published.born_data import BornData
from isrframe.data.scan import Scan
from isrframe.plots.common import DASHES, along
from isrframe.plots.known import lowest_shown
from isrframe.plots.printing.marks import Line, Marks, Role, Series
from isrframe.plots.printing.ordinate import Ordinate, form_factor_points
from isrframe.plots.visible import visible_curves
from isrframe.results.adaptive import AdaptiveSolution
from isrframe.results.corrected import CorrectedSolution
from isrframe.results.fit import FitSolution
from isrframe.results.per_point.table import PerPoint
from isrframe.results.points import Points
from isrframe.results.published.combination import Combination
from isrframe.results.published.converted import ConvertedPoints
from isrframe.results.published.form_factor import FormFactor
from isrframe.results.published.in_range import CombinationInRange
from isrframe.results.solution import Solution
from isrframe.studies.budget import Budget
from isrframe.studies.fits.joint import JointFit
from isrframe.studies.fits.limit import UpperLimit
from isrframe.studies.fits.significance import Significance
from isrframe.studies.labels import unique_label

Drawable = Scan | BornData | Points | FormFactor
Others = Tabular | Sequence[Tabular] | Mapping[str, Tabular]
Range = tuple[float | None, float | None]

_MARGIN = 0.04  # of the range, on each side of the points


@dataclass(frozen=True)
class Content:
    """The marks of a figure, as the quantity `ordinate`, from `low` to `high` in GeV."""

    ordinate: Ordinate
    marks: Marks
    low: float
    high: float

    def adding(self, marks: Marks) -> "Content":
        """Return the content with further marks."""
        return replace(self, marks=self.marks + marks)


def drawable(result: Tabular) -> Drawable:
    """Return the cross section that a study's result holds."""
    if isinstance(result, Budget):
        return result.solution
    if isinstance(result, Significance | UpperLimit):
        return result.fit
    if isinstance(result, CombinationInRange):
        return result.combination
    if isinstance(result, JointFit):
        raise InputError(
            f"A joint fit has a figure for each channel. Give one of its `channels`: {', '.join(result.channels)}."
        )
    if not isinstance(result, Drawable):
        raise InputError(
            f"A {type(result).__name__} has no figure for print. Give a solution, its table, a form factor, a scan or "
            "published data."
        )
    return result


def origin_of(result: Tabular | None) -> Origin:
    """Return where the data of a result came from, if it knows that."""
    if isinstance(result, Solution | PerPoint):
        return result.scan.origin
    if isinstance(result, ConvertedPoints):
        return origin_of(result.data)
    return result.origin if isinstance(result, Scan | BornData) else Origin()


def named(others: Others) -> dict[str, Tabular]:
    """Return other results by their names in the legend: the user's, their own, or those of their files."""
    if isinstance(others, Mapping):
        return {str(name): other for name, other in others.items()}
    found: dict[str, Tabular] = {}
    for other in others if isinstance(others, Sequence) and not isinstance(others, str) else [others]:
        stems = [Path(file).stem for file in origin_of(other).files]
        name = other.name if isinstance(other, BornData) else ""
        found[unique_label(name or next(iter(stems), "Other data"), found)] = other
    return found


def visible_content(result: Drawable, wanted: Range) -> Content:
    """Return the measured points, and a fit's visible curves."""
    scan = result.scan if isinstance(result, Solution | PerPoint) else result
    if not isinstance(scan, Scan) or scan.is_published.any():
        raise InputError("There is no visible cross section here. It needs a measured scan, or a solution of one.")
    errors = scan.error * np.array([scan.lower_side, scan.upper_side])
    data = Series.of("Data", Role.DATA, scan.energy, scan.visible, errors).with_bins(*scan.bin_edges)
    marks = _with_visible_fit(data, result) if isinstance(result, FitSolution) else Marks([data])
    return Content(Ordinate("visible", scan.unit), marks, *_range(marks, wanted))


def _with_visible_fit(data: Series, fit: FitSolution) -> Marks:
    curves = visible_curves(fit)
    are_named = 1 < len(curves) <= len(DASHES)
    sets = [data.taken(one.points)._replace(name=f"Data, {one.name}") for one in curves] if are_named else [data]
    lines = [Line(f"Fit, {one.name}" if are_named else "Fit", Role.FIT, one.energy, one.visible) for one in curves]
    apart = np.concatenate([one.apart for one in curves])
    return Marks(
        [*sets, Series.of("Fit at the point", Role.PREDICTION, fit.scan.energy[apart], fit.predicted[apart])], lines
    )


def born_content(result: Drawable, fit: Solution | None, wanted: Range, components: bool) -> Content:
    """Return a result's own points, with its curve or that of `fit`."""
    assert not isinstance(result, Scan)
    ordinate, marks = Ordinate.of(result), Marks(list(_own_points(result)))
    solution = result if fit is None and isinstance(result, Solution) else fit
    if solution is None:
        return Content(ordinate, marks, *_range(marks, wanted))
    ordinate.check_curve(solution)
    ordinate = replace(ordinate, polarization=ordinate.polarization or solution.curve.polarization)
    content = Content(ordinate, marks, *_range(marks, wanted, lowest_shown(solution) if solution.known else np.inf))
    return content.adding(Marks(lines=list(_lines(solution, content, components)))).adding(_known(solution, content))


def with_others(content: Content, others: Mapping[str, Tabular]) -> Content:
    """Return the content with other experiments' points."""
    sets = []
    for name, other in others.items():
        try:
            sets.append(content.ordinate.points(name, other, content.low, content.high))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        if not sets[-1].energy.size:
            raise InputError(
                f"{name} has no point in the figure's range, {content.low:.6g} to {content.high:.6g} GeV. Give the "
                "figure a wider range of energy, or leave these points out."
            )
    kept = [one for one in content.marks.series if one.role is not Role.OTHER or one.name not in others]
    return replace(content, marks=Marks(kept + sets, content.marks.lines))


def _range(marks: Marks, wanted: Range, lowest: float = np.inf) -> tuple[float, float]:
    """Return the wanted ends, or else those of the points with a margin."""
    points = marks.measured
    first, last = min((points.energy - points.bins[0]).min(), lowest), (points.energy + points.bins[1]).max()
    inner = first if wanted[0] is None else wanted[0], last if wanted[1] is None else wanted[1]
    margin = _MARGIN * (inner[1] - inner[0] or 0.1 * last)
    low, high = first - margin if wanted[0] is None else wanted[0], last + margin if wanted[1] is None else wanted[1]
    if not (low < high and points.within(low, high).energy.size):
        raise InputError(
            f"No point lies from {inner[0]:.6g} to {inner[1]:.6g} GeV: the data cover {first:.6g} to {last:.6g} GeV. "
            "Give the range in GeV, with its lower end first."
        )
    return float(low), float(high)


def _own_points(result: BornData | Points | FormFactor) -> Iterator[Series]:
    if isinstance(result, FormFactor):
        yield form_factor_points("Data", Role.DATA, result)
    elif isinstance(result, PerPoint):
        yield from _table(result)
    elif isinstance(result, Combination):
        yield from (_published(name, Role.OTHER, data) for name, data in result.sets.items())
    elif isinstance(result, BornData):
        yield _published(result.name or "Data", Role.DATA, result)
    else:
        if isinstance(result, Solution):
            warn(*result.notes_on_left_out_errors())
        points = Series.of("Data", Role.DATA, result.energy, result.born, result.error)
        data = result.data if isinstance(result, ConvertedPoints) else None
        yield points if data is None else points.with_bins(data.low, data.high)


def _published(name: str, role: Role, data: BornData) -> Series:
    return Series.of(name, role, data.energy, data.born, data.error).with_bins(data.low, data.high)


def _table(table: PerPoint) -> Iterator[Series]:
    energy, born, limits = table.energy, table.born, table.shown_limits
    has_value = table.gain != 0  # where the curve is zero, the table has a dash
    yield Series.of("Data", Role.DATA, energy, born, np.array([table.lower, table.upper])).taken(has_value)
    yield Series.of("Syst. uncertainty", Role.SYSTEMATIC, energy, born, table.systematic).taken(table.systematic > 0)
    yield Series.of(f"Upper limit, {100 * table.level:g}% C.L.", Role.LIMIT, energy, limits).taken(np.isfinite(limits))


def _lines(solution: Solution, content: Content, components: bool) -> Iterator[Line]:
    """Yield a fitted curve over the range of its data. A mere interpolation would only join the points."""
    is_smooth = isinstance(solution, Combination | AdaptiveSolution)
    if not (solution.fitted or is_smooth):
        return
    first, last = solution.scan.bin_edges[0].min(), solution.scan.bin_edges[1].max()
    if solution.fitted and first - solution.threshold < (last - first) / 10:
        first = solution.threshold
    low, high = max(first, content.low, solution.threshold), min(last, content.high, solution.curve.edges[-1])
    if low >= high:
        return
    energy = np.unique(np.append(along(solution.curve, low, high), np.linspace(low, high, 400)))
    energy = energy[energy > solution.threshold]
    (born, error), divisor = solution.curve.band(energy), solution.curve.divisor(energy)

    def drawn(dressed: Array) -> Array:
        return content.ordinate.values(solution, energy, dressed)

    if solution.fitted:
        yield Line("Fit", Role.FIT, energy, drawn(born * divisor))
    else:
        name = "Combination" if isinstance(solution, Combination) else "Smooth curve"
        band = (drawn((born + error) * divisor) - drawn((born - error) * divisor)) / 2
        yield Line(name, Role.FIT, energy, drawn(born * divisor), band)
    has_model = isinstance(solution, CorrectedSolution) and "model" in solution.details
    parts = solution.details["model"].components(energy) if components and has_model else {}
    if len(parts) > 1:
        yield from (Line("Fit components", Role.COMPONENT, energy, drawn(part)) for part in parts.values())


def _known(solution: Solution, content: Content) -> Marks:
    """Return the data and the curve that were known beside the scan. A result keeps them dressed, in its own unit."""
    marks, ordinate = Marks(), content.ordinate
    for known in solution.known:
        if known["kind"] == "resonance":
            continue
        energy, born, error = (np.asarray(known[name]) for name in ("energy", "born", "error"))
        if known["kind"] == "curve":
            marks.lines.append(Line("Known curve", Role.KNOWN_CURVE, energy, ordinate.values(solution, energy, born)))
            continue
        data = BornData(energy, born, error, unit=solution.unit)
        data = BornData.of(data.rows.with_bins(known["low"], known["high"]), "dressed")
        marks.series.append(ordinate.points(str(known["name"]) or "Known data", data, content.low, content.high))
    return marks
