"""Prints the tables of docs/performance.md: `make benchmark`, or `python -m tests.benchmarks [SECTION…]`."""

import json
import os
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import isrframe as isr
from isrframe.cli.workers import executor_for
from tests import real_fits
from tests.benchmarks import cases, search
from tests.benchmarks.release import against_release
from tests.benchmarks.timing import alone, best, command_alone, shown
from tests.combining import cases as pions


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def head(*cells):
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def matrix():
    head(
        "case",
        "isrframe",
        "matrix alone",
        "floor",
        "matrix / floor",
        "`quad` / isrframe",
        "ISRSolver",
    )
    for points, spread, interpolator, theirs in cases.MATRIX_CASES:
        new = partial(cases.problem, cases.scan(points, spread), interpolator)
        quad, factor = cases.quad_sample(points)
        whole, alone_, floor = best(
            lambda new=new: new().solve().covariance, lambda new=new: new().matrix, cases.floor(points), seconds=6
        )
        name = cases.matrix_name(points, spread, interpolator)
        ratios = f"{alone_ / floor:.1f}", f"{factor * best(quad, seconds=0.5)[0] / whole:.0f}"
        row(name, shown(whole), shown(alone_), shown(floor), *ratios, shown(theirs))


def methods():
    head("task", "time", "over the floor at 200 points")
    tasks = cases.method_tasks() | cases.fit_tasks() | cases.plan_tasks()
    (floor,) = best(cases.floor(200), seconds=1)
    for name, task in tasks.items():
        (seconds,) = best(task)
        row(name, shown(seconds), float(f"{seconds / floor:.2g}"))


def adaptive():
    head("adaptive method, from a new Problem", "time", "over the naive method", "peak memory")
    for points in (35, 200, 1000):
        scan = cases.uneven_scan(points)
        tasks = [
            lambda name=name, scan=scan: isr.Problem(scan, cases.THRESHOLD).solve(name)
            for name in ("adaptive", "naive")
        ]
        seconds, naive = best(*tasks, least=2)
        _, peak = alone("", f"isr.Problem(uneven_scan({points}), THRESHOLD).solve('adaptive')")
        row(f"{points} uneven points", shown(seconds), f"{seconds / naive:.0f}", f"{peak:.0f} MB")


def known():
    head("adaptive method on 40 points, with known", "time", "over a scan of 340 points")
    for name, pair in cases.known_tasks().items():
        ours, plain = best(*pair, seconds=6)
        row(name, shown(ours), f"{ours / plain:.2f}")


def combination():
    head("combination", "time", "over the adaptive method on 340 points")
    sets = pions.published_sets(real_fits.DATA)
    whole = cases.known_tasks()["300 points"][1]
    ours, plain = best(partial(isr.combine, sets, pions.THRESHOLD), whole, seconds=8)
    row(f"five sets of π⁺π⁻, {sum(map(len, sets))} values", shown(ours), f"{ours / plain:.1f}")


def spectra():
    head("under a spectrum, from a new Problem", "time", "over a Gaussian spread alone")
    for name, (task, smearing) in cases.spectrum_tasks().items():
        ours, gaussian = best(partial(task, smearing), partial(task, "gaussian"))
        row(name, shown(ours), f"{ours / gaussian:.1f}")


def files():
    head("a JSON result of 1000 points", "time", "over Python's json on its covariance alone")
    solution = cases.problem(cases.scan(1000)).solve()
    text = json.dumps(solution.covariance.tolist())
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "born.json")
        tasks = {
            "writing": (partial(isr.write, solution, path), lambda: json.dumps(solution.covariance.tolist())),
            "reading": (partial(isr.read_solution, path), partial(json.loads, text)),
        }
        for name, pair in tasks.items():
            ours, plain = best(*pair)
            row(name, shown(ours), f"{ours / plain:.2f}")


def processes():
    head("whole process", "time", "ratio")
    with tempfile.TemporaryDirectory() as folder:
        isr.write(cases.scan(50), Path(folder, "scan.csv"))
        # With compiled bytecode, as after any installation.
        cached = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder}
        isr.write(cases.scan(50), Path(folder, "scan.root"))
        commands = [
            ["-m", "isrframe", "solve", "scan.root", "--threshold", "0.827", "-o", "born.root"],
            ["-m", "isrframe", "solve", "scan.csv", "--threshold", "0.827", "-o", "born.json"],
            ["-c", "import numpy"],
            ["-c", "import uproot"],
        ]
        runs = [
            partial(subprocess.run, [sys.executable, *words], cwd=folder, env=cached, capture_output=True, check=True)
            for words in commands
        ]
        with_root, ours, numpy, uproot = best(*runs, seconds=12)
    row("`isrframe solve`, 50 points", shown(ours), f"{ours / numpy:.1f} times a bare `import numpy`")
    row("the same from ROOT to ROOT", shown(with_root), f"{with_root / uproot:.1f} times a bare `import uproot`")

    def fit_toys(workers):
        with executor_for(workers, None) as executor:
            isr.toys(
                isr.Problem(cases.resonance(), 0.99522), isr.ModelFit("breit-wigner"), n=2000, seed=1, executor=executor
            )

    one, two = best(partial(fit_toys, 1), partial(fit_toys, 2), seconds=0, least=4)
    row("2000 fit toys on two workers, with their start", shown(two), f"{one / two:.2f} times as fast as on one")


def hepdata():
    head("whole `isrframe solve`, 500 points", "CPU time", "peak memory")
    with tempfile.TemporaryDirectory() as folder:
        isr.write(cases.scan(500), scan := Path(folder, "scan.csv"))
        for name in ("born.csv", "hepdata.zip", "hepdata.yaml"):
            words = ["solve", str(scan), "--threshold", "0.827", "-o", str(Path(folder, name))]
            seconds, peak = min(command_alone(words) for _ in range(3))
            row(f"`-o {name}`", shown(seconds), f"{peak:.0f} MB")


def release():
    head("task", "release 2", "now", "now / release 2", "ISRSolver / now")
    for name, then, now in against_release("simulated"):
        lead = cases.RELEASE_2_OVER_ISRSOLVER.get(name)
        row(name, shown(then), shown(now), f"{now / then:.2f}", f"{lead * then / now:.0f}" if lead else "")


def real():
    head("real scan, from a new Problem", "release 2", "now", "times as fast")
    for name, then, now in against_release("real"):
        row(name, shown(then), shown(now), f"{then / now:.1f}")


def misses():
    head("50 toys of", "misses", "largest excess in χ²")
    for name, case in search.CASES.items():
        excesses = list(search.excesses(case, 50))
        row(name, sum(excess > search.MISSED for excess in excesses), f"{max(excesses):.2f}")


def memory():
    head("in a new process", "time", "peak memory", "beyond the start, in matrices")
    _, start = alone("", "problem(scan(3)).solve()")
    for points, spread, interpolator in [
        (200, 0, "linear"),
        (1000, 0, "linear"),
        (2000, 0, "linear"),
        (5000, 0, "linear"),
        (2000, 5e-5, "cubic"),
        (5000, 5e-5, "cubic"),
    ]:
        seconds, peak = alone(
            f"data = scan({points}, {spread}); problem(scan(3)).solve()", f"problem(data, {interpolator!r}).solve()"
        )
        name = f"{points} points" + ", cubic with spread" * bool(spread)
        row(name, shown(seconds), f"{peak:.0f} MB", f"{(peak - start) * 2**20 / (8 * points**2):.1f}")
    for name, statement in (
        ("a million naive toys, 200 points", "isr.toys(problem(scan(200)), n=10**6, seed=1)"),
        (
            "efficiency from a million events at each of 20 points",
            "isr.efficiency_from_events([1.3] * 20, events(20, 10**6))",
        ),
        ("the same at 2 points", "isr.efficiency_from_events([1.3] * 2, events(2, 10**6))"),
    ):
        seconds, peak = alone("", statement)
        row(name, shown(seconds), f"{peak:.0f} MB", "")


if __name__ == "__main__":
    warnings.simplefilter("ignore", isr.ISRFrameWarning)
    usual = [
        matrix,
        methods,
        adaptive,
        known,
        spectra,
        files,
        processes,
        hepdata,
        release,
        *[real, combination] * real_fits.DATA.is_dir(),
        memory,
    ]
    for section in [one for one in (*usual, misses) if one.__name__ in sys.argv[1:]] or usual:
        section()
