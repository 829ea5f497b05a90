"""Known data with gaps, in conflict or given twice; and points that hold little but a tail."""

import numpy as np
import pytest

import isrframe as isr
from tests.known.cases import bin_means
from tests.known.test_known import psi
from tests.setups import codes

THRESHOLD, ENERGY = 0.995, np.linspace(1.038, 1.08, 8)


def phi(energy):
    return np.clip((energy - THRESHOLD) / 0.02, 0, 1) * (1 + 1400 / (1 + ((energy - 1.0195) / 0.0021) ** 2))


def bump(energy):
    return 1400 * np.exp(-(((energy - 1.0195) / 0.003) ** 2) / 2) + np.clip((energy - THRESHOLD) / 0.02, 0, 1)


def points(energy, curve=phi, factor=1.0):
    return isr.BornData(energy, factor * curve(energy), 0.02 * factor * curve(energy))


def solved(known, method):
    return isr.Problem(isr.simulate(phi, ENERGY, THRESHOLD, error=0.02, noise=False), THRESHOLD, known=known).solve(
        method
    )


@pytest.mark.parametrize("method", ["naive", "iterative", "adaptive"])
@pytest.mark.parametrize("luminosity", [0.4, 3.0])
@pytest.mark.parametrize("peak_is", ["known", "scanned"])
def test_a_tail_alone_is_no_signal_in_the_table(method, luminosity, peak_is):
    below = np.arange(1.002, 1.0365, 0.0015)
    energy, known = (ENERGY, [points(below, bump)]) if peak_is == "known" else (np.append(below, ENERGY), [])
    exposure = np.where(energy < ENERGY[0], 50.0, luminosity)
    problem = isr.Problem(isr.Scan(energy, energy, 1.0), THRESHOLD, known=known)
    expected, random, covered, significant, excluded = (
        problem.fold(bump) * exposure,
        np.random.default_rng(1),
        [],
        [],
        [],
    )
    for _ in range(12):
        table = (
            problem.replace(scan=isr.Scan.from_counts(energy, random.poisson(expected), exposure))
            .solve(method)
            .per_point()
        )
        miss, rows = table.born - 1, slice(-8, None)
        assert (table.lower[rows] > 0).all()
        assert (table.events - table.background)[rows] == pytest.approx(
            (table.born * exposure * table.isr_factor)[rows]
        )
        covered += list((np.abs(miss) < np.hypot(np.where(miss > 0, table.lower, table.upper), table.systematic))[rows])
        significant += list(table.significant[rows])
        excluded += list(table.upper_limit()[rows] < 1)
    assert np.mean(covered) > 0.6
    assert np.mean(significant) < 0.15
    assert np.mean(excluded) < 0.1


@pytest.mark.parametrize("method", ["naive", "adaptive"])
@pytest.mark.parametrize(
    ("step", "gap"),
    [
        (0.001, (0, 0)),
        (0.002, (0, 0)),
        (0.005, (0, 0)),
        (0.001, (1.01, 1.03)),
        (0.001, (1.016, 1.024)),
        (0.001, (1.0045, 1.0335)),
        (0.001, (1.001, 1.009)),
    ],
)
def test_known_points_either_hold_the_peak_or_get_a_note(method, step, gap):
    energy = np.arange(1.0, 1.0365, step)
    solution = solved(points(energy[(energy < gap[0]) | (energy > gap[1])]), method)
    is_right = np.abs((solution.born - phi(ENERGY)) / solution.error).max() < 1.5
    is_noted = "unmeasured-range" in codes(solution)
    assert is_right or is_noted
    assert not (is_noted and step <= 0.002 and gap[1] < 1.01)


@pytest.mark.parametrize("method", ["naive", "adaptive"])
@pytest.mark.parametrize("offset", [0.0, 0.0003, 0.0005])
@pytest.mark.parametrize("factor", [1.0, 1.2])
def test_two_known_sets_in_conflict_are_noted_however_they_interleave(method, offset, factor):
    energy = np.arange(1.001, 1.036, 0.001)
    solution = solved([points(energy), points(energy[:-1] + offset + 1e-9, factor=factor)], method)
    assert ("known-disagrees" in codes(solution)) == (factor != 1)


def test_wide_bins_beside_fine_ones_do_no_harm():
    sets = []
    for edges in (np.arange(1.0, 1.0361, 0.001), np.arange(1.0, 1.031, 0.01)):
        born = bin_means(phi, edges)
        sets.append(isr.BornData.binned(edges[:-1], edges[1:], born, 0.02 * born))
    solution = solved(sets, "naive")
    assert not solution.notes
    assert np.abs((solution.born - phi(ENERGY)) / solution.error).max() < 0.5


def continuum(energy):
    return 190 / energy**2


def with_psi(energy):
    return continuum(energy) + psi(energy)


with_psi.structure = [(3.686097, 293e-6)]


@pytest.fixture(scope="module")
def above_psi():
    return isr.simulate(with_psi, np.linspace(3.74, 3.9, 12), 2.0, error=0.01, spread=0.0013, noise=False)


@pytest.mark.parametrize("method", ["naive", "adaptive"])
@pytest.mark.parametrize("curve", [continuum, with_psi])
def test_a_resonance_is_noted_if_the_known_curve_lacks_it(above_psi, method, curve):
    solution = isr.Problem(above_psi, 2.0, known=isr.KnownCurve(curve, 3.735, 0.02)).solve(method)
    assert ("narrow-resonance" in codes(solution)) == (curve is continuum)


def test_a_resonance_is_not_subtracted_twice(above_psi):
    resonance, edges = isr.KnownResonance("psi(2S)", "hadrons"), np.arange(3.5, 3.731, 0.02)
    plain = bin_means(continuum, edges)
    with_peak = plain + np.where(
        (edges[:-1] < 3.686) & (edges[1:] > 3.686), np.pi / 2 * 293e-6 * psi(3.686097) / 0.02, 0
    )
    for holder in (
        isr.KnownCurve(with_psi, 3.735, 0.02),
        isr.BornData.binned(edges[:-1], edges[1:], with_peak, 0.05 * with_peak),
    ):
        with pytest.raises(isr.InputError, match="subtracted twice"):
            isr.Problem(above_psi, 2.0, known=[holder, resonance])
    without = isr.BornData.binned(edges[:-1], edges[1:], plain, 0.05 * plain)
    assert isr.Problem(above_psi, 2.0, known=[without, resonance]).solve().known_tail.all()


def test_a_joint_fit_notes_what_would_count_twice():
    scan, data = isr.simulate(phi, ENERGY, THRESHOLD, error=0.02, seed=1), points(np.arange(1.001, 1.036, 0.001))

    def model(energy, scale=1.0):
        return scale * phi(energy)

    helped, curve = (isr.Problem(scan, THRESHOLD, known=one) for one in (data, isr.KnownCurve(phi, 1.036, 0.05)))
    for other in (helped, isr.Problem(data.in_unit("pb"), THRESHOLD)):
        assert "counted-twice" in codes(isr.joint_fit({"a": (helped, model), "b": (other, model)}, ["scale"]))
    with pytest.warns(isr.ISRFrameWarning, match="independent between the channels"):
        isr.joint_fit({"a": (curve, model), "b": (curve, model)}, ["scale"])


@pytest.mark.parametrize("header", ["bin width [GeV]", "dE [MeV]", "half_width"])
def test_a_column_that_may_give_bins_is_noted(header):
    table = {"energy [GeV]": [1.0, 1.1], header: [0.05, 0.05], "dressed [nb]": [5.0, 4.0], "error [nb]": [0.1, 0.1]}
    data = isr.read_born(table)
    assert "bin-centres" in codes(data) or data.rows.energy_error.any()
