"""The same tasks under release 2 and under this tree, in two processes that take turns."""

import os
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import isrframe as isr
from tests import real_fits
from tests.benchmarks import cases
from tests.benchmarks.timing import best

RELEASE_2 = "89928d6"
ROOT = Path(__file__).parents[2]
TURNS = 6


def simulated_tasks():
    def solve(scan, interpolator):
        return cases.problem(scan, interpolator).solve().covariance

    def command():
        words = "-m isrframe solve scan.csv --threshold 0.827 -o born.json".split()  # noqa: SIM905
        subprocess.run([sys.executable, *words], capture_output=True, check=True)

    isr.write(cases.scan(50), "scan.csv")
    matrices = {
        cases.matrix_name(points, spread, interpolator): partial(solve, cases.scan(points, spread), interpolator)
        for points, spread, interpolator, _ in cases.MATRIX_CASES
    }
    return matrices | cases.method_tasks() | cases.fit_tasks() | {"`isrframe solve`, 50 points": command}


def real_tasks():
    def toys():
        isr.toys(real_fits.PHI.problem(), real_fits.PHI.fit(), n=500, seed=1)

    two, three = real_fits.H_C_TWO, real_fits.H_C_THREE
    return {
        "π⁺π⁻h_c, three resonances": three.solve,
        "the significance of the third": lambda: isr.significance(three.problem(), three.fit(), two.fit()),
        "J/ψ X, three resonances and the spread": partial(real_fits.J_PSI_X.solve, free=["spread"]),
        "500 toys of the φ in K_S K_L, with its spread": toys,
        "b b̄, three resonances and a continuum": real_fits.B_B.solve,
    }


TASKS = {"simulated": simulated_tasks, "real": real_tasks}


def against_release(tasks):
    """Yield each task's name, and its best time under the release and now."""
    with tempfile.TemporaryDirectory() as folder:
        unpack = f"git archive {RELEASE_2} isrframe plugins | tar -x -C {folder}"
        subprocess.run(unpack, shell=True, cwd=ROOT, check=True)
        workers = [_worker(tree, folder, tasks) for tree in (Path(folder), ROOT)]
        listings = [worker.stdout.readline().strip().split(";") for worker in workers]
        assert listings[0][0] != listings[1][0], "both processes have loaded the same version"
        for name in listings[0][1:]:
            turns = [[_ask(worker, name) for worker in workers]]
            count = 2 if max(turns[0]) > 1 else TURNS
            turns += [[_ask(worker, name) for worker in workers] for _ in range(count - 1)]
            yield name, *map(min, zip(*turns, strict=True))
        for worker in workers:
            worker.communicate()


def _worker(tree, folder, tasks):
    settings = {"PYTHONPATH": os.pathsep.join(map(str, (tree, tree / "plugins", ROOT))), "PYTHONUTF8": "1"}
    settings |= {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder}  # compiled, as after any installation
    settings |= {"OPENBLAS_NUM_THREADS": "1"}  # the idle threads of one process would slow the other
    return subprocess.Popen(
        [sys.executable, "-m", "tests.benchmarks.release", tasks],
        cwd=tempfile.mkdtemp(dir=folder),
        env=os.environ | settings,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        encoding="utf-8",
    )


def _ask(worker, name):
    print(name, file=worker.stdin, flush=True)
    return float(worker.stdout.readline())


if __name__ == "__main__":
    warnings.simplefilter("ignore", isr.ISRFrameWarning)
    known = TASKS[sys.argv[1]]()
    print(isr.__file__, *known, sep=";", flush=True)
    for line in sys.stdin:
        print(*best(known[line.strip()], seconds=0.3, least=1), flush=True)
