"""How `printed` and `saved` were made: run with release 2 (commit 89928d6) installed, and with no other release."""

from pathlib import Path

import isrframe as isr
from tests.recorded import record

HERE = Path(__file__).parent
PROGRAMS = ("tables", "fits", "thresholds", "plugins", "commands", "files")


def results():
    from common import PEAK, counts, problem, scan, with_systematics

    from plugins import NonNegative

    fit, counted = isr.ModelFit(PEAK), problem(with_systematics(counts()))
    seasons = problem(isr.Scan.combine([scan(), scan(1.0)], [0.02, 0.03]))
    naive = problem().solve()
    return {
        "counts": problem(counts()).solve(),
        "counts_with_systematics": counted.solve(),
        "counts_with_efficiency": problem(counts(), efficiency=isr.MassCut(1.25)).solve(),
        "adaptive": problem().solve("adaptive"),
        "tikhonov": problem().solve("tikhonov:strength=0.05"),
        "tsvd": problem().solve("tsvd:rank=9"),
        "seasons": seasons.solve(),
        "seasons_fit": seasons.solve(fit),
        "energy_errors": problem(scan().replace(energy_error=0.001)).solve(),
        "bare": counted.solve().to_bare(),
        "bare_iterative": problem().solve(isr.Iterative(start=PEAK, steps=3)).to_bare(),
        "with_added": naive.with_added(0.02**2 * naive.born[:, None] * naive.born),
        "budget_naive": isr.error_budget(counted, normalization=0.02, luminosity=0.01).solution,
        "budget_adaptive": isr.error_budget(problem(), "adaptive", normalization=0.02).solution,
        "budget_fit": isr.error_budget(counted, fit, normalization=0.02).solution,
        "budget_bare": isr.error_budget(problem(), normalization=0.02).solution.to_bare(),
        "fit": counted.solve(isr.ModelFit(PEAK, minos=True)),
        "fit_constrained": problem().solve(isr.ModelFit(PEAK, constraints={"width": (0.21, 0.01)})),
        "fit_background": problem().solve(isr.ModelFit(PEAK, free=["background"])),
        "fit_poisson": problem(counts()).solve(isr.ModelFit(PEAK, likelihood="poisson")),
        "plugin": problem().solve(NonNegative()),
    }


if __name__ == "__main__":
    record(HERE, "2.0.0", PROGRAMS, results)
