"""Known truths on real and on random grids, and the published scans: what the methods are judged on."""

import json
from dataclasses import dataclass

import numpy as np

import isrframe as isr

# The threshold and the spread that each header gives, and any cut on the mass.
SCANS = {
    "cmd3_kskl": (0.99522, 0.00035, None),
    "snd_etapipi": (0.827, 0, None),
    "snd_pipi": (0.27914, 0, None),
    "snd_omegaetapi0": (1.4655, 0, None),
    "bes3_pipijpsi": (3.376, 0, 3.72),
    "bes3_pi0pi0jpsi": (3.3669, 0, None),
    "bes3_pipihc": (3.8045, 0.0016, None),
    "bes3_ppbar_3770": (1.8765, 0, None),
    "bes3_ppbarpi0": (2.0115, 0, None),
    "babar_belle_bb": (10.5585, 0, None),
    "lep_z": (9.1, 0, None),
}


def published_scan(data, name, **components):
    """Return the problem, and the experiment's own Born cross section with its error."""
    path, (threshold, spread, cut) = data / f"scans/{name}.csv", SCANS[name]
    header, *rows = (line.split(",") for line in path.read_text().splitlines() if line[0] != "#")
    first = next(k for k, title in enumerate(header) if title.startswith("published"))
    born, error = np.array(rows, dtype=float).T[first : first + 2]
    components = {"efficiency": cut and isr.MassCut(cut)} | components
    return isr.Problem(isr.read_scan(path, spread=spread), threshold, **components), born, error


def against_published(problem, born, error, method="naive"):
    """Return the rms and the largest difference in published errors, and the median ratio of the errors."""
    ours = problem.solve(method).at_points()
    pulls = (ours.born - born) / error
    return np.sqrt(np.mean(pulls**2)), np.abs(pulls).max(), np.median(ours.error / error)


@dataclass(frozen=True)
class Resonant:
    """A threshold factor times the square of a falling continuum plus resonances (mass, width, height, phase)."""

    threshold: float
    power: float
    scale: float
    continuum: float
    fall: float
    resonances: list

    def __call__(self, energy):
        above = np.maximum(energy - self.threshold, 0)
        amplitude = self.continuum * (self.threshold / energy) ** self.fall + 0j
        for mass, width, height, phase in self.resonances:
            amplitude += height * np.exp(1j * phase) * mass * width / (mass**2 - energy**2 - 1j * mass * width)
        return (above / (above + self.scale)) ** self.power * np.abs(amplitude) ** 2

    @property
    def structure(self):
        return [(mass, width) for mass, width, _, _ in self.resonances]


def reference_cases(data):
    """Yield each case's name, its problem without noise, its truth, and the figures of earlier methods."""
    for name, case in json.loads((data / "reference/closure.json").read_text())["cases"].items():
        truth = Resonant(case["threshold"], **case["truth"])
        plan = isr.Scan(
            case["energy"], np.ones(len(case["energy"])), case["error"], spread=case["spread"], unit=case["unit"]
        )
        problem = isr.Problem(plan, case["threshold"], efficiency=case["mass_cut"] and isr.MassCut(case["mass_cut"]))
        yield name, problem.replace(scan=plan.replace(visible=problem.fold(truth))), truth, case


def random_case(seed):
    """Return a problem without noise and its truth: up to four resonances, which the uneven grid mostly resolves."""
    random = np.random.default_rng(seed)
    count, threshold = int(random.integers(10, 50)), random.uniform(0.8, 10)
    span = threshold * 10 ** random.uniform(-1.5, -0.3)
    first = threshold + span * 10 ** random.uniform(-1.5, 0.4)
    gaps = np.exp(random.uniform(0, 0.8) * random.normal(size=count - 1))
    gaps[random.integers(count - 1)] *= random.choice([1, 1, 4, 8])
    energy = first + span * np.append(0, gaps.cumsum()) / gaps.sum()
    resonances = [
        (
            first + span * random.uniform(-0.1, 1),
            span / count * 10 ** random.uniform(0.3, 1.1),
            10 ** random.uniform(-0.4, 0.8),
            random.uniform(-np.pi, np.pi),
        )
        for _ in range(random.integers(1, 5))
    ]
    power, scale = random.choice([0.5, 1, 1.5, 2, 3, 5]), (first - threshold) * 10 ** random.uniform(-1, 0.5)
    truth = Resonant(threshold, power, scale, 1.0, random.uniform(0, 4), resonances)
    plan = isr.Scan(energy, np.ones(count), 1.0, spread=random.choice([0, 0, 0.1 * span / count]))
    visible = isr.Problem(plan, threshold).fold(truth)
    # Counting errors from luminosities that differ by point, with a little background.
    precision = 10 ** random.uniform(-1.8, -0.7) * np.exp(0.5 * random.normal(size=count))
    error = precision * np.sqrt(np.median(visible) * (visible + 0.2 * np.median(visible)))
    return isr.Problem(plan.replace(visible=visible, error=error), threshold), truth
