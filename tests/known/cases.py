"""Scans above a strong resonance. `python -m tests.known.cases COUNT` prints how the methods cover on random ones."""

import sys
import warnings
from functools import cache
from itertools import pairwise

import numpy as np

import isrframe as isr

THRESHOLD = 0.9
ENERGY = np.linspace(1.1, 1.4, 11)
EDGES = np.linspace(0.92, 1.08, 33)


def truth(energy, mass=1.02, width=0.03, peak=400.0, level=10.0):
    onset = np.sqrt(np.maximum(energy - THRESHOLD, 0) / (energy - THRESHOLD + 0.1))
    return onset * (level / energy**2 + peak / (1 + (2 * (energy - mass) / width) ** 2))


def bin_means(curve, edges):
    t, weights = np.polynomial.legendre.leggauss(40)
    return np.array([weights @ curve(a + (b - a) * (1 + t) / 2) / 2 for a, b in pairwise(edges)])


@cache
def _visible():
    return isr.simulate(truth, ENERGY, THRESHOLD, error=0.01, spread=0.001, noise=False).visible


def scan(**more):
    """Counts without noise, about 1 % each."""
    luminosity = np.full(ENERGY.size, 800.0)
    return isr.Scan.from_counts(ENERGY, _visible() * luminosity * 0.5, luminosity, efficiency=0.5, spread=0.001, **more)


def published(shift=0.0, **facts):
    born = bin_means(truth, EDGES)
    return isr.BornData.binned(EDGES[:-1], EDGES[1:], born * (1 + shift), 0.05 * born, name="earlier", **facts)


def random_case(seed):
    """Return a scan above a resonance, known data of 5 % on that, the threshold, and the truth."""
    random = np.random.default_rng(seed)
    mass, width, height = random.uniform(1.0, 3.0), 10 ** random.uniform(-2.3, -1), 10 ** random.uniform(1.3, 3)
    threshold, phase = mass - width * random.uniform(3, 10), random.uniform(0, 2 * np.pi)
    first = mass + width * random.uniform(1.5, 8)
    length = min(width * random.uniform(8, 40), 1.5)
    steps = random.uniform(0.3, 1.7, random.integers(10, 30))
    energy = first + length * np.append(0, steps.cumsum()) / steps.sum()
    bump, bump_width, power = (
        random.uniform(first, first + length),
        length * random.uniform(0.2, 0.6),
        random.choice([0.5, 1.5]),
    )
    bump_size = random.uniform(0, 1)

    def curve(e):
        resonance = height**0.5 * np.exp(1j * phase) / (2 * (mass - e) / width - 1j)
        continuum = 1 + bump_size / (2 * (bump - e) / bump_width - 1j)
        return (np.maximum(e - threshold, 0) / (e - threshold + 2 * width)) ** power * np.abs(
            resonance + continuum
        ) ** 2

    noise = 10 ** random.uniform(-2, -1)
    measured = isr.simulate(curve, energy, threshold, error=noise, spread=random.choice([0, 0.0005]), seed=seed)
    edges = np.arange(threshold + width / 2, first + random.uniform(-0.5, 2) * width, width * random.uniform(0.2, 0.6))
    binned, common = random.random() < 0.5, random.choice([0, 0.03])
    true = bin_means(curve, edges) if binned else curve(edges)
    born = true * (1 + 0.05 * random.standard_normal(true.size)) * (1 + common * random.standard_normal())
    if binned:
        return (
            measured,
            isr.BornData.binned(edges[:-1], edges[1:], born, 0.05 * true, normalization=common),
            threshold,
            curve,
        )
    return measured, isr.BornData(edges, born, 0.05 * true, normalization=common), threshold, curve


def pulls(seed, method, use_known=True):
    """Return those of one random case, and the codes of its notes."""
    measured, known, threshold, curve = random_case(seed)
    solution = isr.Problem(measured, threshold, known=[known] * use_known).solve(method)
    return (solution.born - curve(solution.energy)) / solution.error, {note.code for note in solution.notes}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for method, use_known in [("adaptive", False), ("adaptive", True), ("naive", False), ("naive", True)]:
        cases = [pulls(seed, method, use_known) for seed in range(int(sys.argv[1]))]
        every = np.abs(np.concatenate([one for one, _ in cases]))
        noted = sum("known-disagrees" in codes for _, codes in cases)
        print(
            f"{method}, known {use_known}: coverage {np.mean(every < 1):.1%}, beyond three errors "
            f"{np.mean(every > 3):.2%}, worst {every.max():.1f}; {noted} scans are said to disagree"
        )
