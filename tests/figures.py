"""Measures the figures of docs/validation.md: `python -m tests.figures DATA_FOLDER [SECTION…]`."""

import itertools
import json
import sys
import warnings
from pathlib import Path

import numpy as np

import isrframe as isr
from tests.closure_cases import SCANS, against_published, published_scan, random_case, reference_cases
from tests.setups import (
    ETA,
    PAPER_GRID,
    PHI,
    THREE_PI,
    THREE_PI_GRID,
    codes,
    interpolation_closure,
    paper,
    phi,
    refitted_errors,
)
from tests.studies.test_anomaly import MUON_MASS, NONE, muon_pairs
from tests.test_published import KAONS, fold_case


def worst(found, expected):
    return np.abs(np.asarray(found) / expected - 1).max()


def references(data):
    cases = json.loads((data / "reference/folds.json").read_text())["cases"]
    print(f"reference folds: {max(worst(fold_case(case, False), case['visible']) for case in cases):.1e}")
    runs, file = (
        json.loads((data / "reference/isrsolver.json").read_text())["runs"],
        data / "root/etapipi_simulated.root",
    )
    sharp = isr.Problem(isr.read_scan(f"{file}:vcs"), 0.827, interpolator="linear", smearing="none", knots="points")
    smeared = sharp.replace(smearing="factorized")
    for name, solution in {
        "linear": sharp.solve(),
        "cubic": sharp.replace(interpolator="cubic").solve(),
        "spread": smeared.solve(),
        "efficiency": sharp.replace(efficiency=isr.read_efficiency(f"{file}:efficiency")).solve(),
        "tikhonov": smeared.solve(isr.Tikhonov(0.78, "derivative-at-knots")),
        "lcurve": smeared.solve(isr.Tikhonov("l-curve", "derivative-at-knots")),
        "tsvd": sharp.solve(isr.TSVD(30)),
        "iterative": sharp.solve(isr.Iterative(steps=50)),
    }.items():
        parts = {"born", "error"} & runs[name].keys()
        print(f"ISRSolver {name}: {max(worst(getattr(solution, key), runs[name][key]) for key in parts):.1e}")
    problem, born, _ = published_scan(data, "cmd3_kskl")
    print(f"CMD-3's sixth point: {problem.solve().at_points().values[5]}")
    for model in (KAONS, "resonances:masses=0.497611/0.497611,wave=1,with_continuum=true"):
        fit = problem.solve(isr.ModelFit(model))
        print(f"  {model}: {worst(fit.born[:20], born[:20]):.2%}, chi2 {fit.chi2:.1f}/{fit.ndf}")


def scans(data):
    for name in SCANS:
        problem, born, error = published_scan(data, name)
        cells = [f"{against_published(problem.replace(interpolator='cubic'), born, error)[0]:.2f}"]
        for method in ("naive", "adaptive"):
            cells.append("{:.2f} ({:.1f}) | {:.2f}".format(*against_published(problem, born, error, method)))
        noted = [method for method in ("naive", "adaptive") if "unmeasured-range" in codes(problem.solve(method))]
        print(f"| {name} | {' | '.join(cells)} | {', '.join(noted)} |")
    print(f"adaptive, the paper's first point: {paper().solve('adaptive').born[0] / ETA(PAPER_GRID[0]) - 1:.2%}")


def summary(study):
    """Return each method's median rms, median and worst coverage, and curve rms."""
    table = study.columns()
    return np.column_stack([table[key] for key in ("median rms", "median coverage", "worst coverage", "curve rms")])


def known_truths(data):
    for name, problem, truth, case in reference_cases(data):
        rows = summary(isr.closure(problem, ["naive", "adaptive"], truth, 1000, seed=1))
        cells = [f"{rms:.2f} | {median:.0%}, {least:.0%} | {curve:.3f}" for rms, median, least, curve in rows]
        print(f"| {name} | {' | '.join(cells)} | {case['prototype']}", flush=True)


def random_truths(data):
    """The seeds below 100 served to choose the method's constants."""
    cases = map(random_case, range(1000, 1060))
    found = np.array([summary(isr.closure(case, ["naive", "adaptive"], truth, 200, seed=1)) for case, truth in cases])
    for method, figures in zip(("naive", "adaptive"), found.transpose(1, 2, 0), strict=True):
        print(
            method,
            "least, tenth, median, ninth tenth, most:",
            *np.quantile(figures, [0, 0.1, 0.5, 0.9, 1], axis=1).T.round(3),
        )


def closures(data):
    guides = [ETA.replace(mass=mass, width=width) for mass in (1.47, 1.53) for width in (0.272, 0.368)]
    solutions = [paper(0.002, interpolator=isr.Guided(guide)).solve() for guide in guides]
    print(f"guided ηππ: {max(worst(solution.born, ETA(PAPER_GRID)) for solution in solutions):.3%}")
    scans, biases, growths = (
        [isr.simulate(THREE_PI, THREE_PI_GRID, 0.41412, spread=spread, noise=False) for spread in (0.001, 0)],
        [],
        [],
    )
    for shifts, stretches in itertools.product(
        itertools.product((1e-4, -1e-4), repeat=2), itertools.product((1.03, 0.97), repeat=2)
    ):
        values = THREE_PI.values
        for name, shift, stretch in zip(("omega", "phi"), shifts, stretches, strict=True):
            values[f"{name}_mass"] += shift
            values[f"{name}_width"] *= stretch
        smeared, sharp = (
            isr.Problem(scan, 0.41412, interpolator=isr.Guided(THREE_PI.replace(**values))).solve() for scan in scans
        )
        biases.append(worst(smeared.born, THREE_PI(smeared.energy)))
        growths.append(np.median(smeared.error / smeared.born) / np.median(sharp.error / sharp.born))
    print(
        f"guided 3π: {min(biases):.2%} to {max(biases):.2%} on {smeared.born.size} knots, relative errors × "
        f"{max(growths):.2f}"
    )
    print(f"  absolute errors × {np.median(smeared.error / sharp.at(smeared.energy).error):.2f} at the same energies")
    scan = isr.simulate(muon_pairs, 2 * MUON_MASS + np.geomspace(1e-6, 250, 200), 2 * MUON_MASS, noise=False)
    anomaly = isr.muon_anomaly(isr.Problem(scan, 2 * MUON_MASS).solve().to_bare(NONE)).n
    print(f"a_mu: {worst(anomaly, (119 / 36 - np.pi**2 / 3) / (137.035999084 * np.pi) ** 2):.1e}")
    for truth, energy, threshold in ((ETA, PAPER_GRID, 0.827), (THREE_PI, THREE_PI_GRID, 0.41412)):
        for interpolator, error in itertools.product(("linear", "cubic", isr.Mixed([(0.7, 1.6)])), (0.05, 0.01)):
            runs = [
                interpolation_closure(truth, energy, threshold, interpolator, error, seed) for seed in range(100, 130)
            ]
            factors = np.concatenate([(estimate / bias)[bias > statistics / 3] for bias, estimate, statistics in runs])
            within = np.sum(np.abs(np.log(factors)) < np.log(3))
            print(f"budget {type(truth).__name__}, {interpolator}, {error:.0%}: {within} of {factors.size}")


def toys(data):
    solution, found = paper().solve(), isr.toys(paper(), "naive", ETA, 100_000, seed=1)
    bias = solution.born - found.truth
    print(f"naive: mean χ² {found.chi2_mean.mean():.3f}, errors {worst(found.error, solution.error):.2%}")
    print(
        f"  excess {np.mean(found.chi2 - found.chi2_mean):.3f}, predicted "
        f"{bias @ np.linalg.solve(solution.covariance, bias):.3f}"
    )
    for method in (isr.ModelFit(PHI), isr.Iterative(), isr.Iterative(model=PHI)):
        print(
            f"{type(method).__name__}: refits "
            f"{worst(refitted_errors(phi(1), method, 400), phi(1).solve(method).error):.2%}"
        )
    for spread, interpolator in ((0.02, "linear"), (0.002, "linear"), (0.002, "cubic")):
        problem = paper(spread, interpolator=interpolator, smearing="factorized")
        for method in ("naive", "tikhonov", "tikhonov:strength=coverage"):
            found = isr.toys(problem, method, ETA, 5000, seed=1)
            size = np.median(found.expected_error / problem.solve().error)
            print(
                f"{spread} {interpolator} {method}: coverage {np.sort(found.coverage)[:2]}, worst at "
                f"{found.coverage.argmin()}, errors × {size:.2f}"
            )


if __name__ == "__main__":
    warnings.simplefilter("ignore", isr.ISRFrameWarning)
    for section in (references, scans, known_truths, random_truths, closures, toys):
        if section.__name__ in sys.argv[2:] or len(sys.argv) == 2:
            section(Path(sys.argv[1]))
