"""Measures the figures of docs/validation.md: `python -m tests.figures DATA_FOLDER`. It takes a few minutes."""

import itertools
import json
import sys
import warnings
from pathlib import Path

import numpy as np

import isrframe as isr
from tests.setups import (
    ETA,
    PAPER_GRID,
    PHI,
    THREE_PI,
    THREE_PI_GRID,
    interpolation_closure,
    paper,
    phi,
    refitted_errors,
)
from tests.studies.test_anomaly import MUON_MASS, NONE, muon_pairs
from tests.test_published import KAONS, fold_case, published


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
    for name, threshold, spread in (
        ("cmd3_kskl", 0.99522, 0.00035),
        ("snd_etapipi", 0.827, 0),
        ("bes3_pipijpsi", 3.72, 0),
    ):
        problem, (born, error) = (
            isr.Problem(isr.read_scan(data / f"scans/{name}.csv", spread=spread), threshold),
            published(data / f"scans/{name}.csv"),
        )
        ours = problem.solve().at(problem.scan.energy)
        pull = np.abs(ours.born - born) / np.hypot(ours.error, error)
        print(
            f"{name}: pull {pull.max():.2f}, error ratio {np.max(ours.error / error):.2f}, sixth point {ours.values[5]}"
        )
        if spread:
            for model in (KAONS, "resonances:masses=0.497611/0.497611,wave=1,with_continuum=true"):
                fit = problem.solve(isr.ModelFit(model))
                print(f"  {model}: {worst(fit.born[:20], born[:20]):.2%}, chi2 {fit.chi2:.1f}/{fit.ndf}")


def closures():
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


def toys():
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
    references(Path(sys.argv[1]))
    closures()
    toys()
