"""The least-squares curve through several experiments."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from isrframe.core.arrays import positive
from isrframe.core.errors import InputError, unknown
from isrframe.core.immutable import evolved
from isrframe.core.notes import Note, held_back, warn
from isrframe.data.polarization.computed import vacuum_polarization
from isrframe.data.polarization.table import VacuumPolarization
from isrframe.data.published.born_data import BornData
from isrframe.data.published.final_state import radiating_particle
from isrframe.data.published.joining import joined, with_errors_times
from isrframe.equation.known.twice import duplicate_notes
from isrframe.interpolators.guided import Guided
from isrframe.models.base import BornModel, ModelLike
from isrframe.problem import Problem, recorded
from isrframe.registry.specs import create
from isrframe.results.account import Effect
from isrframe.results.published.as_data import as_data
from isrframe.results.published.combination import Combination
from isrframe.results.solution import Solution
from isrframe.studies.combining import doubts
from isrframe.studies.combining.outline import outline
from isrframe.studies.combining.weighting import WEIGHTINGS, WeightedLeastSquares
from isrframe.studies.labels import unique_label

Measurement = BornData | Solution

# The sets' own notes stay. These are about the interpolation, which the guide and the notes of a combination replace.
_REPLACED_NOTES = ("bad-chi2", "ill-conditioned", "merged-knots")


def combine(
    sets: Iterable[Measurement] | Mapping[str, Measurement],
    threshold: float,
    *,
    guide: ModelLike | None = None,
    weights: str = "robust",
    scale: bool | float = False,
    polarization: VacuumPolarization | None = None,
) -> Combination:
    """Return one curve, with its covariance, from independent measurements of one cross section.

    It is a `Solution` in the unit and of the kind of the first set, and it holds that set's final-state photons.

    Parameters
    ----------
    sets
        `BornData` and solutions, in any mix; or a mapping from their names.
    threshold
        The c.m. energy in GeV below which the cross section is zero.
    guide
        A rough line shape, for peaks that the data do not resolve. No model is needed.
    weights
        ``"full"`` weighs with the whole covariance, and ``"diagonal"`` without any correlation. ``"robust"`` is like
        the first, but avoids two biases; see the manual. The result's covariance holds every correlation.
    scale
        True multiplies the errors by √(χ²/ndf) if that is above 1. A number is the factor itself.
    polarization
        The vacuum polarization to convert with. The default is the built-in one.

    Examples
    --------
    >>> first = BornData([1.0, 1.1, 1.2], [10.0, 10.0, 10.0], 0.3, name="A")
    >>> second = BornData([1.0, 1.1, 1.2], [10.5, 10.5, 10.5], 0.4, name="B")
    >>> average = combine([first, second], 0.9)
    >>> average.born.round(2).tolist(), average.error.round(2).tolist()
    ([10.18, 10.18, 10.18], [0.24, 0.24, 0.24])
    """
    if weights not in WEIGHTINGS:
        raise unknown("weighting", weights, WEIGHTINGS)
    given = _named(sets)
    first = next(iter(given.values()))
    polarization = polarization or (first.curve.polarization if isinstance(first, Solution) else first.polarization)
    dressed = [_dressed(name, one, polarization) for name, one in given.items()]
    with held_back():
        result = _fitted(dressed, threshold, None if guide is None else create("models", guide), weights)
        result = _of_kind(_scaled(result, scale), first, polarization)
        twice = duplicate_notes(dressed, "Leave out one of the two.") or _same_scan_notes(given)
        result = replace(result, notes=(*result.notes, *twice, *doubts.disagreement_notes(result)))
    warn(*result.notes)
    return result


def _fitted(sets: Sequence[BornData], threshold: float, guide: BornModel | None, weights: str) -> Combination:
    """Return the dressed combination: the outline of the data, times the spline that fits them best."""
    data = joined(sets)
    smooth, knots = outline(data, threshold, "taut" if guide is None else Guided(guide))
    problem = Problem(data, threshold, interpolator=Guided(smooth.curve), knots=knots)
    solver = WeightedLeastSquares(weights, smooth.curve)
    found = recorded(problem, solver(problem.equation), solver, guide=guide)
    result = Combination.of(found, names=[one.name for one in sets], applied_scale=1.0)
    notes = [note for note in found.notes if note.code not in _REPLACED_NOTES or note in data.notes]
    return replace(result, notes=(*notes, *doubts.gap_notes(result, smooth)))


def _of_kind(result: Combination, first: Measurement, polarization: VacuumPolarization | None) -> Combination:
    """Return it as the first set is. A dressed result depends on the polarization wherever a set was bare."""
    if first.kind == "bare" or first.fsr is not None:
        return result.to_bare(polarization, fsr=first.fsr)
    converted = result.scan.energy[result.scan.polarization_error > 0]
    notes = (polarization or vacuum_polarization()).notes(converted) if converted.size else []
    return replace(result, notes=(*result.notes, *notes))


def _named(sets: Iterable[Measurement] | Mapping[str, Measurement]) -> dict[str, Measurement]:
    """Return the sets by names that differ."""
    listed = list(sets.values() if isinstance(sets, Mapping) else sets) if isinstance(sets, Iterable) else []
    if not listed or not all(isinstance(one, Measurement) for one in listed):
        raise InputError("combine needs a list of BornData and solutions. Solve a scan first, and give its solution.")
    if len({radiating_particle(one.fsr).mass for one in listed if one.fsr}) > 1:
        raise InputError("The sets hold the photons of different pairs, so they are of different channels. Check fsr.")
    named: dict[str, Measurement] = {}
    for number, one in enumerate(listed):
        if isinstance(one, Combination):  # its sets stay apart, so that their tensions still show
            parts: Mapping[str, Measurement] = {
                name: with_errors_times(data, one.applied_scale) for name, data in one.sets.items()
            }
        elif isinstance(sets, Mapping):
            parts = {str(list(sets)[number]): one}
        else:
            parts = {(one if isinstance(one, BornData) else as_data(one)).name or f"set {number + 1}": one}
        for name, part in parts.items():
            named[unique_label(name, named)] = part
    return named


def _same_scan_notes(sets: Mapping[str, Measurement]) -> list[Note]:
    scans = {name: one.scan for name, one in sets.items() if isinstance(one, Solution)}
    for (first, one), (second, other) in combinations(scans.items(), 2):
        if np.array_equal(one.energy, other.energy) and np.array_equal(one.visible, other.visible):
            return [
                Note(f"{first} and {second} are results of one scan, and count twice. Keep one.", code="counted-twice")
            ]
    return []


def _dressed(name: str, measurement: Measurement, polarization: VacuumPolarization | None) -> BornData:
    """Return a set under this name, which its notes begin with."""
    data = measurement if isinstance(measurement, BornData) else as_data(measurement)
    data = data.to_dressed(data.polarization or polarization)
    notes = [Note(f"{name}: {note}", code=note.code) for note in data.notes if note.code != "doubtful-polarization"]
    return evolved(data, name=name, rows=data.rows.with_record(data.rows.record, notes=notes))


def _scaled(result: Combination, scale: bool | float) -> Combination:
    """Return the result with larger errors. What they gain is the source "disagreement"."""
    factor = (result.scale_factor if scale else 1.0) if isinstance(scale, bool | np.bool_) else positive(scale, "scale")
    if factor < 1:
        raise InputError(f"scale is {factor:g}, which would make the errors smaller. Give at least 1, or True.")
    if factor == 1:
        return result
    added = (factor**2 - 1) * result.covariance
    account = replace(result.account, effects=(*result.account.effects, Effect("disagreement", added, added, added)))
    covariance = result.covariance + added
    return replace(
        result,
        covariance=covariance,
        curve=replace(result.curve, covariance=covariance),
        account=account,
        details={**result.details, "applied_scale": factor},
    )
