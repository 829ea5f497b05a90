"""Three made-up experiments on π⁺π⁻. `python -m tests.combining.cases COUNT` prints the pulls of their combination."""

import sys
import warnings
from functools import cache

import numpy as np
from scipy.integrate import quad

import isrframe as isr
from isrframe.constants import GEV2_NB, MUON_MASS
from tests.known.cases import bin_means

THRESHOLD, LOW, HIGH = 0.27914, 0.6, 0.88


def truth(energy):
    """A ρ with the ω on its side, in nb. It is taken as bare."""
    s = energy**2
    rho = 0.775**2 / (0.775**2 - s - 1j * energy * 0.149)
    omega = 0.0019 * s / (0.7826**2 - s - 1j * 0.7826 * 0.0085)
    return 27 / s * np.maximum(1 - THRESHOLD**2 / s, 0) ** 1.5 * np.abs(rho * (1 + omega)) ** 2


def slow_anomaly(curve, low, high, marks=(0.775, 0.7826)):
    def kernel(s):
        return quad(lambda x: x * x * (1 - x) / (x * x + (1 - x) * s / MUON_MASS**2), 0, 1, epsabs=0, epsrel=1e-10)[0]

    marks = [mark for mark in marks if low < mark < high]
    integral = quad(lambda e: 2 * e * kernel(e * e) * curve(e), low, high, points=marks or None, epsrel=1e-9, limit=200)
    return integral[0] / GEV2_NB / (4 * np.pi**3)


@cache
def true_anomaly():
    return slow_anomaly(truth, LOW, HIGH)


def experiments(seed, noise=True):
    """Return bins in the energy, bins in s and points, each with its own grid, precision and error of scale."""
    random = np.random.default_rng(seed)
    edges = np.arange(random.uniform(0.52, 0.58), 0.93, random.uniform(0.004, 0.012))
    squares = np.arange(random.uniform(0.3, 0.35), 0.85, random.uniform(0.01, 0.02))
    points = np.sort(np.r_[0.58, 0.9, random.uniform(0.6, 0.88, 15), random.normal(0.782, 0.01, 15)])
    means = bin_means(truth, edges), bin_means(lambda s: truth(np.sqrt(s)), squares), truth(points)
    sets = []
    for name, mean in zip("ABC", means, strict=True):
        error, scale = mean * random.uniform(0.005, 0.03), random.uniform(0.01, 0.03)
        born = mean * (1 + noise * scale * random.standard_normal()) + noise * error * random.standard_normal(mean.size)
        facts = {"name": name, "normalization": scale, "kind": "bare"}
        if name == "C":
            sets.append(isr.BornData(points, born, error, **facts))
        else:
            ends = edges if name == "A" else squares
            sets.append(isr.BornData.binned(ends[:-1], ends[1:], born, error, in_s=name == "B", **facts))
    return sets


def published_sets(folder):
    """Return the five measurements of π⁺π⁻. KLOE's table has no common error of its own, and gets 0.5 %."""
    import pandas as pd

    def read(file, name, **more):
        return isr.read_born(folder / "born" / file, kind="bare", fsr="pi+ pi-", name=name, **more)

    by_range = {"systematics": folder / "born/pipi_babar_systematics.csv", "columns": {"total_error": "error [nb]"}}
    table = pd.read_csv(folder / "born/pipi_cmd3.csv", comment="#")
    squares = isr.BornData(*table.to_numpy().T[:3], name="CMD-3", normalization=table["systematic"].to_numpy())
    return [
        read("pipi_babar.csv", "BaBar", **by_range),
        read("pipi_kloe.csv", "KLOE", normalization=0.005),
        read("pipi_besiii.csv", "BESIII", normalization=0.009),
        read("pipi_snd_2020.csv", "SND", normalization=0.008),
        squares.from_form_factor("pi+ pi-", squared=True),
    ]


def pulls(seed):
    """Return that of a_μ, those of the curve at the ω, and the codes of the notes."""
    average, near_omega = isr.combine(experiments(seed), THRESHOLD), np.linspace(0.77, 0.795, 11)
    anomaly, curve = isr.muon_anomaly(average, LOW, HIGH), average.at(near_omega)
    codes = {note.code for note in average.notes}
    return (anomaly.n - true_anomaly()) / anomaly.s, (curve.born - truth(near_omega)) / curve.error, codes


if __name__ == "__main__":
    from collections import Counter

    warnings.simplefilter("ignore")
    of_anomaly, of_curve, codes = zip(*map(pulls, range(int(sys.argv[1]))), strict=True)
    for name, found in (("a_mu", of_anomaly), ("the curve at the omega", of_curve)):
        print(f"{name}: mean pull {np.mean(found):.3f}, width {np.std(found):.3f}, worst {np.abs(found).max():.1f}")
    print(Counter(code for one in codes for code in one))
