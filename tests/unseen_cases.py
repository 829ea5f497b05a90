"""Random scans with an abrupt onset, or with the tail of a narrow resonance, and smooth ones to compare."""

import numpy as np

import isrframe as isr
from isrframe.data.narrow import NARROW_RESONANCES
from tests.closure_cases import Resonant
from tests.setups import planned

BARYONS = ["p", "p", "Sigma+", "Xi-", "Lambda_c+", "Lambda", "n"]


def _noisy(random, energy, visible, spread, precision):
    """Half of the scans have one relative error, and the others errors of counting."""
    power = random.choice([0.5, 1])
    error = precision * visible**power * np.median(visible) ** (1 - power)
    return isr.Scan(energy, random.normal(visible, error), error, spread=spread)


def _threshold_scan(random, truth, threshold):
    first, step = 10 ** random.uniform(-3.7, -1), 10 ** random.uniform(-2.7, -1.3)
    count = random.integers(4, 20)
    gaps = (
        step * np.exp(random.uniform(0, 0.8) * random.normal(size=count)) * random.uniform(1, 1.3) ** np.arange(count)
    )
    energy = threshold + first + np.append(0, gaps.clip(max=0.15).cumsum())
    spread = random.choice([0, random.uniform(0.0005, 0.0016)])
    visible = planned(energy, threshold, spread).fold(truth)
    scan = _noisy(random, energy, visible, spread, 10 ** random.uniform(np.log10(0.005), np.log10(0.2)))
    return isr.Problem(scan, threshold), truth


def baryon_scan(seed):
    """Return a problem and its truth. A third have a plateau, as the data on protons and Λ_c do."""
    random = np.random.default_rng([1, seed])
    baryon = str(random.choice(BARYONS))
    threshold = 2 * isr.species(baryon).mass
    if random.random() < 2 / 3:
        truth = isr.create("models", "baryon-pair", baryon=baryon, power=random.uniform(0, 5))
    else:
        truth = Resonant(threshold, 0.5, 10 ** random.uniform(-5, -2.5), 1.0, random.uniform(0, 4), [])
    return _threshold_scan(random, truth, threshold)


def smooth_onset(seed):
    """Return the same for a cross section that rises like a power from 1 to 3.5 of the energy above the threshold."""
    random = np.random.default_rng([2, seed])
    threshold, power = random.uniform(1, 4.6), random.choice([1, 1.5, 2, 3.5])
    truth = Resonant(threshold, power, 10 ** random.uniform(-1, 0), 1.0, random.uniform(0, 4), [])
    return _threshold_scan(random, truth, threshold)


def near_resonance(seed, with_tail=True):
    """Return a problem with 3 to 25 points, the truth without the resonance, and the resonance.

    The first point above it is 3 to 100 MeV away, and the tail there is 5 to 100 errors high. A third of the truths
    have a broad peak.
    """
    random = np.random.default_rng([3, seed])
    resonance = NARROW_RESONANCES[random.integers(len(NARROW_RESONANCES))]
    mass, spread = resonance.mass, random.choice([0, 3e-4 * resonance.mass])
    step, below = 10 ** random.uniform(-2.2, -0.9), random.choice([0, 1, 3])
    gaps = step * np.exp(0.4 * random.normal(size=random.integers(2, 22)))
    above = mass + 10 ** random.uniform(-2.5, -1) + np.append(0, gaps.cumsum())
    energy = np.append(mass - 0.005 - step * random.uniform(0.2, 1) * np.arange(below, 0, -1), above)
    threshold = mass * random.uniform(0.2, 0.7)
    bump = (random.uniform(mass, above[-1]), random.uniform(0.025, 0.2), random.uniform(0.3, 2), random.uniform(-3, 3))
    fall = random.uniform(1, 5)
    shape = Resonant(threshold, 1.5, 0.2, (mass / threshold) ** fall, fall, [bump] * (random.random() < 1 / 3))

    plan = planned(energy, threshold, spread)
    precision, height = 10 ** random.uniform(-2, -0.8), 10 ** random.uniform(0.7, 2)
    known = isr.KnownResonance(resonance.name, branching=10 ** random.uniform(-4, -0.1))
    tail, smooth = plan.fold(*known.shape("nb")), plan.fold(shape)
    scale = tail[below] / (height * precision * smooth[below])
    error = precision * scale * np.sqrt(smooth * smooth[below])
    scan = isr.Scan(energy, random.normal(scale * smooth + with_tail * tail, error), error, spread=spread)
    return isr.Problem(scan, threshold), lambda energy: scale * shape(energy), known
