"""How `printed` and `saved` were made: run with release 1 (commit 27d3a2c) installed, and with no other release."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import isrframe as isr

HERE = Path(__file__).parent
PROGRAMS = ("methods", "studies", "plugins", "commands", "files")


def run(program, folder):
    """Return what a program prints."""
    command = [sys.executable, str(HERE / "programs" / f"{program}.py")]
    done = subprocess.run(
        command, cwd=folder, capture_output=True, encoding="utf-8", env=os.environ | {"PYTHONUTF8": "1"}
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def save_results():
    sys.path.insert(0, str(HERE / "programs"))
    from common import PHI, POLARIZATION, THRESHOLD, problem, scan

    from plugins import Ridge

    seasons = isr.Problem(isr.Scan.combine([scan(), scan(1.0)], [0.02, 0.03]), THRESHOLD)
    for name, solution in {
        "naive": problem().solve(),
        "tikhonov": problem().solve("tikhonov:strength=2e-8"),
        "tsvd": problem().solve("tsvd:rank=10"),
        "iterative": problem().solve(isr.Iterative(start=PHI, steps=3)),
        "iterative_model": problem().solve(isr.Iterative(model=PHI)),
        "fit": problem().solve(isr.ModelFit(PHI, fixed=["width"], minos=True)),
        "plugin": problem().solve(Ridge()),
        "bare_budget_of_seasons": isr.error_budget(seasons, normalization=0.01).solution.to_bare(POLARIZATION),
    }.items():
        isr.write(solution, HERE / "saved" / f"{name}.json")


if __name__ == "__main__":
    if isr.__version__ != "1.0.0":
        sys.exit(f"This is isrframe {isr.__version__}. The records are release 1's, and are never rewritten.")
    save_results()
    for program in PROGRAMS:
        with tempfile.TemporaryDirectory() as folder:
            (HERE / "printed" / f"{program}.txt").write_text(run(program, folder), encoding="utf-8")
