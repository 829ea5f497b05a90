"""The built-in vacuum polarization, and what is dressed or made bare with it."""

import csv

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

import isrframe as isr
from isrframe.constants import ALPHA
from isrframe.data.polarization import computed
from isrframe.data.polarization.hadrons import R_KNOTS
from isrframe.testing import check
from tests.setups import ETA, codes, paper, phi

BUILT_IN = isr.vacuum_polarization()


def rows(path):
    return list(csv.reader(line for line in path.read_text().splitlines() if line[0] != "#"))[1:]


def test_it_matches_the_check_values(data):
    energy, _, _, factor, without_narrow = np.array(rows(data / "reference/vp_check_values.csv"), dtype=float).T
    assert_allclose(BUILT_IN(energy), factor, rtol=1e-6)
    assert_allclose(isr.vacuum_polarization(narrow=False)(energy), without_narrow, rtol=1e-6)


def test_it_matches_besiiis_factors(data):
    printed = [row[1:] for row in rows(data / "reference/vp_published_factors.csv") if row[0] == "besiii"]
    energy, factor = np.array(printed, dtype=float).T
    assert_allclose(BUILT_IN(energy), factor, rtol=1e-3)


def test_its_error_covers_the_difference_from_ignatovs_table(data):
    table, energy = (
        isr.read_vacuum_polarization(data / "reference/vacuum_polarization.csv"),
        np.linspace(0.28, 4.99, 9000),
    )
    pulls = np.abs(BUILT_IN(energy) / table(energy) - 1) / BUILT_IN.relative_error(energy)
    assert np.mean(pulls < 1) > 0.99


@pytest.mark.parametrize("energy", [0.2, 0.9, 4.3])
def test_the_closed_form_is_the_dispersion_integral(energy):
    knots, ratio = np.array(R_KNOTS).T
    s, logs = energy**2, np.log(knots**2)

    def r(other):
        return np.interp(other, knots**2, ratio, left=0)

    def integrand(t):  # less its pole, whose principal value is added below
        return (r(np.exp(t)) - r(s)) / (np.exp(t) - s)

    pieces = zip(logs, [*logs[1:], 60], strict=True)
    integral = sum(quad(integrand, *piece)[0] for piece in pieces) - r(s) / s * np.log(abs(1 - s / knots[0] ** 2))
    expected = -ALPHA / (3 * np.pi) * (s * integral + 1j * np.pi * r(s))
    assert computed._continuum(np.array([s]))[0] == pytest.approx(expected, rel=1e-6)


def test_a_bare_solution_is_saved_whole_and_can_be_dressed_again(here):
    solution = paper(seed=1).solve()
    bare = solution.to_bare()
    assert_allclose(bare.born * BUILT_IN(bare.energy), solution.born)
    assert "doubtful-polarization" not in codes(bare)
    isr.write(bare, "bare.json")
    saved = isr.read_solution("bare.json")
    assert_allclose(saved.at([1.019, 1.5]).born, bare.at([1.019, 1.5]).born, rtol=2e-4)
    again, first = isr.muon_anomaly(saved), isr.muon_anomaly(bare)
    assert (again.n, again.s) == pytest.approx((first.n, first.s), rel=1e-5)
    for field in ("born", "covariance", "jacobian", "matrix"):
        assert_allclose(getattr(saved.to_dressed(), field), getattr(solution, field))


def test_the_doubtful_places_are_noted():
    assert "doubtful-polarization" in codes(phi().solve().to_bare())
    assert BUILT_IN.notes(np.array([3.09]))
    assert not isr.vacuum_polarization(narrow=False).notes(np.array([3.09]))
    assert BUILT_IN.notes(np.array([250.0]))


def test_its_error_counts_once_in_the_budget_the_table_and_the_anomaly():
    problem = paper(error=1e-4)
    plain, budgeted = problem.solve().to_bare(), isr.error_budget(problem, kernels=[], interpolation=False).solution
    bare = budgeted.to_bare()
    assert_allclose(np.sqrt(np.diag(bare.budget["polarization"])) / bare.born, 0.002, rtol=0.01)
    assert_allclose(sum(bare.budget.values()), bare.covariance)
    assert_allclose(bare.to_dressed().covariance, budgeted.covariance, atol=1e-14)
    for solution in (plain, bare):
        value = isr.muon_anomaly(solution, low=1.2)
        assert value.s / value.n == pytest.approx(0.002, rel=0.01)
        assert_allclose(solution.per_point().systematic / solution.born, 0.002, rtol=0.01)


@pytest.mark.slow
def test_a_dressed_model_gives_back_the_bare_parameters():
    bare = isr.create("models", "resonances:mass1=1.68,width1=0.15,coupling1=100")
    scan = isr.simulate(lambda e: bare(e) * BUILT_IN(e), np.linspace(1.4, 2, 20), 0.9, noise=False)
    fit = isr.Problem(scan, 0.9).solve(isr.ModelFit(isr.dressed("resonances")))
    assert fit.best_fit == pytest.approx(bare.values, rel=1e-5)
    check(isr.dressed(bare))
    with pytest.raises(isr.InputError, match="only once"):
        isr.dressed(fit.model)


def test_conexc_gets_the_bare_curve_and_each_file_says_what_it_holds(here):
    solution = paper(seed=1).solve()
    for given in (solution, solution.to_bare()):
        with pytest.warns(isr.ISRFrameWarning, match="ConExc's file holds the bare cross section in nb"):
            isr.write(given, "xs_user.txt")
        energy, value, _ = np.loadtxt("xs_user.txt").T
        assert_allclose(value * BUILT_IN(energy), solution.at(energy).born)
    with pytest.warns(isr.ISRFrameWarning, match="KKMC's file holds the dressed"):
        isr.write(solution, "xs_user.dat")


def test_weights_turn_one_line_shapes_sample_into_anothers(cli, here):
    """Events at 1.8 GeV on a flat cross section, of which a cut keeps more than it would of ηππ's."""
    solution, kernel = paper(interpolator="cubic").solve(), isr.create("kernels", "kuraev-fadin")
    x = np.append(0, np.geomspace(1e-9, 1 - (0.827 / 1.8) ** 2, 4000))
    chance = np.append(kernel.soft_integral(x[1:2], np.array([3.24])), kernel.density(x[2:], 3.24) * np.diff(x[1:]))
    masses = 1.8 * np.sqrt(1 - np.random.default_rng(1).choice((x[1:] + x[:-1]) / 2, 100_000, p=chance / chance.sum()))
    weights = isr.event_weights(solution.to_bare(), masses, lambda energy: 1 + 0 * energy)
    uncut, cut = (isr.simulate(ETA, [1.8], 0.827, noise=False, efficiency=one) for one in (None, isr.MassCut(1.7)))
    assert weights[masses > 1.7].sum() / weights.sum() == pytest.approx(cut.visible[0] / uncut.visible[0], rel=0.01)
    isr.write(solution, "born.json")
    np.save("masses.npy", 1e3 * masses[:50])
    cli("weights born.json masses.npy --energy-unit MeV --generated-with born.json -o weights.csv")
    assert_allclose(np.loadtxt("weights.csv", delimiter=",", skiprows=1), np.c_[masses[:50], np.ones(50)])
    assert "in GeV" in cli("weights born.json masses.npy --generated-with born.json", status=2).stderr


def test_one_command_gives_snds_anomaly(data, cli):
    printed = cli(f"amu {data}/scans/snd_pipi.csv --threshold 'pi+ pi-' --low 0.5251").stdout
    value, error = map(float, printed.partition("(")[2].partition(")")[0].split("+-"))
    assert 409.1 - error < value < 409.9 + error
