"""Models of interfering resonances, form factors and pairs, against published numbers and closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import isrframe as isr
from isrframe.constants import GEV2_NB
from isrframe.testing import check
from isrframe_models import BaryonPair, GounarisSakurai, JPsi, Resonances, TauPair, VectorDominance
from tests.fit_cases import random_resonances
from tests.setups import codes, planned

# BESIII, Phys. Rev. Lett. 118 (2017) 092001: Γ_ee·B in eV, and the last two phases in degrees.
BESIII = [(8.8, 13.3, 21.1, -58, -156), (6.8, 9.2, 1.7, -116, 68), (7.2, 2.3, 13.3, 65, -115), (5.6, 1.6, 1.1, 8, 110)]


def test_besiiis_four_solutions_follow_from_the_first():
    names = ["coupling1", "coupling2", "coupling3", "phase2", "phase3"]
    degree = np.array([1, 1, 1, np.pi / 180, np.pi / 180])
    poles = {"mass1": 3.8126, "mass2": 4.222, "mass3": 4.32, "width1": 0.4769, "width2": 0.0441, "width3": 0.1014}
    first = dict(zip(names, BESIII[0] * degree, strict=True))
    model = Resonances(count=3, masses="pi+/pi-/J/psi", **poles, **first)
    scan = isr.simulate(model, np.linspace(3.8, 4.6, 80), 3.3761, error=0.01, noise=False)
    fit = isr.Problem(scan, 3.3761).solve(isr.ModelFit(model))
    found = np.array([[one["values"][name] for name in names] for one in fit.solutions]) / degree
    assert len(found) == 4
    assert_allclose(found[0], BESIII[0], rtol=1e-4)
    for published in BESIII:
        offsets = np.abs((found - published + 180) % 360 - 180)
        assert (offsets < [0.13, 0.13, 0.13, 1.4, 1.4]).all(axis=1).sum() == 1


@given(st.integers(0, 10**6), st.integers(1, 5), st.booleans())
def test_every_flip_gives_the_same_cross_section(seed, count, with_continuum):
    model, energy = random_resonances(seed, count, with_continuum, masses=(1.8, 1.9), wave=1), np.linspace(3.8, 5, 200)
    flips = model.alternatives(**model.values)
    assert len(flips) == count - 1 + with_continuum
    for flip in flips:
        assert_allclose(model(energy, **flip), model(energy), rtol=1e-7)
        assert flip["coupling1"] != pytest.approx(model.values["coupling1"], rel=1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_a_random_amplitude_is_found_without_starting_values(seed):
    truth = random_resonances(seed, count=2 + seed % 2, with_continuum=seed < 3)
    scan = isr.simulate(truth, np.linspace(3.95, 4.5, 70), 3.7, error=0.01, seed=seed)
    problem, blank = isr.Problem(scan, 3.7), Resonances(count=truth.count, with_continuum=truth.with_continuum)
    assert problem.solve(isr.ModelFit(blank)).chi2 < problem.solve(isr.ModelFit(truth, starts=1)).chi2 + 0.01


@pytest.mark.parametrize(
    "model",
    [
        random_resonances(1, 3, True, masses=(0.14, 0.14, 3.1), with_incoherent=True, power=1.7),
        VectorDominance(masses="K+/K-", names="phi/rho/omega/phi(1680)", running=4, phase2=1, phase3=2, phase4=3),
        VectorDominance(masses="eta/gamma", names="phi/omega", phase2=1),
    ],
    ids=repr,
)
def test_the_derivatives_pass_the_check_for_plugins(model):
    assert model.derivatives(np.array([1.02, 4.2])).keys() == model.values.keys()
    check(model)


class Wrong(Resonances):
    def gradient(self, energy, /, **values):
        return {"width1": 1.01 * super().gradient(energy, **values)["width1"]}


def test_the_check_finds_a_wrong_derivative():
    with pytest.raises(AssertionError, match="`gradient` is wrong for width1"):
        check(Wrong())


def test_a_subclass_with_its_own_curve_inherits_no_derivatives():
    class Doubled(Resonances):
        def evaluate(self, energy, **values):
            return 2 * super().evaluate(energy, **values)

    scan = isr.simulate(Resonances(), np.linspace(4.1, 4.35, 15), 3.7, seed=1)
    plain, doubled = (isr.Problem(scan, 3.7).solve(isr.ModelFit(model)) for model in (Resonances, Doubled))
    assert plain.parameters["coupling1"].s == pytest.approx(2 * doubled.parameters["coupling1"].s, rel=1e-3)
    assert Doubled().components([4.2]) == {}


@pytest.mark.parametrize(("final", "name"), [("KS/KL", "phi"), ("pi+ pi-", "rho"), ("pi0/gamma", "omega")])
def test_a_lone_vector_meson_peaks_at_its_branching_fractions(final, name):
    mass = isr.species(name).mass
    model = VectorDominance(masses=final, names=name, coupling1=1e-4)
    assert model(mass) == pytest.approx(12 * np.pi * GEV2_NB * 1e-4 / mass**2)


def test_the_rho_has_its_running_width():
    rho, energy, pion = isr.species("rho"), np.array([0.5, 0.9]), 0.13957039
    growth = ((energy**2 - 4 * pion**2) / (rho.mass**2 - 4 * pion**2)) ** 1.5 * rho.mass**2 / energy**2
    shape = rho.mass**3 * rho.width**2 * growth / ((rho.mass**2 - energy**2) ** 2 + (energy * rho.width * growth) ** 2)
    assert_allclose(VectorDominance(names="rho", coupling1=1)(energy), 12 * np.pi * GEV2_NB / energy**3 * shape)


def test_a_resonance_below_the_threshold_is_fitted():
    truth = VectorDominance(masses="KS/KL", names="phi/omega", coupling1=1e-4, coupling2=2e-3, phase2=2.5)
    scan = isr.simulate(truth, np.linspace(1.0, 1.1, 40), 0.99522, error=0.01, noise=False)
    fit = isr.Problem(scan, 0.99522).solve(isr.ModelFit("vector-dominance:masses=KS/KL,names=phi/omega"))
    assert any(one["values"] == pytest.approx(truth.values, rel=1e-3) for one in fit.solutions)


def test_gounaris_sakurai_gives_babars_cross_section():
    assert_allclose(GounarisSakurai()([0.5, 0.775, 0.79, 1.2]), [174.425, 1339.60, 883.125, 14.2134], rtol=1e-5)


def test_tau_pairs_jump_at_the_threshold_and_fold_to_the_reference():
    assert_allclose(TauPair()([3.55385, 3.55386 + 1e-13, 3.555, 3.6]), [0, 0.234285, 0.393132, 1.693515], rtol=1e-5)
    folded = planned([3.552, 3.5538, 3.6], 3.54, spread=0.0014).fold(TauPair())
    assert_allclose(folded, [0.016553, 0.104290, 1.296226], rtol=3e-5)


def test_the_tau_mass_has_the_error_that_its_moving_step_gives():
    energy = [3.552, 3.5535, 3.554, 3.556, 3.6]
    scan = isr.simulate(TauPair(), energy, 3.54, luminosity=1e4, spread=0.0014, noise=False)
    problem = isr.Problem(scan, 3.54)
    slope = (problem.fold(TauPair(mass=1.77694)) - problem.fold(TauPair(mass=1.77692))) / 2e-5
    mass = problem.solve(isr.ModelFit("tau-pair:mass=1.7765")).parameters["mass"]
    assert mass.n == pytest.approx(1.77693, abs=1e-8)
    assert mass.s == pytest.approx(1 / np.linalg.norm(slope / scan.error), rel=2e-3)


def test_protons_jump_and_neutrons_do_not():
    assert BaryonPair()(2 * isr.species("p").mass + 1e-12) == pytest.approx(0.84817, rel=1e-5)
    assert BaryonPair(baryon="n")(2 * isr.species("n").mass + 1e-12) < 1e-4


def test_an_incoherent_continuum_adds_to_the_cross_section():
    energy = np.linspace(3.096, 3.098, 7)
    for model in (JPsi(coherence=0), Resonances(with_incoherent=True, mass1=3.097, width1=0.001)):
        assert_allclose(sum(model.components(energy).values()), model(energy))
    interference = [JPsi(coherence=share)(energy) - JPsi(coherence=0)(energy) for share in (0.25, 1)]
    assert_allclose(2 * interference[0], interference[1], atol=1e-9)


def test_a_named_resonance_is_constrained_to_the_pdgs_value():
    model, known = Resonances(names="psi(3770)"), isr.species("psi(3770)")
    problem = isr.Problem(isr.simulate(model, np.linspace(3.74, 3.81, 9), 3.73, error=0.2, seed=1), 3.73)
    by_name, by_value = (
        problem.solve(isr.ModelFit(model, constraints={"width1": pair})) for pair in (None, (known.width, 0.001))
    )
    assert by_name.best_fit == pytest.approx(by_value.best_fit)
    assert by_name.parameters["width1"].s < 0.001
    assert "several-solutions" not in codes(by_name)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("resonances:masses=KS/kaon", "Unknown particle 'kaon'"),
        ("resonances:names=phi/omega,count=1", "from 2 to 50"),
        ("vector-dominance:masses=0.49/0.49", "add state=PP"),
        ("vector-dominance:masses=p/pi-", "allow no wave"),
        ("vector-dominance:running=2", "1 to 1"),
        ("gounaris-sakurai:excited=4", "from 0 to 3"),
        ("baryon-pair:baryon=pi+", "spin ½"),
        ("jpsi:coherence=2", "from 0 to 1"),
    ],
)
def test_bad_options_are_refused(spec, message):
    with pytest.raises(isr.InputError, match=message):
        isr.create("models", spec)
