"""Measures the figures of docs/validation.md: `python -m tests.figures DATA_FOLDER [SECTION…]`."""

import itertools
import json
import sys
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

import isrframe as isr
from tests import fit_cases, spectrum_cases
from tests.closure_cases import SCANS, against_published, published_scan, random_case, reference_cases
from tests.components.test_kernels import kkmc_deviations
from tests.setups import (
    ETA,
    PAPER_GRID,
    PHI,
    THREE_PI,
    THREE_PI_GRID,
    codes,
    interpolation_closure,
    paper,
    peak,
    phi,
    planned,
    refitted_errors,
)
from tests.studies.test_anomaly import MUON_MASS, NONE, muon_pairs
from tests.studies.test_plan import BACKGROUND, MASS_ALONE, THREE_FREE, tau_problem, toys_of_plan
from tests.test_published import KAONS, fold_case
from tests.test_table_models import STAR, tables, top_mass_pulls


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


def fit_errors(_):
    ratios, noted, failed = [], 0, 0
    for seed in range(200):
        problem, method = fit_cases.random_fit(seed)
        fit = problem.solve(method)
        failed += not fit.valid
        if {"non-parabolic", "at-limit", "undetermined", "fit-failed"} & set(codes(fit)):
            noted += 1
            continue
        profile = fit_cases.profile_errors(problem, method, fit)
        ratios.append(max(abs(fit.parameters[name].s / error - 1) for name, error in profile.items()))
    print(f"200 random fits: {noted} with a note, {failed} failed")
    print(f"the others' worst error is off by {np.median(ratios):.1%} in the median, and {max(ratios):.1%} at most")


def blind_starts(_):
    excess, counts = [], []
    for seed in range(100):
        truth = fit_cases.random_resonances(seed, count=2 + seed % 3, with_continuum=bool(seed % 2))
        energy = np.sort(np.random.default_rng(seed).uniform(3.95, 4.6, 70))
        problem = isr.Problem(isr.simulate(truth, energy, 3.7, error=0.03, seed=seed), 3.7)
        blind = problem.solve(isr.ModelFit(type(truth)(count=truth.count, with_continuum=truth.with_continuum)))
        told = problem.solve(isr.ModelFit(truth, starts=1, thorough=False))
        excess.append(blind.chi2 - told.chi2)
        counts.append(sum(one["chi2"] < blind.chi2 + 0.01 for one in blind.solutions))
    print(f"without starting values: {np.sum(np.array(excess) < 0.01)} of 100 as good as from the truth")
    print(f"worst excess in χ² {max(excess):.3g}; numbers of solutions {np.unique(counts, return_counts=True)}")


def jitter(_):
    for stated, count in ((True, 2000), (False, 200)):
        mass, coupling, chi2 = fit_cases.jittered_pulls(count, stated)
        print(f"stated {stated}: pull widths {mass.std():.3f}, {coupling.std():.3f}, mean χ² {chi2.mean():.1f}")


def searches(_):
    from scipy.stats import kstest

    search, flat = fit_cases.BUMP_SEARCH, fit_cases.flat
    toys = isr.significance(fit_cases.bump_problem(0, 10**6), search, flat, toys=1500, seed=1).toys
    found = [isr.significance(fit_cases.bump_problem(0, seed), search, flat) for seed in range(400)]
    local = np.array([one.p_value for one in found])
    overall = np.array([replace(one, toys=toys).global_p_value for one in found])
    print(f"no signal: global p below 0.1 in {np.mean(overall < 0.1):.1%}, local in {np.mean(local < 0.1):.1%}")
    print(f"Kolmogorov–Smirnov against uniform: {kstest(overall, 'uniform').pvalue:.2f}")
    for likelihood, luminosity, heights in (("chi2", None, (0.2, 0.5, 2)), ("poisson", 0.3, (3, 10, 30))):
        method = replace(fit_cases.BUMP_AT_ITS_PLACE, likelihood=likelihood)
        for height in heights:
            problems = (fit_cases.bump_problem(height, seed, luminosity) for seed in range(400))
            covered = np.mean([float(isr.upper_limit(problem, method, "height")) >= height for problem in problems])
            print(f"{likelihood}, height {height}: the 90 % limit covers in {covered:.1%}")


def few_counts(_):
    energy = np.linspace(1.3, 1.9, 12)
    visible = isr.simulate(ETA, energy, 0.827, noise=False).visible
    for mean, method in itertools.product(
        (0.5, 1, 3, 10), ("naive", "adaptive", isr.ModelFit(ETA, fixed=["mass", "width"], likelihood="poisson"))
    ):
        inside, below = [], []
        for seed in range(200):
            scan = isr.simulate(ETA, energy, 0.827, luminosity=mean / visible, seed=seed)
            solver = replace(method, thorough=False) if isinstance(method, isr.ModelFit) else method
            table = isr.Problem(scan, 0.827).solve(solver).per_point()
            inside.append((table.born - table.lower <= ETA(energy)) & (ETA(energy) <= table.born + table.upper))
            below.append(ETA(energy) <= table.upper_limit())
        shares = (f"{np.mean(rows):.0%} (worst point {np.mean(rows, axis=0).min():.0%})" for rows in (inside, below))
        print(f"{mean} events, {table.method}: intervals and limits cover", *shares)


def spectra(data):
    for kind in spectrum_cases.KINDS:
        cases = [spectrum_cases.random_case(kind, seed) for seed in range(200)]
        misses = [worst(case.problem.fold(case.born, case.peaks), case.expected) for case in cases]
        noted = sum(bool(case.problem.equation.system.notes) for case in cases)
        print(f"{kind}: median {np.median(misses):.0e}, worst {max(misses):.1e}, {noted} with a note")
    for name in isr.available("kernels"):
        deviations = kkmc_deviations(data, name)
        changed = deviations.pop((1.02, 0.9))
        print(f"KKMC, {name}: {min(deviations.values()):.3%} to {max(deviations.values()):.3%}, and {changed:.2%}")
    for spread in (0, 0.0042):
        print("Higgs:", planned([125.09], 120, spread).fold(peak(125.09, 0.0042)))
    for label, model in {"formula": spectrum_cases.top_pair, "tables": tables(STAR)}.items():
        pulls = top_mass_pulls(model, 2000)
        print(f"top mass from the {label}: pulls of {pulls.mean():.3f} +- {pulls.std():.3f}")


def plans(_):
    for fit, luminosity, count in ((MASS_ALONE, 5e4, 4000), (THREE_FREE, 2e5, 3000)):
        print(isr.plan_scan(tau_problem(), fit, "mass", luminosity, background=BACKGROUND))
        error, _, masses = toys_of_plan(fit, luminosity, count)
        print(f"toys scatter by {np.std(masses) / error:.3f} planned errors")


if __name__ == "__main__":
    warnings.simplefilter("ignore", isr.ISRFrameWarning)
    for section in (
        references,
        scans,
        known_truths,
        random_truths,
        closures,
        toys,
        fit_errors,
        blind_starts,
        jitter,
        searches,
        few_counts,
        spectra,
        plans,
    ):
        if section.__name__ in sys.argv[2:] or len(sys.argv) == 2:
            section(Path(sys.argv[1]))
