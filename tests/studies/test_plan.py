from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import linprog, minimize

import isrframe as isr
from isrframe.studies.planning.design import Design
from tests.setups import PHI, planned

# Wang, Zhang, Mo and Yuan's study of the τ mass.
TAU = isr.create("models", "tau-pair", mass=1.77699, scale=1.046)
EFFICIENCY, BACKGROUND, SPREAD = 0.0088, 2.4e-5, 0.0014
MASS_ALONE = isr.ModelFit(TAU, likelihood="poisson")
THREE_FREE = isr.ModelFit(TAU, free=["normalization", "background"], likelihood="poisson")


def tau_problem(energy=None):
    energy = np.r_[np.linspace(3.544, 3.56, 161), np.linspace(3.561, 3.6, 40)] if energy is None else energy
    return planned(energy, 3.5, SPREAD, efficiency=EFFICIENCY)


def test_the_tau_plans_are_the_published_ones():
    single = isr.plan_scan(tau_problem(), TAU, "mass", 5e4, background=BACKGROUND)
    assert single.energy == pytest.approx([3.55379], abs=0.0003)
    three = isr.plan_scan(tau_problem(), THREE_FREE, "mass", 2e5, background=BACKGROUND)
    assert three.error == pytest.approx(0.0745e-3, rel=0.1)
    assert three.luminosity[three.energy < 3.55].sum() / 2e5 == pytest.approx(0.1, abs=0.03)
    assert three.luminosity.sum() == pytest.approx(2e5)
    assert three.error < three.comparison["even"]["mass"] / 1.5
    assert "no degree of freedom" in str(three)


def toys_of_plan(fit, luminosity, count):
    """Return a plan's error, the error of a fit to its expected counts, and the masses that are fitted to its toys."""
    plan = isr.plan_scan(tau_problem(), fit, "mass", luminosity, background=BACKGROUND)
    is_known = "background" not in fit.free
    settings = {"luminosity": plan.luminosity, "spread": plan.spread, "efficiency": EFFICIENCY, "noise": False}
    scan = isr.simulate(TAU, plan.energy, 3.5, background=BACKGROUND, subtract_background=is_known, **settings)
    assert_allclose(scan.events, plan.events, rtol=1e-6)
    problem = isr.Problem(scan, 3.5, efficiency=EFFICIENCY)
    fit = replace(fit, start={} if is_known else {"background": BACKGROUND}, thorough=False)
    counts = np.random.default_rng(1).poisson(plan.events, (count, plan.energy.size))
    scans = (isr.Scan.from_counts(plan.energy, one, plan.luminosity, background=scan.background) for one in counts)
    masses = [fit(problem.equation.with_scan(one)).best_fit["mass"] for one in scans]
    return plan.error, problem.solve(fit).parameters["mass"].s, masses


@pytest.mark.parametrize(("fit", "luminosity"), [(MASS_ALONE, 5e4), (THREE_FREE, 2e6)])
def test_a_fit_of_the_expected_counts_has_the_planned_error(fit, luminosity):
    planned_error, fitted_error, _ = toys_of_plan(fit, luminosity, 0)
    assert fitted_error == pytest.approx(planned_error, rel=2e-3)


@pytest.mark.slow
def test_toys_of_a_plan_confirm_its_error():
    error, _, masses = toys_of_plan(MASS_ALONE, 2e5, 1500)
    assert np.std(masses) == pytest.approx(error, rel=0.05)


@given(st.integers(0, 10**6), st.integers(1, 5), st.integers(8, 300))
def test_one_parameters_optimum_is_that_of_elfvings_linear_programme(seed, size, count):
    random = np.random.default_rng(seed)
    rows = np.cos(np.outer(np.linspace(0, 1, count), random.uniform(0, 8, size)) + random.uniform(0, 6, size))
    rows *= 10 ** random.uniform(-5, 5, size)
    design, norms = Design(rows, np.zeros((size, size)), np.arange(size) == 0), np.linalg.norm(rows, axis=0)
    best = linprog(np.ones(2 * count), A_eq=np.vstack([rows / norms, -rows / norms]).T, b_eq=np.eye(size)[0]).fun
    shares = design.thinned(design.best_shares())
    assert np.exp(design.cost(shares) / 2) == pytest.approx(best / norms[0], rel=2e-4)
    assert np.count_nonzero(shares) <= 2 * size


@pytest.mark.filterwarnings("ignore:Values in x were outside bounds")  # the reference, in older SciPy
def test_several_parameters_with_a_constraint_and_a_least_share_against_a_general_minimizer():
    problem, names = planned(np.linspace(1.01, 1.03, 11), 0.99, 0.0003), ["mass", "width", "peak"]
    fit = isr.ModelFit(PHI, constraints={"peak": (1400, 20)})
    plan = isr.plan_scan(problem, fit, ["mass", "width"], 10, background=30, least_share=0.02)
    steps = dict(zip(names, [1e-6, 1e-6, 1], strict=True))
    sides = [[problem.fold(PHI.replace(**{k: PHI.values[k] + s * steps[k]})) for k in names] for s in (1, -1)]
    rows = np.subtract(*sides) / 2 / np.sqrt(problem.fold(PHI) + 30)

    def covariance(shares):
        return np.linalg.inv(10 * (rows * shares) @ rows.T + np.diag([0, 0, 20.0**-2]))[:2, :2]

    best = minimize(
        lambda shares: np.linalg.slogdet(covariance(shares))[1],
        np.full(11, 1 / 11),
        bounds=[(0.02, 1)] * 11,
        constraints={"type": "eq", "fun": lambda shares: shares.sum() - 1},
        tol=1e-10,
    )
    assert_allclose(plan.luminosity / 10, best.x, atol=2e-3)
    assert_allclose([plan.errors["mass"], plan.errors["width"]], 1e-6 * covariance(best.x).diagonal() ** 0.5, rtol=1e-3)
    assert plan.ndf == 9


def test_the_own_scan_is_judged_at_its_own_energies():
    energy, luminosity = np.array([3.5432, 3.55377, 3.5911]), np.array([1.0, 5, 2])
    plan = isr.plan_scan(tau_problem(), THREE_FREE, "mass", 2e5, background=BACKGROUND, own=(energy, luminosity))
    beam = {"spread": SPREAD, "efficiency": EFFICIENCY, "background": BACKGROUND, "subtract_background": False}
    scan = isr.simulate(TAU, energy, 3.5, luminosity=luminosity * 2.5e4, noise=False, **beam)
    fitted = isr.Problem(scan, 3.5, efficiency=EFFICIENCY).solve(THREE_FREE)
    assert plan.comparison["own"]["mass"] == pytest.approx(fitted.parameters["mass"].s, rel=0.01)
    blind = isr.plan_scan(tau_problem(), THREE_FREE, "mass", 2e5, background=BACKGROUND, own=([3.554], 1))
    assert blind.comparison["own"]["mass"] == np.inf


def test_a_plan_that_rests_on_a_step_or_on_few_events_is_noted():
    sharp = planned(np.linspace(3.55, 3.56, 101), 3.5, efficiency=EFFICIENCY)
    for problem, luminosity in ((sharp, 5e4), (tau_problem(), 300)):
        assert [note.code for note in isr.plan_scan(problem, TAU, "mass", luminosity).notes] == ["non-parabolic"]
    loose = isr.ModelFit("jpsi", free=["spread"], fixed=["phase"])  # the plan would leave the spread to 30 %
    assert isr.plan_scan(planned(np.linspace(3.09, 3.105, 151), 2.9, 0.0009), loose, "coupling", 100).notes
    assert not isr.plan_scan(tau_problem(), THREE_FREE, "mass", 2e5, background=BACKGROUND).notes
    assert not isr.plan_scan(tau_problem(), TAU, "mass", 5e4, background=BACKGROUND).notes


@pytest.mark.parametrize(
    ("model", "name", "settings", "message"),
    [
        (TAU, "mas", {}, "mass"),
        (isr.ModelFit(TAU, fixed="mass"), "mass", {}, "not fixed"),
        (THREE_FREE, "mass", {}, "expected level"),
        (isr.ModelFit(TAU, free=["scale", "normalization"]), "mass", {}, "determines scale, normalization"),
        (TAU, "mass", {"least_share": 0.1}, "cannot each get"),
        (TAU, "mass", {"own": ([3554], 1)}, "in GeV"),
        (TAU, "mass", {"background": -1}, "zero or more"),
    ],
)
def test_what_cannot_be_planned_is_refused(model, name, settings, message):
    with pytest.raises(isr.InputError, match=message):
        isr.plan_scan(tau_problem(np.linspace(3.55, 3.57, 21)), model, name, 5e4, **settings)


def test_simulate_takes_the_file_of_a_plan(cli, here):
    beam = "--model tau-pair --threshold 3.5 --efficiency 0.88%"
    (here / "own.csv").write_text("energy [MeV],luminosity [1/pb]\n3545,1\n3554,2\n3570,1\n")
    printed = cli(
        f"plan {beam} --grid 3.545:3.6:111 --spread 1.4MeV --parameter mass --free background --free normalization "
        "--luminosity 200/pb --background 0.024pb --own own.csv -o plan.csv -o plan.html --plot plan.png"
    ).stdout
    error = float(printed.split("error of mass: planned ")[1].split(",")[0])
    assert ", own " in printed
    cli(f"simulate {beam} --plan plan.csv --background 0.024pb --keep-background --noiseless --unit pb -o scan.csv")
    cli(f"solve scan.csv {beam} --method fit:likelihood=poisson --free background --free normalization -o fit.json")
    fit = isr.read_solution("fit.json")
    assert fit.scan.exposure.sum() == pytest.approx(200)
    assert fit.parameters["mass"].s == pytest.approx(error, rel=0.01)
    assert fit.best_fit["background"] == pytest.approx(0.024, rel=0.01)
    assert "--plan gives" in cli(f"simulate {beam} --plan plan.csv --luminosity 3", status=2).output
