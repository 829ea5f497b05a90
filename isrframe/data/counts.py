"""From counts to cross sections and their errors."""

from dataclasses import replace

import numpy as np

from isrframe.core.arrays import Array
from isrframe.core.notes import Note
from isrframe.data.record import Record

FEW_EVENTS = 25
"""Below this √N is no good error: the two sides of Poisson's interval differ by a fifth."""


def poisson_errors(events: Array) -> dict[str, Array]:
    """Return the columns that say how uncertain these counts are. A count is whole and not negative."""
    return {"events_error": np.sqrt(np.maximum(np.abs(events), 1.0)), "is_count": (events >= 0) & (events % 1 == 0)}


def states_poisson_errors(events: Array, errors: Array) -> bool:
    """Tell whether a file's errors are √N written out to the last digit, which is how our CSV files mark plain counts.

    No rounded error passes, and neither does 4 ± 2: a root must have more digits than anyone would type.
    """
    root = poisson_errors(events)["events_error"]
    return errors.shape == root.shape and bool((root % 1).any()) and np.allclose(errors, root, rtol=1e-13, atol=0)


def with_cross_section(counts: Record) -> Record:
    """Return a record of events, their errors and exposures with the visible cross section that they give."""
    visible = (counts["events"] - counts["background"]) / counts["exposure"]
    error = np.hypot(counts["events_error"], counts["background_error"])
    sides = {
        side: np.hypot(counts[side] * counts["events_error"], counts["background_error"]) / error
        for side in ("lower_side", "upper_side")
        if side in counts.columns
    }
    of_luminosity = {"counted_visible": visible + counts["known_tail"]} if "luminosity_error" in counts.columns else {}
    return counts.with_columns(visible=visible, statistical_error=error / counts["exposure"], **sides, **of_luminosity)


def with_other_events(record: Record, events: Array) -> Record:
    """Return the record in which other plain counts were seen. Published rows keep their errors."""
    counted, ones = ~record["is_published"].astype(bool), np.ones(len(record))
    errors = poisson_errors(events)
    if not counted.all():
        errors = {name: np.where(counted, column, record[name]) for name, column in errors.items()}
    record = with_cross_section(record.with_columns(events=events, lower_side=ones, upper_side=ones, **errors))
    if record.covariance is None:
        return record
    covariance = record.covariance.copy()
    np.fill_diagonal(covariance, record["statistical_error"] ** 2)
    return replace(record, covariance=covariance)


QUOTE_POISSON_INTERVALS = " Quote the Poisson intervals of per_point() (--per-point)."
"""The advice that such a table no longer needs."""


def few_events_notes(events: Array) -> list[Note]:
    """Return a note if some counts are so low that √N is a poor error."""
    if not (few := np.count_nonzero(events < 10)):
        return []
    text = (
        f"{few} of {events.size} points have fewer than 10 events, so their uncertainty √N (at least 1) is a poor "
        f"approximation.{QUOTE_POISSON_INTERVALS} For a fit, use likelihood='poisson' (--method "
        "fit:likelihood=poisson)."
    )
    return [Note(text, code="few-events")]


def lost_counts_notes(events: Array, cause: str) -> list[Note]:
    """Return a note if some of these plain counts are few, and will be taken as values with the error √N."""
    if not (few := np.count_nonzero(events < FEW_EVENTS)):
        return []
    text = (
        f"{few} points have fewer than {FEW_EVENTS} events, but get the uncertainty √N in place of a Poisson "
        f"interval, and Gaussian upper limits. {cause}"
    )
    return [Note(text, code="counts-as-yields")]
