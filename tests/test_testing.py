from dataclasses import dataclass

import numpy as np
import pytest

import isrframe as isr
from isrframe.interpolators.cubic import Cubic
from isrframe.kernels.kuraev_fadin import KuraevFadin
from isrframe.registry.hookspecs import KINDS
from isrframe.testing import check


@pytest.mark.parametrize(("kind", "name"), [(kind, name) for kind in KINDS for name in isr.available(kind)])
def test_every_registered_component_conforms(kind, name):
    assert check(isr.available(kind)[name]) is None


class WrongSoftIntegral(KuraevFadin):
    def soft_integral(self, x0, s):
        return 1.001 * super().soft_integral(x0, s)


class HiddenEdge(KuraevFadin):
    def density(self, x, s):
        return super().density(x, s) * np.where(x > 0.03, 1.1, 1)


class TooWide(isr.Smearing):
    reach = 12

    def density(self, t):
        return np.exp(-(t**2) / 4) / np.sqrt(4 * np.pi)


class Box(isr.Smearing):
    def density(self, t):
        return (np.abs(t) < 3**0.5) / 48**0.5


class PerCent(isr.Efficiency):
    def evaluate(self, x, energy, point):
        return 30 * (1 - x)


class HiddenCut(isr.Efficiency):
    smooth = True

    def evaluate(self, x, energy, point):
        return 1.0 * (x < 0.03)


class WrongDegree(Cubic):
    def polynomial_degree(self):
        return 1


class NotCardinal(Cubic):
    def basis(self, knots, threshold):
        return lambda energy: 1.01 * Cubic().basis(knots, threshold)(energy)


class HiddenPeak(isr.BornModel):
    def evaluate(self, energy):
        return 1 + 100 * np.exp(-(((energy - 1.2345) / 1e-4) ** 2))

    def peaks(self):
        return []


class IdleParameter(isr.BornModel):
    slope = isr.Parameter(1.0)

    def evaluate(self, energy, slope):
        return energy


class WrongJacobian(isr.Solver):
    def solve(self, equation):
        inverse = np.linalg.inv(equation.matrix)
        return equation.solution(inverse @ equation.scan.visible, np.diag(np.diag(inverse)), method="wrong")


class NotLinear(isr.Iterative):
    linear = True


class Square(isr.Solver):
    """Right, though it cannot take a repeated energy."""

    def solve(self, equation):
        jacobian = np.linalg.inv(equation.matrix)
        return equation.solution(jacobian @ equation.scan.visible, jacobian, method="square")


class SortsTheData(isr.Solver):
    def solve(self, equation):
        jacobian = np.linalg.pinv(equation.matrix[equation.scan.energy.argsort()])
        return equation.solution(jacobian @ equation.scan.visible, jacobian, method="sorted")


class FailsInToys(Square):
    def for_toys(self, noiseless):
        return self.no_such_attribute


class SecretlyByPoint(isr.Efficiency):
    differs_by_point = False

    def evaluate(self, x, energy, point):
        return 0.2 + 0.05 * point


class NoParameters(isr.BornModel):
    def evaluate(self, energy):
        return 1 / energy


@pytest.mark.parametrize("component", [Square, NoParameters, isr.RadiationCut(0.1) * 0.5])
def test_a_valid_component_with_limits_of_its_own_passes(component):
    assert check(component) is None


@dataclass
class Mutable(isr.Efficiency):
    level: float = 0.5

    def evaluate(self, x, energy, point):
        return self.level


@pytest.mark.parametrize(
    ("component", "message"),
    [
        (WrongSoftIntegral, "not the integral of its density"),
        (HiddenEdge, "claims to be smooth"),
        (TooWide, "variance is 2"),
        (Box, "integrates to 0.5"),
        (PerCent, "fraction from 0 to 1"),
        (HiddenCut, "claims to be smooth"),
        (WrongDegree, "higher degree"),
        (NotCardinal, "must be 1 at knot j"),
        (HiddenPeak, "`peaks` omits"),
        (IdleParameter, "slope has no effect"),
        (WrongJacobian, "not its derivative"),
        (NotLinear(steps=1), "claims to be linear"),
        (Mutable, "frozen"),
        (SortsTheData, "change with the order of the points"),
        (SecretlyByPoint, "change with the order of the points"),
        (FailsInToys, "no_such_attribute"),
    ],
)
def test_a_deliberately_wrong_component_is_caught(component, message):
    with pytest.raises(AssertionError, match=message):
        check(component)
