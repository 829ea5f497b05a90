from math import pi, sqrt

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import dblquad, quad

import isrframe as isr
from isrframe.constants import ALPHA, GEV2_NB
from isrframe_models import BreitWigner, EtaPiPi, JPsi, PhaseSpace, Resonances, Tabulated, ThreePi
from isrframe_models.three_pi import dalitz_integral
from tests.setups import paper

PION, NEUTRAL, ETA, RHO, RHO_WIDTH = 0.13957039, 0.1349768, 0.547862, 0.77526, 0.1474


def rho_width(q2):
    return RHO_WIDTH * RHO**2 / q2 * (max(q2 - 4 * PION**2, 0) / (RHO**2 - 4 * PION**2)) ** 1.5


@pytest.mark.parametrize(
    "options", [{}, {"running": True}, {"masses": (0.49, 0.49), "wave": 1, "running": True}, {"masses": (0.14,) * 3}]
)
def test_a_breit_wigner_has_its_peak_and_width(options):
    model = BreitWigner(mass=1.02, width=2e-4, peak=7, **options)
    assert_allclose(model([1.0199, 1.02, 1.0201]), [3.5, 7, 3.5], rtol=3e-3)


def test_a_running_width_follows_the_p_wave():
    growth = ((1.1**2 / 4 - 0.49**2) / (1.02**2 / 4 - 0.49**2)) ** 1.5 * 1.02 / 1.1  # the PDG's Γ(s)/Γ
    expected = growth * 1.02**3 / 1.1**3 * (1.02 * 0.05) ** 2 / ((1.1**2 - 1.02**2) ** 2 + (1.02 * 0.05 * growth) ** 2)
    assert BreitWigner(mass=1.02, width=0.05, masses=(0.49, 0.49), wave=1, running=True)(1.1) == pytest.approx(expected)


def test_a_narrow_resonance_has_the_area_of_its_coupling():
    expected = 6 * pi**2 * 330e-9 / 3.0969**2 * GEV2_NB
    for model in (JPsi(continuum=0), Resonances(mass1=3.0969, width1=92.6e-6, coupling1=330)):
        assert quad(model, 2.9, 3.3, points=[3.096, 3.0969, 3.098])[0] == pytest.approx(expected, rel=1e-3)


def test_amplitudes_interfere():
    twins = Resonances(count=2, mass2=4.22)
    assert twins(4.2) == pytest.approx(4 * Resonances()(4.2))
    assert twins(4.2, phase2=pi) == pytest.approx(0, abs=1e-20)
    assert JPsi()(3.09) < JPsi(coupling=0)(3.09) < JPsi()(3.104)


def test_three_body_phase_space_is_the_area_of_the_dalitz_plot_over_s():
    massless = PhaseSpace(masses=(0, 0, 0), power=0)
    assert massless(3.0) / massless(1.0) == pytest.approx(9)
    near = PhaseSpace(masses=(0.14, 0.14, 3.097), power=0)
    assert near(3.377 + 2e-5) / near(3.377 + 1e-5) == pytest.approx(4, rel=1e-3)


@pytest.mark.parametrize("energy", [0.9, 1.5, 2.0])
def test_eta_pi_pi_is_its_formula(energy):
    def integrand(q2):
        p = sqrt(max((energy**2 - q2 - ETA**2) ** 2 - 4 * q2 * ETA**2, 0)) / (2 * energy)
        return sqrt(q2) * rho_width(q2) * p**3 / ((q2 - RHO**2) ** 2 + q2 * rho_width(q2) ** 2)

    s = energy**2
    amplitude = 1.586 * RHO**2 / (s - RHO**2 + 1j * energy * RHO_WIDTH) - 0.45 * 1.5**2 / (s - 1.5**2 + 0.32j * energy)
    expected = (
        4
        * ALPHA**2
        / (3 * energy**3)
        * quad(integrand, 4 * PION**2, (energy - ETA) ** 2, epsabs=0)[0]
        * abs(amplitude) ** 2
    )
    assert EtaPiPi()(energy) == pytest.approx(expected * GEV2_NB, rel=1e-7)


def test_linear_interpolation_is_biased_at_the_first_point_as_the_paper_found():
    assert paper().solve().born[0] / EtaPiPi()(1.18) - 1 == pytest.approx(-0.064, abs=0.001)


def test_the_three_pion_dalitz_integral_agrees_with_one_over_the_energies():
    def over_energies(w):
        def integrand(minus, plus):
            neutral = w - plus - minus
            p2, m2 = plus**2 - PION**2, minus**2 - PION**2
            cross2 = p2 * m2 - (neutral**2 - NEUTRAL**2 - p2 - m2) ** 2 / 4
            pairs = [w * w - 2 * w * e + m * m for e, m in ((plus, PION), (minus, PION), (neutral, NEUTRAL))]
            return cross2 * abs(sum(1 / (q2 - RHO**2 + 1j * sqrt(q2) * rho_width(q2)) for q2 in pairs)) ** 2

        def limit(plus, sign):
            q2 = w * w - 2 * w * plus + PION**2
            star = (q2 + PION**2 - NEUTRAL**2) / (2 * sqrt(q2))
            return (star * (w - plus) + sign * sqrt(max(star**2 - PION**2, 0) * (plus**2 - PION**2))) / sqrt(q2)

        top = (w * w + PION**2 - (PION + NEUTRAL) ** 2) / (2 * w)
        return dblquad(integrand, PION, top, lambda e: limit(e, -1), lambda e: limit(e, 1), epsabs=0, epsrel=1e-6)[0]

    assert dalitz_integral(1.4) / dalitz_integral(0.78) == pytest.approx(
        over_energies(1.4) / over_energies(0.78), rel=1e-5
    )
    assert ThreePi(phi_peak=0, omega1420_peak=0, omega1650_peak=0)(0.78266) == pytest.approx(1600)


def test_a_model_with_a_unit_follows_the_scans():
    nb, pb = (isr.simulate("z", [91.0], 9.1, unit=unit, noise=False) for unit in ("nb", "pb"))
    assert_allclose(pb.visible, 1000 * nb.visible)


def test_a_table_is_sorted_and_interpolated():
    assert_allclose(Tabulated(energy=[2, 1], born=[4, 2], scale=2)(np.array([0.5, 1.5, 3])), [4, 6, 8])
