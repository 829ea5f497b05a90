"""How much each point at one energy weighs in their mean, and whether the points agree.

Every error here is the one that is expected if all points have the same cross section. A point's own error would favour
those that happen to be low, both through √N and through a relative systematic error.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array, Index, ratio, square
from isrframe.core.notes import Note
from isrframe.data.counts import FEW_EVENTS
from isrframe.data.systematics import Systematic
from isrframe.results.per_point.table import PerPoint

_WORTH_WEIGHTING = 1.1  # the error of the sum of events, over that of the best weighted mean
_UNLIKELY = 0.005  # the probability of a χ², for the worst energy and for all together
_ROUNDS = 3


class Weighting(NamedTuple):
    """The mean of the points at one energy."""

    points: Index
    shares: Array
    """Of each point's visible cross section. They add up to 1."""
    sums_events: bool
    """Whether the mean is that of the plain sum of events."""


def weighting(table: PerPoint, sources: list[Systematic], points: Index) -> Weighting:
    """Return the sum of events, unless there are none or a weighted mean or one point is more precise."""
    scan, gain = table.scan, table.gain[points]
    if points.size == 1:
        return Weighting(points, np.ones(1), sums_events=scan.exposure is not None)
    shares = scan.statistical_error[points] ** -2 if scan.exposure is None else scan.exposure[points]
    plain = Weighting(points, shares / shares.sum(), sums_events=scan.exposure is not None)
    is_poisson = scan.is_count[points].all() and scan.record["events"][points].sum() < FEW_EVENTS
    if is_poisson or not (gain > 0).all():
        return plain
    best, own_sources = plain, [source.taken(points) for source in sources]
    for _ in range(_ROUNDS):
        signal = _expected_signal(table, best)
        statistical = _statistical_variance(table, points, signal)
        of_visible = np.diag(statistical) + _shared_covariance(table, own_sources, points, signal)
        covariance = of_visible * np.outer(gain, gain)
        # What all points share does not tell them apart. Leaving out the other correlations keeps weights positive.
        common = max(covariance.min(), 0)
        shares = gain / np.maximum(covariance.diagonal() - common, 1e-6 * statistical * gain**2)
        best = Weighting(points, shares / shares.sum(), sums_events=False)
    in_sum, in_best = of_values(table, plain), of_values(table, best)
    tolerated = min(_WORTH_WEIGHTING**2 * (in_best @ covariance @ in_best), covariance.diagonal().min())
    return plain if plain.sums_events and in_sum @ covariance @ in_sum <= tolerated * (1 + 1e-9) else best


def of_values(table: PerPoint, mean: Weighting) -> Array:
    """Return the weights of the points' Born cross sections."""
    gain = table.gain[mean.points]
    weights = mean.shares / gain if (gain > 0).all() else mean.shares
    return weights / weights.sum()


def _expected_signal(table: PerPoint, mean: Weighting) -> Array:
    """Return the visible cross section that the mean gives each point, without background and tail."""
    born = of_values(table, mean) @ table.born[mean.points]
    return ratio(born * np.ones(mean.points.size), table.gain[mean.points], 0.0)


def _expected_events(table: PerPoint, points: Index, signal: Array) -> Array:
    """Return them with at least one event in all, as for one point without events."""
    exposure = table.scan.record["exposure"][points]
    events = table.background[points] + np.maximum(signal, 0) * exposure
    return events + max(1 - events.sum(), 0) * exposure / exposure.sum() + 1e-9


def _statistical_variance(table: PerPoint, points: Index, signal: Array, measured_share: float = 0.0) -> Array:
    """Return that of the visible cross sections, with Poisson's part taken of the expected events."""
    scan = table.scan
    variance = scan.statistical_error[points] ** 2
    if scan.events is None or scan.events_error is None or scan.exposure is None:
        return variance
    events, measured = np.maximum(scan.events[points], 0), scan.events_error[points] ** 2
    poisson = np.where(scan.is_count[points], measured, np.minimum(measured, events))
    per_event = min(poisson.sum() / events.sum(), 1) if events.any() else 1.0
    expected = (1 - measured_share) * _expected_events(table, points, signal) + measured_share * events
    return variance + (per_event * expected - poisson) / scan.exposure[points] ** 2


def _shared_covariance(table: PerPoint, sources: list[Systematic], points: Index, signal: Array) -> Array:
    """Return all of the visible cross sections' covariance but the statistical variances."""
    each, covariance = np.eye(points.size), np.zeros((points.size, points.size))
    if (statistical := table.scan.record.covariance) is not None:
        covariance += statistical[np.ix_(points, points)] * (1 - each)
    for source in sources:
        covariance += square(replace(source, reference=None).shifts(each, signal + table.visible_tail[points]))
    return covariance


def count_errors(table: PerPoint, means: list[Weighting]) -> Array:
    """Return the errors of the events. Plain counts at one energy have Poisson's error of their sum together."""
    scan = table.scan
    errors = scan.record["events_error"].copy()
    for mean in means:
        if mean.points.size > 1 and scan.is_count[mean.points].all():
            expected = _expected_events(table, mean.points, _expected_signal(table, mean))
            total = max(scan.record["events"][mean.points].sum(), 1)
            errors[mean.points] = np.sqrt(total * expected / expected.sum())
    return errors


def disagreement_notes(table: PerPoint, sources: list[Systematic], means: list[Weighting]) -> list[Note]:
    """Return a note if the points differ by more than their errors, at one energy or at all of them together."""
    from scipy.special import chdtrc

    if not (means := [mean for mean in means if mean.points.size > 1 and (table.gain[mean.points] > 0).all()]):
        return []
    row, differences, covariance = _differences(table, sources, means)

    def chi2_of(kept: Index) -> float:
        weighed = np.linalg.lstsq(covariance[np.ix_(kept, kept)], differences[kept], rcond=None)[0]
        return float(differences[kept] @ weighed)

    each = [np.flatnonzero(row == number) for number in range(len(means))]
    chances = [chdtrc(kept.size, chi2_of(kept)) for kept in each]
    worst, total = int(np.argmin(chances)), chi2_of(np.arange(row.size))
    if min(chances[worst] * len(means), chdtrc(row.size, total)) > _UNLIKELY:
        return []
    of_worst = means[worst].points
    values = ", ".join(f"{table.born[k]:.4g} ± {table.error[k]:.2g}" for k in of_worst)
    text = (
        f"The merged points disagree, with χ²/ndf = {total:.1f}/{row.size}; no error has been enlarged for it. The "
        f"worst are {values} {table.unit} at {table.energy[of_worst].mean():.7g} GeV. Check the branching fraction, "
        "the efficiency and the normalization uncertainty of each decay mode or run period. If their energies "
        "differ, the cross section may change between them: then do not merge."
    )
    return [Note(text, code="bad-chi2")]


def _differences(table: PerPoint, sources: list[Systematic], means: list[Weighting]) -> tuple[Index, Array, Array]:
    """Return for each two successive points of a mean: its number, their difference, and the covariance of these."""
    points = np.concatenate([mean.points for mean in means])
    signals = [_expected_signal(table, mean) for mean in means]
    # With a third of the measured events in the variance, χ² is close to Poisson's likelihood ratio.
    variances = [
        _statistical_variance(table, mean.points, signal, 1 / 3) for mean, signal in zip(means, signals, strict=True)
    ]
    own_sources = [source.taken(points) for source in sources]
    of_visible = _shared_covariance(table, own_sources, points, np.concatenate(signals))
    of_visible += np.diag(np.concatenate(variances))

    row = np.repeat(np.arange(len(means)), [mean.points.size for mean in means])
    later = np.flatnonzero(row[1:] == row[:-1]) + 1
    second, first = points[later], points[later - 1]
    by_data = (table.quantity.by_data[second] - table.quantity.by_data[first])[:, points]
    return row[later], table.born[second] - table.born[first], by_data @ of_visible @ by_data.T
