"""What the programs share: scans with fixed noise, and ways to print numbers."""

import warnings

import numpy as np

import isrframe as isr

warnings.simplefilter("ignore", isr.ISRFrameWarning)

THRESHOLD = 1.0
ENERGY = np.linspace(1.3, 1.84, 10)
PEAK = isr.create("models", "breit-wigner", mass=1.6, width=0.2, peak=2.0)
TWO = "resonances:count=2,mass1=4.22,width1=0.05,mass2=4.32,width2=0.09,coupling1=4,coupling2=2,phase2=1.5"


def shaken(exact, phase=0.0):
    return exact.replace(visible=exact.visible + exact.error * np.sin(phase + np.arange(len(exact)) ** 2))


def scan(phase=0.0):
    return shaken(isr.simulate(PEAK, ENERGY, THRESHOLD, error=0.03, spread=0.001, noise=False), phase)


def two_peaks(phase=0.0):
    return shaken(isr.simulate(TWO, np.linspace(4.12, 4.44, 17), 4.0, error=0.03, noise=False), phase)


def counts():
    events = [3, 41, 77, 139, 351, 612, 420, 224, 151, 19]
    luminosity = [100, 800, 900, 900, 1000, 1100, 1100, 1000, 1000, 200]
    efficiency = np.linspace(0.3, 0.39, 10)
    return isr.Scan.from_counts(ENERGY, events, luminosity, efficiency=efficiency, background=1.5)


def with_systematics(scan):
    scan = scan.with_branching([0.5, 0.9], [0.01, 0.009])
    scan = scan.with_systematic("tracking", np.linspace(0.02, 0.04, 10), relative=True, correlated=True)
    return scan.with_systematic("selection", 0.015, relative=True)


def problem(data=None, **components):
    return isr.Problem(scan() if data is None else data, THRESHOLD, **components)


def show(name, *values, digits=4):
    """Print numbers and arrays on one line. The test holds each number to its last digit."""
    numbers = np.concatenate([np.ravel(value) for value in values]).astype(float)
    print(f"{name}:", *(f"{number:#.{digits}g}" for number in numbers))


def show_parameters(parameters):
    for name, value in parameters.items():
        print(f"{name} = {value.n:#.4g} +- {value.s:#.2g}")


def show_solution(name, solution):
    print(f"== {name}: {type(solution).__name__}, {solution.kind}, {solution.unit}, {solution.ndf}, {solution.valid}")
    show("born", solution.born)
    show("error", solution.error, digits=3)
    print("neighbours' correlation:", *(f"{value:.2f}" for value in solution.correlation.diagonal(1)))
    print(f"chi2: {solution.chi2:.2f}")
    show("predicted", solution.predicted)
    between, integral = solution.at(solution.energy[[3, 6]] + 0.01), solution.integral()
    show("curve", between.born, integral.n)
    show("its errors", between.error, integral.s, digits=3)


def show_table(table):
    print(f"table: {table.kind}, {table.unit}")
    for name in ("energy", "born", "events", "background", "luminosity", "efficiency", "isr_factor", "polarization"):
        if getattr(table, name) is not None:
            show(name, getattr(table, name))
    for name in ("branching", "error", "statistical", "lower", "upper"):
        if getattr(table, name) is not None:
            show(name, getattr(table, name), digits=3)
    show("systematic, per cent", np.round(100 * table.systematic / table.born, 3), digits=3)
    print("significant:", *table.significant)


def show_anomaly(solution):
    anomaly = isr.muon_anomaly(solution if solution.kind == "bare" else solution.to_bare(), 1.35, 1.8)
    print(f"a_mu: {1e10 * anomaly.n:#.4g} +- {1e10 * anomaly.s:#.3g}")


def show_sources(sources):
    """Print the sources that matter, whatever their order."""
    for name in sorted(sources):
        error = np.sqrt(sources[name].diagonal())
        if error.max() > 1e-9:
            print(f"source {name}:", *(f"{value:.4f}" for value in error))
