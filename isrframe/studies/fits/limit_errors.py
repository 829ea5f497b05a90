"""How a scan's systematic errors enter the upper limit on a parameter.

Those that the likelihood can weigh the points with join its errors, as they are at the best fit. A scale is mostly not
among them: where no signal is seen, it is a fraction of nothing. So whatever a source does beyond that to the parameter
at its limit is a relative error, with which the likelihood is smeared.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from isrframe.core.arrays import Array, Index, square
from isrframe.data.scan import Scan
from isrframe.data.systematics import Systematic
from isrframe.models.dressed import Dressed
from isrframe.results.fit import FitSolution
from isrframe.solvers.fit.fitted import Fit
from isrframe.solvers.fit.objective import Evaluation, Objective
from isrframe.solvers.fit.search.descent import scales


def to_be_weighed(best: FitSolution, counts: bool) -> list[Systematic]:
    """Return the sources for the likelihood. That of `counts` has no room for correlations."""
    sources, measured = best.account.systematics, _measured(best.scan)
    if counts:
        return [source for source in sources if source.groups is None or source.taken(measured).is_zero]
    return [
        source for source in sources if not source.taken(measured).is_common_scale or source.taken(measured).is_zero
    ]


def _measured(scan: Scan) -> Index:
    """Return the rows of the scan itself. Published data alone are all their own."""
    return np.flatnonzero((scan.is_published == 0) | scan.is_published.all())


def weighed_scan(best: FitSolution, sources: Sequence[Systematic], counts: bool) -> Scan:
    """Return the scan whose errors hold these sources, and no others."""
    scan, each = best.scan, np.eye(len(best.scan))
    covariance = sum(
        (square(source.shifts(each, best.signal + scan.known_tail)) for source in sources), np.zeros(each.shape)
    )
    if not counts:
        return scan.replace(
            covariance=scan.statistical_noise.covariance + covariance, normalization=None, energy_error=0
        )
    added = np.sqrt(covariance.diagonal()) * (
        scan.is_published == 0
    )  # published rows weigh by all their errors already
    error = np.hypot(scan.background_error, added * scan.record["exposure"])
    return scan.replace(energy_error=0).with_columns(background_error=error, luminosity_error=0 * error)


def scale_error(fit: Fit, name: str, at_limit: Evaluation, best: FitSolution, weighed: Sequence[Systematic]) -> float:
    """Return the relative error that is left, given the fit with the parameter held `at_limit`."""
    (channel,), values = fit.setup.channels.values(), fit.objective.values(at_limit.x)
    prediction, to_parameter = channel.prediction, _derivative(fit.objective, name, at_limit)
    tail = channel.scan.known_tail
    signal = at_limit.predicted[0] - prediction.beam.state(values).background + tail
    variance = 0.0
    for source in best.account.systematics:
        there = square(replace(source, reference=None).shifts(to_parameter, signal)).item()
        variance += (
            max(there - square(source.shifts(to_parameter, best.signal + tail)).item(), 0)
            if source in weighed
            else there
        )
    if isinstance(model := prediction.model.replace(**prediction.of_model(values)), Dressed):
        response, scale = prediction.measuring(values)
        variance += (to_parameter @ (scale * response.fold(model.deviation, model.structure)[0])).item() ** 2
    return float(np.sqrt(variance) / values[name])


def _derivative(objective: Objective, name: str, truth: Evaluation) -> Array:
    """Return how a parameter would follow the data if this were the truth: 1 × points."""
    with np.errstate(all="ignore"):
        rough = objective.expansion(truth, objective.steps(truth.x)).information
        expansion = objective.expansion(truth, objective.steps(truth.x, rough))
    scale = np.outer(*2 * [scales(expansion.information)])
    inverse = np.linalg.pinv(np.nan_to_num(expansion.information / scale), hermitian=True, rcond=1e-12) / scale
    weighted = objective.terms[0].likelihood.weighted(np.nan_to_num(expansion.slopes[0]), truth.predicted[0])
    return inverse[[list(objective.free).index(name)]] @ weighted
