"""What a type checker makes of a user's script."""

import os
import re
import subprocess
import sys

import pytest

from tests.conftest import ROOT

SCRIPT = """
import numpy as np
import isrframe as isr
from isrframe_radiators import BonneauMartin


class Mine(isr.Solver):
    def solve(self, equation: isr.Equation) -> isr.Solution:
        inverse = np.linalg.inv(equation.matrix)
        return equation.solution(inverse @ equation.scan.visible, inverse, method="mine")


def falling(energy: isr.Array, scale: float = 1.0) -> isr.Array:
    return scale / energy


scan = isr.Scan([1.1, 1.2], [1.0, 2.0], 0.1)
problem = isr.Problem(scan, 1.0, kernel=BonneauMartin(), efficiency=0.5)
fit = problem.solve(isr.ModelFit(falling, minos=True))
lower: float = fit.minos["scale"][0]
chi2: float = fit.solutions[0]["chi2"]
strength: float = problem.solve(isr.Tikhonov()).strength
converged: bool = problem.solve(isr.Iterative()).with_added(np.eye(2)).converged
print(problem.solve().matrix, problem.solve("tsvd").notes[0].code, problem.solve(Mine()).born, fit.model(1.1))
print(isr.toys(problem, Mine(), falling).coverage, isr.compare(problem, ["naive", Mine()], "z").bias)

problem.solve(BonneauMartin())  # wrong
isr.toys(problem, BonneauMartin())  # wrong
isr.Problem(scan, 1.0, kernel=isr.Tikhonov())  # wrong
problem.replace(kernal="yfs-third-order")  # wrong
scan.replace(errors=0.2)  # wrong
print(fit.minoss)  # wrong
print(fit.strength)  # wrong
print(fit.solutions[0]["chisq"])  # wrong
text: str = problem.solve(isr.TSVD()).rank  # wrong
"""


@pytest.mark.slow
def test_mypy_finds_every_mistake_and_nothing_else(here):
    (here / "script.py").write_text(SCRIPT)
    paths = os.pathsep.join([str(ROOT), str(ROOT / "plugins")])
    command = [sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent", "script.py"]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"MYPYPATH": paths})
    wrong = {number for number, line in enumerate(SCRIPT.splitlines(), 1) if line.endswith("# wrong")}
    assert set(map(int, re.findall(r"^script\.py:(\d+): error", done.stdout, re.MULTILINE))) == wrong, done.stdout
