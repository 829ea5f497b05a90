"""Waves from spin and parity, the phase space of three pions, and running widths, against closed forms."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from isrframe.constants import GEV2_NB
from isrframe.testing import check
from isrframe_models import BreitWigner, PhaseSpace, Resonances, ThreePi, VectorDominance

MODELS = [BreitWigner, PhaseSpace, Resonances, VectorDominance]
WAVES = {
    0: """chi(c0)(1P)/omega f(0)(980)/gamma a(1)(1260)+/pi- h(c)(1P)/eta chi(c1)(1P)/gamma chi(c2)(1P)/omega
        b(1)(1235)0/pi0 J/psi/f(0)(980) K(1)(1270)+/K- K(2)*(1430)+/K*(892)- D(1)(2420)+/D- D(s)*+/D(s1)(2536)-
        f(2)(1270)/gamma p/pbar Lambda/Lambdabar Lambda/Lambda Omega-/Omega~+ mu+/mu- tau+/tau-""",
    1: """pi+/pi- KS/KL K+/K- D0/D~0 pi0/gamma eta(c)(1S)/gamma omega/pi0 eta/J/psi K*(892)+/K- D*(2010)+/D*(2010)-
        D(s)*+/D(s)- D(s)*+/D(s)*- rho+/rho- B*0/B~0 h(c)(1P)/f(0)(980) Lambda(1405)/Lambdabar""",
    2: "a(2)(1320)+/pi- K(2)*(1430)+/K- D(s2)*(2573)+/D(s)-",
}


def momentum(energy, first, second):
    return np.sqrt((energy**2 - (first + second) ** 2) * (energy**2 - (first - second) ** 2)) / (2 * energy)


@pytest.mark.parametrize("model", MODELS)
def test_a_cross_section_starts_with_the_power_that_spin_and_parity_allow(model):
    for wave, finals in WAVES.items():
        for final in finals.split():
            threshold = sum(PhaseSpace(masses=final).masses)
            mass = {name: threshold + 0.3 for name in ("mass", "mass1") if name in model().values}
            energy = threshold + np.array([1e-7, 4e-7])
            rise = np.diff(np.log(model(masses=final, **mass)(energy)))
            power = rise / np.diff(np.log(momentum(energy, *model(masses=final).masses)))
            assert power == pytest.approx(2 * wave + 1, abs=1e-3), final


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("wave", [0, 1, 2])
def test_a_given_wave_goes_first(model, wave):
    named, energy = model(masses="K+/K-", wave=wave), np.array([1.0, 1.3])
    assert named.wave == wave
    assert_allclose(named(energy), model(masses=(0.493677, 0.493677), wave=wave)(energy))


@pytest.mark.parametrize(
    ("final", "room"),
    [
        ("chi(c0)(1P)/omega", lambda p, energy: p / energy),
        ("eta/J/psi", lambda p, energy: p**3),
        ("D+/D-", lambda p, energy: p**3 / energy**2),
    ],
)
def test_vector_dominance_is_its_formula(final, room):
    mass, width, energy = 4.23, 0.04, np.array([4.21, 4.25, 4.5])
    model = VectorDominance(masses=final, mass1=mass, width1=width, coupling1=1e-7)
    growth = room(momentum(energy, *model.masses), energy) / room(momentum(mass, *model.masses), mass)
    shape = width**2 * mass**3 * growth / ((mass**2 - energy**2) ** 2 + (energy * width) ** 2)
    assert_allclose(model(energy), 12 * np.pi * GEV2_NB * 1e-7 * shape / energy**3)


@pytest.mark.parametrize(
    ("final", "reason"),
    [("Z0/H0", "parity of Z0"), ("gamma/3.872", "parity of 3.872"), ("f(0)(980)/pi0", "no wave"), ("p/pi-", "no wave")],
)
def test_an_unknown_wave_is_not_guessed_in_silence(final, reason, recwarn):
    isr.create("models", f"phase-space:masses={final},wave=0")
    assert not recwarn
    with pytest.warns(isr.ISRFrameWarning, match=f"{reason}.*S wave is assumed"):
        assert isr.create("models", f"phase-space:masses={final}").wave == 0
    with pytest.raises(isr.InputError, match=f"{reason}.*wave=0"):
        isr.create("models", f"vector-dominance:masses={final}")


def test_a_species_has_a_parity_and_still_unpacks_into_six():
    *_, charge, spin = pion = pickle.loads(pickle.dumps(isr.species("pi+")))
    assert (len(pion), charge, spin, pion.parity) == (6, 1, 0, -1)


@pytest.mark.parametrize("final", ["pi+/pi-/pi0", "pi0/pi-/pi+"])
def test_three_pions_have_one_phase_space_in_every_model(final):
    omega, energy = isr.species("omega"), np.array([0.5, 0.77, 0.8, 1.1])
    alone = ThreePi(omega_mass=omega.mass, omega_width=omega.width, phi_peak=0, omega1420_peak=0, omega1650_peak=0)
    coupling = alone.values["omega_peak"] * omega.mass**2 / (12 * np.pi * GEV2_NB)
    assert_allclose(VectorDominance(masses=final, names="omega", coupling1=coupling)(energy), alone(energy))
    room = alone(energy) * energy**3 * ((omega.mass**2 - energy**2) ** 2 + (energy * omega.width) ** 2)
    for curve in (
        PhaseSpace(masses=final, power=0)(energy),
        Resonances(masses=final)(energy) / Resonances()(energy),
        BreitWigner(masses=final)(energy) / BreitWigner()(energy) * energy**2,
    ):
        assert_allclose(curve / curve[0], room / room[0])


def test_three_pions_can_be_given_a_flat_phase_space():
    flat = PhaseSpace(masses="pi+/pi-/pi0", wave=0)
    near = flat(sum(flat.masses) + np.array([1e-6, 2e-6]))
    assert near[1] / near[0] == pytest.approx(4, rel=1e-4)


@pytest.mark.parametrize(("running", "runs"), [(False, (0, 0)), (True, (1, 1)), (1, (1, 0)), (2, (0, 1))])
def test_the_widths_of_resonances_run_as_the_pdg_has_it(running, runs):
    energy, meson = np.array([3.745, 3.78, 3.9, 4.1]), isr.species("D+").mass
    poles = {"mass1": 3.773, "width1": 0.027, "coupling1": 100, "mass2": 4.04, "width2": 0.08, "coupling2": 30}
    amplitude = 0
    for k, phase in ((1, 0), (2, 2.0)):
        mass, width, coupling = (poles[f"{part}{k}"] for part in ("mass", "width", "coupling"))
        cubed = (momentum(energy, meson, meson) / momentum(mass, meson, meson)) ** 3
        here = width * cubed * mass / energy if runs[k - 1] else width
        top = mass / energy * np.sqrt(12 * np.pi * 1e-9 * coupling * width * cubed * mass**2 / energy**2)
        amplitude += top * np.exp(1j * phase) / (energy**2 - mass**2 + 1j * mass * here)
    model = Resonances(count=2, masses="D+/D-", running=running, phase2=2.0, **poles)
    assert_allclose(model(energy), GEV2_NB * np.abs(amplitude) ** 2)


@pytest.mark.parametrize("final", ["", "KS/KL", "pi+/pi-/pi0", "eta/pi+/pi-"])
def test_a_lone_running_resonance_is_a_running_breit_wigner(final):
    energy = np.array([1.05, 1.2, 1.5])
    model = Resonances(masses=final, running=True, mass1=1.2, width1=0.1)
    same = BreitWigner(masses=final, running=True, mass=1.2, width=0.1, peak=float(model(1.2)))
    assert_allclose(model(energy), same(energy) * (1 if final else (1.2 / energy) ** 2))
    check(model)


@pytest.mark.parametrize(
    "spec",
    [
        "resonances:count=2,masses=D+/D-,running=2,phase2=1",
        "resonances:count=2,masses=pi+/pi-/pi0,running=true,with_continuum=true",
        "vector-dominance:masses=pi+/pi-/pi0,names=omega/phi,running=1,phase2=3",
        "resonance-on-continuum:slope=40",
    ],
)
def test_many_sets_of_values_are_evaluated_at_once(spec):
    model, energy = isr.create("models", spec), np.array([0.8, 1.02, 4.2, 4.3])
    factors = np.array([1.0, 1.001, 0.998])
    columns = {name: value * factors[:, None] for name, value in model.values.items()}
    curves, slopes = model.at_many(energy, columns), model.derivatives_at_many(energy, columns)
    for row, factor in enumerate(factors):
        values = {name: value * factor for name, value in model.values.items()}
        assert_allclose(curves[row], model(energy, **values))
        for name, slope in model.derivatives(energy, **values).items():
            assert_allclose(slopes[name][row], slope, rtol=1e-6)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("vector-dominance:masses=KS/KL,state=PP,wave=0", "only one of the two"),
        ("vector-dominance:masses=KS/KL,state=SV", "PP or PV"),
        ("vector-dominance:wave=7", "from 0 to 4"),
        ("resonances:masses=eta/pi+/pi-,wave=1", "needs two masses"),
        ("resonances:count=2,running=3", "1 to 2"),
        ("resonances:masses=KS/KL,names=phi/omega", "omega lies below the threshold"),
        ("resonance-on-continuum:resonance=gamma", "no known width"),
    ],
)
def test_bad_options_are_refused(spec, message):
    with pytest.raises(isr.InputError, match=message):
        isr.create("models", spec)
