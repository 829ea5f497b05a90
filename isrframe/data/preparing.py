"""Steps from one scan to another. `Scan` has each as a method, with its description."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from isrframe.data.checks import require
from isrframe.data.record import Systematic
from isrframe.ground.arrays import Array, Mask, frozen, per_point, positive
from isrframe.ground.errors import InputError
from isrframe.ground.notes import Note

if TYPE_CHECKING:
    from isrframe.data.scan import Scan

_EXPLAINED = 0.1  # what the polarization and rounding may leave of a missing factor
_SPREADS_BELOW = 5  # how far below the threshold a point can still see the cross section


def unseen(energy: Array, spread: Array, threshold: float) -> Mask:
    """Tell which points lie too far below a threshold to see anything above it."""
    return energy + _SPREADS_BELOW * spread <= threshold


def with_systematic(scan: Scan, name: str, size: ArrayLike, relative: bool, correlated: bool) -> Scan:
    """Return the scan with a further source of error in its record."""
    if name in scan.record.systematics:
        raise InputError(f"The scan has a systematic error {name!r} already. Give this one another name.")
    sizes, none = per_point(size, len(scan), f"The error {name}"), np.zeros(len(scan))
    allowed = (np.abs(sizes) < 1 if relative else True) & (correlated | (sizes >= 0))
    wanted = ("a fraction below 1 (0.02 for 2 %)" if relative else "a number") + (
        "" if correlated else ", not negative"
    )
    require(scan.origin.labels, name, sizes, allowed, wanted)
    source = Systematic(sizes, none, correlated) if relative else Systematic(none, sizes, correlated)
    return scan.replace(record=replace(scan.record, systematics={**scan.record.systematics, name: source}))


def with_branching(scan: Scan, fractions: float | Sequence[float], errors: float | Sequence[float]) -> Scan:
    """Return the scan divided by the product of branching fractions."""
    values, doubts = (np.atleast_1d(frozen(given, "branching")) for given in (fractions, errors))
    if values.ndim > 1 or not ((values > 0) & (values <= 1)).all():
        raise InputError(f"A branching fraction must be above 0 and at most 1 (0.492 for 49.2 %), not {fractions}.")
    if (doubts.any() and doubts.shape != values.shape) or not ((doubts >= 0) & (doubts < values)).all():
        raise InputError(f"Give each branching fraction one error below its own size, not {errors} for {fractions}.")
    product, relative = float(values.prod()), float(np.linalg.norm(doubts / values))
    record = scan.record.scaled(1 / product)
    systematics = dict(record.systematics)
    if relative:
        none = np.zeros(len(scan))
        earlier = systematics.get("branching", Systematic(none, none, True))
        systematics["branching"] = earlier._replace(fraction=np.hypot(earlier.fraction, relative))
    record = replace(record, branching=record.branching * product, systematics=systematics)
    explained = abs(scan.origin.share / record.branching.mean() - 1) < _EXPLAINED
    notes = [note for note in scan.notes if note.code != "missing-factor" or not explained]
    return scan.scaled(1 / product).replace(record=record, notes=notes)


def above(scan: Scan, threshold: float, background: bool) -> Scan:
    """Return the points that see the cross section, less the others' mean if that is a `background`."""
    below = unseen(scan.energy, scan.spread, positive(threshold, "The threshold"))
    if below.all() or (background and not below.any()):
        raise InputError(
            f"{'Every' if below.all() else 'No'} point is below the threshold {threshold:.7g} GeV. Check it"
            + ("." if below.all() else ", or do without the background.")
        )
    if not below.any():
        return scan
    kept, lost = scan.taken(np.flatnonzero(~below)), f"{below.sum()} points below the threshold"
    if not background:
        return kept.replace(notes=[*kept.notes, Note(f"{lost} were left out.", code="rows-left-out")])
    if scan.normalization is not None:
        raise InputError("Seasons have backgrounds of their own. Subtract each before they are combined.")

    # Counts weigh by their exposure: the measured √N would favour those that happen to be low.
    weights = below * (scan.error**-2 if scan.exposure is None else scan.exposure)
    weights /= weights.sum()
    level, subtracting = weights @ scan.visible, np.eye(len(scan))[~below] - weights
    error = np.sqrt(weights @ scan.covariance @ weights)
    text = f"A flat background of {level:.3g} ± {error:.2g} {scan.unit}, from {lost}, was subtracted from the others."
    kept = kept.replace(
        visible=kept.visible - level,
        covariance=subtracting @ scan.covariance @ subtracting.T,
        notes=[*kept.notes, Note(text, code="background-subtracted")],
        origin=kept.origin._replace(background_from=float(scan.energy[below].max())),
    )
    if scan.events is None or scan.exposure is None:
        return kept
    exposure = scan.exposure[~below]
    return kept.replace(
        events=scan.events[~below],
        exposure=exposure,
        background=np.maximum(scan.background[~below] + level * exposure, 0),
        background_error=np.hypot(scan.background_error[~below], error * exposure),
    )
