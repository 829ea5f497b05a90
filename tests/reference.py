"""Slow, obvious twins of the fast numerics. They share no quadrature with the package."""

from itertools import pairwise

import numpy as np
from scipy.integrate import quad

ALPHA, M_E = 1 / 137.035999084, 0.51099895e-3
A = ALPHA / np.pi


def kuraev_fadin(x, s):
    """The paper's formula, term by term."""
    log_s = np.log(s / M_E**2)
    beta = 2 * A * (log_s - 1)
    delta = 1 + A * (np.pi**2 / 3 - 0.5) + 0.75 * beta - beta**2 / 24 * (log_s / 3 + 2 * np.pi**2 - 37 / 4)
    log_x, log_z = np.log(x), np.log(1 - x)
    photons = delta * beta * x ** (beta - 1) - beta * (1 - x / 2)
    photons += beta**2 / 8 * (-4 * (2 - x) * log_x - (1 + 3 * (1 - x) ** 2) * log_z / x - 6 + x)
    above, log_pair = np.maximum(x - 4 * M_E / np.sqrt(s), 0), log_s + 2 * log_x - 5 / 3
    pairs = above**beta / (6 * x) * log_pair**2 * (2 - 2 * x + x * x + beta / 3 * log_pair)
    pairs += log_s**2 / 2 * (2 / 3 * (1 - (1 - x) ** 3) / (1 - x) + (2 - x) * log_z + x / 2)
    return photons + A**2 * pairs * (above > 0)


def quad_visible(born, energy, low, high=None):
    """∫ F·born dx by `quad`, over energies after radiation from `low` to `high` (by default the energy itself)."""
    s = energy**2
    start, end = (0.0 if high is None else max(1 - high**2 / s, 0.0)), 1 - low**2 / s
    beta = 2 * A * (np.log(s / M_E**2) - 1)

    def integrand(t):  # x = t^(1/β) flattens the singularity
        x = max(t ** (1 / beta), 1e-200)
        return kuraev_fadin(x, s) * born(energy * np.sqrt(1 - x)) * x ** (1 - beta) / beta

    cuts = sorted({start, end, min(max(4 * M_E / energy, start), end)})
    return sum(quad(integrand, a**beta, b**beta, epsabs=0, epsrel=1e-9, limit=200)[0] for a, b in pairwise(cuts))


def tanh_sinh(cuts, step=0.08):
    """Nodes and weights on every interval; the rule does not mind what happens at an interval's ends."""
    t = np.arange(-3, 3.01, step)
    u = np.pi / 2 * np.sinh(t)
    width = np.diff(cuts)[:, None]
    return (cuts[:-1, None] + width / (1 + np.exp(-2 * u))).ravel(), (
        width * step * np.pi / 4 * np.cosh(t) / np.cosh(u) ** 2
    ).ravel()


def _crowded(features):
    """Energies that close in on each (position, width) from both sides."""
    steps = np.append(0, 4.0 ** np.arange(14)) / 2
    return np.array([mass + sign * width * step for mass, width in features for step in steps for sign in (1, -1)])


def brute_visible(born, energy, threshold, kernel, features=(), spread=0.0, efficiency=None, x_edges=lambda energy: ()):
    """The double integral as it is written: over the collision energy outside, and over ln x inside.

    `features` are the (position, width) of born's peaks and kinks; `x_edges(energy)` the efficiency's steps.
    """
    marks = np.unique(np.append(_crowded(features), threshold * 2.0 ** np.arange(12)))

    def sharp(e):
        if e <= threshold * (1 + 1e-15):
            return 0.0
        top = (e - threshold) * (e + threshold) / e**2
        tiny = min(1e-14, top * 1e-6)
        cuts = np.r_[(e - marks) * (e + marks) / e**2, 4 * M_E / e, x_edges(e), tiny * 100.0 ** np.arange(8)]
        logs, weights = tanh_sinh(np.log(np.unique(cuts.clip(tiny, top))))
        x = np.append(tiny / 2, np.exp(logs))
        weights = np.append(kernel.soft_integral(tiny, e * e), weights * x[1:] * kernel.density(x[1:], e * e))
        after = np.maximum(e * np.sqrt(1 - x), np.nextafter(threshold, np.inf))
        return weights @ (born(after) * (1.0 if efficiency is None else efficiency(x, e)))

    if not spread:
        return sharp(energy)
    sharp_ones = np.append(_crowded([(mass, width) for mass, width in features if width < spread]), threshold)
    cuts = [energy + spread * np.arange(-9, 9.1, 1.5), sharp_ones]
    for edge in range(len(x_edges(energy))):  # where each step of the efficiency passes over a feature
        image = sharp_ones
        for _ in range(30):
            image = sharp_ones / np.sqrt(1 - np.array([min(x_edges(max(e, threshold))[edge], 0.999) for e in image]))
        cuts.append(image)
    low = max(energy - 9 * spread, threshold)
    nodes, weights = tanh_sinh(np.unique(np.concatenate(cuts).clip(low, energy + 9 * spread)), 0.125)
    gauss = np.exp(-(((nodes - energy) / spread) ** 2) / 2) / (spread * np.sqrt(2 * np.pi))
    return (weights * gauss) @ np.array([sharp(e) for e in nodes])
