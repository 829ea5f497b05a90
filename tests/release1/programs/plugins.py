"""A component of each kind, written as the manual of release 1 advised."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from common import PHI, POLARIZATION, problem, show, show_solution

import isrframe as isr
from isrframe.constants import ALPHA, ELECTRON_MASS
from isrframe.testing import check


def beta(s):
    return 2 * ALPHA / np.pi * (np.log(s / ELECTRON_MASS**2) - 1)


class LeadingLog(isr.Kernel):
    def density(self, x, s):
        return beta(s) * ((1 + 0.75 * beta(s)) * x ** (beta(s) - 1) - 1 + x / 2)

    def soft_integral(self, x0, s):
        return (1 + 0.75 * beta(s)) * x0 ** beta(s)


class TwoWidths(isr.Smearing):
    reach = 12.0

    def density(self, t):
        return sum(np.exp(-(t**2) / (2 * variance)) / np.sqrt(8 * np.pi * variance) for variance in (0.5, 1.5))


@dataclass(frozen=True)
class Falling(isr.Efficiency):
    level: float = 0.5

    smooth = True

    def evaluate(self, x, energy, point):
        return self.level * np.exp(-3 * x)

    def deviations(self):
        yield Falling(0.01 * self.level), np.arange(12) // 6


class Straight(isr.Interpolator):
    def basis(self, knots, threshold):
        nodes = np.append(threshold, knots)
        return lambda energy: np.column_stack([np.interp(energy, nodes, row) for row in np.eye(nodes.size)[1:]])

    def polynomial_degree(self):
        return 1


class Bump(isr.BornModel):
    options: ClassVar = {"power": 1}

    centre = isr.Parameter(1.02, lower=0)
    width = isr.Parameter(0.01, lower=0)
    height = isr.Parameter(1000.0, lower=0)

    def evaluate(self, energy, centre, width, height):
        return height / (1 + (2 * (energy - centre) / width) ** 2) ** self.power

    def peaks(self, centre, width, height):
        return [(centre, width)]

    def guess(self, energy, visible):
        return {"height": visible.max()}


@dataclass(frozen=True)
class Ridge(isr.Solver):
    damping: float = 1e-3

    linear = True

    def solve(self, equation):
        matrix = equation.matrix
        jacobian = np.linalg.solve(matrix.T @ matrix + self.damping * np.eye(equation.knots.size), matrix.T)
        born = jacobian @ equation.scan.visible
        details = {"strength": self.damping, "bias": jacobian @ matrix @ born - born, "passes": 1}
        return equation.solution(born, jacobian, method="ridge", notes=["It is damped."], details=details)


@isr.hookimpl
def isrframe_solvers():
    return {"ridge": Ridge}


if __name__ == "__main__":
    for component in (LeadingLog, TwoWidths, Falling, Straight, Bump, Ridge):
        check(component)
    mine = problem(kernel=LeadingLog(), smearing=TwoWidths(), efficiency=Falling(), interpolator=Straight())
    solution = mine.solve(Ridge())
    show_solution("all together", solution)
    show_solution("bare", solution.to_bare(POLARIZATION))
    print(solution.passes, solution.details["passes"], "It is damped." in solution.notes)
    print(solution.settings["method"]["damping"], isr.create("solvers", Ridge, damping=0.1))
    show_solution("my model", problem().solve(isr.ModelFit(Bump(power=1.1, centre=1.019))))
    show("deviations", isr.error_budget(mine, kernels=[]).sources["simulation"].diagonal() ** 0.5, digits=3)
    equation = mine.equation
    doubled = equation.with_scan(equation.scan.replace(visible=2 * equation.scan.visible))
    show("equation", equation.fold(PHI), equation.basis(np.array([1.0205]))[0], Ridge().solve(doubled).born)
