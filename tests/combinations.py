"""Every solver with every cut, spectrum, background, season and polarization: `python -m tests.combinations`.

A case is solved without noise, and each figure that a paper would print is compared with the truth. Its errors are
compared with refits of counts, luminosities and backgrounds that are shifted as the experiment's would be.
"""

import sys
import warnings
from itertools import product
from typing import NamedTuple

import numpy as np

import isrframe as isr
from isrframe.problem import recorded

THRESHOLD, ENERGY, SEASON_ERRORS, LEVEL = 1.2, np.linspace(1.25, 1.8, 23), (0.02, 0.03), 0.05
BELOW = np.array([1.1, 1.15])


def truth(energy, height=3.0, mass=1.55):
    return (energy - THRESHOLD) / (energy - 1.0) * (1 + height / (1 + ((energy - mass) / 0.12) ** 2))


SOLVERS = {
    "naive": "naive",
    "adaptive": "adaptive",
    "tikhonov": "tikhonov:strength=coverage",
    "tsvd": "tsvd",
    "iterative": "iterative",
    "refitted": isr.Iterative(model=truth),
    "fit": isr.ModelFit(truth),
}
CUTS = {
    "none": None,
    "mass": isr.MassCut(1.23),
    "radiation": isr.RadiationCut(0.1),
    "energy": isr.EnergyCut(0.05),
    "detector": isr.MassCut(1.23) * (lambda x, energy: 0.3 * (1 - x)),
}
SPECTRA = {
    "gaussian": "gaussian",
    "circe": "circe:a0=0.6,a2=30,a3=-0.63",
    "crystal-ball": "crystal-ball:alpha=1,n=3",
    "histogram": isr.HistogramSpectrum([0.97, 0.995, 1.002], [1, 3], 1),
}
BACKGROUNDS = ("none", "known", "below", "fitted")


class Case(NamedTuple):
    solver: str
    cut: str
    spectrum: str
    background: str
    seasons: bool
    bare: bool


def every_case():
    cases = map(Case._make, product(SOLVERS, CUTS, SPECTRA, BACKGROUNDS, (False, True), (False, True)))
    return [case for case in cases if case.background != "fitted" or case.solver == "fit"]


class Experiment:
    """The counts of a case, and its analysis."""

    def __init__(self, case):
        self.case, self.beam = case, {"smearing": SPECTRA[case.spectrum], "efficiency": CUTS[case.cut]}
        self.seasons = [ENERGY[::2], ENERGY[1::2]] if case.seasons else [ENERGY]
        self.energy = np.concatenate(self.seasons)
        self.level = LEVEL * (case.background != "none")
        self.method = isr.ModelFit(truth, free="background") if case.background == "fitted" else SOLVERS[case.solver]
        self.signal = self.folded(**self.beam)
        self.exposure = 3000 / self.signal.max()

    def folded(self, **beam):
        return isr.Problem(isr.Scan(self.energy, self.energy, 1, spread=0.002), THRESHOLD, **beam).fold(truth, [])

    def scan(self, random=None):
        """Return the expected scan, or with a generator one whose counts and luminosities fluctuate."""
        scans, signals = [], np.split(self.signal, [len(self.seasons[0])])
        for energy, signal, error in zip(self.seasons, signals, SEASON_ERRORS, strict=False):
            if self.case.background == "below":
                energy, signal = np.append(BELOW, energy), np.append(0 * BELOW, signal)
            scale = random.normal(1, error) if random and self.case.seasons else 1
            events = (scale * signal + self.level) * self.exposure
            known = self.level * self.exposure * (self.case.background == "known")
            counts = random.poisson(events) if random else events
            scan = isr.Scan.from_counts(energy, counts, self.exposure, background=known, spread=0.002)
            scans.append(scan.above(THRESHOLD, background=self.case.background == "below"))
        return isr.Scan.combine(scans, SEASON_ERRORS) if self.case.seasons else scans[0]

    def finished(self, solution):
        return solution.to_bare() if self.case.bare else solution

    def true(self, energy):
        return truth(energy) / (isr.vacuum_polarization()(energy) if self.case.bare else 1)


def findings(case, toys=0, folder=None):
    """Return the solution's notes, and how far each figure is off."""
    experiment = Experiment(case)
    problem = isr.Problem(experiment.scan(), THRESHOLD, **experiment.beam)
    solution = experiment.finished(problem.solve(experiment.method))
    table, true = solution.per_point(), experiment.true(experiment.energy)
    mass_cut = CUTS["mass"] if case.cut in ("mass", "detector") else None
    isr_factor = experiment.folded(smearing=SPECTRA[case.spectrum], efficiency=mass_cut) / truth(experiment.energy)
    product_of_row = (table.events - table.background) / (table.luminosity * table.efficiency * table.isr_factor)
    relative = table.statistical / true
    found = {
        "values": np.abs((solution.born - experiment.true(solution.energy)) / solution.error).max(),
        "table": np.abs((table.born - true) / table.error).max(),
        "1 + delta": np.abs((table.isr_factor / isr_factor - 1) / relative).max(),
        "row": np.abs(product_of_row / table.polarization / table.born - 1).max(),
    }
    if folder is not None:
        isr.write(solution, folder / "saved.json")
        saved = isr.read_solution(folder / "saved.json").per_point()
        found["saved"] = np.abs(np.array([saved.born / table.born, saved.error / table.error]) - 1).max()
    if toys:
        random, solver = np.random.default_rng(0), isr.create("solvers", experiment.method)
        solver = solver.for_toys(solution)
        solved = [
            recorded(problem, solver(problem.equation.with_scan(experiment.scan(random))), solver) for _ in range(toys)
        ]
        tables = [experiment.finished(one).per_point() for one in solved]
        pulls = np.array([(one.born - true) / one.error for one in tables])
        found |= {"pull mean": np.abs(pulls.mean(axis=0)).max(), "pull rms": np.sqrt(np.mean(pulls**2))}
    return {note.code for note in table.notes}, found


if __name__ == "__main__":
    warnings.simplefilter("ignore", isr.ISRFrameWarning)
    first, step, toys = map(int, sys.argv[1:] or (0, 1, 0))
    cases = every_case()
    for number in np.random.default_rng(0).permutation(len(cases))[first::step]:
        codes, found = findings(cases[number], toys)
        print(*cases[number], "|", *(f"{name} {value:.2g}," for name, value in found.items()), "|", *codes, flush=True)
