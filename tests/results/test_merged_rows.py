"""One row for the decay modes or run periods at one energy."""

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose

import isrframe as isr
from tests.setups import codes

THRESHOLD, ENERGY = 1.0, np.linspace(1.1, 1.6, 6)


def truth(energy, scale=10.0):
    return scale * np.sqrt(np.maximum(energy - THRESHOLD, 0)) / energy**2


VISIBLE = isr.simulate(truth, ENERGY, THRESHOLD, noise=False).visible
FIT = isr.ModelFit(truth, likelihood="poisson")
METHODS = ["naive", "tikhonov", "tsvd", "iterative", "adaptive", FIT]


def mode(luminosity, efficiency, branching, random=None, background=0.0, **settings):
    expected = VISIBLE * luminosity * efficiency * branching + background
    events = expected.round() if random is None else random.poisson(expected)
    settings |= {"efficiency": efficiency, "branching": branching, "background": background}
    return isr.Scan.from_counts(ENERGY, events, luminosity, **settings)


def solved(scans, method="naive", normalization=0.0, **settings):
    return isr.Problem(isr.Scan.combine(scans, normalization), THRESHOLD, **settings).solve(method)


def merged(*arguments, **settings):
    return solved(*arguments, **settings).per_point(merged=True)


def product(table):
    divisor = table.luminosity * table.efficiency * table.branching * table.isr_factor * table.polarization
    return (table.events - table.background) / divisor


@pytest.mark.parametrize("luminosity", [3, 3000])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow
def test_two_modes_give_the_table_of_their_summed_events(method, luminosity):
    random = np.random.default_rng(2)
    first, second = mode(luminosity, 0.4, 0.3, random, 0.3), mode(luminosity, 0.2, 0.5, random, 0.2)
    summed = isr.Scan.from_counts(
        ENERGY, first.events + second.events, luminosity, efficiency=0.275, branching=0.8, background=0.5
    )
    table, expected = (
        solved(scans, method).to_bare().per_point(merged=len(scans) > 1) for scans in ([first, second], [summed])
    )
    for name in ("energy", "events", "background", "luminosity", "efficiency", "branching", "polarization"):
        assert_allclose(getattr(table, name), getattr(expected, name))
    assert_allclose(product(table), table.born)
    # Only 1 + δ may differ, since the method has seen other points.
    same = table.isr_factor / expected.isr_factor
    assert_allclose(same, 1, atol=0.002 if luminosity > 3 else 0.2)
    for name in ("born", "lower", "upper"):
        assert_allclose(getattr(table, name) * same, getattr(expected, name), rtol=0.02)
    for limits in ("bayes", "feldman-cousins"):
        assert_allclose(table.upper_limit(0.9, limits) * same, expected.upper_limit(0.9, limits), rtol=0.002)


def test_run_periods_add_their_luminosities():
    table = merged([mode(100, 0.4, 0.3), mode(300, 0.2, 0.3)])
    assert_allclose([table.luminosity, table.efficiency, table.branching], np.outer([400, 0.25, 0.3], np.ones(6)))


def test_no_events_in_any_mode_give_the_limit_of_one_empty_count():
    scans = [isr.Scan.from_counts([1.5], [0], 2.0, branching=branching) for branching in (0.1, 0.2, 0.3)]
    table = merged(scans)
    per_event = 1 / (2.0 * 0.6 * table.isr_factor)
    assert_allclose([table.upper_limit(), table.upper, table.error] / per_event, [[2.303], [1.841], [1]], rtol=1e-3)


@pytest.mark.parametrize("method", ["naive", "adaptive"])
def test_shared_errors_stay_and_independent_ones_average_down(method):
    def with_errors(efficiency, branching):
        scan = mode(1e4, efficiency, branching, branching_error=0.04 * branching, luminosity_error=100.0)
        return scan.with_systematic("tracking", 0.05, relative=True, correlated=True)

    solution = solved([with_errors(0.4, 0.25), with_errors(0.2, 0.5)], method)
    table, single = solution.per_point(merged=True), solution.per_point()
    assert_allclose(table.systematics["tracking"] / table.born, 0.05, rtol=1e-3)
    assert_allclose(table.systematics["branching"] / table.born, 0.04 / 2**0.5, rtol=1e-3)
    assert_allclose(table.systematics["luminosity"] / table.born, 0.01, rtol=0.2)  # the modes have one luminosity
    assert_allclose(table.scale_error, np.sqrt(0.05**2 + 0.04**2 / 2 + 0.01**2), rtol=1e-3)
    halves = np.hstack([np.eye(6), np.eye(6)]) / 2
    assert_allclose(table.covariance, halves @ single.covariance @ halves.T, rtol=0.03)


def test_a_mode_with_a_large_error_of_its_own_weighs_less_and_pulls_nothing_down():
    """The best mean of 1.0 ± 2 % and 0.8 ± 20 % has the weights 100 : 1. Their own sizes would give 64 : 1."""
    scans = [mode(1e7, 0.4, 0.25, branching_error=0.005), mode(1e7, 0.2, 0.5, branching_error=0.1)]
    scans[1] = scans[1].with_events((0.8 * scans[1].events).round())
    solution = solved(scans)
    table, single = solution.per_point(merged=True), solution.per_point()
    assert_allclose(table.born / single.born[:6], (100 + 0.8) / 101, rtol=1e-4)
    assert_allclose(product(table), table.born)
    assert "hold the points' weights" in str(table)


def test_a_shared_scale_does_not_change_the_mean_of_values():
    scans = [isr.Scan(ENERGY, factor * VISIBLE, error) for factor, error in ((1.0, 0.1), (1.05, 0.2))]
    shared = [scan.with_systematic("scale", 0.3, relative=True, correlated=True) for scan in scans]
    for table in (merged(scans), merged(shared)):
        assert_allclose(table.born * table.isr_factor, 1.01 * VISIBLE)


def test_a_low_yield_with_a_small_error_does_not_take_the_weight():
    scans = [isr.Scan.from_counts([1.5], [n], 2.0, events_error=error) for n, error in ((13, 3.6), (0, 0.7))]
    table = merged(scans)
    assert_allclose(table.born * table.isr_factor, 13 / 4)


def test_two_sides_of_yields_merge_as_those_of_counts_do():
    scans = [isr.Scan.from_counts([1.5], [9], 2.0, events_error=[[2.68], [3.34]])] * 4  # −2 ln L = 1 for 9 events
    table = merged(scans)
    assert_allclose(np.r_[table.lower, table.upper] * 8 * table.isr_factor, [5.67, 6.34], atol=0.03)  # and for 36


@pytest.mark.parametrize(
    ("shift", "settings", "rows"),
    [
        (0.0004, {}, 6),
        (0.002, {}, 12),
        (0.002, {"spread": 0.003}, 6),
        (0.002, {"energy_error": 0.001}, 6),
        (0.0004, {"spread": 0.0002}, 12),
        (0.03, {"spread": 0.04}, 12),  # too near to the next point
    ],
)
def test_seasons_merge_within_the_spread(shift, settings, rows):
    scans = [isr.Scan(ENERGY + step, VISIBLE, error, **settings) for step, error in ((0, 0.1), (shift, 0.2))]
    table = merged(scans)
    assert table.born.size == rows
    assert ("unused-option" in codes(table)) == (rows == 12)
    if rows == 6:
        assert_allclose(table.energy, ENERGY + shift / 5, atol=shift / 50)


def test_a_seasons_own_energies_stay_apart_and_keep_their_rows():
    scan = isr.Scan.from_counts(
        [1.3, 1.2, 1.2001], [3, 40, 0], 10.0, spread=0.002, background=0.5, background_error=0.1
    )
    solution = isr.Problem(scan.with_branching(0.5, 0.02), THRESHOLD).solve().to_bare()
    table, single = solution.per_point(merged=True), solution.per_point()
    for header, column in single.columns().items():
        assert_allclose(table.columns()[header], column[[1, 2, 0]])


def test_modes_that_disagree_are_noted_until_they_have_their_error_of_normalization():
    right, wrong = mode(2000, 0.4, 0.3), mode(2000, 0.4, 0.5)
    wrong = wrong.with_events((1.12 * wrong.events).round())

    def is_noted(table):
        return any(note.startswith("The merged points disagree") for note in table.notes)

    assert is_noted(merged([right, wrong]))
    assert not is_noted(merged([right, wrong], normalization=0.05))
    assert not is_noted(merged([right, mode(2000, 0.4, 0.5)]))


def test_seasons_with_knots_of_their_own_raise_no_false_alarm():
    random, noted = np.random.default_rng(5), 0
    for _ in range(20):
        scans = [mode(luminosity, 0.4, 0.3, random) for luminosity in (2000, 3000)]
        table = merged([scans[0], scans[1].replace(energy=ENERGY + 1e-4)], knots="points")
        noted += any("disagree" in note for note in table.notes)
    assert table.born.size == 6
    assert noted <= 1


@pytest.mark.parametrize("luminosity", [3, 12])
@pytest.mark.slow
def test_merged_rows_of_few_counts_are_unbiased_and_cover(luminosity):
    random, tables = np.random.default_rng(3), []
    for _ in range(120):
        tables.append(merged([mode(luminosity, 0.5, branching, random, 0.1) for branching in (0.1, 0.2, 0.4)]))
    born, lower, upper = (np.array([getattr(table, name) for table in tables]) for name in ("born", "lower", "upper"))
    assert np.mean(born / truth(ENERGY)) == pytest.approx(1, abs=0.06)
    assert 0.67 < np.mean((born - lower < truth(ENERGY)) & (truth(ENERGY) < born + upper)) < 0.85
    assert np.mean([table.upper_limit() > truth(ENERGY) for table in tables[:40]]) > 0.87
    assert sum(any("disagree" in note for note in table.notes) for table in tables) <= 3


def test_the_tail_of_a_known_resonance_is_a_background_of_merged_and_single_rows():
    energy, known = np.array([3.12, 3.2, 3.3]), [isr.KnownResonance("J/psi", branching=1e-3)]
    scans = [isr.Scan.from_counts(energy, [9, 4, 2], 500.0, branching=branching) for branching in (0.3, 0.4)]
    solution = isr.Problem(isr.Scan.combine(scans), 3.0, known=known).solve()
    table, single = solution.per_point(merged=True), solution.per_point()
    assert_allclose(table.tail, single.tail[:3] + single.tail[3:])
    for one in (table, single):
        assert one.tail[0] > 1
        assert_allclose(product(one), one.born)
        assert_allclose(one.factors()["background"], one.tail)
    alone = isr.Scan.from_counts(energy, table.events, 500.0, branching=0.7, background=table.tail)
    expected = isr.Problem(alone, 3.0).solve().per_point()
    limits = [one.upper_limit(0.9, "feldman-cousins") * one.isr_factor for one in (table, expected)]
    assert_allclose(*limits, rtol=1e-6)


def test_r_and_an_efficiency_in_x_multiply_out():
    efficiency = [np.repeat([0.9, 0.5], 6), isr.RadiationCut(0.1)]
    solution = solved([mode(900, 0.4, 0.3), mode(500, 0.2, 0.5)], efficiency=efficiency).to_bare()
    table, in_r = solution.per_point(merged=True), solution.per_point(unit="R", merged=True)
    assert_allclose(product(table), table.born)
    assert_allclose(in_r.born, table.born * ENERGY**2 / 86.8545, rtol=1e-5)


def test_every_writer_takes_merged_rows_and_a_saved_result_gives_the_same(here):
    random = np.random.default_rng(4)
    scans = [
        mode(9, 0.4, branching, random, 0.4, branching_error=0.01, efficiency_error=0.01) for branching in (0.1, 0.5)
    ]
    solution = solved(scans, "adaptive", normalization=0.02).to_bare()
    isr.write(solution, "result.json")
    table, saved = solution.per_point(merged=True), isr.read_solution("result.json").per_point(merged=True)
    for header, column in table.columns().items():
        assert_allclose(saved.columns()[header], column, rtol=1e-6)
    for name in ("t.csv", "t.cov.csv", "t.tex", "t.yaml", "t.zip", "t.html", "t.json"):
        isr.write(table, name)
    values = list(yaml.safe_load_all((here / "t.yaml").read_text()))[1]["dependent_variables"][0]["values"]
    assert_allclose([entry["value"] for entry in values], table.born)
    assert (here / "t.tex").read_text().count("[2pt]") == 6


@pytest.mark.parametrize("method", ["naive", "tikhonov", "iterative", "adaptive"])
def test_two_modes_give_besiiis_published_values(data, method):
    name = str(data / "scans/bes3_pipipsi2s_2017")
    scans = [
        isr.read_scan(f"{name}_mode{number}_counts.csv", spread=0.0016).with_branching(branching)
        for number, branching in ((1, 0.0411), (2, 0.0295))
    ]
    table = isr.Problem(isr.Scan.combine(scans), 3.96524).solve(method).to_bare().per_point(merged=True)
    published, error = np.loadtxt(f"{name}.csv", delimiter=",", skiprows=4, usecols=(3, 4)).T
    assert np.sqrt(np.mean(((table.born[1:] - published) / error) ** 2)) < 1.1
    assert table.luminosity[0] == pytest.approx(482)


def test_modes_with_one_luminosity_are_told_that_its_error_is_shared_only_in_the_table():
    def solved(luminosities):
        modes = [
            isr.Scan.from_counts([1.2, 1.3], events=[90, 99], luminosity=one, luminosity_error=2, efficiency=efficiency)
            for one, efficiency in zip(luminosities, (0.2, 0.21), strict=True)
        ]
        return isr.Problem(isr.Scan.combine([mode.with_branching(0.3) for mode in modes]), 1).solve()

    assert any("one luminosity" in note for note in solved([100, 100]).notes)
    assert not any("one luminosity" in note for note in solved([100, 101]).notes)
