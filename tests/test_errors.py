"""Every source of error against brute force: move the input by one error, solve again, and compare."""

import zipfile
from dataclasses import replace

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose

import isrframe as isr
from tests.error_cases import BACKGROUND, EFFICIENCY, ENERGY, FLAT, LUMINOSITY, METHODS, PEAK, SLOPE, counts
from tests.setups import codes


def each(name, nominal, error):
    return [{name: nominal + step} for step in np.diag(error * np.ones(10))]


# The source's name, the scan that has it, and the inputs that each of its independent causes stands for.
SOURCES = {
    "branching": (lambda: counts(branching_error=0.005), [{"branching": 0.495}]),
    "luminosity": (
        lambda: counts(luminosity_error=1e-3 * LUMINOSITY),
        each("luminosity", LUMINOSITY, 1e-3 * LUMINOSITY),
    ),
    "efficiency": (lambda: counts(efficiency_error=0.002), each("efficiency", EFFICIENCY, 0.002)),
    "seasons": (lambda: isr.Scan.combine([counts()], 0.01), [{"luminosity": 0.99 * LUMINOSITY}]),
    "tracking": (
        lambda: counts().with_systematic("tracking", 0.005 * SLOPE, relative=True, correlated=True),
        [{"efficiency": EFFICIENCY * (1 - 0.005 * SLOPE)}],
    ),
    "cosmics": (
        lambda: counts().with_systematic("cosmics", 5 / counts().exposure, correlated=True),
        [{"background": BACKGROUND - 5}],
    ),
}


def results(problem, method):
    solution = problem.solve(method)
    anomaly = isr.muon_anomaly(solution.to_bare(), 1.35, 1.85).n
    return [solution.born, solution.per_point().born, np.array(list(solution.fitted.values())), np.array([anomaly])]


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow
def test_a_source_moves_values_table_parameters_and_anomaly_as_claimed(method, source):
    make, causes = SOURCES[source]
    if method == "poisson" and source == "seasons":  # which such a fit refuses
        source, (make, causes) = "branching", SOURCES["branching"]
    plain, solver = isr.Problem(counts(), 1.0), METHODS[method]
    nominal = results(plain, solver)
    moved = [results(plain.replace(scan=counts(**cause)), solver) for cause in causes]
    values, rows, parameters, anomaly = (np.array([one[k] - nominal[k] for one in moved]) for k in range(4))

    problem = plain.replace(scan=make())
    solution, budget = problem.solve(solver), isr.error_budget(problem, solver, kernels=[], interpolation=False)
    tolerance = 0.12 if method == "adaptive" else 0.04
    assert_allclose(budget.sources[source], values.T @ values, atol=tolerance * (values**2).sum(axis=0).max())
    for table in (solution.per_point(), budget.solution.per_point()):
        assert_allclose(table.systematics[source], np.linalg.norm(rows, axis=0), rtol=tolerance)
    for (name, errors), shifts in zip(budget.parameters.items(), parameters.T, strict=True):
        assert errors[source] == pytest.approx(np.linalg.norm(shifts), rel=0.04, abs=0.01 * errors["statistics"]), name
    without = isr.muon_anomaly(plain.solve(solver).to_bare(), 1.35, 1.85).s
    for result in (solution, budget.solution):
        found = isr.muon_anomaly(result.to_bare(), 1.35, 1.85).s
        assert found == pytest.approx(np.hypot(without, np.linalg.norm(anomaly)), rel=0.01)


@pytest.mark.parametrize("method", METHODS)
def test_the_sources_add_up_to_the_solutions_covariance_and_to_the_budgets(method, here):
    scan = counts(luminosity_error=0.01 * LUMINOSITY, energy_error=0.001, background_error=20, branching_error=0.01)
    problem = isr.Problem(scan if method == "poisson" else isr.Scan.combine([scan], 0.02), 1.0)
    solution = problem.solve(METHODS[method])
    counted = sum(part.covariance for part in solution.errors_of_values() if part.counted)
    assert_allclose(counted, solution.covariance, rtol=1e-6, atol=1e-12)
    budget = isr.error_budget(problem, METHODS[method], spread=0.001, kernels=["yfs-third-order"])
    bare = budget.solution.to_bare().with_added(1e-4 * np.eye(10))
    isr.write(bare, "bare.json")
    for total in (budget.solution, bare, isr.read_solution("bare.json"), bare.to_dressed()):
        assert_allclose(sum(total.budget.values()), total.covariance, atol=1e-14)
        assert ("polarization" in total.budget) == (total.kind == "bare")
    for name, errors in budget.parameters.items():
        assert np.linalg.norm([errors[source] for source in errors if source != "total"]) == pytest.approx(
            errors["total"]
        )
        assert budget.solution.parameters[name].s == pytest.approx(errors["total"])


def few(**settings):
    return isr.Scan.from_counts(ENERGY, [9, 0, 7, 1, 14, 22, 0, 18, 3, 2], 20, **settings)


@pytest.mark.parametrize("likelihood", ["chi2", "poisson"])
def test_a_fits_table_has_the_systematic_errors_that_were_given_and_no_others(likelihood):
    fit = isr.ModelFit(PEAK, likelihood=likelihood)
    assert not isr.Problem(few(background=0.2), 1.0).solve(fit).per_point().systematic.any()
    problem = isr.Problem(few(background=0.2, branching=0.5, branching_error=0.015), 1.0)
    for solution in (problem.solve(fit), isr.error_budget(problem, fit, kernels=[]).solution):
        table = solution.per_point()
        assert_allclose(table.systematic, 0.03 * np.abs(table.born), rtol=0.01)


def test_a_common_error_of_the_energy_moves_the_masses_alone_whatever_the_residuals():
    model = "resonances:count=2,mass1=4.22,mass2=4.32,coupling1=4,phase2=1.5"
    scan = isr.simulate(model, np.linspace(4.1, 4.45, 16), 3.0, error=0.2, seed=3)
    problem, fit = isr.Problem(scan, 3.0), isr.ModelFit(model)
    found = isr.error_budget(problem, fit, common_energy=0.0008, kernels=[]).parameters
    moved = problem.replace(scan=scan.replace(energy=scan.energy + 0.0008)).solve(fit).fitted
    for name, value in problem.solve(fit).fitted.items():
        if name in found:
            assert found[name]["common_energy"] == pytest.approx(
                abs(moved[name] - value), abs=1e-3 * found[name]["total"]
            )
    assert found["mass1"]["common_energy"] == pytest.approx(0.0008, rel=0.02)


def test_a_constraint_is_a_source_of_its_own_and_a_scale_in_the_limits():
    fit = isr.ModelFit(PEAK, likelihood="poisson", constraints={"normalization": (1, 0.2)})
    table = isr.Problem(few(), 1.0).solve(fit).per_point()
    same = isr.Problem(few(branching=0.5, branching_error=0.1), 1.0).solve(replace(fit, constraints={})).per_point()
    assert_allclose(table.systematics["constraints"], 0.2 * table.born, rtol=1e-3, atol=1e-9)
    assert_allclose(table.upper_limit(), same.upper_limit() / 2, rtol=2e-3)


def limit_of_one_point(scan=None, efficiency=0.3, **budget):
    scan = scan or isr.Scan.from_counts([1.5], [2], 10, background=1)
    problem = isr.Problem(scan, 1.0, efficiency=efficiency)
    solution = (
        isr.error_budget(problem, kernels=[], interpolation=False, **budget).solution if budget else problem.solve()
    )
    return solution.per_point().upper_limit()[0]


def test_a_limit_folds_in_a_scale_by_whatever_road_it_comes():
    def scan(**settings):
        return isr.Scan.from_counts([1.5], [2], 10, background=1, **settings)

    table = isr.EfficiencyTable([0, 1], [1, 2], [[0.3]], [[0.075]])
    roads = [
        limit_of_one_point(efficiency=table),
        limit_of_one_point(efficiency=table, normalization=0.0),
        limit_of_one_point(luminosity=0.25),
        limit_of_one_point(scan(efficiency=0.3, efficiency_error=0.075), None),
        limit_of_one_point(scan(luminosity_error=2.5)),
        limit_of_one_point(isr.Scan.combine([scan()], 0.25)),
    ]
    assert_allclose(roads, limit_of_one_point(scan(branching=0.3, branching_error=0.075), None), rtol=1e-6)
    assert roads[0] / limit_of_one_point() == pytest.approx(2.00 / 1.63, abs=0.01)


@pytest.mark.parametrize("likelihood", ["chi2", "poisson"])
def test_the_limit_on_a_parameter_folds_in_the_scans_scale(likelihood):
    def limit(scan, systematic=0.0, **components):
        problem = isr.Problem(scan, 1.0, **components)
        return isr.upper_limit(problem, replace(FLAT, likelihood=likelihood), "level", systematic=systematic).value

    def scan(**settings):
        return isr.Scan.from_counts([1.4, 1.5, 1.6], [41, 37, 44], 10, background=40, **settings)

    expected = limit(scan(branching=0.5), systematic=0.25)
    assert expected > 1.15 * limit(scan(branching=0.5))
    assert limit(scan(branching=0.5, branching_error=0.125)) == pytest.approx(expected, rel=1e-3)
    assert limit(scan(branching=0.5, branching_error=0.1), systematic=0.15) == pytest.approx(expected, rel=1e-3)
    assert limit(scan(), efficiency=isr.EfficiencyTable([0, 1], [1, 2], [[0.5]], [[0.125]])) == pytest.approx(
        expected, rel=1e-3
    )
    if likelihood == "chi2":
        assert limit(isr.Scan.combine([scan(branching=0.5)], 0.25)) == pytest.approx(expected, rel=1e-3)
    independent = limit(scan().with_systematic("shape of the background", 0.8))
    assert independent == pytest.approx(limit(scan(background_error=8)), rel=1e-3)


def test_a_fitted_background_and_its_error_reach_the_table_and_its_limits():
    def step(energy, level=1.0, background_slope=0.0):
        return (level + background_slope * energy) * (energy > 1.45)

    scan = isr.Scan.from_counts([1.3, 1.4, 1.5, 1.6], [5, 3, 6, 9], [10, 10, 10, 20], efficiency=[0.1, 0.5, 0.2, 0.4])
    fit = isr.ModelFit(step, free=["background"], fixed=["background_slope"], likelihood="poisson")
    solution = isr.Problem(scan, 1.0).solve(replace(fit, start={"background": 0.3}))
    table, level = solution.per_point(), solution.parameters["background"]
    assert_allclose(table.background, level.n * table.luminosity)
    given = scan.replace(background=table.background, background_error=level.s * table.luminosity)
    known = isr.Scan.from_counts(
        scan.energy,
        scan.events,
        table.luminosity,
        efficiency=scan.efficiency,
        background=given.background,
        background_error=given.background_error,
    )
    other = isr.Problem(known, 1.0).solve(replace(fit, free=[])).per_point()
    assert_allclose(table.upper_limit()[2:], other.upper_limit()[2:], rtol=1e-3)
    assert "background" not in isr.Problem(scan, 1.0).solve(replace(fit, free=[])).per_point().columns()
    assert [str(cell) for cell in table.typeset()["dressed [nb]"]][:2] == ["-", "-"]


def test_a_background_from_below_the_threshold_knows_nothing_of_the_efficiency():
    efficiency = np.array([0.05, 0.1, 0.2, 0.35])
    scan = isr.Scan.from_counts([0.8, 0.9, 1.2, 1.3], [50, 50, 250, 400], 100, efficiency=efficiency, branching=0.5)
    above = scan.above(1.0, background=True)
    assert_allclose(above.background, 50)
    assert_allclose(above.visible, [20, 20])
    assert_allclose(above.covariance * np.outer(above.exposure, above.exposure), np.diag([250, 400]) + 25)


def test_given_errors_stay_the_users_and_counts_stay_counts(here):
    yields = isr.Scan.from_counts([1.3, 1.5], [12, 4], 10, events_error=[3.7, 2])
    plain = isr.Scan.from_counts([1.3, 1.5], [12, 4], 10)
    squares = isr.Scan.from_counts([1.3, 1.5], [9, 4], 10)
    for scan, is_symmetric in ((yields, True), (plain, False), (squares, False)):
        isr.write(scan, "scan.csv")
        for form in (scan, isr.read_scan("scan.csv"), isr.Scan.combine([scan]).within(1.0).with_branching(0.5)):
            table = isr.Problem(form, 1.0).solve().per_point()
            assert np.allclose(table.lower, table.upper) == is_symmetric


@pytest.mark.parametrize("given_errors", [None, [3.6, 0.7]])
@pytest.mark.parametrize("method", ["naive", "iterative", FLAT])
def test_few_events_at_one_energy_weigh_by_what_is_expected(method, given_errors):
    two = isr.Scan.from_counts([1.5, 1.5], [13, 0], [2, 1], events_error=given_errors, spread=0.001)
    one = isr.Scan.from_counts([1.5], [13], 3, spread=0.001)
    found, expected = (isr.Problem(scan, 1.0).solve(method).at([1.5]) for scan in (two, one))
    assert found.born == pytest.approx(expected.born, rel=0.04 if given_errors else 1e-4)
    assert found.error == pytest.approx(expected.error, rel=0.04)


def test_seasons_share_a_branching_fraction_only_if_it_is_the_same():
    def correlation(first, second):
        seasons = [isr.Scan([1.5], [1.0], 0.01).with_branching(*given) for given in (first, second)]
        sources = isr.Scan.combine(seasons).systematics
        shifts = np.hstack([source.shifts(np.eye(2), np.ones(2)) for source in sources])
        return np.corrcoef(np.hstack([shifts, -shifts]))[0, 1]

    assert correlation((0.5, 0.05), (0.5, 0.05)) == pytest.approx(1)
    assert correlation((0.5, 0.05), (0.4, 0.04)) == pytest.approx(0)
    assert correlation(([0.5, 0.3], [0.05, 0.03]), ([0.4, 0.3], [0.04, 0.03])) == pytest.approx(0.5)


def test_a_dressed_fit_has_the_polarizations_error_in_its_parameters_but_not_in_its_curve():
    def table(factor):
        return isr.VacuumPolarization([0.9, 1.6, 2.0], factor * np.array([1.02, 1.05, 1.03]), 0.1)

    problem = isr.Problem(counts(), 1.0)
    budget = isr.error_budget(problem, isr.ModelFit(isr.dressed(PEAK, table(1))), kernels=[])
    nominal, moved = (problem.solve(isr.ModelFit(isr.dressed(PEAK, table(factor)))) for factor in (1, 1.001))
    assert budget.parameters["peak"]["polarization"] == pytest.approx(
        100 * (nominal.fitted["peak"] - moved.fitted["peak"]), rel=0.01
    )
    assert_allclose(budget.solution.at([1.5, 1.6]).error, nominal.at([1.5, 1.6]).error, rtol=1e-3)
    assert_allclose(budget.solution.error, nominal.error, rtol=1e-3)
    narrow = isr.simulate("psi2s", np.linspace(3.68, 3.692, 7), 3.5, spread=0.0013, noise=False)
    fit = isr.ModelFit(isr.dressed("psi2s"), fixed=["phase", "mass"], thorough=False)
    assert "doubtful-polarization" in codes(isr.Problem(narrow, 3.5).solve(fit))


def test_a_bare_result_says_if_its_parameters_are_dressed(here):
    problem = isr.Problem(counts(), 1.0)
    bare = problem.solve(isr.ModelFit(PEAK)).to_bare()
    assert "those of the dressed cross section" in str(bare)
    assert "those of the dressed cross section" in str(bare.parameter_table())
    assert "dressed-parameters" in codes(bare)
    assert "dressed-parameters" not in codes(bare.to_dressed())
    isr.write(problem.solve(isr.ModelFit(isr.dressed(PEAK))), "fit.json")
    assert "dressed-parameters" not in codes(isr.read_solution("fit.json").to_bare())


@pytest.mark.parametrize("method", ["naive", "iterative"])
def test_a_bare_results_matrix_gives_the_same_visible_cross_section(method):
    bare = isr.Problem(counts(), 1.0).solve(method).to_bare(isr.VacuumPolarization([0.9, 2.0], [1.0, 1.2]))
    for form in (bare, bare.to_dressed()):
        assert_allclose(form.matrix @ form.born[form.energy.argsort()], form.predicted, rtol=1e-6)


def test_a_hepdata_file_names_each_source(here):
    scan = isr.Scan.combine([counts(branching_error=0.05)], 0.02)
    solution = isr.Problem(scan, 1.0).solve()
    isr.write(solution, "hepdata.zip")
    table = yaml.safe_load(zipfile.ZipFile("hepdata.zip").read("cross_section.yaml"))
    point = table["dependent_variables"][0]["values"][4]
    errors = {error["label"]: error["symerror"] for error in point["errors"]}
    expected = {"sys,seasons": 0.02 * point["value"], "sys,branching": 0.1 * point["value"]}
    assert errors == pytest.approx({"stat": isr.Problem(counts(), 1.0).solve().error[4], **expected})
    with pytest.warns(isr.ISRFrameWarning, match="leave out these systematic ones: branching"):
        isr.write(solution, "born.csv")


@pytest.mark.parametrize(
    ("header", "cells", "options", "source"),
    [
        ("efficiency,efficiency_error", "0.30,0.03", {}, "efficiency"),
        ("efficiency,efficiency_error", "0.30,0.03", {"uncorrelated": ["efficiency_error"]}, "efficiency_error"),
        ("efficiency [%],efficiency_error [%]", "30,3", {"correlated": ["efficiency_error"]}, "efficiency_error"),
        ("eff [%],d_eff", "30,3", {}, "efficiency"),
        ("efficiency,efficiency_error [%]", "0.30,10", {}, "efficiency"),
        ("efficiency [%],rel. efficiency error [%]", "30,10", {}, "efficiency"),
        ("efficiency [%]", "30 ± 3", {}, "efficiency"),
        ("efficiency,u", "0.30,0.03", {"columns": {"efficiency_error": "u"}}, "efficiency"),
        ("efficiency [%],syst [%]", "30,10", {"correlated": ["syst"]}, "syst"),
        ("luminosity_error [1/pb]", "0.01", {"correlated": ["luminosity_error"]}, "luminosity_error"),
        ("luminosity_error", "10", {}, "luminosity"),
        ("background,background_error", "0,9", {"correlated": ["background_error"]}, "background_error"),
    ],
)
def test_a_column_of_errors_is_relative_to_what_it_is_the_error_of(header, cells, options, source, here):
    (here / "scan.csv").write_text(f"energy,events,events_error,luminosity,{header}\n1.5,90,5,100,{cells}\n", "utf-8")
    table = isr.Problem(isr.read_scan("scan.csv", **options), 1.0).solve().per_point()
    assert {name: error[0] / table.born[0] for name, error in table.systematics.items()} == pytest.approx({source: 0.1})
    assert table.statistical / table.born == pytest.approx(5 / 90)


def test_an_error_of_something_else_is_not_taken_as_events(here):
    (here / "scan.csv").write_text("energy,events,luminosity,energy_error\n1.5,90,100,0.001\n")
    with pytest.raises(isr.InputError, match="common-energy-error"):
        isr.read_scan("scan.csv", correlated=["energy_error"])
    assert not isr.read_scan("scan.csv", uncorrelated=["energy_error"]).record.systematics


def test_every_row_of_a_table_keeps_its_digits():
    scan = isr.Scan.from_counts([1.3, 1.4, 1.5, 1.6, 1.7], [5] * 5, [1.46, 2.44, 1100, 1200.5, 1300])
    table = isr.Problem(scan, 1.0).solve().per_point().typeset()
    assert table["luminosity [1/nb]"][:3] == ["1.46", "2.44", "1100.00"]


def test_a_plugins_radiative_correction_does_not_shuffle_the_table():
    class WithCorrection(isr.Solver):
        def solve(self, equation):
            naive = isr.create("solvers", "naive").solve(equation)
            details = {"radiative_correction": np.ones(naive.born.size)}
            return equation.solution(naive.born, naive.jacobian, method="mine", details=details)

    problem = isr.Problem(isr.Scan.combine([counts(), counts(extra=3).within(1.6)]), 1.0)
    assert_allclose(problem.solve(WithCorrection()).per_point().born, problem.solve().per_point().born)
