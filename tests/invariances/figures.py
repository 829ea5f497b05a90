"""All that a paper would take from a result, and the comparison of two such sets."""

from typing import NamedTuple

import numpy as np

import isrframe as isr
from tests.invariances.experiments import PER_NB
from tests.recorded import NUMBER

CURVE = np.array([1.37, 1.52, 1.61, 1.83])
POLARIZATION = isr.VacuumPolarization([0.9, 2.1], [1.02, 1.05], [0.002, 0.002])
EXACT = 1e-6
"""For two computations that differ by rounding alone."""
SEARCHED = 1e-3
"""For the results of two searches, in units of their errors. A fit stops within about 10⁻³ errors of its minimum."""


def tolerance(method):
    """A search for a model's parameters takes another path when the rounding differs."""
    return SEARCHED if "model" in method.options else EXACT


class Figure(NamedTuple):
    """Numbers, and the size against which a change of each is judged: its error, or the number itself."""

    value: np.ndarray
    scale: np.ndarray


def relative(value):
    return Figure(np.asarray(value, dtype=float), np.abs(value))


def measured(name, value, error):
    return {name: Figure(value, error), f"error of {name}": relative(error)}


def matrix(covariance, error):
    return Figure(covariance, np.outer(error, error))


def of_parameters(parameters, per_nb=1.0):
    """The parameters `peak` and `background` are cross sections."""
    found = {}
    for name, parameter in parameters.items():
        value = parameter / per_nb if name.split(".")[-1] in ("peak", "background") else parameter
        found |= measured(name, value.n, value.s)
    return found


def of_curve(solution):
    """Return the figures that do not depend on how the data are divided into rows."""
    per_nb, curve, integral = PER_NB[solution.unit], solution.at(CURVE), solution.integral(low=1.35, high=1.85)
    anomaly = isr.muon_anomaly(solution if solution.kind == "bare" else solution.to_bare(POLARIZATION), 1.35, 1.85)
    return (
        measured("curve", curve.born / per_nb, curve.error / per_nb)
        | {"covariance of curve": matrix(curve.covariance / per_nb**2, curve.error / per_nb)}
        | measured("integral", integral.n / per_nb, integral.s / per_nb)
        | measured("a_mu", anomaly.n, anomaly.s)
        | of_parameters(solution.parameters, per_nb)
    )


def of_values(solution):
    order, per_nb = np.argsort(solution.energy), PER_NB[solution.unit]
    error = solution.error[order] / per_nb
    return {
        "energy": relative(solution.energy[order]),
        "born": Figure(solution.born[order] / per_nb, error),
        "covariance": matrix(solution.covariance[np.ix_(order, order)] / per_nb**2, error),
        "chi2": Figure(solution.chi2, 1 + solution.chi2),
        "ndf": Figure(solution.ndf, 1.0),
        "valid": Figure(float(solution.valid), 1.0),
    }


def of_table(solution):
    table = solution.per_point(unit="nb")
    order = np.argsort(table.energy)
    error = table.error[order]
    sections = ("born", "error", "statistical", "lower", "upper", "systematic")
    found = {name: Figure(getattr(table, name)[order], error) for name in sections}
    found |= {name: relative(getattr(table, name)[order]) for name in ("isr_factor", "polarization")}
    found["efficiency"] = relative((table.efficiency * table.branching)[order])
    found["covariance"] = matrix(table.covariance[np.ix_(order, order)], error)
    found["significant"] = Figure(table.significant[order].astype(float), 1.0)
    found["limit"] = Figure(table.upper_limit()[order], error)
    return {f"table's {name}": figure for name, figure in found.items()}


def of_sources(sources, solution):
    """A source is judged against the total error. One that is absent equals one that is zero."""
    order, per_nb = np.argsort(solution.energy), PER_NB[solution.unit]
    error = solution.error[order] / per_nb
    return {
        f"source {name}": matrix(covariance[np.ix_(order, order)] / per_nb**2, error)
        for name, covariance in sources.items()
        if np.max(covariance.diagonal() / solution.error**2) > 1e-8
    }


def of_solution(solution):
    return of_values(solution) | of_curve(solution) | of_table(solution)


def of_budget(budget):
    return of_solution(budget.solution) | of_sources(budget.sources, budget.solution)


def distance(one, other):
    """Return the largest change in units of the scale. Missing numbers must be missing in both."""
    if one is None or other is None or np.shape(one.value) != np.shape(other.value):
        return np.inf
    same = (one.value == other.value) | (np.isnan(one.value) & np.isnan(other.value))
    with np.errstate(divide="ignore", invalid="ignore"):
        change = np.where(same, 0.0, np.abs(np.subtract(one.value, other.value)) / one.scale)
    return np.nan_to_num(change, nan=np.inf, posinf=np.inf).max()


def assert_same(one, other, allowed):
    __tracebackhide__ = True
    distances = {name: distance(one.get(name), other.get(name)) for name in one | other}
    changed = [f"{name} by {value:.2g}" for name, value in distances.items() if value > allowed]
    assert not changed, ", ".join(changed)


def assert_same_text(one, other, allowed):
    """Require the same words, and numbers that agree to a relative tolerance or are both negligible."""
    __tracebackhide__ = True
    for ours, theirs in zip(one.splitlines(), other.splitlines(), strict=True):
        parts, others = NUMBER.split(ours), NUMBER.split(theirs)
        assert parts[::2] == others[::2], f"{ours} | {theirs}"
        numbers = [[float(text) for text in found[1::2]] for found in (parts, others)]
        assert np.allclose(*numbers, rtol=allowed, atol=1e-8), f"{ours} | {theirs}"
