"""How `printed` and `saved` were made: run with release 1 (commit 27d3a2c) installed, and with no other release."""

from pathlib import Path

import isrframe as isr
from tests.recorded import record

HERE = Path(__file__).parent
PROGRAMS = ("methods", "studies", "plugins", "commands", "files")


def results():
    from common import PHI, POLARIZATION, THRESHOLD, problem, scan

    from plugins import Ridge

    seasons = isr.Problem(isr.Scan.combine([scan(), scan(1.0)], [0.02, 0.03]), THRESHOLD)
    return {
        "naive": problem().solve(),
        "tikhonov": problem().solve("tikhonov:strength=2e-8"),
        "tsvd": problem().solve("tsvd:rank=10"),
        "iterative": problem().solve(isr.Iterative(start=PHI, steps=3)),
        "iterative_model": problem().solve(isr.Iterative(model=PHI)),
        "fit": problem().solve(isr.ModelFit(PHI, fixed=["width"], minos=True)),
        "plugin": problem().solve(Ridge()),
        "bare_budget_of_seasons": isr.error_budget(seasons, normalization=0.01).solution.to_bare(POLARIZATION),
    }


if __name__ == "__main__":
    record(HERE, "1.0.0", PROGRAMS, results)
