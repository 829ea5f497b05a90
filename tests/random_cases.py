"""Seeded hard cases, checked against the slow reference.

`python -m tests.random_cases FIRST COUNT [SMEARING]` runs many.
"""

import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import isrframe as isr
from tests.reference import brute_visible

EFFICIENCIES = [
    "unity",
    "constant",
    "cut",
    "smooth function",
    "step function",
    "binned table",
    "linear table",
    "curves",
]
INTERPOLATORS = ["linear", "cubic", "mixed", "guided", "local-cubic", "bspline:degree=2", "bspline:degree=5"]


def _efficiency(name, random, energy, threshold):
    """Return the argument for Problem, and per point the plain function and its edges in x."""
    span = 1 - (threshold / max(energy.max(), 1.001 * threshold)) ** 2
    x = np.r_[0, np.sort(span * 10 ** random.uniform(-3, 0, 3)), 1]
    values = random.uniform(0.05, 0.9, (5, energy.size))
    loss = (energy.max() - threshold) * 10 ** random.uniform(-3, -0.3)

    def binned(column):
        return lambda at, e: values[np.searchsorted(x, at).clip(1, 4) - 1, column]

    def smooth(at, e):
        return 0.6 * np.exp(-3 * at / span) * (1 + 0.3 * np.sin(3 * e / energy.max()))

    def cut(at, e):
        return 1.0 * (e * at / (1 + np.sqrt(1 - at)) < loss)

    def cut_edge(e):
        return [1 - (1 - min(loss / e, 1)) ** 2]

    table = isr.EfficiencyTable
    argument, plain, edges = {
        "unity": (None, lambda k: None, lambda e: []),
        "constant": (values[0], lambda k: lambda at, e: values[0, k], lambda e: []),
        "cut": (isr.EnergyCut(loss), lambda k: cut, cut_edge),
        "smooth function": (smooth, lambda k: smooth, lambda e: []),
        "step function": (cut, lambda k: cut, cut_edge),
        "binned table": (table(x, [0, 1e3], values[:4, :1]), lambda k: binned(0), lambda e: x[1:-1]),
        "linear table": (
            table(x, [0, 1e3], values[:, :1]),
            lambda k: lambda at, e: np.interp(at, x, values[:, 0]),
            lambda e: x[1:-1],
        ),
        "curves": (isr.EfficiencyCurves(x, values[:4].T), binned, lambda e: x[1:-1]),
    }[name]
    return argument, plain, edges


def deviation(seed, smearing="gaussian"):
    """Return the relative errors of a fold and of the matrix at one point, whether it warned, and the settings."""
    random = np.random.default_rng(seed)
    top = 10 ** random.uniform(np.log10(0.3), np.log10(250))
    threshold = top * (1 - 10 ** random.uniform(-3.5, -0.02))
    spread = min(10 ** random.uniform(-5, np.log10(0.05)), top / 8) * (random.random() < 0.75)
    mass, width = random.uniform(threshold, top), min(10 ** random.uniform(-5, 0), top - threshold)
    near = mass + max(width, spread) * random.uniform(-7, 7, 3)
    energy = np.r_[top, random.uniform(threshold, top, 3), near, threshold + spread * random.uniform(-4.5, 3)]
    felt = spread * (smearing != "none")
    energy = energy[(energy > threshold - 4.6 * felt) & (energy > 6 * spread)]
    height, power = 10 ** random.uniform(0, 8), random.choice([0, 0.5, 1.5])

    def shape(e, mass=mass):
        return (np.maximum(e - threshold, 0) / (top - threshold)) ** power * (
            1 + height / (1 + (2 * (e - mass) / width) ** 2)
        )

    # The lists have no common factor in their lengths, so that consecutive seeds run through every combination.
    kernels = list(isr.available("kernels").values())
    kernel, interpolator, efficiency = kernels[seed % 5](), INTERPOLATORS[seed % 7], EFFICIENCIES[seed % 8]
    argument, plain, edges = _efficiency(efficiency, random, energy, threshold)
    chosen = {"mixed": isr.Mixed([(threshold, (threshold + energy.max()) / 2)]), "guided": isr.Guided(shape)}
    spreads = spread * random.uniform(0.93, 1, energy.size)
    point = random.integers(energy.size)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        components = {"kernel": kernel, "interpolator": chosen.get(interpolator, interpolator), "efficiency": argument}
        problem = isr.Problem(
            isr.Scan(energy, 0 * energy, 1.0, spread=spreads), threshold, smearing=smearing, **components
        )
        caught.clear()
        folded = problem.fold(shape, peaks=[(mass, width)] if seed % 3 == 0 else None)[point]
        row = problem.matrix[point]
    basis, values = problem.equation.basis, random.uniform(0.5, 1, problem.knots.size) * shape(problem.knots)
    kinks = [(knot, 0) for knot in (*problem.knots, *problem.interpolator.breakpoints(problem.knots, threshold))]

    def slow(born, features):
        width = spreads[point] * bool(felt)
        return brute_visible(born, energy[point], threshold, kernel, features, width, plain(point), edges)

    peaks = [(mass, width)]
    spline = lambda e: basis(e) @ values, kinks + peaks * (interpolator == "guided")
    if (
        smearing == "factorized" and spread
    ):  # the paper's G·F: fold at the knots, and then smear the interpolant of that
        nearest = [np.abs(energy - knot).argmin() for knot in problem.knots]
        pairs = zip(problem.knots, nearest, strict=True)
        at_knots = [
            brute_visible(spline[0], knot, threshold, kernel, spline[1], 0, plain(k), edges) for knot, k in pairs
        ]
        t, weights = np.polynomial.hermite.hermgauss(6)
        expected = weights @ basis(energy[point] + 2**0.5 * spreads[point] * t) @ at_knots / np.sqrt(np.pi)
    else:
        expected = slow(*spline)
    errors = abs(folded / slow(shape, peaks) - 1), abs(row @ values - expected) / (np.abs(row) @ values or 1.0)
    about = f"{type(kernel).__name__}, {interpolator}, {efficiency}, E={energy[point]:.7g}, T={threshold:.7g}"
    return *errors, bool(caught), f"{about}, spread={spread:.2g}, peak {mass:.7g} {width:.2g} {height:.2g}"


def _reported(seed):
    try:
        return deviation(seed, *sys.argv[3:])
    except isr.InputError as error:
        return np.nan, np.nan, True, f"refused: {error}"


if __name__ == "__main__":
    seeds = range(int(sys.argv[1]), int(sys.argv[1]) + int(sys.argv[2]))
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(_reported, seeds))
    for seed, (fold, matrix, warned, about) in zip(seeds, results, strict=True):
        if not max(fold, matrix) < 1e-6:
            print(f"seed {seed}: fold {fold:.1e}, matrix {matrix:.1e}{', warned' * warned}; {about}")
    silent = np.array([result[:2] for result in results if not result[2]])
    print(f"{len(silent)} of {len(seeds)} without a warning: median {np.median(silent):.1e}, worst {silent.max():.1e}")
    print("warned:", dict(Counter(result[3].split(",")[0] for result in results if result[2])))
    sys.exit(int(not silent.max() < 1e-6))
