"""A fit of any registered model is the same in other units, with other turns of a phase, and within idle limits."""

from functools import cache

import numpy as np
import pytest
from hypothesis import strategies as st

import isrframe as isr
from tests.invariances.experiments import examples
from tests.invariances.figures import SEARCHED, Figure, assert_same, matrix, measured

TURN = 2 * np.pi


def example(name):
    """Return a model's example; one that counts its resonances gets two, so that it has a free phase."""
    model = isr.available("models")[name].example()
    if "count" not in model.options:
        return model
    mass, width = model.values["mass1"], model.values["width1"]
    second = {"mass2": mass + 1.5 * width, "width2": width, "coupling2": model.values["coupling1"] / 2, "phase2": 4.0}
    return isr.create("models", name, count=2, **(model.values | second))


MODELS = {name: example(name) for name in isr.available("models")}
PHASES = {name: [key for key, one in model.declared().items() if one.phase] for name, model in MODELS.items()}
WITH_PHASES = [name for name in MODELS if PHASES[name]]


@cache
def exact_scan(name):
    """Return a scan across all the model's peaks and edges, and its threshold."""
    model = MODELS[name]
    features = [(mass, width or 0.05 * mass) for mass, width in model.structure or [(1.5, 0.2)]]
    energy = np.concatenate(
        [mass + width * np.linspace(-1.9, 2.1, max(7, 20 // len(features))) for mass, width in features]
    )
    energy = np.unique(energy[(energy > 0.3) & (model(np.maximum(energy, 0.3)) > 0)])
    return isr.simulate(model, energy, 0.97 * energy[0], error=0.02, noise=False), 0.97 * energy[0]


def allowed(name):
    """The errors of three-pi come from differences of numerical derivatives, and scatter by up to 0.1 %."""
    return 3 * SEARCHED if name == "three-pi" else SEARCHED


def problem(name, seed, unit="nb", per_nb=1.0):
    exact, threshold = exact_scan(name)
    visible = np.random.default_rng(seed).normal(exact.visible, exact.error)
    return isr.Problem(isr.Scan(exact.energy, per_nb * visible, per_nb * exact.error, unit=unit), threshold)


def free(name):
    return [key for key, parameter in MODELS[name].declared().items() if not parameter.fixed]


def timed(names):
    """A fit of many parameters is slow."""
    return [pytest.param(name, marks=pytest.mark.slow if len(free(name)) > 4 else ()) for name in names]


def of_fit(fit, name, per_nb=1.0, parameters=True):
    """Phases are compared on the circle."""
    order = np.argsort(fit.energy)
    error = fit.error[order] / per_nb
    found = measured("born", fit.born[order] / per_nb, error)
    found["covariance"] = matrix(fit.covariance[np.ix_(order, order)] / per_nb**2, error)
    found["chi2"] = Figure(fit.chi2, 1.0)
    found["valid"] = Figure(float(fit.valid), 1.0)
    found["solutions"] = Figure(np.sort([one["chi2"] for one in fit.solutions if one["chi2"] < fit.chi2 + 1]), 1.0)
    for key, value in fit.parameters.items() if parameters else ():
        if value.s:
            found |= measured(key, np.exp(1j * value.n) if key in PHASES[name] else value.n, value.s)
    return found


@cache
def plain(name, seed):
    return problem(name, seed).solve(isr.ModelFit(MODELS[name]))


@pytest.mark.parametrize("name", timed(MODELS))
@examples()
def test_the_unit_does_not_matter(name, seed):
    """A model without a unit takes the scan's, so some of its parameters change."""
    own_unit = MODELS[name].unit is not None
    fit = problem(name, seed, "pb", 1000).solve(isr.ModelFit(MODELS[name]))
    assert_same(of_fit(plain(name, seed), name, 1, own_unit), of_fit(fit, name, 1000, own_unit), allowed(name))


@pytest.mark.parametrize("name", timed(MODELS))
@examples()
def test_the_order_of_rows_does_not_matter(name, seed):
    ordered = problem(name, seed)
    scan, order = ordered.scan, np.random.default_rng(seed).permutation(len(ordered.scan))
    shuffled = isr.Scan(scan.energy[order], scan.visible[order], scan.error[order])
    fit = ordered.replace(scan=shuffled).solve(isr.ModelFit(MODELS[name]))
    assert_same(of_fit(plain(name, seed), name), of_fit(fit, name), allowed(name))


@pytest.mark.parametrize("name", timed(MODELS))
@examples()
def test_limits_that_exclude_nothing_change_nothing(name, seed):
    unlimited, limits = plain(name, seed), {}
    for key in set(free(name)) - set(PHASES[name]):
        values = np.array([MODELS[name].values[key]] + [one["values"][key] for one in unlimited.solutions])
        margin, declared = 20 * max(one["errors"][key] for one in unlimited.solutions), MODELS[name].declared()[key]
        limits[key] = max(values.min() - margin, declared.lower), min(values.max() + margin, declared.upper)
    fit = problem(name, seed).solve(isr.ModelFit(MODELS[name], limits=limits))
    assert_same(of_fit(unlimited, name), of_fit(fit, name), allowed(name))


FREE_PHASES = [name for name in WITH_PHASES if set(PHASES[name]) & set(free(name))]


@pytest.mark.parametrize("low", [0.0, -np.pi, TURN])
@pytest.mark.parametrize("name", timed(FREE_PHASES))
@examples()
def test_limits_of_a_full_turn_change_nothing(name, low, seed):
    limits = {key: (low, low + TURN) for key in PHASES[name] if key in free(name)}
    start = {key: low + (MODELS[name].values[key] - low) % TURN for key in limits}
    fit = problem(name, seed).solve(isr.ModelFit(MODELS[name].replace(**start), limits=limits))
    assert_same(of_fit(plain(name, seed), name), of_fit(fit, name), allowed(name))


WAYS = {
    "start": lambda model, key, value: isr.ModelFit(model.replace(**{key: value}), free=[key]),
    "fixed": lambda model, key, value: isr.ModelFit(model, fixed={key: value}),
    "constrained": lambda model, key, value: isr.ModelFit(model, constraints={key: (value, 0.3)}),
    "limited": lambda model, key, value: isr.ModelFit(model, free=[key], limits={key: (value - 1, value + 1)}),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", timed(WITH_PHASES))
@examples(turns=st.sampled_from([1, -1, 2]))
@pytest.mark.slow
def test_a_phase_may_have_a_full_turn_more(name, way, seed, turns):
    model, key = MODELS[name], PHASES[name][-1]
    values = model.values[key], model.values[key] + turns * TURN
    one, other = (problem(name, seed).solve(WAYS[way](model, key, value)) for value in values)
    assert_same(of_fit(one, name), of_fit(other, name), allowed(name))
