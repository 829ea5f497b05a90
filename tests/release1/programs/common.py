"""What the programs share: a φ scan with fixed noise, and a way to print numbers."""

import warnings

import numpy as np

import isrframe as isr

warnings.simplefilter("ignore", isr.ISRFrameWarning)

THRESHOLD = 0.99522
ENERGY = np.linspace(1.001, 1.034, 12)
PHI = isr.create("models", "breit-wigner", width=0.012, peak=1400)
POLARIZATION = isr.VacuumPolarization([0.9, 1.1], [1.01, 1.05])


def scan(phase=0.0):
    exact = isr.simulate(PHI, ENERGY, THRESHOLD, error=0.02, spread=0.00035, noise=False)
    return exact.replace(visible=exact.visible + exact.error * np.sin(phase + np.arange(ENERGY.size) ** 2))


def problem(**components):
    return isr.Problem(scan(), THRESHOLD, **({"interpolator": "cubic"} | components))


def show(name, *values, digits=6):
    """Print numbers and arrays on one line. The test holds each number to its last digit."""
    numbers = np.concatenate([np.ravel(value) for value in values]).astype(float)
    print(f"{name}:", *(f"{number:#.{digits}g}" for number in numbers))


def show_solution(name, solution):
    print(f"== {name}: {solution.method}, {solution.kind}, {solution.unit}")
    print(solution)
    show("neighbours' correlation", solution.correlation.diagonal(1).round(3), digits=3)
    show("Jacobian's diagonal", solution.jacobian.diagonal(), digits=4)
    show("predicted", solution.predicted)
    between, integral = solution.at([1.0105, 1.0215]), solution.integral(lambda energy: 1 / energy, high=1.03)
    show("curve", between.born, integral.n)
    show("its errors", between.error, integral.s, (solution.values[5] / solution.values[6]).s, digits=4)
