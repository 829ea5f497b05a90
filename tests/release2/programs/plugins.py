"""The kinds of component that release 2 added, written as its manual advised."""

from dataclasses import dataclass, field

import numpy as np
from common import PEAK, problem, show, show_parameters, show_solution, show_sources
from scipy.optimize import nnls

import isrframe as isr
from isrframe.testing import check


@dataclass(frozen=True)
class Radiating(isr.Spectrum):
    most: float = 0.02

    def support(self):
        return -self.most, 0.0

    def density(self, t):
        return 1 / (6 * np.sqrt(-t * self.most))

    def lines(self):
        return [0.0], [2 / 3]

    def for_scan(self, energy):
        return [Radiating(0.01 * one) for one in energy]


@dataclass(frozen=True)
class Scaled(isr.QEDKernel):
    def beta(self, s):
        return 2 * self.coupling / np.pi * (np.log(s / isr.constants.ELECTRON_MASS**2) - 1)

    def density(self, x, s):
        return self.beta(s) * ((1 + 0.75 * self.beta(s)) * x ** (self.beta(s) - 1) - 1 + x / 2)

    def soft_integral(self, x0, s):
        return (1 + 0.75 * self.beta(s)) * x0 ** self.beta(s)


@dataclass(frozen=True)
class Falling(isr.Efficiency):
    def evaluate(self, x, energy, point):
        return 0.4 * np.exp(-3 * x)

    def deviations(self):
        yield (lambda x, energy: 0.004 * np.exp(-3 * x)), 0
        yield (lambda x, energy: -0.2 * x * 0.4 * np.exp(-3 * x)), 0


class Interfering(isr.BornModel):
    mass = isr.Parameter(1.6, lower=0, measured=(1.6, 0.002))
    width = isr.Parameter(0.2, lower=0)
    size = isr.Parameter(1.4, lower=0)
    level = isr.Parameter(0.1, fixed=True)
    angle = isr.Parameter(1.0, phase=True, of="size")

    def amplitude(self, energy, mass, width):
        return width / 2 / (mass - energy - 0.5j * width)

    def evaluate(self, energy, mass, width, size, level, angle):
        return np.abs(level + size * np.exp(1j * angle) * self.amplitude(energy, mass, width)) ** 2

    def gradient(self, energy, mass, width, size, level, angle):
        return {"level": 2 * (level + size * np.exp(1j * angle) * self.amplitude(energy, mass, width)).real}

    def starts(self, energy, born, error):
        return [{"size": float(np.sqrt(born.max()))}]

    def parts(self, energy, mass, width, size, level, angle):
        return {"peak": np.abs(size * self.amplitude(energy, mass, width)) ** 2}


class NonNegative(isr.Solver):
    def solve(self, equation):
        scan = equation.scan
        design = scan.whiten(equation.matrix)
        born, _ = nnls(design, scan.whiten(scan.visible))
        jacobian = np.linalg.pinv(design * (born > 0)) @ scan.whiten(np.eye(len(scan)))
        cautious = 1.21 * np.linalg.inv(design.T @ design)
        notes = [isr.Note("The errors are enlarged.", code="enlarged")]
        return equation.solution(born, jacobian, method="nnls", covariance=cautious, notes=notes, details={"rank": 10})


@dataclass(frozen=True)
class OneStep(isr.Solver):
    start: object = field(default="phase-space", metadata={"kind": "models"})

    def solve(self, equation):
        scan = equation.scan
        jacobian = np.diag(self.start(scan.energy) / equation.fold(self.start))
        return equation.solution(jacobian @ scan.visible, jacobian, method="one step")


if __name__ == "__main__":
    for component in (Radiating, Scaled, Falling, Interfering, NonNegative):
        check(component)
    mine = problem(kernel=Scaled(alpha=1 / 130), smearing=Radiating(), efficiency=Falling())
    solution = mine.solve(NonNegative())
    show_solution("all together", solution)
    print(solution.rank, "enlarged" in [note.code for note in solution.notes])
    show_sources(isr.error_budget(mine, kernels=[], interpolation=False).sources)
    show("one step", problem().solve(OneStep(start=PEAK)).born, problem().solve(OneStep(start="phase-space")).born)
    fit = problem().solve(isr.ModelFit(Interfering(), constraints={"mass": None}))
    show_parameters({name: fit.parameters[name] for name in ("mass", "width", "size")})
    show("components", fit.model.components(np.array([1.55]))["peak"], digits=3)
