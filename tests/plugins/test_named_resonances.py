"""Resonances by name: which of them a fit frees, and the resonance on a continuum."""

from itertools import permutations

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from isrframe.testing import check
from isrframe_models import ResonanceOnContinuum, Resonances, VectorDominance

AT_OMEGA, AT_PHI = np.linspace(0.76, 0.81, 14), np.linspace(1.005, 1.04, 14)


def free_masses(fit, names):
    return {name: fit.best_fit[f"mass{k}"] for k, name in enumerate(names, 1) if fit.parameters[f"mass{k}"].s}


@pytest.mark.parametrize("names", list(permutations(["omega", "phi", "omega(1420)"])), ids="/".join)
def test_the_resonances_that_the_scan_covers_are_free_in_any_order(names):
    couplings = {"coupling1": 6e-6, "coupling2": 4e-7, "coupling3": 1e-8, "phase2": 2.7, "phase3": 1.0}
    truth = VectorDominance(masses="pi0/gamma", names="omega/phi/omega(1420)", mass1=0.783, mass2=1.019, **couplings)
    scan = isr.simulate(truth, np.append(AT_OMEGA, AT_PHI), 0.6, error=0.01, noise=False)
    fit = isr.Problem(scan, 0.6).solve(isr.ModelFit(VectorDominance(masses="pi0/gamma", names=names), thorough=False))
    assert free_masses(fit, names) == pytest.approx({"omega": 0.783, "phi": 1.019}, abs=2e-6)


@pytest.mark.parametrize("names", [("rho", "omega"), ("omega", "rho")], ids="/".join)
@pytest.mark.parametrize(
    ("final", "rho", "omega", "free"), [("pi+/pi-", 5e-5, 1e-6, "rho"), ("pi0/gamma", 2e-8, 6e-6, "omega")]
)
def test_of_the_rho_and_the_omega_the_one_that_makes_the_peak_is_free(names, final, rho, omega, free):
    truth = VectorDominance(masses=final, names="rho/omega", coupling1=rho, coupling2=omega, phase2=1.9)
    scan = isr.simulate(truth, np.append(AT_OMEGA, [0.65, 0.7, 0.85, 0.9]), 0.5, error=0.01, noise=False)
    fit = isr.Problem(scan, 0.5).solve(isr.ModelFit(VectorDominance(masses=final, names=names), thorough=False))
    assert free_masses(fit, names) == pytest.approx({free: isr.species(free).mass}, abs=1e-5)


def test_a_scan_that_covers_none_frees_the_nearest_and_others_can_be_freed():
    names = ("phi", "rho(1450)")
    model = VectorDominance(masses="K+/K-", names=names, coupling1=1e-4, coupling2=1e-6, phase2=2)
    problem = isr.Problem(isr.simulate(model, np.linspace(1.1, 1.24, 20), 0.98, error=0.001, noise=False), 0.98)
    assert list(free_masses(problem.solve(isr.ModelFit(model, starts=1, thorough=False)), names)) == ["rho(1450)"]
    freed = isr.ModelFit(model, constraints={"mass1": None}, starts=1, thorough=False)
    assert tuple(free_masses(problem.solve(freed), names)) == names


def test_a_resonance_far_below_the_scan_is_held_even_if_it_is_the_only_named_one():
    model = Resonances(names="psi(3770)", count=2, coupling1=260, mass2=4.04, width2=0.08, coupling2=800)
    problem = isr.Problem(isr.simulate(model, np.linspace(3.95, 4.2, 12), 3.73, seed=1), 3.73)
    assert list(free_masses(problem.solve(isr.ModelFit(model, thorough=False)), ("psi(3770)", "other"))) == ["other"]


@pytest.mark.parametrize("names", [("J/psi", "psi(2S)", "psi(3770)"), ("psi(3770)", "J/psi", "psi(2S)")], ids="/".join)
def test_the_psi3770_is_found_on_the_tails_of_the_narrow_resonances(names):
    couplings = {"coupling1": 4850, "coupling2": 2280, "coupling3": 260, "incoherent": 195}
    truth = Resonances(names="J/psi/psi(2S)/psi(3770)", with_incoherent=True, mass3=3.772, **couplings)
    energy = np.append([3.65, 3.67], np.linspace(3.7, 3.87, 24))
    problem = isr.Problem(isr.simulate(truth, energy, 2.0, error=0.02, spread=0.001, seed=1), 2.0)
    fit = problem.solve(isr.ModelFit(Resonances(names=names, with_incoherent=True), thorough=False))
    assert free_masses(fit, names) == pytest.approx({"psi(3770)": 3.772}, abs=0.002)
    assert fit.chi2 < np.sum(((problem.scan.visible - problem.fold(truth)) / problem.scan.error) ** 2)


def test_a_resonance_on_a_continuum_is_its_formula():
    model = ResonanceOnContinuum(resonance="omega", sigma0=5, slope="0.04nb/MeV", re_z=0.2, im_z=-0.3)
    mass, width, energy = 0.78266, 0.00868, AT_OMEGA
    real, imaginary = mass**2 - energy**2 - 0.2 * mass * width, -energy * width + 0.3 * mass * width
    ratio = (real**2 + imaginary**2) / ((mass**2 - energy**2) ** 2 + (energy * width) ** 2)
    assert_allclose(model(energy), (5 + 40 * (energy - mass)) * ratio)
    assert model(0.6) == 0
    assert model.derivatives(energy).keys() == model.values.keys()
    check(model)


def test_both_values_of_z_are_found_and_the_small_one_comes_first():
    truth = ResonanceOnContinuum(sigma0=0.7, slope=5, re_z=-0.05, im_z=0.15)
    scan = isr.simulate(truth, AT_PHI, 0.92, error=0.01, seed=1)
    first, second = (
        one["values"] for one in isr.Problem(scan, 0.92).solve(isr.ModelFit("resonance-on-continuum")).solutions
    )
    assert (first["re_z"], first["im_z"], second["im_z"]) == pytest.approx((-0.05, 0.15, -2.15), abs=0.02)


def test_a_dressed_model_holds_the_same_resonances():
    names = ("rho", "phi")
    model = VectorDominance(masses="KS/KL", names=names, coupling1=1e-6, coupling2=1e-4, phase2=3)
    dressed = isr.dressed(model)
    problem = isr.Problem(isr.simulate(dressed, AT_PHI, 0.9953, noise=False), 0.9953)
    assert list(free_masses(problem.solve(isr.ModelFit(dressed, starts=1, thorough=False)), names)) == ["phi"]


def test_a_shared_resonance_is_free_if_one_channel_covers_it():
    names, shared = "Upsilon(4S)/Upsilon(10860)", ["mass1", "width1", "mass2", "width2"]
    truth = Resonances(names=names, mass1=10.582, mass2=10.88, coupling1=300, coupling2=200, phase2=1)
    grids = {"low": np.linspace(10.56, 10.62, 10), "high": np.linspace(10.82, 10.95, 10)}
    problems = {label: isr.Problem(isr.simulate(truth, grids[label], 10.5, noise=False), 10.5) for label in grids}
    fit = isr.ModelFit(Resonances(names=names, coupling1=300, coupling2=200, phase2=1), starts=1, thorough=False)
    joint = isr.joint_fit(
        {label: (problems[label], fit) for label in grids}, [*shared, "coupling1", "coupling2", "phase2"]
    )
    assert (joint.parameters["mass1"].n, joint.parameters["mass2"].n) == pytest.approx((10.582, 10.88), abs=1e-5)
