"""A bare solution, and one with an added covariance, keep their values, curve and errors in step."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from uncertainties import covariance_matrix

import isrframe as isr

ENERGY = np.linspace(1.2, 1.8, 5)
POLARIZATION = isr.VacuumPolarization([0.9, 2], [1.1, 1.5], 0.03)
FACTOR = np.interp(ENERGY, [0.9, 2], [1.1, 1.5])


def line(energy, level=2.0, slope=3.0):
    return level + slope * (energy - 1)


def problem():
    return isr.Problem(isr.simulate(line, ENERGY, 1.0, error=0.02, noise=False), 1.0)


@pytest.fixture(scope="module", params=["naive", "fit"])
def dressed(request):
    return problem().solve(isr.ModelFit(line) if request.param == "fit" else request.param)


def test_a_bare_solutions_jacobian_gives_its_values_and_their_covariance(dressed):
    bare = dressed.to_bare(POLARIZATION)
    assert_allclose(bare.jacobian @ bare.scan.visible, dressed.born / FACTOR, rtol=1e-5)
    assert_allclose(bare.jacobian @ bare.scan.covariance @ bare.jacobian.T, bare.covariance, rtol=1e-3)
    assert_allclose(bare.curve_jacobian, dressed.curve_jacobian)
    assert "vacuum_polarization" not in bare.to_dressed().details


def test_an_added_scale_is_a_scale_of_the_values_and_of_an_integral_and_correlates_them(dressed):
    for solution in (dressed, dressed.to_bare(POLARIZATION)):
        before = covariance_matrix([*solution.values, solution.integral()])
        shift = 0.05 * np.append(solution.born, solution.integral().n)
        total = solution.with_added(np.outer(shift[:-1], shift[:-1]))
        assert_allclose(
            covariance_matrix([*total.values, total.integral()]), before + np.outer(shift, shift), rtol=1e-3
        )
        assert_allclose(total.per_point().systematics["added"], shift[:-1], rtol=1e-3)


def test_bare_values_and_parameters_are_correlated_through_the_data():
    bare = problem().solve(isr.ModelFit(line)).to_bare(POLARIZATION)
    jacobian = np.vstack([bare.jacobian, bare.parameter_jacobian])
    found = covariance_matrix([*bare.values, *bare.parameters.values()])
    assert_allclose(found, jacobian @ bare.scan.covariance @ jacobian.T, rtol=1e-3)


def test_a_bare_budget_has_each_source_divided_and_the_polarizations_own():
    budget = isr.error_budget(problem(), normalization=0.02, kernels=["yfs-third-order"])
    bare = budget.solution.to_bare(POLARIZATION)
    for name, covariance in budget.sources.items():
        assert_allclose(bare.budget[name] * np.outer(FACTOR, FACTOR), covariance, rtol=1e-6)
    assert_allclose(bare.budget["polarization"], 0.03**2 * np.outer(bare.born, bare.born))


def test_a_source_that_spares_a_point_is_in_the_table():
    scan = isr.Scan([1.2, 1.4], [5, 6], 0.1).with_systematic("tracking", [0, 0.1], relative=True)
    table = isr.Problem(scan, 1.0, interpolator="linear").solve().per_point()
    assert table.systematic[1] > 0.09 * table.born[1]


def test_a_scale_acts_on_the_signal_and_not_on_a_fitted_background():
    def peak(energy, height=3.0):
        return height / (1 + ((energy - 1.5) / 0.1) ** 2)

    signal = isr.simulate(peak, ENERGY, 1.0, noise=False).visible
    fit = isr.ModelFit(peak, free=["background"])
    budget = isr.error_budget(isr.Problem(isr.Scan(ENERGY, signal + 2, 0.05), 1.0), fit, normalization=0.1, kernels=[])
    assert_allclose(budget.solution.signal, signal, rtol=1e-4)
    assert budget.parameters["height"]["normalization"] == pytest.approx(0.3, rel=1e-3)
    assert budget.parameters["background"].get("normalization", 0) < 1e-4


def test_the_columns_of_a_bare_table_multiply_out():
    scan = isr.Scan.from_counts(ENERGY, [400, 500, 600, 700, 800], 100, efficiency=[1, 0.9, 0.8, 0.7, 0.6])
    columns = isr.Problem(scan, 1.0).solve().to_bare(POLARIZATION).per_point().columns()
    divisors = [columns[name] for name in ("luminosity [1/nb]", "efficiency", "1+delta", "polarization")]
    assert_allclose(columns["events"] / np.prod(divisors, axis=0), columns["bare [nb]"])


def test_an_added_scale_reaches_each_row_of_a_scan_that_is_not_in_order():
    scan = problem().scan.taken(np.array([3, 0, 4, 1, 2]))
    solution = isr.Problem(scan, 1.0).solve()
    table = solution.with_added(0.05**2 * np.outer(solution.born, solution.born)).per_point()
    assert_allclose(table.systematic, 0.05 * table.born, rtol=1e-6)


def test_the_table_of_a_poisson_fit_has_the_errors_of_the_measured_counts():
    events = np.array([100, 400, 100, 400, 100])
    fit = isr.ModelFit(line, likelihood="poisson", fixed=["slope"], start={"slope": 0})
    table = isr.Problem(isr.Scan.from_counts(ENERGY, events, 100), 1.0).solve(fit).per_point()
    assert_allclose(table.statistical / table.born, events**-0.5, rtol=1e-3)


def test_r_is_the_same_from_a_scan_in_any_unit():
    scan = problem().scan
    in_pb = isr.Problem(isr.Scan(ENERGY, 1000 * scan.visible, 1000 * scan.error, unit="pb"), 1.0).solve()
    assert_allclose(in_pb.per_point(unit="R").born, problem().solve().born * ENERGY**2 / 86.8545, rtol=1e-5)
