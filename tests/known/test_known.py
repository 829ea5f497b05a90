"""A scan with what is known below it: values, errors and notes, for every method."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from isrframe.constants import GEV2_NB
from isrframe.plots.visible import visible_curves
from tests.known import cases
from tests.known.cases import ENERGY, THRESHOLD, published, scan, truth
from tests.reference import brute_visible
from tests.setups import codes

SHAPE = isr.ModelFit(truth, fixed=["mass", "width"])
METHODS = {
    "naive": "naive",
    "tikhonov": isr.Tikhonov(1e-6),
    "tsvd": "tsvd:rank=11",
    "iterative": "iterative",
    "adaptive": "adaptive",
    "fit": SHAPE,
    "poisson": replace(SHAPE, likelihood="poisson"),
}


def curve(shift=0.0, below=1.08):
    return isr.KnownCurve(lambda energy: (1 + shift) * truth(energy), below=below, error=0.05)


# What is known with one error of 5 % in its scale, for a shift of that scale.
KNOWN = {"data": lambda shift=0.0: published(shift, normalization=0.05), "curve": curve}


def method_for(name, problem):
    return isr.TSVD(problem.equation.knots.size) if name == "tsvd" else METHODS[name]


@pytest.mark.parametrize("known", KNOWN)
@pytest.mark.parametrize("method", METHODS)
def test_the_truth_comes_back_at_the_scans_own_points(method, known):
    problem = isr.Problem(scan(), THRESHOLD, known=[KNOWN[known]()])
    solution = problem.solve(method_for(method, problem))
    assert_allclose(solution.energy, ENERGY)
    assert_allclose(solution.scan.visible, scan().visible)
    assert solution.jacobian.shape == (11, 11)
    table = solution.per_point()
    for points, most in ((solution, 0.5), (table, 0.5), (solution.at(ENERGY), 1.5 if method == "adaptive" else 0.5)):
        assert np.abs((points.born - truth(ENERGY)) / solution.error).max() < most
    assert_allclose(solution.predicted, scan().visible, rtol=0.03 if method == "adaptive" else 0.005)
    assert_allclose(table.error, solution.error, rtol=0.03)
    assert not {"unmeasured-range", "known-disagrees", "bad-chi2"} & set(codes(solution))
    area = solution.integral(low=0.95, high=1.3)
    assert area.n == pytest.approx(0.35 * np.mean(cases.bin_means(truth, np.linspace(0.95, 1.3, 36))), rel=0.01)
    assert 0.005 < area.s / area.n < 0.06


def results(problem, method):
    solution = problem.solve(method)
    anomaly = isr.muon_anomaly(solution.to_bare(), 0.95, 1.35).n
    return [solution.born, solution.per_point().born, np.array(list(solution.fitted.values())), np.array([anomaly])]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow
def test_the_error_of_a_known_curve_is_what_moving_it_does(method, here):
    problem = isr.Problem(scan(), THRESHOLD, known=isr.KnownCurve(truth, 1.08, 0.002))
    solver = method_for(method, problem)
    moved = problem.replace(known=isr.KnownCurve(lambda energy: 1.002 * truth(energy), 1.08, 0.002))
    values, rows, parameters, anomaly = map(np.subtract, results(moved, solver), results(problem, solver))
    exact = problem.replace(known=isr.KnownCurve(truth, 1.08, 0.0))
    budget, without = (isr.error_budget(one, solver, kernels=[], interpolation=False) for one in (problem, exact))
    tolerance = 0.3 if method == "adaptive" else 0.06
    added = np.diag(budget.sources["known"] - without.sources["known"])
    assert_allclose(added, values**2, atol=tolerance * values.max() ** 2 + tolerance * values.min() ** 2)
    added = (
        budget.solution.per_point().systematics["known"] ** 2 - without.solution.per_point().systematics["known"] ** 2
    )
    assert_allclose(added, rows**2, atol=tolerance * np.abs(rows).max() ** 2)
    for name, shift in zip(budget.solution.fitted, parameters, strict=True):
        if name in budget.parameters:
            added = budget.parameters[name]["total"] ** 2 - without.parameters[name]["total"] ** 2
            assert added == pytest.approx(shift**2, rel=0.1)
    errors = [isr.muon_anomaly(one.solution.to_bare(), 0.95, 1.35).s for one in (budget, without)]
    assert errors[0] ** 2 - errors[1] ** 2 == pytest.approx(anomaly[0] ** 2, rel=0.1)


@pytest.mark.parametrize("method", ["naive", "iterative", "adaptive", "fit", "poisson"])
@pytest.mark.slow
def test_the_error_of_known_data_is_what_moving_each_value_does(method):
    edges = cases.EDGES[::2]
    born = cases.bin_means(truth, edges)

    def problem_for(shifts):
        return isr.Problem(
            scan(), THRESHOLD, known=isr.BornData.binned(edges[:-1], edges[1:], born + shifts, 0.05 * born)
        )

    nominal = results(problem_for(0), METHODS[method])
    moved = [results(problem_for(shifts), METHODS[method]) for shifts in np.diag(0.005 * born)]
    values, rows, parameters, _ = (10 * np.array([one[k] - nominal[k] for one in moved]) for k in range(4))
    budget, tolerance = (
        isr.error_budget(problem_for(0), METHODS[method], kernels=[]),
        0.2 if method == "adaptive" else 0.03,
    )
    assert_allclose(budget.sources["known"], values.T @ values, atol=2 * tolerance * np.sum(values**2, axis=0).max())
    expected = np.linalg.norm(rows, axis=0)
    assert_allclose(budget.solution.per_point().systematics["known"], expected, atol=tolerance * expected.max())
    for name, shifts in zip(budget.solution.fitted, parameters.T, strict=True):
        assert budget.parameters.get(name, {"known": 0})["known"] == pytest.approx(np.linalg.norm(shifts), rel=0.03)


@pytest.mark.parametrize("known", KNOWN)
@pytest.mark.parametrize("method", ["naive", "fit", "poisson"])
@pytest.mark.slow
def test_the_scans_own_errors_act_on_the_tail_too(method, known):
    problem, solver = isr.Problem(scan(), THRESHOLD, known=KNOWN[known]()), METHODS[method]
    nominal = problem.solve(solver).born
    raised = problem.replace(scan=scan().scaled(1.001)).solve(solver).born
    shifted = problem.replace(scan=scan().replace(energy=ENERGY + 1e-5)).solve(solver)
    other_kernel = problem.replace(kernel="bonneau-martin").solve(solver).born
    budget = isr.error_budget(problem, solver, normalization=0.001, common_energy=1e-5, kernels=["bonneau-martin"])
    moved = np.abs(shifted.born - nominal - (truth(ENERGY + 1e-5) - truth(ENERGY)))
    for name, change in {
        "normalization": raised - nominal,
        "kernel": other_kernel - nominal,
        "common_energy": moved,
    }.items():
        assert_allclose(np.diag(budget.sources[name]) ** 0.5, np.abs(change), atol=0.05 * np.abs(change).max())
    table = problem.replace(scan=scan(branching=1.0, branching_error=0.001)).solve(solver).per_point()
    assert_allclose(table.systematics["branching"], np.abs(raised - nominal), rtol=0.05)


@pytest.mark.parametrize("known", KNOWN)
@pytest.mark.parametrize("method", METHODS)
def test_a_saved_result_keeps_what_was_known_and_its_sources_add_up(method, known, here):
    measured = scan(luminosity_error=4.0, energy_error=0.0005)
    problem = isr.Problem(
        measured if method == "poisson" else isr.Scan.combine([measured], 0.02), THRESHOLD, known=KNOWN[known]()
    )
    solution = problem.solve(method_for(method, problem))
    counted = sum(part.covariance for part in solution.errors_of_values() if part.counted)
    assert_allclose(counted, solution.covariance, rtol=1e-6, atol=1e-10)
    of_curve = sum(part.covariance for part in solution.errors_of_curve(np.eye(solution.curve.coefficients.size)))
    assert_allclose(of_curve, solution.curve.covariance, atol=1e-6 * solution.curve.covariance.max())
    bare = solution.to_bare()
    isr.write(bare, "bare.json")
    again = isr.read_solution("bare.json")
    assert [one["kind"] for one in again.known] == [known]
    assert_allclose(again.known[0]["born"], solution.known[0]["born"])
    assert_allclose(again.per_point().covariance, bare.per_point().covariance, rtol=1e-6)
    assert_allclose(again.at([0.97, 1.02, 1.2]).born, bare.at([0.97, 1.02, 1.2]).born, rtol=1e-3)
    assert_allclose(again.at([0.97, 1.02, 1.2]).error, bare.at([0.97, 1.02, 1.2]).error, rtol=1e-3)


@pytest.mark.parametrize("known", KNOWN)
@pytest.mark.parametrize(
    ("method", "distribution", "n"),
    [("naive", None, 300), ("naive", "poisson", 150), ("fit", None, 150), ("poisson", None, 150)],
)
@pytest.mark.slow
def test_what_is_known_fluctuates_in_toys(method, distribution, n, known):
    problem = isr.Problem(scan(), THRESHOLD, known=KNOWN[known]())
    toys = isr.toys(problem, METHODS[method], truth, n=n, seed=3, distribution=distribution)
    assert_allclose(toys.energy, ENERGY)
    assert_allclose(toys.pull_width, 1, atol=0.25)
    assert np.abs(toys.pull_mean).max() < 0.6
    assert_allclose(toys.expected_error, problem.solve(METHODS[method]).error, rtol=0.1)


def test_studies_report_at_the_scans_own_points():
    problem = isr.Problem(scan(), THRESHOLD, known=published())
    comparison = isr.compare(problem, {"naive": "naive", "fit": SHAPE}, truth)
    assert_allclose(comparison.bias["naive"], comparison.born["naive"] - truth(ENERGY), atol=1e-4)
    assert comparison.coverage["fit"].min() > 0.67
    outcome = isr.closure(problem, ["naive"], truth, n=100, seed=1).outcomes["naive"]
    assert outcome.coverage.size == 11
    assert np.mean(outcome.coverage) == pytest.approx(0.68, abs=0.06)
    level = problem.solve(SHAPE).parameters["level"]
    for likelihood in ("chi2", "poisson"):
        limit = isr.upper_limit(problem, replace(SHAPE, likelihood=likelihood), "level")
        assert limit.value - level.n == pytest.approx(1.28 * level.s, rel=0.1)
        assert limit.fit.born.size == 11
    assert_allclose(pickle.loads(pickle.dumps(problem)).solve().born, problem.solve().born)


def psi(energy):
    """The ψ(2S) in hadrons, in nb."""
    mass, width = 3.686097, 293e-6
    return 12 * np.pi * 2.33e-6 * 0.9785 * width * GEV2_NB / ((energy**2 - mass**2) ** 2 + (mass * width) ** 2)


@pytest.mark.parametrize("method", ["naive", "adaptive", isr.ModelFit(lambda energy, level=100.0: level / energy**2)])
@pytest.mark.parametrize("unit", ["nb", "pb"])
@pytest.mark.slow
def test_a_known_resonance_is_left_out_of_the_result(method, unit):
    energy, kernel = np.array([3.66, 3.675, 3.689, 3.70, 3.715, 3.73, 3.75]), isr.create("kernels", "kuraev-fadin")
    factor, cut = {"nb": 1, "pb": 1000}[unit], isr.MassCut(3.655)
    tail = np.array([brute_visible(psi, one, 3.655, kernel, [(3.686097, 293e-6)], 0.0013) for one in energy])
    plain = isr.Problem(isr.Scan(energy, energy, 1.0, spread=0.0013), 2.0, efficiency=cut)
    visible = plain.fold(lambda e: 190 / e**2) + tail
    measured = isr.Scan(energy, factor * visible, factor * 0.01 * visible, spread=0.0013, unit=unit)
    solution = plain.replace(scan=measured, known=isr.KnownResonance("psi(2S)", 0.9785)).solve(method)
    assert_allclose(solution.known_tail, factor * tail, rtol=1e-5)
    assert np.abs((solution.born - factor * 190 / energy**2) / solution.error).max() < 0.2
    share = np.sqrt(
        np.diag(
            isr.error_budget(plain.replace(scan=measured, known=isr.KnownResonance("psi(2S)", 0.9785)), method).sources[
                "known"
            ]
        )
    )
    gain = np.diag(solution.jacobian)
    assert share[3] == pytest.approx(0.04 / 2.33 * factor * tail[3] * gain[3], rel=0.6)


@pytest.mark.parametrize(
    ("name", "threshold", "cut", "spread"),
    [("cmd3_kskl", 0.99522, 1.024, 0.00035), ("snd_pipi", 0.27914, 0.8, 0), ("babar_belle_bb", 10.5585, 10.66, 0)],
)
def test_the_upper_part_of_a_real_scan_agrees_with_the_experiment(data, name, threshold, cut, spread):
    import pandas as pd

    whole = isr.read_scan(data / f"scans/{name}.csv", spread=spread)
    table, above = pd.read_csv(data / f"scans/{name}.csv", comment="#"), whole.energy > cut
    born, error = table["published [nb]"].to_numpy(), table["published_error [nb]"].to_numpy()
    problem = isr.Problem(
        whole.within(cut), threshold, known=isr.BornData(whole.energy[~above], born[~above], error[~above])
    )
    for method, most_rms, most_error in [("adaptive", 0.8, 1.25), ("naive", 1.3, 1.6), ("iterative", 1.3, 1.6)]:
        points = problem.solve(method).at_points()
        assert np.sqrt(np.mean(((points.born - born[above]) / error[above]) ** 2)) < most_rms
        assert np.median(points.error / error[above]) < most_error


@pytest.mark.slow
@pytest.mark.parametrize("method", ["adaptive", "naive"])
def test_random_scans_above_a_resonance_cover(method):
    pulls = np.abs(np.concatenate([cases.pulls(seed, method)[0] for seed in range(100)]))
    assert 0.64 < np.mean(pulls < 1) < 0.72
    assert np.mean(pulls > 3) < 0.01


def test_no_output_replaces_a_known_file(here):
    isr.write(published(), "earlier.csv")
    solution = isr.Problem(scan(), THRESHOLD, known=isr.read_born("earlier.csv")).solve()
    with pytest.raises(isr.InputError, match=r"earlier\.csv"):
        isr.write(solution, "earlier.csv")


@pytest.mark.parametrize("known", KNOWN)
def test_a_fits_visible_curve_holds_what_is_known(known):
    solution = isr.Problem(scan(), THRESHOLD, known=KNOWN[known]()).solve(SHAPE)
    (curve,) = visible_curves(solution)
    assert_allclose(np.interp(ENERGY, curve.energy, curve.visible), scan().visible, rtol=1e-4)
