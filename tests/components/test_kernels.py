import numpy as np
import pytest

import isrframe as isr
from isrframe.constants import ALPHA, ELECTRON_MASS, GEV2_NB, MUON_MASS
from isrframe.testing import check
from tests import reference
from tests.setups import peak, phi, planned

# Gribanov and Popov, JHEP 11 (2021) 203, table 1.
TABLE = {1e-4: "377.886", 1e-3: "43.9340", 0.01: "5.07188", 0.1: "0.54227", 0.2: "0.25807", 0.3: "0.16101"}
TABLE |= {0.4: "0.11261", 0.5: "0.08422", 0.6: "0.06611", 0.7: "0.05408", 0.8: "0.04619"}
INTEGRALS = {
    "bonneau-martin": (0.981374, 0.976318, 0.965483),
    "kuraev-fadin-besiii": (0.980300, 0.974880, 0.963155),
    "nicrosini-trentadue": (0.980691, 0.975348, 0.963783),
    "yfs-third-order": (0.980337, 0.974863, 0.962916),
}


@pytest.mark.parametrize(("x", "printed"), TABLE.items())
def test_the_papers_table_to_its_last_digit(x, printed):
    assert f"{isr.create('kernels', 'kuraev-fadin')(x, 1.0):.{len(printed.split('.')[1])}f}" == printed


@pytest.mark.parametrize("name", INTEGRALS)
def test_the_other_radiators_integrals_up_to_a_half(name):
    found = [planned([energy], energy * 0.5**0.5, kernel=name).fold(np.ones_like)[0] for energy in (1.02, 4.26, 91.19)]
    assert np.round(found, 6).tolist() == list(INTEGRALS[name])


class Masked(isr.Kernel):
    """The paper's kernel as a newcomer might wrap it: with masks, and without its breakpoint."""

    paper = isr.create("kernels", "kuraev-fadin")

    def density(self, x, s):
        values = np.zeros(x.shape)
        values[x > 0] = self.paper.density(x[x > 0], s[x > 0])
        return values

    def soft_integral(self, x0, s):
        return self.paper.soft_integral(x0, s)


@pytest.mark.parametrize("spread", [0, 0.0005])
def test_a_kernel_needs_no_more_than_its_two_formulas(spread):
    found, expected = (
        planned([1.0, 1.002, 1.1], 0.99, spread, kernel=kernel).matrix for kernel in (Masked(), Masked.paper)
    )
    assert found == pytest.approx(expected, abs=2e-8)


def kkmc_deviations(data, kernel):
    """Return ours/KKMC − 1, by energy and largest x, for μ⁺μ⁻ through a photon."""
    found = {}
    for energy, with_z, x_max, _, visible, _ in np.loadtxt(
        data / "reference/kkmc_mumu_isr.csv", delimiter=",", skiprows=4
    ):
        if not with_z:
            folded = planned([energy], energy * np.sqrt(1 - x_max), kernel=kernel).fold(muon_pair, [])[0]
            found[energy, x_max] = folded / visible - 1
    return found


def muon_pair(energy):
    v = np.sqrt(1 - 4 * MUON_MASS**2 / energy**2)
    return 1e3 * GEV2_NB * 4 * np.pi * ALPHA**2 / (3 * energy**2) * v * (3 - v**2) / 2


@pytest.mark.parametrize("name", ["kuraev-fadin-besiii", "nicrosini-trentadue", "yfs-third-order", "kuraev-fadin"])
def test_the_kernels_agree_with_kkmc(data, name):
    deviations = kkmc_deviations(data, name)
    del deviations[1.02, 0.9]  # KKMC changes its matrix element there
    assert len(deviations) == 14
    assert max(map(abs, deviations.values())) < (0.0035 if name == "kuraev-fadin" else 0.001)  # that one has pairs


@pytest.mark.parametrize(("spread", "published"), [(0, 0.347), (0.0042, 0.170)])
def test_the_higgs_peak_of_jadach_and_kycia(spread, published):
    (height,) = planned([125.09], 120, spread).fold(peak(125.09, 0.0042), [(125.09, 0.0042)])
    assert height == pytest.approx(published, abs=0.0005)


@pytest.mark.parametrize("name", ["kuraev-fadin", *INTEGRALS])
def test_every_kernel_takes_another_alpha(name):
    kernel, s = isr.create("kernels", f"{name}:alpha=1/128.9"), 350.0**2
    check(kernel)
    beta = 2 / (128.9 * np.pi) * (np.log(s / ELECTRON_MASS**2) - 1)
    slope = np.log(kernel(1e-11, s) / kernel(1e-12, s)) / np.log(10)
    assert (1e-12 * kernel(1e-12, s) if name == "bonneau-martin" else slope + 1) == pytest.approx(beta, rel=1e-6)
    with pytest.raises(isr.InputError, match="inverse"):
        isr.create("kernels", name, alpha=128.9)


def test_the_whole_formula_follows_alpha(monkeypatch):
    monkeypatch.setattr(reference, "A", 1 / (128.9 * np.pi))
    x = np.geomspace(1e-6, 0.9, 20)
    assert isr.create("kernels", "kuraev-fadin:alpha=1/128.9")(x, 9.0) == pytest.approx(reference.kuraev_fadin(x, 9.0))


def test_a_choice_of_alpha_is_no_error_of_the_kernel():
    plain, other = (
        isr.error_budget(phi(kernel=name)).sources["kernel"] for name in ("kuraev-fadin", "kuraev-fadin:alpha=1/125")
    )
    assert other.trace() < 2 * plain.trace()
