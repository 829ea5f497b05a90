"""Published data: their facts, and their fits."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from isrframe.constants import ALPHA
from isrframe.data.published.final_state import final_state_factor
from tests.known import cases
from tests.known.cases import THRESHOLD, truth

ENERGY = np.linspace(0.95, 1.15, 41)


def points(seed=None, **facts):
    noise = 0 if seed is None else np.random.default_rng(seed).standard_normal(ENERGY.size)
    return isr.BornData(ENERGY, truth(ENERGY) * (1 + 0.03 * noise), 0.03 * truth(ENERGY), **facts)


def table(path):
    return np.loadtxt([line for line in path.read_text().splitlines() if line[0] in "-0123456789"], delimiter=",").T


def test_the_final_state_factor_has_its_published_values_and_limits():
    eta = (final_state_factor("pi+ pi-", np.array([0.3, 0.5, 0.775, 1.0, 3000.0])) - 1) * np.pi / ALPHA
    assert_allclose(eta, [12.04, 4.188, 3.424, 3.245, 3.0], rtol=5e-4)


@pytest.mark.parametrize("pair", ["pi0 pi0", "p pbar", "pi+ K-", "pi+", "pi+ pi+", 3])
def test_a_pair_without_a_known_factor_is_refused(pair):
    with pytest.raises(isr.InputError, match="pair of charged particles"):
        points(fsr=pair)


def test_snds_bare_values_become_its_dressed_ones(data):
    energy, bare, error, _, _, dressed = table(data / "born/pipi_snd_2020.csv")
    converted = isr.BornData(energy, bare, error, kind="bare", fsr="pi+ pi-").to_dressed()
    assert (converted.kind, converted.fsr) == ("dressed", None)
    assert np.sqrt(np.mean((converted.born / dressed - 1) ** 2)) < 1e-3


def test_bins_are_converted_with_the_mean_factor():
    edges, polarization = np.arange(1.0, 1.041, 0.0025), isr.vacuum_polarization()

    def phi(energy):
        return truth(energy, 1.0195, 0.0042)

    bare = cases.bin_means(lambda e: phi(e) / polarization(e) * final_state_factor("K+ K-", e), edges)
    data = isr.BornData.binned(edges[:-1], edges[1:], bare, 0.01 * bare, kind="bare", fsr="K+ K-")
    assert_allclose(data.to_dressed().born, cases.bin_means(phi, edges), rtol=5e-3)
    assert not np.allclose(bare * polarization(data.energy) / 1.043, cases.bin_means(phi, edges), rtol=6e-3)


def test_nothing_is_applied_twice():
    bare = points().to_bare(fsr="pi+ pi-")
    assert_allclose(bare.to_bare(fsr="pi+ pi-").to_bare().born, bare.born)
    assert_allclose(bare.to_dressed().to_dressed().born, points().born)
    with pytest.raises(isr.InputError, match="hold the photons"):
        bare.to_bare(fsr="K+ K-")


def test_bare_data_give_the_dressed_parameters_and_return_without_the_polarizations_error():
    problem = isr.Problem(points().to_bare(fsr="pi+ pi-"), THRESHOLD)
    solution = problem.solve(isr.ModelFit(truth, start={"mass": 1.025}))
    assert solution.fitted == pytest.approx({"mass": 1.02, "width": 0.03, "peak": 400, "level": 10}, rel=1e-4)
    stated = isr.Problem(isr.BornData(ENERGY, points().to_bare().born, points().error, kind="bare"), THRESHOLD).solve()
    dressed_error = stated.per_point().systematics["polarization"]
    assert_allclose(dressed_error / stated.born, isr.vacuum_polarization().relative_error(ENERGY), rtol=1e-3)
    assert np.all(stated.to_bare().per_point().systematic < 1e-3 * dressed_error)


def test_r_needs_its_kind():
    with pytest.raises(isr.InputError, match="State its kind"):
        isr.BornData([3.0], [2.2], 0.1, unit="R")
    assert isr.BornData([3.0], [2.2], 0.1, unit="R", kind="bare").born[0] == pytest.approx(2.2 * 86.85 / 9, rel=1e-3)


@pytest.mark.parametrize("absolute", [False, True])
def test_a_common_error_widens_the_scale_without_pulling_it_down(absolute):
    plain = points(seed=1)
    common = points(seed=1, normalization=0.2)
    if absolute:
        common = plain.with_systematic("luminosity", 0.2 * plain.born, correlated=True)
    before, after = (isr.Problem(one, THRESHOLD).solve(isr.ModelFit(truth)).parameters for one in (plain, common))
    assert after["peak"].n == pytest.approx(before["peak"].n, rel=1e-3)
    assert after["peak"].s == pytest.approx(np.hypot(before["peak"].s, 0.2 * before["peak"].n), rel=0.03)
    assert after["mass"].s == pytest.approx(before["mass"].s, rel=0.01)


def test_a_fit_is_that_of_plain_least_squares():
    from scipy.optimize import curve_fit

    data = points(seed=2).with_systematic("background", 0.3, correlated=True).with_systematic("shape", 0.2)
    covariance = np.diag(points().error ** 2 + 0.04) + 0.09
    values, errors = curve_fit(truth, ENERGY, data.born, [1.02, 0.03, 400, 10], covariance, absolute_sigma=True)
    solution = isr.Problem(data, THRESHOLD).solve(isr.ModelFit(truth, minos=True))
    assert_allclose(list(solution.fitted.values()), values, rtol=1e-4)
    assert_allclose(list(solution.fitted_errors.values()), np.sqrt(errors.diagonal()), rtol=0.03)
    assert_allclose(solution.born, data.born)
    assert_allclose(solution.covariance, covariance, atol=1e-3)
    assert solution.minos["mass"][1] == pytest.approx(errors[0, 0] ** 0.5, rel=0.03)


@pytest.mark.slow
def test_every_tool_of_a_fit_takes_published_data(here):
    problem = isr.Problem(cases.published(normalization=0.05), THRESHOLD)
    fit = isr.ModelFit(truth, fixed=["mass", "width"])
    level = problem.solve(fit).parameters["level"]
    null = isr.ModelFit(truth, fixed={"mass": None, "width": None, "level": 0})
    assert isr.significance(problem, fit, null, toys=5, seed=1).sigma > 0.8 * level.n / level.s
    assert isr.upper_limit(problem, fit, "level").value == pytest.approx(level.n + 1.28 * level.s, rel=0.03)
    budget = isr.error_budget(problem, isr.ModelFit(truth), common_energy=0.001)
    assert budget.parameters["mass"]["common_energy"] == pytest.approx(0.001, rel=0.1)
    assert budget.parameters["peak"]["normalization"] == pytest.approx(20, rel=0.03)
    assert "kernel" not in budget.sources
    assert isr.toys(problem, fit, n=150, seed=1).parameter_pulls["peak"].std() == pytest.approx(1, abs=0.2)
    isr.write(budget, "budget.json")
    assert_allclose(isr.read_solution("budget.json").per_point().error, budget.solution.per_point().error)


@pytest.mark.slow
def test_published_data_are_a_channel_beside_a_scan():
    channels = {"scan": isr.Problem(cases.scan(), THRESHOLD), "earlier": isr.Problem(cases.published(), THRESHOLD)}
    names = ["mass", "width", "peak", "level"]
    joint = isr.joint_fit({label: (problem, isr.ModelFit(truth)) for label, problem in channels.items()}, names)
    as_known = isr.Problem(cases.scan(), THRESHOLD, known=cases.published()).solve(isr.ModelFit(truth))
    for name in names:
        assert joint.parameters[name].n == pytest.approx(as_known.parameters[name].n, rel=1e-4)
        assert joint.parameters[name].s == pytest.approx(as_known.parameters[name].s, rel=1e-2)


def test_what_cannot_act_on_published_data_is_refused():
    with pytest.raises(isr.InputError, match="corrected already"):
        isr.Problem(points(), THRESHOLD, efficiency=0.5)
    with pytest.raises(isr.InputError, match="independent counts"):
        isr.Problem(points(), THRESHOLD).solve(isr.ModelFit(truth, likelihood="poisson"))
    with pytest.raises(isr.InputError, match="kind of cross section"):
        points(kind="visible")


@pytest.mark.slow
def test_babars_bins_give_the_width_of_the_phi(data):
    low, high, born, *_ = table(data / "born/3pi_babar.csv")
    covariance = table(data / "born/3pi_babar_statistical.cov.csv")
    babar = isr.BornData.binned(low, high, born, covariance=covariance, kind="dressed").within(0.74, 1.035)
    fitted = isr.Problem(babar, isr.threshold("pi+ pi- pi0")).solve(isr.ModelFit("three-pi")).fitted
    assert 1e3 * fitted["phi_width"] == pytest.approx(4.249, abs=0.1)
