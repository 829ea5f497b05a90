"""Steps from the record of one scan to that of another. `Scan` has each as a method, with its description."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core.arrays import Array, Mask, frozen, per_point
from isrframe.core.errors import InputError
from isrframe.core.quantities import converted
from isrframe.data.checks import require
from isrframe.data.record import Record
from isrframe.data.systematics import Systematic

_SPREADS_BELOW = 5  # how far below the threshold a point can still see the cross section


def unseen(energy: Array, spread: Array, threshold: float) -> Mask:
    """Tell which points lie too far below a threshold to see anything above it."""
    return energy + _SPREADS_BELOW * spread <= threshold


def with_branching(record: Record, fractions: float | Sequence[float], errors: float | Sequence[float]) -> Record:
    """Return the record divided by branching fractions.

    Each is a source of its own. Seasons that have the same fraction with the same error share that source.
    """
    values, errors_of_each = (np.atleast_1d(frozen(given, "branching")) for given in (fractions, errors))
    if values.ndim > 1 or not ((values > 0) & (values <= 1)).all():
        raise InputError(f"A branching fraction must be above 0 and at most 1 (0.492 for 49.2 %), not {fractions}.")
    is_paired = errors_of_each.shape == values.shape or not errors_of_each.any()
    if not is_paired or not ((errors_of_each >= 0) & (errors_of_each < values)).all():
        raise InputError(f"Give each branching fraction one error below its own size, not {errors} for {fractions}.")
    record = record.scaled(1 / values.prod()).with_columns(branching=record["branching"] * values.prod())
    sources = list(record.systematics)
    for value, error in zip(values, errors_of_each, strict=False):
        cause = f"{value:.12g} +- {error:.12g}"
        while any(source.cause == cause for source in sources):
            cause += ", again"
        if error:
            source = Systematic.scale("branching", np.full(len(record), error / value), correlated=True)
            sources.append(replace(source, cause=cause))
    return replace(record, systematics=tuple(sources))


def with_bins(record: Record, labels: Sequence[str], low: ArrayLike, high: ArrayLike, in_s: bool) -> Record:
    """Return the record with the ends of a bin for each point."""
    energy = record["energy"]
    lower = per_point(converted(low, "GeV", "low"), len(record), "low")
    upper = per_point(converted(high, "GeV", "high"), len(record), "high")
    require(labels, "the lower end of the bin", lower, (lower > 0) & (lower <= energy), "from 0 to the energy, in GeV")
    require(labels, "the upper end of the bin", upper, upper >= energy, "at least the energy, in GeV")
    return record.with_columns(bin_below=energy - lower, bin_above=upper - energy, bin_in_s=np.full(len(record), in_s))


def less_background(record: Record, below: Mask, covariance: Array) -> tuple[Record, float, float]:
    """Return the other points less the mean of those `below` the threshold; and that mean, with its error.

    The background is flat in events per luminosity: it knows nothing of the signal's efficiency or branching fractions.
    """
    accepted, has_counts = record["efficiency"] * record["branching"], "exposure" in record.columns
    # Counts weigh by their luminosity: the measured √N would favour those that happen to be low.
    weights = below * (record["exposure"] / accepted if has_counts else (record["statistical_error"] * accepted) ** -2)
    covariance = covariance + np.diag(below * record["luminosity_error"] * record["counted_visible"]) ** 2
    to_level = weights / weights.sum() * accepted
    level, error = float(to_level @ record["visible"]), float(np.sqrt(to_level @ covariance @ to_level))
    subtracting = (np.eye(len(record)) - np.outer(1 / accepted, to_level))[~below]
    covariance = subtracting @ covariance @ subtracting.T
    kept = replace(record.taken(np.flatnonzero(~below)), covariance=covariance)
    kept = kept.with_columns(visible=subtracting @ record["visible"], statistical_error=np.sqrt(covariance.diagonal()))
    in_visible = level / accepted[~below]
    scatter = np.linalg.norm(weights / weights.sum()) * np.abs(in_visible)
    kept = kept.with_columns(subtracted=in_visible, subtracted_scatter=scatter)
    if has_counts:
        luminosity = (record["exposure"] / accepted)[~below]
        kept = kept.with_columns(
            background=np.maximum(kept["background"] + level * luminosity, 0),
            background_error=np.hypot(kept["background_error"], error * luminosity),
        )
    return kept, level, error
