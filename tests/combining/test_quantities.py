"""Final-state photons, form factors, R, and a_μ of published data."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

import isrframe as isr
from isrframe.constants import ALPHA, GEV2_NB
from isrframe.data.published.final_state import final_state_factor
from tests.combining.cases import HIGH, LOW, THRESHOLD, slow_anomaly, true_anomaly, truth
from tests.known.cases import bin_means
from tests.known.test_born_data import table

PIONS = "pi+ pi-"
ENERGY = np.linspace(0.35, 0.95, 80)


def solution(method="naive"):
    return isr.Problem(isr.simulate(truth, ENERGY, THRESHOLD, error=0.005, noise=False), THRESHOLD).solve(method)


def warned(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call()
    return {one.message.code for one in caught}


@pytest.mark.parametrize("method", ["naive", "tikhonov:strength=1e-9", "iterative", "adaptive"])
@pytest.mark.slow
def test_the_photons_reach_values_curve_table_anomaly_and_saved_result(method, here):
    dressed = solution(method)
    bare, full, factor = dressed.to_bare(), dressed.to_bare(fsr=PIONS), final_state_factor(PIONS, ENERGY)
    isr.write(full, "born.json")
    for result in (full, bare.to_bare(fsr=PIONS), isr.read_solution("born.json")):
        assert (result.kind, result.fsr) == ("bare", PIONS)
        assert result.at(ENERGY).fsr == isr.r_ratio(result).fsr == PIONS
        assert_allclose(result.born, bare.born * factor)
        assert_allclose(result.error, bare.error * factor)
        assert_allclose(result.at(ENERGY).born, bare.at(ENERGY).born * factor, rtol=1e-6)
        assert_allclose(result.per_point().born, bare.per_point().born * factor)
        assert_allclose(result.per_point().columns()["photons"], factor)
        assert_allclose(result.to_dressed().born, dressed.born)
        assert isr.muon_anomaly(result, LOW, HIGH).n / isr.muon_anomaly(bare, LOW, HIGH).n == pytest.approx(
            1.008, abs=2e-4
        )
        with pytest.raises(isr.InputError, match="only once"):
            result.to_bare(fsr=PIONS)
    assert dressed.fsr is full.to_dressed().fsr is None


def test_missing_photons_are_noted_where_they_matter():
    bare, pions = solution().to_bare(), isr.BornData(ENERGY, truth(ENERGY), 0.01 * truth(ENERGY), kind="bare")
    for result in (bare, pions):
        assert "missing-fsr" in warned(lambda result=result: isr.muon_anomaly(result))
        assert "missing-fsr" not in warned(lambda result=result: isr.muon_anomaly(result.to_bare(fsr=PIONS)))
    rough = pions.with_systematic("scale", 0.1, relative=True, correlated=True)
    weak = isr.BornData(ENERGY, truth(ENERGY) / 100, truth(ENERGY) / 1e4, kind="bare")
    assert "missing-fsr" not in warned(lambda: isr.muon_anomaly(rough)) | warned(lambda: isr.muon_anomaly(weak))


@pytest.mark.parametrize("form", ["points", "bins", "bins in s"])
def test_the_anomaly_of_data_is_the_slow_integral(form):
    edges = np.linspace(0.551, 0.93, 300)
    if form == "points":
        data = isr.BornData(edges[::-1], truth(edges[::-1]), 1.0, kind="bare", normalization=0.01)
    else:
        in_s = form == "bins in s"
        ends = edges**2 if in_s else edges
        born = bin_means((lambda s: truth(np.sqrt(s))) if in_s else truth, ends)
        data = isr.BornData.binned(ends[:-1], ends[1:], born, 1.0, in_s=in_s, kind="bare", normalization=0.01)
    found = isr.muon_anomaly(data.in_unit("pb"), LOW, HIGH)
    assert found.n == pytest.approx(true_anomaly(), rel=3e-5)
    errors = {part.tag: size for part, size in found.error_components().items()}
    assert errors["normalization"] == pytest.approx(0.01 * found.n)
    assert errors["statistics"] == pytest.approx(slow_anomaly(lambda e: 1.0, LOW, HIGH) / np.sqrt(221), rel=0.03)


def test_an_anomaly_that_the_data_cannot_give_is_refused_or_noted():
    sparse = np.linspace(0.5, 0.95, 7)
    data = isr.BornData(sparse, truth(sparse), 0.003 * truth(sparse), kind="bare")
    assert "unresolved" in warned(lambda: isr.muon_anomaly(data, LOW, 0.7))
    with pytest.raises(isr.InputError, match=r"cover 0\.5 to 0\.95"):
        isr.muon_anomaly(data, 0.3, 0.9)
    with pytest.raises(isr.InputError, match="overlap"):
        isr.muon_anomaly(isr.BornData.binned([0.6, 0.65], [0.7, 0.75], [1, 1], 0.1))


def test_babars_three_pions_give_the_published_anomaly(data):
    born = data / "born"
    babar = isr.read_born(born / "3pi_babar.csv", kind="dressed", covariance=born / "3pi_babar_statistical.cov.csv")
    found = 1e10 * isr.muon_anomaly(babar, 0.62, 1.1)
    assert found.n == pytest.approx(42.91, abs=0.15)
    assert {part.tag: size for part, size in found.error_components().items()}["statistics"] == pytest.approx(
        0.141, rel=0.05
    )


def test_snds_dressed_values_become_its_bare_ones(data):
    energy, bare, error, squared, _, dressed = table(data / "born/pipi_snd_2020.csv")
    snd = isr.BornData(energy, dressed, error)
    assert np.sqrt(np.mean((snd.to_bare(fsr=PIONS).born / bare - 1) ** 2)) < 1e-3
    assert_allclose(isr.form_factor(snd, PIONS).squared, squared, atol=0.07)


def test_babars_proton_form_factor_is_reproduced(data):
    low, high, born, error, _, published, _ = table(data / "born/ppbar_babar.csv")
    babar, has_digits = isr.BornData.binned(low, high, born, error, unit="pb"), high <= 2.8
    means, centres = (isr.form_factor(babar, "p pbar", at_centres=one).value / published - 1 for one in (False, True))
    assert np.sqrt(np.mean(centres[has_digits] ** 2)) < 5e-3
    assert np.sqrt(np.mean(means[has_digits][1:] ** 2)) < 5e-3
    assert means[0] == pytest.approx(0.021, abs=0.002)  # the paper takes the phase space at the first bin's centre


def test_a_form_factor_of_one_gives_the_known_step_and_the_models():
    mass = isr.species("p").mass
    step = isr.BornData([2 * mass + 1e-12], [848.17], 1.0, unit="pb")
    assert isr.form_factor(step, "p pbar").value[0] == pytest.approx(1, rel=1e-4)
    energy = np.array([2.3, 2.5, 3.0])
    for name, pair in (("p", "p pbar"), ("Lambda", "Lambda Lambdabar")):
        born = isr.create("models", f"baryon-pair:baryon={name},form_factor=0.3,power=0")(energy)
        assert_allclose(isr.form_factor(isr.BornData(energy, born, 0.001), pair).value, 0.3)


@pytest.mark.parametrize(("pair", "mass", "low"), [("K+ K-", "K+", 0.98), ("KS KL", "KS", 1.0)])
def test_a_bin_is_divided_by_the_mean_of_the_phase_space(pair, mass, low):
    mass = isr.species(mass).mass

    def pointlike(energy):
        return GEV2_NB * np.pi * ALPHA**2 / (3 * energy**2) * max(1 - 4 * mass**2 / energy**2, 0) ** 1.5

    mean = quad(pointlike, low, 1.05, points=[2 * mass], epsrel=1e-10)[0] / (1.05 - low)
    data = isr.BornData.binned([low], [1.05], [9 * mean], 0.09 * mean)
    found = isr.form_factor(data, pair)
    assert (found.value[0], found.error[0]) == pytest.approx((3, 0.015), rel=1e-6)
    back = isr.BornData.binned([low], [1.05], [3.0], 0.015).from_form_factor(pair, squared=False)
    assert (back.born[0], back.error[0]) == pytest.approx((data.born[0], data.error[0]), rel=1e-6)


def test_near_zero_the_interval_covers():
    one = isr.BornData([2.5], [1.0], 1.0).from_form_factor("p pbar", squared=True).born[0]
    for true in (0.3, 1.0, 2.0):
        squares = np.random.default_rng(1).normal(true**2, 1, 1500)
        found = isr.form_factor(isr.BornData(np.full(1500, 2.5), one * squares, one), "p pbar")
        assert np.isfinite(found.covariance).all()
        assert 0.66 < np.mean((found.value - found.lower <= true) & (true <= found.value + found.upper)) < 0.87
        assert (found.value - found.lower >= 0).all()


def test_the_form_factor_of_a_result_has_every_error_whatever_its_kind_and_unit():
    scan = isr.simulate(truth, ENERGY, THRESHOLD, error=0.005, noise=False)
    dressed = isr.Problem(scan.with_systematic("trigger", 0.02, relative=True, correlated=True), THRESHOLD).solve()
    plain = isr.form_factor(dressed, PIONS)
    assert_allclose(plain.error / plain.value, np.hypot(dressed.error / dressed.born, 0.02) / 2, rtol=1e-3)
    assert_allclose(isr.form_factor(dressed.to_bare(fsr=PIONS), PIONS).covariance, plain.covariance, rtol=1e-6)
    for result, unit in ((dressed, "pb"), (dressed.to_bare(fsr=PIONS), "R")):
        column = result.per_point(unit=unit, form_factor=PIONS).form_factor
        assert_allclose(column.value, plain.value)
        assert_allclose(column.error, plain.error, rtol=1e-3)
    with pytest.raises(isr.InputError, match="hold the photons"):
        isr.form_factor(dressed.to_bare(fsr=PIONS), "K+ K-")


@pytest.mark.parametrize("pair", ["mu+ mu-", "tau+ tau-", "pi+ pi- pi0", "omega pi0", "p Lambdabar", "p p"])
def test_a_final_state_without_one_form_factor_is_refused(pair):
    with pytest.raises(isr.InputError, match="no single form factor"):
        isr.form_factor(isr.BornData([4.0], [1.0], 0.1), pair)


def test_r_is_bare_and_returns_what_was_given():
    given = isr.BornData([2.0, 3.0], [2.1, 2.2], 0.05, unit="R", kind="bare")
    for data in (given, given.to_dressed()):
        assert_allclose(isr.r_ratio(data).born, [2.1, 2.2])
        assert_allclose(isr.r_ratio(data).error, 0.05)
    assert_allclose(isr.r_ratio(solution()).born, solution().to_bare().per_point(unit="R").born)
    assert_allclose(isr.r_ratio(solution()).error, solution().to_bare().per_point(unit="R").error)


def test_data_go_back_with_the_table_that_they_were_converted_with():
    dressed, own = isr.BornData(ENERGY, truth(ENERGY), 1.0), isr.VacuumPolarization([0.2, 1.2], [1.1, 1.1])
    bare = dressed.to_bare(own, fsr=PIONS)
    assert_allclose(bare.to_dressed().born, dressed.born)
    assert_allclose(isr.form_factor(bare, PIONS).value, isr.form_factor(dressed, PIONS).value)
    assert isr.muon_anomaly(isr.combine([bare], THRESHOLD), LOW, HIGH).n == pytest.approx(
        isr.muon_anomaly(bare, LOW, HIGH).n, rel=2e-3
    )


def test_the_photons_of_a_heavier_pair_are_refused():
    for result in (solution(), isr.BornData([0.7, 1.02], [700, 20], 1.0)):
        with pytest.raises(isr.InputError, match="below the threshold of K"):
            result.to_bare(fsr="K+ K-")
