"""The table of a paper: its rows multiply out, its intervals cover, and its limits are the published ones."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

import isrframe as isr
from tests.closure_cases import published_scan
from tests.fit_cases import flat
from tests.setups import ETA, PAPER_GRID, PHI, codes, paper, phi

ENERGY = np.linspace(1.2, 2, 12)
METHODS = ["naive", "tikhonov", "tsvd", "iterative", "adaptive", isr.ModelFit(ETA), isr.Iterative(model=ETA)]


def sloped(x, energy):
    return 0.6 * (1 - x) ** 2


def counts(luminosity, seed=1, **settings):
    signal = isr.simulate(ETA, ENERGY, 0.827, luminosity=0.4 * 0.5 * luminosity, efficiency=sloped, seed=seed).events
    scan = isr.Scan.from_counts(
        ENERGY, signal + 1, luminosity, efficiency=0.4, branching=0.5, background=0.7, **settings
    )
    return isr.Problem(scan, 0.827, efficiency=sloped)


def one_point(events, **settings):
    """Return a table of one count, and its events per unit of cross section."""
    scan = isr.Scan.from_counts([1.5], [events], 2.0, **settings)
    table = isr.Problem(scan, 1.0).solve().per_point()
    return table, table.luminosity[0] * table.branching[0] * table.isr_factor[0]


@pytest.mark.parametrize("luminosity", [20, 1e5])
@pytest.mark.parametrize("method", METHODS, ids=str)
def test_the_rows_multiply_out_also_from_a_file(method, luminosity, here):
    solution = counts(luminosity, branching_error=0.01).solve(method).to_bare()
    isr.write(solution, "born.json")
    table, saved = solution.per_point(), isr.read_solution("born.json").per_point()
    divisor = table.luminosity * table.efficiency * table.branching * table.isr_factor * table.polarization
    assert_allclose((table.events - table.background) / divisor, table.born)
    assert (table.upper_limit(0.9) > table.born).all()
    assert (table.systematic >= 0.02 * np.abs(table.born) * 0.7).all()
    for field in ("born", "covariance", "efficiency", "isr_factor", "lower", "upper"):
        assert_allclose(getattr(saved, field), getattr(table, field), rtol=1e-6, atol=1e-12)


@pytest.mark.parametrize("method", ["naive", "adaptive", isr.ModelFit(ETA)], ids=str)
def test_the_isr_factor_is_free_of_the_efficiency(method):
    scan = isr.simulate(ETA, PAPER_GRID, 0.827, error=0.01, efficiency=sloped, noise=False)
    problem = isr.Problem(scan, 0.827, efficiency=sloped)
    solution = problem.solve(method)
    table, expected = solution.per_point(), paper().radiative_correction(ETA)
    assert_allclose(table.isr_factor[3:], expected[3:], rtol=0.011)  # the first rest on the onset
    assert_allclose(table.efficiency[3:], (problem.radiative_correction(ETA) / expected)[3:], rtol=0.005)
    assert_allclose(table.born, solution.born)
    assert_allclose(table.covariance, solution.covariance, atol=1e-12)
    assert ("efficiency * (1 + delta)" in str(solution)) == hasattr(solution, "radiative_correction")


def test_points_that_share_a_knot_keep_their_own_rows_and_scatter():
    scan = isr.Scan.combine([phi(1).scan, phi(2).scan])
    problem = isr.Problem(scan, 0.99522)
    table, solver = problem.solve().per_point(), isr.create("solvers", "naive")
    steps = np.diag(0.01 * scan.error)
    moved = [
        solver(problem.equation.with_scan(scan.replace(visible=scan.visible + step))).per_point() for step in steps
    ]
    shifts = np.array([100 * (other.born - table.born) for other in moved])
    assert_allclose(table.born[:19] / table.born[19:], scan.visible[:19] / scan.visible[19:])
    assert_allclose(table.error, np.linalg.norm(shifts, axis=0), rtol=1e-3)


@pytest.mark.parametrize("method", ["naive", isr.ModelFit(PHI)], ids=str)
def test_the_scans_systematic_errors_reach_the_table_and_the_budget_once(method):
    scan = phi().scan.with_branching([0.5, 0.8], [0.015, 0.032]).with_systematic("tracking", 0.01, relative=True)
    problem = isr.Problem(scan, 0.99522)
    solution, budget = problem.solve(method), isr.error_budget(problem, method, kernels=[], interpolation=False)
    assert_allclose(solution.born * 0.4, phi().solve(method).born, rtol=1e-6)
    assert_allclose(budget.sources["branching"], 0.05**2 * np.outer(solution.born, solution.born), rtol=1e-4)
    assert_allclose(budget.sources["tracking"], solution.covariance / 4, rtol=1e-3, atol=1e-9)
    for table in (solution.per_point(), budget.solution.per_point()):
        assert_allclose(table.statistical, solution.error)
        assert_allclose(table.covariance, budget.covariance, rtol=1e-6)
    anomalies = [isr.muon_anomaly(one.to_bare()).s for one in (solution, budget.solution)]
    assert anomalies[0] == pytest.approx(anomalies[1], rel=1e-3)


@pytest.mark.parametrize(
    ("method", "events", "background", "published"),
    [
        *[("bayes", n, 0, limit) for n, limit in enumerate((2.30, 3.89, 5.32))],
        ("bayes", 0, 3, 2.30),
        *[("feldman-cousins", n, 0, limit) for n, limit in enumerate((2.44, 4.36, 5.91))],
        # Table IV of Feldman and Cousins
        *[
            ("feldman-cousins", *row)
            for row in ((0, 1, 1.61), (0, 2, 1.26), (1, 3, 1.88), (6, 3, 8.47), (10, 0, 16.50))
        ],
    ],
)
def test_the_limits_on_counts_are_the_published_ones(method, events, background, published):
    table, per_unit = one_point(events, background=background)
    assert table.upper_limit(0.9, method)[0] * per_unit == pytest.approx(published, abs=0.011)


@pytest.mark.parametrize(("pull", "published"), [(-2, 0.40), (0, 1.64), (1.5, 3.14)])
def test_the_limits_on_a_gaussian_point_are_the_published_ones(pull, published):
    table = isr.Problem(isr.Scan([1.5], [pull], 1.0), 1.0).solve().per_point()
    assert table.upper_limit(0.9, "feldman-cousins") / table.error == pytest.approx(published, abs=0.006)  # Table X
    assert table.upper_limit(0.9) / table.error == pytest.approx(
        stats.truncnorm(-pull, np.inf, pull).ppf(0.9), rel=1e-4
    )


def test_a_limit_folds_in_the_error_of_the_scale():
    def area(end):
        return integrate.quad(lambda k: stats.gamma(3).cdf(end * k) / k * stats.norm.pdf(k, 1, 0.15), 0.3, 1.7)[0]

    table, per_unit = one_point(2, branching=0.5, branching_error=0.075)
    expected = optimize.brentq(lambda end: area(end) / area(1e3) - 0.9, 0, 20)
    assert table.upper_limit()[0] * per_unit == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("background", [0, 1.5])
def test_intervals_and_limits_cover_for_every_mean(background):
    """The coverage is summed over all counts, and so is exact."""
    tables, means = [one_point(n, background=background) for n in range(45)], np.linspace(0.5, 10, 96)
    chance = stats.poisson.pmf(np.arange(45), means[:, None] + background)
    low, high, bayes, unified = np.array(
        [
            per_unit * np.r_[t.born - t.lower, t.born + t.upper, t.upper_limit(), t.upper_limit(0.9, "feldman-cousins")]
            for t, per_unit in tables
        ]
    ).T
    assert (chance * ((low <= means[:, None]) & (means[:, None] <= high))).sum(axis=1).min() > 0.6826
    for limit in (bayes, unified):
        assert (chance * (means[:, None] <= limit)).sum(axis=1).min() > 0.899


def test_only_points_without_significance_show_a_limit():
    scan = isr.Scan.from_counts([1.2, 1.3, 1.4, 1.5], [0, 1, 3, 40], 10, background=[0, 0.2, 0.1, 35])
    table = isr.Problem(scan, 1.0).solve(isr.ModelFit(flat, likelihood="poisson")).per_point(0.95)
    assert table.significant.tolist() == [False, False, True, False]
    assert_allclose(table.columns()["upper_limit [nb]"], np.where(table.significant, np.nan, table.upper_limit(0.95)))
    assert "smoothed-correction" not in codes(table)
    assert "smoothed-correction" in codes(isr.Problem(scan, 1.0).solve().per_point())


def test_two_sides_of_an_error_are_kept():
    scan = isr.Scan([1.2, 1.3], [5.0, 6.0], [[0.2, 0.3], [0.4, 0.3]])
    table = isr.Problem(isr.Scan.combine([scan]).within(1.0).with_branching(0.5), 1.0).solve().per_point()
    assert_allclose(scan.error, [0.3, 0.3])
    assert_allclose(table.upper / table.lower, [2, 1])
    assert_allclose((table.upper + table.lower) / 2, table.error)


def test_r_goes_in_and_comes_out():
    energy = np.linspace(2, 3, 8)
    visible = isr.simulate(lambda e: 2.2 * 86.8545 / e**2, energy, 1.8, noise=False).visible * energy**2 / 86.8545
    solution = isr.Problem(isr.Scan(energy, visible, 0.01, unit="R"), 1.8).solve(
        isr.ModelFit(lambda energy, scale=100.0: scale / energy**2)
    )
    assert (solution.unit, solution.per_point().unit) == ("nb", "R")
    assert_allclose(solution.per_point().born, 2.2, rtol=1e-5)
    assert_allclose(solution.per_point(unit="pb").born, 1000 * solution.born)


def test_points_below_the_threshold_are_dropped_or_give_the_background():
    scan = isr.Scan.from_counts([0.8, 0.9, 1.2, 1.3], [2, 10, 50, 80], [10, 30, 10, 20])
    assert scan.above(1.0).energy.tolist() == [1.2, 1.3]
    subtracted = scan.above(1.0, background=True)
    assert_allclose(subtracted.visible, [5 - 0.3, 4 - 0.3])
    assert_allclose(subtracted.covariance, np.diag([0.5, 0.2]) + 12 / 40**2)
    assert_allclose(isr.Problem(subtracted, 1.0).solve().per_point().background, [3, 6])
    with pytest.raises(isr.InputError, match="No point is below"):
        scan.above(0.5, background=True)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda scan: scan.with_branching(49.2), "at most 1"),
        (lambda scan: scan.with_branching([0.5, 0.4], 0.01), "one error"),
        (lambda scan: scan.with_systematic("a", 5, relative=True), "fraction below 1"),
        (lambda scan: scan.with_systematic("a", 1).with_systematic("a", 2), "already"),
        (lambda scan: isr.Problem(scan, 0.99522).solve().per_point(90), "probability"),
        (lambda scan: isr.Problem(scan, 0.99522).solve().per_point(limits="cls"), "kind of limit"),
    ],
)
def test_bad_input_is_refused(change, message):
    with pytest.raises(isr.InputError, match=message):
        change(phi().scan)


def test_besiiis_yields_give_its_dressed_cross_sections(data):
    file = data / "hepdata/bes3_pipihc_table3a.csv"
    scan = isr.read_scan(file, spread=0.0016).with_branching(0.543)
    table = isr.Problem(scan, 3.8045).solve("adaptive").per_point()
    published = isr.read_scan(file, columns={"visible": "dressed cross section", "efficiency": None})
    assert np.abs((table.born - published.visible) / published.error).max() < 1


def test_the_adaptive_isr_factor_is_snds(data):
    problem, born, _ = published_scan(data, "snd_etapipi")
    found = problem.solve("adaptive").per_point().isr_factor
    assert np.median(np.abs(found * born / problem.scan.visible - 1)) < 0.03
