"""A phase is the same after a full turn, wherever it is given."""

import math
from functools import cache

import numpy as np
import pytest

import isrframe as isr

TWO = "resonances:count=2"
ENERGY = np.linspace(4.1, 4.45, 30)


@cache
def problem(seed=1):
    truth = f"{TWO},mass1=4.21,mass2=4.33,coupling1=3,phase2=4"
    return isr.Problem(isr.simulate(truth, ENERGY, 4.0, error=0.04, seed=seed), 4.0)


@cache
def free():
    """Return the solutions without limits, the true one first."""
    solutions = problem().solve(isr.ModelFit(TWO)).solutions
    return sorted(solutions, key=lambda one: abs(math.remainder(one["values"]["phase2"] - 4, math.tau)))


def couplings(solutions):
    return sorted(one["values"]["coupling2"] for one in solutions)


def test_a_difference_is_the_shortest_way_round():
    assert isr.Parameter(0, phase=True).difference(np.array([6.0, 3.0]), 0.1) == pytest.approx([5.9 - math.tau, 2.9])
    assert isr.Parameter(0, period=24).difference(1, 23) == 2
    assert isr.Parameter(0).difference(1, 23) == -22


@pytest.mark.parametrize("limits", [(0, 6.2832), (0, 6.28), ("-360deg", 0), (10, None), (-20, 20)])
def test_limits_of_a_full_turn_exclude_nothing(limits):
    fit = problem().solve(isr.ModelFit(TWO, limits={"phase2": limits}))
    assert couplings(fit.solutions) == pytest.approx(couplings(free()), rel=1e-3)
    assert "at-limit" not in {note.code for note in fit.notes}
    low = -math.tau if isinstance(limits[0], str) else limits[0]
    assert all(
        low <= one["values"]["phase2"] <= (math.inf if limits[1] is None else limits[1]) for one in fit.solutions
    )


@pytest.mark.parametrize("turns", [-1, 0, 2])
def test_narrow_limits_and_a_constraint_find_the_solution_in_any_turn(turns):
    true, shift = free()[0], turns * math.tau
    phase = true["values"]["phase2"] % math.tau + shift
    for settings in ({"limits": {"phase2": (3.5 + shift, 4.5 + shift)}}, {"constraints": {"phase2": (phase, 0.3)}}):
        fit = problem().solve(isr.ModelFit(TWO, **settings))
        assert (fit.chi2, fit.best_fit["phase2"]) == pytest.approx((true["chi2"], phase), abs=1e-3)
        rises = fit.profile("phase2", [4.1 + shift, 4.1 + shift + math.tau]).delta_chi2
        assert rises[0] == pytest.approx(rises[1], abs=0.01)


def test_a_descent_goes_on_beyond_a_gap_in_the_limits():
    def wave(energy, phase=0.3):
        return 2 + np.cos(20 * energy + phase)

    scan = isr.simulate(lambda energy: wave(energy, 5.6), ENERGY, 4.0, error=0.01, seed=1)
    fit = isr.Problem(scan, 4.0).solve(isr.ModelFit(wave, limits={"phase": (0, 6)}, starts=1))
    assert fit.best_fit["phase"] == pytest.approx(5.6, abs=0.03)


def test_a_functions_phi_that_is_not_in_radians_does_not_wrap():
    def wave(energy, phi=100.0):
        return 2 + np.cos(20 * energy + np.radians(phi))

    scan = isr.simulate(lambda energy: wave(energy, 140), ENERGY, 4.0, error=0.01, seed=1)
    fit = isr.Problem(scan, 4.0).solve(isr.ModelFit(wave, limits={"phi": (0, 360)}))
    assert fit.best_fit["phi"] == pytest.approx(140, abs=2)


def test_a_functions_phi_need_not_be_defined_for_a_whole_turn():
    def mixed(energy, phi=0.5):
        return math.sqrt(1 - phi**2) * energy

    scan = isr.simulate(lambda energy: mixed(energy, 0.6), ENERGY, 4.0, error=0.01, seed=1)
    fit = isr.Problem(scan, 4.0).solve(isr.ModelFit(mixed, limits={"phi": (0, 0.9)}))
    assert fit.best_fit["phi"] == pytest.approx(0.6, abs=0.01)


def test_an_upper_limit_is_the_same_with_a_full_turn_of_limits():
    def limit(**limits):
        fit = isr.ModelFit("resonances:count=3", fixed={"mass3": 4.41, "width3": 0.03}, limits=limits)
        return isr.upper_limit(problem(), fit, "coupling3").value

    assert limit(phase3=(0, math.tau)) == pytest.approx(limit(), rel=2e-3)


def test_channels_agree_on_a_shared_phase_modulo_a_turn():
    def chi2(turn):
        settings = [{"limits": {"phase2": (3 + k, 5 + k)}, "constraints": {"phase2": (4 + k, 0.2)}} for k in (0, turn)]
        fits = {label: (problem(k + 1), isr.ModelFit(TWO, **settings[k])) for k, label in enumerate("ab")}
        return isr.joint_fit(fits, ["phase2"]).chi2

    assert chi2(-math.tau) == pytest.approx(chi2(0))


def test_a_fit_that_starts_at_a_worse_solution_stays_there():
    fit = isr.ModelFit(TWO, constraints={"coupling1": (3, 1)})
    first = problem().solve(fit)
    second = first.select(1)
    assert second.chi2 > first.chi2 + 0.02
    assert problem().solve(fit.started_at(second)).best_fit == pytest.approx(second.best_fit, rel=1e-3)


@pytest.mark.parametrize("coupling", [1e-5, 1e-4])
@pytest.mark.slow
def test_a_resonance_that_the_data_hardly_feel_does_not_run_away(coupling):
    truth = f"{TWO},mass1=4.22,mass2=4.32,coupling1=4,phase2=1.5"
    weak = isr.Problem(isr.simulate(truth, np.linspace(4.1, 4.45, 36), 4.0, error=0.04, seed=1), 4.0)
    fit = weak.solve(isr.ModelFit(TWO, fixed={"coupling2": coupling}))
    assert fit.valid
    assert fit.chi2 < weak.solve(isr.ModelFit("resonances")).chi2
