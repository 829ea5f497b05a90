"""The same tasks under release 1 and under this tree, in two processes that take turns."""

import os
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import isrframe as isr
from tests.benchmarks import cases
from tests.benchmarks.timing import best

RELEASE = "27d3a2c"
ROOT = Path(__file__).parents[2]
TURNS = 6


def tasks():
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


def against_release():
    """Yield each task's name, and its best time under the release and now."""
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(f"git archive {RELEASE} isrframe plugins | tar -x -C {folder}", shell=True, cwd=ROOT, check=True)
        workers = [_worker(tree, folder) for tree in (Path(folder), ROOT)]
        listings = [worker.stdout.readline().strip().split(";") for worker in workers]
        assert listings[0][0] != listings[1][0], "both processes have loaded the same version"
        for name in listings[0][1:]:
            turns = [[_ask(worker, name) for worker in workers]]
            count = 2 if max(turns[0]) > 1 else TURNS
            turns += [[_ask(worker, name) for worker in workers] for _ in range(count - 1)]
            yield name, *map(min, zip(*turns, strict=True))
        for worker in workers:
            worker.communicate()


def _worker(tree, folder):
    settings = {"PYTHONPATH": os.pathsep.join(map(str, (tree, tree / "plugins", ROOT))), "PYTHONUTF8": "1"}
    settings |= {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder}  # compiled, as after any installation
    settings |= {"OPENBLAS_NUM_THREADS": "1"}  # the idle threads of one process would slow the other
    return subprocess.Popen(
        [sys.executable, "-m", "tests.benchmarks.release"],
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
    known = tasks()
    print(isr.__version__, *known, sep=";", flush=True)
    for line in sys.stdin:
        print(*best(known[line.strip()], seconds=0.3, least=2), flush=True)
