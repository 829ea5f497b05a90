"""The search of a fit: real scans, models that say little about themselves, and the edges of the parameters."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq, minimize_scalar

import isrframe as isr
from tests import real_fits
from tests.benchmarks.search import MISSED, excesses
from tests.setups import codes

PSI_3770 = {"mass1": 3.7737, "width1": 0.0272}
ENERGY = np.linspace(4.0, 4.6, 31)


def two_peaks(energy, m1=4.1, w1=0.05, m2=4.15, w2=0.05, a1=1.0, a2=1.0, angle=0.0):
    first, second = (a * w / (energy - m + 0.5j * w) for a, m, w in ((a1, m1, w1), (a2, m2, w2)))
    return np.abs(first + np.exp(1j * angle) * second) ** 2


def one_at_a_time(energy, m1=4.1, w1=0.05, m2=4.15, w2=0.05, a1=1.0, a2=1.0, angle=0.0):
    if min(w1, w2) <= 0:
        raise ZeroDivisionError
    return two_peaks(energy, *map(float, (m1, w1, m2, w2, a1, a2, angle)))


def couplings(solution):
    return sorted([value for name, value in one["values"].items() if "coupling" in name] for one in solution.solutions)


@pytest.mark.usefixtures("data")
class TestRealScans:
    def test_h_c_has_its_lowest_minima(self):
        assert real_fits.H_C_TWO.solve().chi2 == pytest.approx(3.99, abs=0.01)
        assert real_fits.H_C_THREE.solve().chi2 == pytest.approx(1.57, abs=0.01)

    def test_a_third_resonance_in_h_c_is_not_significant(self):
        two, three = real_fits.H_C_TWO, real_fits.H_C_THREE
        assert isr.significance(two.problem(), three.fit(), two.fit()).sigma == pytest.approx(0.44, abs=0.01)

    def test_fixed_parameters_lose_no_mirror(self):
        # The Particle Data Group's values change with the edition, and the couplings with them.
        solution = real_fits.J_PSI_X.solve(fixed={"width1": 0.000293, "mass2": 3.7737, "width2": 0.0272})
        assert_allclose(couplings(solution), [(1451.6, 80.6, 62.5), (1463.1, 115.7, 86.4)], rtol=2e-3)
        assert_allclose([one["chi2"] for one in solution.solutions], 82.70, atol=0.01)

    @pytest.mark.slow
    @pytest.mark.parametrize("threshold", [3.72, 3.37604])
    def test_minos_gives_intervals_as_its_note_advises(self, threshold):
        case = real_fits.PI_PI_J_PSI._replace(threshold=threshold)
        assert any("minos=True" in note for note in case.solve().notes)
        solution = case.solve(minos=True)
        assert not any("minos=True" in note or "within 1σ" in note for note in solution.notes)
        lower, upper = solution.minos["mass2"]
        assert_allclose(
            solution.profile("mass2", solution.fitted["mass2"] + np.array([lower, upper])).delta_chi2, 1, 0.02
        )

    @pytest.mark.slow
    def test_the_background_of_the_tau_scan_has_a_one_sided_interval(self):
        case, settings = real_fits.TAU, {"likelihood": "poisson", "free": ["scale"]}
        solution = case.solve(**settings | {"free": ["scale", "background"]})
        lower, upper = solution.minos["background"]
        at_end = case.solve(fixed={"background": upper}, **settings)
        assert (lower, at_end.chi2 - solution.chi2) == (0, pytest.approx(1, abs=0.02))
        assert solution.parameters["background"].s == pytest.approx(upper)
        assert np.isfinite(solution.profile("background").interval).all()

    def test_a_parameter_at_its_limit_leaves_the_errors_of_a_merged_solution_alone(self):
        case = real_fits.UPSILON_2S._replace(model="resonances:count=2")
        limited, fixed = case.solve(limits={"width2": (0.06, 0.2)}), case.solve(fixed={"width2": 0.06})
        assert "undetermined" not in codes(limited)
        for name in ("mass1", "coupling1", "coupling2", "phase2"):
            assert limited.parameters[name].s == pytest.approx(fixed.parameters[name].s, rel=0.02)

    def test_a_nulls_idle_parameters_do_not_count(self):
        case = real_fits.UPSILON_2S._replace(model="resonances:count=2")
        nulls = case.fit(fixed={"coupling2": 0}), "resonances:count=1"
        switched_off, smaller = (isr.significance(case.problem(), case.fit(), null) for null in nulls)
        assert (switched_off.ndf, switched_off.sigma) == (4, pytest.approx(smaller.sigma, abs=0.01))

    @pytest.mark.slow
    def test_a_minimum_that_is_not_the_best_has_its_mirrors(self):
        solution = real_fits.UPSILON_1S._replace(model="resonances:count=3").solve()
        assert sum(one["chi2"] == pytest.approx(7.94, abs=0.01) for one in solution.solutions) == 4

    @pytest.mark.slow
    def test_a_free_power_of_the_continuum_is_searched(self):
        case = real_fits.RealFit("bes3_ppbarpi0", 3.0, "resonances:with_continuum=true")
        solution = case.solve(fixed={"mass1": 4.251, "width1": 0.12}, free=["power"])
        assert solution.chi2 == pytest.approx(4.692, abs=0.005)

    @pytest.mark.slow
    def test_an_interval_ends_where_a_very_skew_profile_has_risen_by_one(self):
        case, known = real_fits.RealFit("bes3_ppbar_3770", 3.0, "resonances:with_continuum=true"), PSI_3770
        solution = case.solve(fixed=known, free=["power"])
        lowest, _ = solution.profile("continuum", [1000.0]).interval
        assert case.solve(fixed=known | {"continuum": lowest}, free=["power"]).chi2 - solution.chi2 == pytest.approx(
            1, abs=0.02
        )

    @pytest.mark.slow
    def test_a_mass_outside_the_scan_is_named(self):
        solution = real_fits.RealFit("snd_etapipi", 0.827, "resonances:count=3,masses=eta/pi+/pi-").solve()
        assert [note.split()[0] for note in solution.notes if note.code == "extrapolation"] == ["mass3"]

    @pytest.mark.slow
    @pytest.mark.parametrize("case", [real_fits.H_C_TWO, real_fits.UPSILON_1S], ids=lambda case: case.name)
    def test_ten_times_the_starts_find_nothing_lower(self, case):
        assert max(excesses(case, toys=4)) < MISSED


@pytest.mark.parametrize("function", [two_peaks, pytest.param(one_at_a_time, marks=pytest.mark.slow)])
@pytest.mark.slow
def test_a_plain_function_finds_peaks_far_from_its_start(function):
    truth = {"m1": 4.25, "w1": 0.06, "m2": 4.47, "w2": 0.08, "a1": 1.0, "a2": 0.8, "angle": 2.0}
    scan = isr.simulate(lambda energy: two_peaks(energy, **truth), ENERGY, 3.9, error=0.03, seed=1)
    problem = isr.Problem(scan, 3.9)
    from_truth = problem.solve(isr.ModelFit(function, start=truth, starts=1, thorough=False))
    assert problem.solve(isr.ModelFit(function)).chi2 < from_truth.chi2 + 0.01


def test_a_free_energy_shift_does_not_narrow_the_search():
    values = {"mass1": 4.12, "width1": 0.05, "coupling1": 3, "mass2": 4.5, "width2": 0.06, "coupling2": 2, "phase2": 1}
    scan = isr.simulate(isr.create("models", "resonances", count=2, **values), ENERGY, 3.9, error=0.03, noise=False)
    solution = isr.Problem(scan, 3.9).solve(isr.ModelFit("resonances:count=2", constraints={"energy_shift": (0, 1e-3)}))
    assert solution.chi2 < 1e-3
    assert len([one for one in solution.solutions if one["chi2"] < 0.01]) == 2


def test_a_null_with_a_poor_start_learns_from_the_larger_fit():
    peaks = {"mass1": 4.1, "width1": 0.04, "coupling1": 0.3, "mass2": 4.5, "width2": 0.04, "coupling2": 5}
    scan = isr.simulate(isr.create("models", "resonances", count=2, **peaks), ENERGY, 3.9, error=0.3, noise=False)
    problem = isr.Problem(scan.replace(error=scan.visible.max() / 100), 3.9)
    poor = isr.ModelFit(
        "resonances:count=1,mass1=4.1,width1=0.04,coupling1=0.3", starts=1, limits={"width1": (0, 0.06)}
    )
    best = problem.solve(isr.ModelFit("resonances:count=1", limits={"width1": (0, 0.06)})).chi2
    assert problem.solve(poor).chi2 > 10 * best
    assert isr.significance(problem, isr.ModelFit("resonances:count=2"), poor).null.chi2 == pytest.approx(
        best, rel=1e-4
    )


def test_a_model_that_is_undefined_beyond_an_edge_is_fitted_near_it():
    def root(energy, level=3.0):
        return np.sqrt(level - 1) + 0 * energy

    scan = isr.simulate(lambda energy: root(energy, 1.0001), ENERGY, 3.9, error=0.05, noise=False)
    assert isr.Problem(scan, 3.9).solve(isr.ModelFit(root)).fitted["level"] == pytest.approx(1.0001, abs=1e-7)


def test_the_interval_at_a_limit_is_that_of_a_direct_profile():
    def line(energy, level=1.0, slope=1.0):
        return level + slope * (energy - 4)

    scan = isr.simulate(lambda energy: line(energy, 1, -0.05), ENERGY, 3.9, error=0.05, noise=False)
    problem, fit = isr.Problem(scan, 3.9), isr.ModelFit(line, limits={"slope": (0, None)})
    solution, cost = problem.solve(fit), problem.cost(line)

    def rise(slope):
        return minimize_scalar(lambda level: cost(level, slope)).fun - solution.chi2

    assert_allclose(solution.minos["slope"], [0, brentq(lambda slope: rise(slope) - 1, 0, 1)], rtol=0.01)
    assert codes(solution).count("at-limit") == 1


def test_a_width_that_runs_to_zero_is_held_and_the_advice_works():
    def spike(energy):
        return 1e-3 / (energy - 3.95) ** 2

    problem = isr.Problem(isr.simulate(spike, ENERGY, 3.98, error=0.02, noise=False), 3.98)
    start = {"mass": 3.94, "width": 0.02, "peak": 10}
    solution = problem.solve(isr.ModelFit("breit-wigner", start=start))
    assert any(note.code == "held" and "width" in note for note in solution.notes)
    advised = problem.solve(isr.ModelFit("breit-wigner", start=start, fixed={"width": 0.002}))
    assert not {"held", "undetermined", "fit-failed"} & set(codes(advised))


def test_the_toys_of_a_fit_are_those_of_whole_solutions():
    class Whole(isr.ModelFit):
        """Takes the way of any other solver."""

    scan = isr.simulate("breit-wigner:mass=4.3,width=0.1", ENERGY, 3.9, error=0.05, spread=0.005, seed=1)
    problem = isr.Problem(isr.Scan.combine([scan.replace(energy_error=1e-3)], 0.03), 3.9)
    fast, whole = (
        isr.toys(problem, kind("breit-wigner", free=["background"]), n=8, seed=2) for kind in (isr.ModelFit, Whole)
    )
    assert_allclose(fast.covariance, whole.covariance, rtol=1e-6)
    for name, pulls in whole.parameter_pulls.items():
        assert_allclose(fast.parameter_pulls[name], pulls, atol=1e-6)
