"""Combinations: against plain least squares, and in each trap that an average can fall into."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from tests.combining import cases
from tests.combining.cases import HIGH, LOW, THRESHOLD, experiments, true_anomaly, truth
from tests.setups import codes

GRID = np.linspace(0.58, 0.9, 65)


def points(name, factor=1.0, error=0.01, seed=None, energy=GRID, **facts):
    noise = 0 if seed is None else np.random.default_rng(seed).standard_normal(energy.size)
    born = factor * truth(energy) * (1 + error * noise)
    return isr.BornData(energy, born, error * truth(energy), name=name, **({"kind": "bare"} | facts))


def anomaly(result):
    return isr.muon_anomaly(result, LOW, HIGH)


@pytest.fixture(scope="module")
def average():
    return isr.combine(experiments(1), THRESHOLD)


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_data_without_noise_give_the_truth_also_at_the_omega(seed):
    found = isr.combine(experiments(seed, noise=False), THRESHOLD)
    assert anomaly(found).n == pytest.approx(true_anomaly(), rel=4e-4)
    curve = found.at(np.linspace(0.6, 0.88, 141))
    assert np.abs((curve.born - truth(curve.energy)) / curve.error).max() < 0.7
    assert not found.notes


def test_two_precise_sets_average_by_their_errors_of_scale():
    sets = [points("A", 1.01, 1e-3, normalization=0.01), points("B", 0.99, 1e-3, normalization=0.02)]
    found = isr.combine(sets, THRESHOLD)
    assert anomaly(found).n / true_anomaly() == pytest.approx(0.8 * 1.01 + 0.2 * 0.99, abs=3e-4)
    assert anomaly(found).s / anomaly(found).n == pytest.approx((0.01**-2 + 0.02**-2) ** -0.5, rel=0.01)
    assert found.shares(LOW, HIGH) == pytest.approx({"A": 0.8, "B": 0.2}, abs=0.005)
    assert found.tensions(LOW, HIGH)["B", "A"] == pytest.approx(0.02 / np.hypot(0.0101, 0.0198), rel=0.01)
    assert found.weightings(LOW, HIGH)["diagonal"] == pytest.approx(anomaly(found).n, rel=1e-3)


def test_each_sets_chi2_and_pulls_are_against_the_curve(average):
    for name, data in zip("ABC", experiments(1), strict=True):
        predicted = isr.Problem(isr.BornData.of(data.rows, "dressed"), THRESHOLD).fold(average.curve)
        scale = data.rows.normalization[0] * predicted
        covariance = np.diag(data.rows.statistical_error**2) + np.outer(scale, scale)
        residual = data.born - predicted
        assert average.set_chi2[name] == pytest.approx(residual @ np.linalg.solve(covariance, residual), abs=0.4)
        assert_allclose(average.pulls[name], residual / np.sqrt(covariance.diagonal()), atol=0.1)
        assert_allclose(average.ratios[name].born, data.born / predicted, atol=2e-3)
    assert sum(average.set_chi2.values()) == pytest.approx(average.chi2)


def test_errors_of_scale_do_not_pull_the_average_down():
    sets = [points(name, error=0.03, seed=seed, normalization=0.1) for seed, name in enumerate("ABC")]
    in_nb = [
        points(one.name, error=0.03, seed=k).with_systematic("scale", 0.1 * one.born, correlated=True)
        for k, one in enumerate(sets)
    ]
    for given in (sets, in_nb):  # with the errors taken of the data, it would be about 60 % low
        assert anomaly(isr.combine(given, THRESHOLD)).n == pytest.approx(true_anomaly(), rel=0.008)


def test_an_error_that_differs_between_seasons_does_not_calibrate_itself():
    energy = np.repeat(GRID, 2) + np.tile([0, 1e-4], GRID.size)
    seasons = points("A", error=0.002, seed=1, energy=energy, normalization=np.tile([0.007, 0.011], GRID.size))
    robust, full = (isr.combine([seasons], THRESHOLD, weights=weights) for weights in ("robust", "full"))
    assert anomaly(robust).s / anomaly(robust).n == pytest.approx(0.009, rel=0.1)
    assert anomaly(full).s / anomaly(full).n < 0.002
    assert "self-calibration" in set(codes(robust)) & set(codes(full))


def test_an_error_that_changes_with_the_energy_is_not_calibrated_by_another_sets_shape():
    sloped = points("A", error=0.002, seed=1, normalization=np.linspace(0.005, 0.015, GRID.size))
    sets = [sloped, points("B", error=0.002, seed=2, normalization=0.01)]
    robust, full = (isr.combine(sets, THRESHOLD, weights=weights) for weights in ("robust", "full"))
    assert robust.shares(LOW, HIGH)["A"] == pytest.approx(0.5, abs=0.05)
    assert anomaly(robust).s / anomaly(robust).n == pytest.approx(0.01 / np.sqrt(2), rel=0.1)
    assert anomaly(full).s < anomaly(robust).s / 2
    assert "self-calibration" in codes(full)


@pytest.mark.parametrize("events", [2, 20])
@pytest.mark.parametrize("errors", ["counts", "steady"])
@pytest.mark.slow
def test_errors_from_few_counts_do_not_pull_the_average_down(events, errors):
    edges, random, pulls = np.linspace(1.2, 1.6, 41), np.random.default_rng(1), []
    for _ in range(12):
        counts = random.poisson(events, (3, 40))
        sizes = np.sqrt(np.maximum(counts, 1)) if errors == "counts" else np.full((3, 40), events**0.5)
        found = isr.combine(
            [isr.BornData.binned(edges[:-1], edges[1:], *pair) for pair in zip(counts, sizes, strict=True)], 1.0
        )
        pulls.append((found.integral().n - 0.4 * events) / found.integral().s)
    assert abs(np.mean(pulls)) < 0.8  # with the measured errors as weights it is −5 and −2
    assert np.std(pulls) < 1.5


def test_a_tension_is_said_even_if_the_chi2_is_good():
    sets = [points("A", 0.97, seed=1, normalization=0.008), points("B", 1.03, seed=2, normalization=0.008)]
    found = isr.combine(sets, THRESHOLD)
    (note,) = (note for note in found.notes if note.code == "sets-disagree")
    assert "A and B differ by 5." in note
    assert found.scale_factor < 1.2
    assert found.agreement(LOW, HIGH).scale_factor == pytest.approx(found.tensions(LOW, HIGH)["A", "B"], rel=1e-3)


@pytest.mark.parametrize("scale", [True, 2.5])
def test_the_scale_factor_widens_every_error_and_hides_nothing(scale):
    sets = [points("A", 0.98, seed=1), points("B", 1.02, seed=2)]
    plain, scaled = isr.combine(sets, THRESHOLD), isr.combine(sets, THRESHOLD, scale=scale)
    factor = np.sqrt(plain.chi2 / plain.ndf) if scale is True else scale
    assert factor > 2
    assert_allclose(scaled.error, factor * plain.error)
    assert anomaly(scaled).s == pytest.approx(factor * anomaly(plain).s, rel=1e-3)
    assert scaled.agreement(LOW, HIGH).combined.error == pytest.approx(anomaly(scaled).s, rel=1e-3)
    assert scaled.tensions() == plain.tensions()
    assert "sets-disagree" in codes(scaled)


def test_the_correlations_of_unfolded_bins_reach_the_error():
    edges = np.linspace(0.58, 0.9, 65)
    born = cases.bin_means(truth, edges)
    covariance = np.outer(born, born) * 1e-4 * 0.6 ** np.abs(np.subtract.outer(np.arange(64), np.arange(64)))
    with_matrix = isr.BornData.binned(edges[:-1], edges[1:], born, covariance=covariance, kind="bare")
    without = isr.BornData.binned(edges[:-1], edges[1:], born, 0.01 * born, kind="bare")
    assert anomaly(with_matrix).s / anomaly(without).s == pytest.approx(2, rel=0.05)
    assert anomaly(isr.combine([with_matrix], THRESHOLD)).s == pytest.approx(anomaly(with_matrix).s, rel=0.03)


def test_wide_bins_do_not_blur_what_fine_points_resolve():
    edges = np.linspace(0.55, 0.95, 5)
    born = cases.bin_means(truth, edges)
    wide = isr.BornData.binned(edges[:-1], edges[1:], born, 0.005 * born, kind="bare")
    curve = isr.combine([wide, points("fine", energy=np.linspace(0.56, 0.94, 150))], THRESHOLD).at(GRID)
    assert np.abs((curve.born - truth(GRID)) / curve.error).max() < 1


def test_a_guide_supplies_a_peak_that_the_points_miss():
    def shape(energy):
        return truth(energy) + 400 / (1 + ((energy - 0.7025) / 0.001) ** 2)

    data = isr.BornData(GRID, shape(GRID), 0.01 * shape(GRID))
    area = cases.bin_means(shape, np.linspace(0.69, 0.72, 31)).mean() * 0.03
    guided, plain = (
        isr.combine([data], THRESHOLD, guide=guide).integral(low=0.69, high=0.72) for guide in (shape, None)
    )
    assert guided.n == pytest.approx(area, rel=1e-3)
    assert plain.n < 0.98 * area


def test_it_is_of_the_first_sets_kind_and_unit():
    bare = points("A").to_bare(fsr="pi+ pi-")
    dressed = bare.to_dressed().in_unit("pb")
    other = isr.BornData(GRID, dressed.born, dressed.error, unit="pb", name="B")
    first, second = isr.combine([bare, other], THRESHOLD), isr.combine([other, bare], THRESHOLD)
    assert (first.kind, first.fsr, first.unit, second.kind, second.fsr, second.unit) == (
        "bare",
        "pi+ pi-",
        "nb",
        "dressed",
        None,
        "pb",
    )
    assert anomaly(first).n == pytest.approx(anomaly(bare).n, rel=1e-3)
    assert anomaly(second.to_bare(fsr="pi+ pi-")).n == pytest.approx(anomaly(first).n, rel=1e-5)
    assert first.tensions()["A", "B"] < 1e-3


def test_our_own_result_enters_with_its_systematic_errors():
    energy = np.linspace(0.35, 0.95, 90)
    scan = isr.simulate(truth, energy, THRESHOLD, error=0.01, seed=1)
    own = isr.Problem(scan.with_systematic("trigger", 0.02, relative=True, correlated=True), THRESHOLD).solve(
        "adaptive"
    )
    alone = isr.combine({"ours": own}, THRESHOLD).to_bare()
    assert anomaly(alone).n == pytest.approx(anomaly(own.to_bare()).n, rel=1e-3)
    assert anomaly(alone).s == pytest.approx(anomaly(own.to_bare()).s, rel=0.03)
    both = isr.combine({"ours": own, "theirs": points("", kind="dressed", normalization=0.02)}, THRESHOLD)
    assert both.shares(LOW, HIGH)["ours"] == pytest.approx(0.5, abs=0.03)


def test_it_saves_and_opens_whole(average, here):
    result = average.to_bare(fsr="pi+ pi-")
    isr.write(result, "average.json")
    again = isr.read_solution("average.json")
    assert isinstance(again, isr.Combination)
    assert again.fsr == "pi+ pi-"
    assert anomaly(again).n == pytest.approx(anomaly(result).n, rel=1e-5)
    assert anomaly(again).s == pytest.approx(anomaly(result).s, rel=1e-3)
    assert again.tensions(LOW, HIGH) == pytest.approx(result.tensions(LOW, HIGH), abs=0.01)
    assert again.shares() == pytest.approx(result.shares(), abs=1e-4)


@pytest.mark.slow
def test_a_combination_enters_another_as_its_sets():
    first, second, third = experiments(3)
    whole = isr.combine([first, second, third], THRESHOLD)
    in_steps = isr.combine([isr.combine([first, second], THRESHOLD), third], THRESHOLD)
    assert in_steps.names == ["A", "B", "C"]
    assert anomaly(in_steps).n == pytest.approx(anomaly(whole).n, rel=1e-4)
    assert anomaly(in_steps).s == pytest.approx(anomaly(whole).s, rel=1e-2)
    assert "counted-twice" in codes(isr.combine([whole, third], THRESHOLD))
    assert "counted-twice" not in codes(in_steps)


def test_it_serves_as_known():
    average = isr.combine(
        [isr.BornData.of(one.rows, "dressed", name=one.name) for one in experiments(2, noise=False)], THRESHOLD
    )
    energy = np.linspace(0.94, 1.1, 9)
    scan = isr.simulate(truth, energy, THRESHOLD, error=0.01, noise=False)
    alone, helped = (isr.Problem(scan, THRESHOLD, known=known).solve("adaptive") for known in ([], [average]))
    assert np.abs((helped.born - truth(energy)) / helped.error).max() < 0.5
    assert helped.error[0] < alone.error[0] / 2


def test_a_range_without_data_is_noted():
    average = isr.combine([points("A", energy=GRID[:15]), points("B", energy=GRID[-12:])], THRESHOLD)
    assert "unmeasured-range" in codes(average)
    with pytest.warns(isr.ISRFrameWarning, match="below the data"):
        isr.muon_anomaly(average, 0.3, 0.9)
    assert average.tensions() == {}


@pytest.mark.parametrize("gap", [(1.0, 1.04), (1.01, 1.03), (1.015, 1.025), (1.02, 1.02)])
@pytest.mark.slow
def test_a_gap_over_a_real_peak_is_noted(data, gap):
    babar = isr.read_born(data / "born/3pi_babar.csv", kind="dressed")
    found = isr.combine({"low": babar.within(high=gap[0]), "high": babar.within(gap[1])}, 0.41412)
    assert ("unmeasured-range" in codes(found)) == (gap[0] < gap[1])


def test_copies_and_results_of_one_scan_are_noted():
    bins = experiments(1)[0]
    problem = isr.Problem(isr.simulate(truth, np.linspace(0.35, 0.95, 30), THRESHOLD, seed=1), THRESHOLD)
    copies = [[bins, other] for other in (bins.in_unit("pb"), bins.to_dressed(), bins.within(0.7, 0.8))]
    for sets in (*copies, [problem.solve(), problem.solve("adaptive")]):
        assert "counted-twice" in codes(isr.combine(sets, THRESHOLD))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (lambda: {"sets": []}, "needs a list"),
        (lambda: {"sets": [isr.Scan([1.0], [1.0], 0.1)]}, "Solve a scan first"),
        (lambda: {"sets": [points("A", fsr="pi+ pi-"), points("B", fsr="K+ K-")]}, "different channels"),
        (lambda: {"sets": [points("A")], "weights": "best"}, "weighting"),
        (lambda: {"sets": [points("A")], "scale": 0.5}, "errors smaller"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(isr.InputError, match=message):
        isr.combine(threshold=THRESHOLD, **arguments())


@pytest.mark.slow
def test_the_five_pion_measurements_combine_and_their_tension_shows(data):
    found = isr.combine(cases.published_sets(data), THRESHOLD)
    agreement = found.agreement(LOW, HIGH)
    published = {"BaBar": 370.1, "KLOE": 360.6, "BESIII": 361.8, "SND": 366.7, "CMD-3": 379.3}
    sums = {name: 1e10 * isr.muon_anomaly(one, LOW, HIGH).n for name, one in found.sets.items()}
    assert sums == pytest.approx(published, abs=0.3)
    for name, one in agreement.anomalies.items():  # the correction for a real grid is small
        assert abs(one.value - 1e-10 * sums[name]) < one.error / 4
    values, errors = np.array(list(agreement.anomalies.values())).T
    assert agreement.combined.value == pytest.approx(np.average(values, weights=errors**-2), abs=1e-10)
    assert agreement.combined.error == pytest.approx(np.sum(errors**-2) ** -0.5, rel=0.2)
    assert 4.5 < found.tensions(LOW, HIGH)["KLOE", "CMD-3"] < 5.5
    assert {"sets-disagree", "self-calibration"} <= set(codes(found))


@pytest.mark.slow
def test_the_anomaly_of_toys_has_the_right_mean_and_error():
    pulls = np.array([cases.pulls(seed)[0] for seed in range(150)])
    assert abs(pulls.mean()) < 0.2
    assert pulls.std() == pytest.approx(1, abs=0.15)
