"""From a scan's own equation to the one that holds what is known."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.core.notes import Note
from isrframe.data.checks import MAX_POINTS
from isrframe.data.origin import joined
from isrframe.data.published.born_data import BornData
from isrframe.data.record import Record
from isrframe.data.scan import Scan
from isrframe.data.systematics import Systematic
from isrframe.equation.equation import Equation
from isrframe.equation.knots import knot_errors, place_knots
from isrframe.equation.known.choice import Measured, used_rows
from isrframe.equation.known.extension import KNOWN, CurveBelow, Extension, KnownData
from isrframe.equation.known.given import Known, KnownCurve, KnownResonance
from isrframe.equation.known.tails import Tail, resonance_shifts, total_fold
from isrframe.equation.known.twice import check_resonances, duplicate_notes
from isrframe.interpolators.base import Basis, Interpolator
from isrframe.response.published import WithPublished
from isrframe.response.response import Response

_OWN_RANGE = 0.05  # of a step: below the first point, so much is left to the method, or the point would measure nothing
_END_ERROR = 0.01  # how well a method's curve must meet the end of a known one, beyond that curve's own error


def extended(own: Equation, known: Sequence[Known], interpolator: Interpolator) -> Equation:
    """Return the equation with the published rows appended, and with the known tails subtracted."""
    scan, threshold = own.given, own.response.threshold
    measured = Measured.of(scan, own.response.resolution, own.knots, threshold)
    extension = _chosen(own, known, measured)

    published = [data.taken(np.flatnonzero(used)) for data, used in extension.data if used.any()]
    end = _end_of(extension.curve, measured, scan.unit)
    rows = _stacked(scan, published + end, [note for data, _ in extension.data for note in data.notes])
    response = _response_of(rows, own, extension.curve)
    rows = _less_tails(rows, extension, response, has_end=bool(end))

    knots = _all_knots(own, rows, response)
    system = replace(
        own.system,
        response=response,
        basis=Basis(interpolator.for_knots(knots, threshold, knot_errors(knots, rows)), knots, threshold),
        input_notes=(*own.system.input_notes, *_notes(extension, own.response)),
        known=tuple(known),
        extension=extension,
    )
    return Equation(rows, system)


def _chosen(own: Equation, known: Sequence[Known], measured: Measured) -> Extension:
    """Decide which part of each known thing is used."""
    scan, threshold, mass_cut = own.given, own.response.threshold, own.response.mass_cut
    curve = _curve_below([one for one in known if isinstance(one, KnownCurve)], measured, scan.unit, threshold)
    lowest = threshold if curve is None else curve.junction
    prepared = [_prepared(one, scan.unit) for one in known if isinstance(one, BornData)]
    data = tuple(KnownData(one, used_rows(one.rows, measured, lowest)) for one in prepared)
    resonances = tuple(one for one in known if isinstance(one, KnownResonance))
    check_resonances(resonances, data, curve, scan.unit)

    shapes = [one.shape(scan.unit) for one in resonances] + ([] if curve is None else [curve.shape])
    tails = tuple(Tail(shape, mass_cut) for shape in shapes)
    tops = [one.high[used & (one.energy < measured.energy[0])].max(initial=lowest) for one, used in data]
    return Extension(scan, own.knots, data, curve, resonances, tails, known_up_to=max(tops, default=lowest))


def _response_of(rows: Scan, own: Equation, curve: CurveBelow | None) -> Response:
    """Return that of all rows. It begins where a known curve ends."""
    response = own.response
    if len(rows) > len(own.given):
        response = WithPublished.of(response.of_scan if isinstance(response, WithPublished) else response, rows)
    return response if curve is None else replace(response, mass_cut=max(response.mass_cut, curve.junction))


def _less_tails(rows: Scan, extension: Extension, response: Response, has_end: bool) -> Scan:
    """Return the rows with the tails subtracted, and with the errors of that."""
    shifts: list[Array] = []
    for resonance, tail in zip(extension.resonances, extension.tails, strict=False):
        shifts += resonance_shifts(resonance, rows.unit, response, tail.mass_cut)
    if extension.curve is not None:
        shifts.append(curve_shift(extension.curve, extension.tails[-1], response, has_end))
    sources = [Systematic.offset(KNOWN, shift, correlated=True).weighing() for shift in shifts if shift.any()]
    return rows.with_record(rows.record.with_systematics(*sources)).less_tail(total_fold(extension.tails, response))


def curve_shift(curve: CurveBelow, tail: Tail, response: Response, has_end: bool) -> Array:
    """Return how the data miss their expectation if the truth is one error above a known curve.

    The points then hold more of the tail than was subtracted, and the curve's end is too low.
    """
    shift = tail.fold(response)
    if has_end:
        shift[-1] = -curve.shape.function(np.array([curve.junction]))[0]
    return curve.error * shift


def _curve_below(curves: Sequence[KnownCurve], measured: Measured, unit: str, threshold: float) -> CurveBelow | None:
    if len(curves) > 1:
        raise InputError(f"There are {len(curves)} known curves. Join them into one function of the energy.")
    if not curves:
        return None
    (known,), first = curves, measured.energy[0]
    junction = min(known.below, measured.low.min(), first - _OWN_RANGE * measured.step[0])
    if junction <= threshold:
        raise InputError(
            f"The known curve has no range to hold in: it ends at {known.below:.6g} GeV, the threshold is "
            f"{threshold:.6g} GeV, and the scan begins at {first:.6g} GeV. Give `below` in GeV, or leave the curve out."
        )
    return CurveBelow(known, known.shape(unit, threshold, junction), junction)


def _end_of(curve: CurveBelow | None, measured: Measured, unit: str) -> list[BornData]:
    """Return the last value of a known curve as one point, if the method has a gap to bridge from there."""
    if curve is None:
        return []
    energy = np.array([curve.junction])
    value = curve.shape.function(energy)
    if value[0] <= 0 or not measured.is_clear(energy, energy, np.inf)[0]:
        return []
    return [BornData(energy, value, _END_ERROR * value, unit=unit, name="the known curve")]


def _prepared(data: BornData, unit: str) -> BornData:
    """Return the data as the equation has them, with the error of any polarization that had to be put back."""
    dressed = data.to_dressed().in_unit(unit)
    if not (error := dressed.rows.polarization_error).any():
        return dressed
    return dressed.with_systematic("vacuum polarization", error.clip(-0.9, 0.9), relative=True, correlated=True)


def _stacked(scan: Scan, published: Sequence[BornData], notes: Sequence[Note]) -> Scan:
    """Return the scan with the published rows after its own."""
    if not published:
        return scan.with_record(scan.record, notes=[*scan.notes, *notes])
    if (size := len(scan) + sum(map(len, published))) > MAX_POINTS:
        raise InputError(f"With the known data there are {size} points, but the limit is {MAX_POINTS}. Give fewer.")
    records = [scan.record, *(_as_known(one.rows, number, scan) for number, one in enumerate(published))]
    labels = [scan.label(point) for point in range(len(scan))]
    labels += [f"{one.name or 'known data'} at {energy:.6g} GeV" for one in published for energy in one.energy]
    origin = joined([scan.origin], labels)
    return Scan.of_record(Record.joined(records, np.zeros(len(records))), scan.unit, [*scan.notes, *notes], origin)


def _as_known(rows: Scan, number: int, scan: Scan) -> Record:
    """Return a record whose errors all have the name of what is known, and stay apart from any other record's."""
    record = rows.record
    sources = [replace(one, name=KNOWN, cause=f"{number}.{k}") for k, one in enumerate(record.systematics)]
    record = replace(record, systematics=tuple(sources)).with_scales([(KNOWN, row) for _, row in record.scales])
    record = record.with_columns(polarization_error=np.zeros(len(rows)))
    if scan.events is None:
        return record
    # A record has counts in all rows or in none. These are yields at a luminosity of 1.
    return record.with_columns(events=rows.visible, events_error=rows.statistical_error, exposure=np.ones(len(rows)))


def _all_knots(own: Equation, rows: Scan, response: Response) -> Array:
    """Return the scan's own knots, and those that the published rows give."""
    published = np.arange(len(own.given), len(rows))
    if not published.size:
        return own.knots
    knots, _ = place_knots("auto", rows.taken(published), response.resolution[published], response.threshold)
    if own.system.has_given_knots:
        knots = knots[knots < own.knots[0]]
    return np.union1d(own.knots, knots)


def _notes(extension: Extension, response: Response) -> Iterator[Note]:
    """Yield a note on each thing that has no effect, or no error."""
    curve, (first, last) = extension.curve, extension.knots[[0, -1]]
    low, high = response.least_mass, response.highest.max()
    for data, used in extension.data:
        if not used.any() and not ((data.energy >= first) & (data.energy <= last)).any():
            text = (
                f"{data.name or 'The known data'} cannot be used: the values are from {data.low.min():.6g} to "
                f"{data.high.max():.6g} GeV, and the scan needs the range from "
                f"{low if curve is None else curve.junction:.6g} to {first:.6g} GeV. Check the unit of the energies."
            )
            yield Note(text, code="known-unused")
    yield from duplicate_notes([data for data, used in extension.data if used.any()], "Leave out one of the two.")
    for known in extension.resonances:
        if not low < known.resonance.mass < high:
            text = f"The {known.name} lies outside the range that the points see, {low:.6g} to {high:.6g} GeV."
            yield Note(f"{text} Check the threshold, or leave the resonance out.", code="known-unused")
    if curve is not None and curve.given.error is None:
        text = "The known curve has no error, so the result takes it as exact. Give one, as in error=0.05."
        yield Note(text, code="errors-left-out")
