import numpy as np
import pytest

import isrframe as isr
from tests.setups import planned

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
