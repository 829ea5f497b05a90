"""Random luminosity spectra, and their folds as the plain integral over the collision energy.

The integrand is the fold of a sharp or Gaussian beam, which has its own reference. No spectrum's code is used.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special, stats
from scipy.integrate import quad

import isrframe as isr
from isrframe.constants import ALPHA, GEV2_NB
from tests.reference import tanh_sinh
from tests.setups import peak, planned

ILC_350 = "circe:a0=0.58875,a1=0.50027,a2=18.594,a3=-0.6338"
KINDS = ("circe", "crystal-ball", "histogram", "collisions", "singular")


def top_pair(energy, mass=172.0, width=1.33, coupling=0.14):
    """The top threshold at leading order with photon exchange alone, in pb, from the Coulomb Green function."""
    c, v = 4 * coupling / 3, np.sqrt((energy - 2 * mass + 1j * width) / mass)
    green = mass**2 / (4 * np.pi) * (1j * v - c * (np.log(-1j * v) + special.psi(1 - 1j * c / (2 * v))))
    return 1e3 * GEV2_NB * 4 * np.pi * ALPHA**2 / (3 * energy**2) * 8 * np.pi / mass**2 * green.imag


class Singular(isr.Spectrum):
    """Beta-distributed about a place below the nominal energy: singular at one or both ends."""

    def __init__(self, low, high, a, b):
        self.low, self.high, self.a, self.b = low, high, a, b

    def support(self):
        return self.low, self.high

    def density(self, t):
        norm = special.beta(self.a, self.b) * (self.high - self.low) ** (self.a + self.b - 1)
        return (t - self.low) ** (self.a - 1) * (self.high - t) ** (self.b - 1) / norm


def _power_rule(power, cuts):
    """A rule for z^(power − 1)·dz between ascending cuts."""
    nodes, weights = tanh_sinh(np.unique(cuts) ** power, 0.11)
    return nodes ** (1 / power), weights / power


def _circe_rule(a0, a2, a3, marks):
    power, a1 = a3 + 1, (1 - a0) / special.beta(a2 + 1, a3 + 1)
    z, weights = _power_rule(power, np.r_[0, 1e-9, 1e-5, 1e-3, 0.01, 0.05, 1 - (1 + marks[marks < 0]) ** 2])

    def both(z):  # 1 − x₁ = z·u
        return quad(lambda u: (1 - z * u) ** -power, 0, 1, weight="alg", wvar=(a3, a3), epsabs=0, epsrel=1e-10)[0]

    shares = weights * (1 - z) ** a2 * (2 * a0 * a1 + a1**2 * z**power * np.array([both(one) for one in z]))
    return np.append(0, np.sqrt(1 - z) - 1), np.append(a0**2, shares)


def _singular_rule(spectrum, marks):
    low, high, a, b = spectrum.low, spectrum.high, spectrum.a, spectrum.b
    inside = (marks - low) / (high - low)
    lower, lower_weights = _power_rule(a, np.r_[0, 1e-4, inside, 1].clip(0, 0.5))
    upper, upper_weights = _power_rule(b, np.r_[0, 1e-4, 1 - inside, 1].clip(0, 0.5))
    shares = np.append(lower_weights * (1 - lower) ** (b - 1), upper_weights * (1 - upper) ** (a - 1))
    return low + (high - low) * np.append(lower, 1 - upper), shares / special.beta(a, b)


def random_spectrum(kind, random):
    """Return a smearing, and a function from an energy and the t of V's features to a rule in t."""
    if kind == "circe":
        a0, a2, a3 = random.uniform(0.2, 0.8), 10 ** random.uniform(0.5, 2.3), random.uniform(-0.85, -0.2)
        return f"circe:a0={a0},a2={a2},a3={a3}", lambda _, marks: _circe_rule(a0, a2, a3, marks)
    if kind == "crystal-ball":
        alpha, n, width = random.uniform(0.4, 3), 1 + 10 ** random.uniform(-1, 1), 10 ** random.uniform(-3.5, -2)

        def rule(energy, marks):
            own = np.r_[-alpha, np.arange(-3, 10, 3), -(4.0 ** np.arange(1, 8))] * width / energy
            t, weights = tanh_sinh(np.unique(np.append(own, marks).clip(marks.min(), 9 * width / energy)), 0.11)
            return t, weights * stats.crystalball.pdf(t, alpha, n, scale=width / energy)

        return f"crystal-ball:alpha={alpha},n={n},width={width}", rule
    if kind == "histogram":
        edges = np.sort(np.append(-(10 ** random.uniform(-4, -1, 8)), random.uniform(0, 0.003, 2)))
        contents = random.uniform(0, 1, 9) * (random.random(9) < 0.8) + np.eye(9)[7]

        def rule(_, marks):
            t, weights = tanh_sinh(np.unique(np.append(edges, marks).clip(edges[0], edges[-1])), 0.11)
            return t, weights * (contents / contents.sum() / np.diff(edges))[(edges.searchsorted(t) - 1).clip(0, 8)]

        return isr.HistogramSpectrum(250 * (1 + edges), contents, 250), rule
    if kind == "collisions":
        t, weights = random.normal(0, 0.001, 300) - 0.1 * random.random(300) ** 6, random.uniform(0.5, 1, 300)
        return isr.CollisionSpectrum(350 * (1 + t), 350, weights), lambda *_: (t, weights / weights.sum())
    spectrum = Singular(-random.uniform(0.01, 0.1), random.uniform(-0.001, 0.002), *random.uniform(0.35, 2, 2))
    return spectrum, lambda _, marks: _singular_rule(spectrum, marks)


class Case(NamedTuple):
    problem: isr.Problem
    born: object
    peaks: list
    expected: np.ndarray


def random_case(kind, seed):
    """A narrow peak on a step or a root at the threshold; with or without a spread and a cut on the radiation."""
    random = np.random.default_rng([KINDS.index(kind), seed])
    smearing, rule = random_spectrum(kind, random)
    threshold, mass, width = 3.0, random.uniform(3.01, 3.3), 10 ** random.uniform(-4, -1.3)
    onset, level = random.choice([0, 0.5]), 10 ** random.uniform(-3, 0)
    spread, cut = 10 ** random.uniform(-3.7, -2.2) * (seed % 2), random.uniform(0.01, 0.1) if seed % 3 == 2 else None
    energy = np.sort([3.01, mass + width * random.normal(), random.uniform(mass, 3.5)]).clip(min=3.005)
    efficiency = cut and isr.RadiationCut(cut)

    def born(e):
        return level * np.abs(e - threshold) ** onset + peak(mass, width)(e)

    peaks = [(mass, width)]
    steps = np.array([0, 1, -1, 4, -4, 30, -30, 300])
    features = np.r_[mass + np.hypot(width, spread) * steps, threshold + spread * np.arange(-9, 10, 3)]
    features = np.r_[features, features / np.sqrt(1 - (cut or 0)), threshold + 0.001022, mass + 0.001022]
    expected = []
    for nominal in energy:
        t, shares = rule(nominal, features.clip(min=threshold - 9 * spread) / nominal - 1)
        expected.append(shares @ _visible(born, peaks, nominal * (1 + t), spread, efficiency))
    return Case(
        planned(energy, threshold, spread, smearing=smearing, efficiency=efficiency), born, peaks, np.array(expected)
    )


def _visible(born, peaks, energy, spread, efficiency):
    """The response itself, since a Problem refuses points far below its threshold."""
    response = planned([3.2], 3.0, spread, efficiency=efficiency).equation.response
    many = replace(response, energy=energy, spread=np.full(energy.size, spread), point=np.zeros(energy.size, dtype=int))
    return many.fold(born, peaks)[0]
