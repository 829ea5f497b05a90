import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from tests.setups import planned

ENERGY = [1.1, 1.3, 1.2]


def matrix(efficiency, spread=0.0):
    return planned(ENERGY, 1.0, spread, efficiency=efficiency).matrix


def test_a_constant_efficiency_scales_each_row():
    assert_allclose(matrix([0.1, 0.2, 0.3], 0.002), matrix(None, 0.002) * [[0.1], [0.2], [0.3]])


def test_a_table_is_binned_or_interpolated_by_the_length_of_its_axes():
    values = np.array([[0.8, 0.4], [0.4, 0.2]])
    binned = isr.EfficiencyTable([0, 0.1, 1], [1.0, 1.25, 1.5], values)
    assert_allclose(matrix(binned), matrix(lambda x, e: 0.8 / (1 + (x > 0.1)) / (1 + (e > 1.25))), atol=1e-8)
    bilinear = isr.EfficiencyTable([0, 1], [1.0, 1.5], values)
    assert_allclose(matrix(bilinear), matrix(lambda x, e: 0.8 * (1 - x / 2) * (2 - e)), atol=1e-8)


@pytest.mark.parametrize("table", [([0, 0.1, 1], [[0.5], [np.nan]]), ([0, 0.05, 0.1], [[0.5], [0.5]])])
def test_an_unknown_bin_is_never_silently_zero(table):
    def made(unknown):
        return isr.EfficiencyTable(table[0], [1, 2], table[1], unknown=unknown)

    with pytest.raises(isr.InputError, match=r"unknown from x = 0\.1 "):
        matrix(made("error"))
    assert_allclose(matrix(made("nearest")), matrix(0.5), atol=1e-8)
    assert_allclose(matrix(made("zero")), matrix(lambda x, e: 0.5 * (x < 0.1)), atol=1e-8)
    assert_allclose(*(planned([1.02], 1.0, efficiency=item).matrix for item in (made("error"), 0.5)))  # never reached


@pytest.mark.parametrize(
    ("efficiency", "message"),
    [
        (lambda: [0.1, 0.2], "for 2 points, but the scan has 3"),
        (lambda: 30, "fraction"),
        (lambda: lambda x, e: 0.5 - 2 * x, "must be a fraction"),
        (lambda: isr.EnergyCut(10), "Is it in MeV"),
        (lambda: isr.EfficiencyTable([0, 1], [1000, 2000], [[0.5]]), "Check the table's unit"),
        (lambda: isr.EfficiencyTable([0, 1], [1, 2], np.ones((3, 3))), "The first index is x"),
    ],
)
def test_a_bad_efficiency_is_refused(efficiency, message):
    with pytest.raises(isr.InputError, match=message):
        matrix(efficiency())


def events(energy, count, seed, spread=0.002):
    """Masses with a radiative tail and a beam spread, and which of them pass an efficiency of 0.6 − x."""
    random = np.random.default_rng(seed)
    x = 0.45 * random.random(count) ** 8
    return random.normal(energy, spread, count) * np.sqrt(1 - x), random.random(count) < 0.6 - x


def test_simulated_events_give_the_efficiency_with_honest_errors():
    samples = [events(1.3, 20_000, seed) for seed in range(100)]
    assert np.mean(samples[0][0] > 1.3) > 0.2
    weights = np.random.default_rng(0).uniform(0.2, 2, 20_000)
    lists = [(mass, mass[passed], weights, weights[passed]) for mass, passed in samples]
    found = isr.efficiency_from_events([1.3] * 100, lists, bins=[0, 0.02, 0.1, 0.2, 0.3, 0.5])
    assert_allclose(np.mean(found.values, axis=0), [0.598, 0.55, 0.455, 0.353, 0.23], atol=0.006)
    assert_allclose(np.std(found.values, axis=0), np.mean(found.errors, axis=0), rtol=0.2)


@pytest.mark.slow
def test_events_are_held_one_point_at_a_time():
    def samples(count):
        for seed in range(count):
            mass, passed = events(1.3, 100_000, seed)
            yield mass, mass[passed]

    peaks = []
    for count in (2, 12):
        tracemalloc.start()
        isr.efficiency_from_events([1.3] * count, samples(count))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


def test_events_that_cannot_belong_to_the_points_are_refused_or_doubted():
    mass, passed = events(1.3, 5000, 0)
    with pytest.raises(isr.InputError, match="true masses in GeV"):
        isr.efficiency_from_events([1.3], [(1e3 * mass, 1e3 * mass[passed])])
    with pytest.raises(isr.InputError, match="more selected than generated"):
        isr.efficiency_from_events([1.3], [(mass[passed], mass)])
    with pytest.warns(isr.ISRFrameWarning, match="scan's order"):
        isr.efficiency_from_events([1.3, 1.31], [(1.008 * mass, []), (mass, [])])
