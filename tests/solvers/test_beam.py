"""What the beam does to a fit: errors and shifts of the energy, scales, spreads and backgrounds."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from tests.fit_cases import JPSI_FIT, JPSI_GRID, flat, jittered_pulls
from tests.setups import PHI, PHI_GRID, codes


def jpsi(energy=JPSI_GRID, spread=0.0009, **settings):
    return isr.simulate("jpsi:coherence=0", energy, 2.9, error=0.01, spread=spread, noise=False, **settings)


def test_energy_errors_mend_the_pulls_of_a_jittered_scan():
    *pulls, chi2 = jittered_pulls(16)
    *unmended, large_chi2 = jittered_pulls(16, stated=False)
    assert 0.6 < np.std(pulls) < 1.4 < 2 < np.std(unmended)
    assert chi2.mean() == pytest.approx(17, abs=4.5)
    assert large_chi2.mean() > 100


@pytest.mark.parametrize("method", ["naive", "adaptive", "iterative", isr.ModelFit(PHI)], ids=str)
def test_every_method_adds_the_slope_times_the_energys_error(method):
    def visible(shift):
        return isr.simulate(PHI, PHI_GRID + shift, 0.99522, error=0.01, noise=False)

    scan, slope = visible(0), (visible(1e-6).visible - visible(-1e-6).visible) / 2e-6
    found = isr.Problem(scan.replace(energy_error=1e-4), 0.99522).solve(method)
    known = isr.Problem(scan.replace(error=np.hypot(scan.error, 1e-4 * slope)), 0.99522).solve(method)
    assert np.median(np.abs(found.error / known.error - 1)) < 0.02
    assert np.median(found.error / isr.Problem(scan, 0.99522).solve(method).error) > 2


def test_a_seasons_shift_scale_and_spread_are_found():
    second = jpsi(JPSI_GRID + 2.5e-4, spread=0.0011)
    second = second.replace(energy=JPSI_GRID, spread=0.0009, visible=1.07 * second.visible)
    method = isr.ModelFit("jpsi:coherence=0", free=["energy_shift_2", "normalization_2", "spread_2"])
    found = isr.Problem(isr.Scan.combine([jpsi(), second]), 2.9).solve(method).best_fit
    truth = {"energy_shift_2": 2.5e-4, "normalization_2": 1.07, "spread_2": 0.0011, "coupling": 330}
    assert {name: found[name] for name in truth} == pytest.approx(truth, rel=1e-4)


def test_a_common_shift_of_the_energy_is_an_error_of_the_mass():
    problem = isr.Problem(jpsi(), 2.9)
    statistical = problem.solve(JPSI_FIT).parameters["mass"].s
    constrained = problem.solve(isr.ModelFit("jpsi:coherence=0", constraints={"energy_shift": (0, 1e-4)}))
    assert constrained.parameters["mass"].s == pytest.approx(np.hypot(1e-4, statistical), rel=1e-3)
    budget = isr.error_budget(problem, JPSI_FIT, common_energy=1e-4, normalization=0.03)
    assert budget.parameters["mass"]["common_energy"] == pytest.approx(1e-4, rel=5e-3)
    assert budget.parameters["mass"]["statistics"] == pytest.approx(statistical)
    assert budget.parameters["coupling"]["normalization"] == pytest.approx(0.03 * 330, rel=1e-4)
    for name, (*sources, total) in ((name, errors.values()) for name, errors in budget.parameters.items()):
        assert budget.solution.parameters[name].s == pytest.approx(total) == np.linalg.norm(sources)


def test_the_budget_uses_the_fitted_beam_and_counts_the_scans_energy_errors_once(here):
    scan = jpsi(spread=0.0013, energy_error=5e-5)
    problem = isr.Problem(scan.replace(spread=0.0009, visible=scan.visible / 5, error=scan.error / 5), 2.9)
    method = isr.ModelFit("jpsi:coherence=0", free="spread", fixed={"normalization": 0.2})
    budget = isr.error_budget(problem, method, common_energy=1e-4, kernels=[])
    mass = budget.parameters["mass"]
    assert mass["common_energy"] == pytest.approx(1e-4, rel=5e-3)
    assert np.hypot(mass["statistics"], mass["calibration"]) == pytest.approx(
        problem.solve(method).parameters["mass"].s
    )
    assert_allclose(sum(budget.sources.values()), budget.covariance, atol=1e-9 * budget.covariance.max())
    isr.write(budget, "budget.json")
    assert isr.read_solution("budget.json").parameter_budget == budget.parameters
    with pytest.raises(isr.InputError, match="counted already"):
        isr.error_budget(problem, method, energy=1e-5)


def test_a_poisson_fit_takes_a_known_background():
    """At one energy the best signal is (n − b)/exposure, with the error √n."""
    problem = isr.Problem(isr.Scan.from_counts([1.5] * 3, [7, 3, 6], 2.0, background=[1.0, 2.0, 1.5]), 1.0)
    per_level = 2.0 * problem.fold(lambda energy: 1 + 0 * energy)[0]
    level = problem.solve(isr.ModelFit(flat, likelihood="poisson")).best_fit["level"]
    expected = level * per_level + np.array([1.0, 2.0, 1.5])
    assert np.sum(np.array([7, 3, 6]) / expected) == pytest.approx(3, rel=1e-5)  # the likelihood's equation


def test_an_unknown_background_is_fitted_and_taken_out_of_the_born_points():
    scan = isr.simulate(PHI, PHI_GRID, 0.99522, luminosity=10, noise=False)
    problem = isr.Problem(isr.Scan.from_counts(PHI_GRID, scan.events + 300, 10), 0.99522)
    fit = problem.solve(isr.ModelFit("breit-wigner", likelihood="poisson", free="background"))
    assert fit.best_fit["background"] == pytest.approx(30, rel=1e-4)
    assert_allclose(fit.born, PHI(PHI_GRID), rtol=1e-3)


@pytest.mark.parametrize("likelihood", ["chi2", "poisson"])
@pytest.mark.slow
def test_toys_draw_the_energies_and_the_background(likelihood):
    clean = isr.simulate(PHI, PHI_GRID, 0.99522, luminosity=10, noise=False)
    scan = isr.Scan.from_counts(
        PHI_GRID, clean.events + 900, 10, background=900, background_error=40, energy_error=1e-4
    )
    toys = isr.toys(isr.Problem(scan, 0.99522), isr.ModelFit(PHI, likelihood=likelihood), PHI, n=100, seed=1)
    assert_allclose([pulls.std() for pulls in toys.parameter_pulls.values()], [1, 1, 1], atol=0.22)
    assert_allclose([pulls.mean() for pulls in toys.parameter_pulls.values()], [0, 0, 0], atol=0.35)


def test_files_keep_energy_errors_and_backgrounds(here):
    scan = isr.Scan.from_counts([1.1, 1.2], [9, 20], 4, background=[1, 2], background_error=0.5, energy_error=1e-4)
    isr.write(scan, "scan.csv")
    again = isr.read_scan("scan.csv")
    for field in ("visible", "error", "events", "background", "background_error", "energy_error"):
        assert_allclose(getattr(again, field), getattr(scan, field))
    assert_allclose(isr.read_scan("scan.csv", columns={"background": None}).visible, [9 / 4, 5])


def test_only_a_column_of_that_name_is_taken_for_a_background_or_an_energys_error(here):
    (here / "a.csv").write_text("energy [MeV],dE,events,N_bkg,luminosity\n1100,0.1,9,1,4\n")
    assert not isr.read_scan("a.csv", columns={"ignore": "N_bkg"}).energy_error.any()
    mapped = isr.read_scan("a.csv", columns={"energy_error": "dE [keV]", "background": "N_bkg"})
    assert (mapped.energy_error[0], mapped.visible[0]) == (1e-7, 2)
    (here / "b.csv").write_text("energy,events,background,luminosity\n1.1,19.4,1,4\n")
    assert "assumed-column" in codes(isr.read_scan("b.csv"))


def test_a_range_keeps_all_that_belongs_to_its_points():
    scan = isr.Scan.combine([jpsi(energy_error=1e-5), jpsi()], [0.01, 0.02])
    kept = (scan.energy >= 3.09) & (scan.energy <= 3.102)
    part = scan.within(3.09, 3.102)
    assert_allclose(part.covariance, scan.covariance[np.ix_(kept, kept)])
    for field in ("energy", "season", "energy_error", "spread"):
        assert_allclose(getattr(part, field), getattr(scan, field)[kept])
    with pytest.raises(isr.InputError, match="No point lies"):
        scan.within(low=3097)


def test_a_season_that_is_not_there_is_refused():
    with pytest.raises(isr.InputError, match="seasons 1 to 1"):
        isr.Problem(jpsi(), 2.9).solve(isr.ModelFit("jpsi", free="energy_shift_2"))
