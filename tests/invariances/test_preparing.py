"""The steps that prepare a scan may come in any order, and lose nothing."""

import pickle
import re
from pathlib import Path

import numpy as np
import pytest

import isrframe as isr
from tests.invariances import figures
from tests.invariances.commands import empty_folder, solution_of
from tests.invariances.experiments import (
    BASIC,
    FEW,
    METHODS,
    POINTS,
    SEASONS,
    THRESHOLD,
    cases,
    examples,
    experiment,
)
from tests.invariances.figures import EXACT, assert_same, tolerance


def assert_same_results(method, problem, scan):
    one, other = problem.solve(method()), problem.replace(scan=scan).solve(method())
    assert_same(figures.of_solution(one), figures.of_solution(other), tolerance(method))


@cases(quick=[SEASONS], slow=[FEW, "visible systematics seasons"], methods=BASIC, quick_methods=["naive"])
@examples()
def test_points_may_be_left_out_first_or_last(method, features, seed):
    made = experiment(features, seed)
    assert_same_results(method, made.rows(made["energy"] > 1.33).problem(), made.scan().within(low=1.33))


@cases(slow=[SEASONS, FEW], methods=[*BASIC, "poisson"])
@examples()
def test_a_copy_is_the_same_scan(method, features, seed):
    problem = experiment(features, seed).problem()
    scan = problem.scan
    for copy in (scan.replace(spread=scan.spread), scan.above(THRESHOLD), pickle.loads(pickle.dumps(scan))):
        assert_same_results(method, problem, copy)


@cases(quick=[FEW], methods=[*BASIC, "poisson"], quick_methods=["naive"])
@examples()
def test_one_scan_may_be_combined(method, features, seed):
    problem = experiment(features, seed).problem()
    assert_same_results(method, problem, isr.Scan.combine([problem.scan]))


@cases(quick=["counts background"], slow=["visible seasons"], methods=BASIC, quick_methods=["naive"])
@examples()
def test_branching_fractions_may_come_together_or_one_by_one(method, features, seed):
    problem = experiment(features, seed).problem()
    together = problem.replace(scan=problem.scan.with_branching([0.5, 0.8], [0.02, 0.03]))
    assert_same_results(method, together, problem.scan.with_branching(0.8, 0.03).with_branching(0.5, 0.02))


@cases(quick=["counts background"], methods=BASIC, quick_methods=["naive"])
@examples()
def test_an_absolute_systematic_error_may_come_before_or_after_the_branching_fraction(method, features, seed):
    problem = experiment(features, seed).problem()
    before = problem.scan.with_systematic("fit range", 0.02).with_branching(0.5)
    assert_same_results(
        method, problem.replace(scan=before), problem.scan.with_branching(0.5).with_systematic("fit range", 0.04)
    )


@cases(
    quick=["counts background luminosity_error energy_error spread"],
    slow=["few background", "visible energy_error"],
    methods=BASIC,
    quick_methods=["naive"],
)
@examples()
@empty_folder()
def test_a_scan_may_be_written_and_read(method, features, seed):
    problem = experiment(features, seed).problem("pb")
    isr.write(problem.scan, "scan.csv")
    assert_same_results(method, problem, isr.read_scan("scan.csv"))


@cases(
    quick=["counts background luminosity_error energy_error spread"],
    slow=["visible energy_error spread"],
    methods=["naive"],
)
@examples()
@empty_folder()
def test_units_may_be_in_the_header_or_in_options(method, features, seed):
    made = experiment(features, seed)
    expected = solution_of(f"solve {made.arguments('pb', 'MeV')}")
    header, rows = Path("season0.csv").read_text().split("\n", 1)
    Path("plain.csv").write_text(re.sub(r" \[.*?\]", "", header) + "\n" + rows)
    found = solution_of("solve plain.csv --threshold 1 --unit pb --energy-unit MeV")
    assert_same(figures.of_solution(found), figures.of_solution(expected), EXACT)


@pytest.mark.slow
@pytest.mark.parametrize("method", [METHODS[name] for name in BASIC], ids=BASIC)
@examples()
def test_each_point_keeps_its_efficiency_and_its_spectrum_in_any_order(method, seed):
    made, x = experiment("counts spread", seed), np.linspace(0, 0.8, 5)
    curves = np.exp(-np.outer(np.arange(POINTS), x))
    spectra = np.array([f"crystal-ball:alpha={1 + point / 10},n=4" for point in range(POINTS)])
    found = []
    for order in (np.arange(POINTS), np.random.default_rng(seed).permutation(POINTS)):
        efficiency = isr.EfficiencyCurves([x] * POINTS, list(curves[order, 1:]), list(0.02 * curves[order, 1:]))
        problem = made.rows(order).problem().replace(efficiency=efficiency, smearing=spectra[order].tolist())
        found.append(figures.of_budget(isr.error_budget(problem, method(), kernels=[])))
    assert_same(*found, tolerance(method))
