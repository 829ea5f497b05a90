"""Reading what a paper's table needs: two sides of an error, systematic columns and R."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from tests.setups import codes

TABLE = "energy,visible [pb],stat,sys [fb],tracking [%],efficiency\n1.2,5,0.5,200,2,0.5\n1.3,8,0.6,100,3,0.25\n"


@pytest.mark.parametrize(
    "text",
    [
        "energy,visible,err+,err-\n1.2,5,0.4,0.2\n",
        "energy,visible,err_low,err_high\n1.2,5,-0.2,0.4\n",
        "energy,visible\n1.2,5^{+0.4}_{-0.2}\n",
        "energy,visible\n1.2,(50_{-2}^{+4})e-1\n",
        "energy,events,dN-,dN+,luminosity\n1.2,50,2,4,10\n",
        "#: name: T\nSQRT(S) [GEV],visible [nb],stat -,stat +\n1.2,5,-0.2,0.4\n",
    ],
)
def test_each_side_stays_on_its_side(here, text):
    (here / "scan.csv").write_text(text)
    scan = isr.read_scan("scan.csv")
    assert_allclose([scan.lower_side, scan.upper_side] * scan.error, [[0.2], [0.4]])


def test_systematic_columns_follow_the_measured_ones_unit_and_efficiency(here):
    (here / "scan.csv").write_text(TABLE)
    scan = isr.read_scan("scan.csv", uncorrelated="sys", correlated=["tracking [%]"])
    assert_allclose(scan.error, [1, 2.4])
    assert "errors-left-out" not in codes(scan)
    assert "not used" not in scan.origin.report[0]
    problem = isr.Problem(scan, 1.0)
    budget, solution = isr.error_budget(problem), problem.solve()
    independent, common = solution.jacobian * [0.4, 0.4], solution.jacobian @ [0.2, 0.96]
    assert_allclose(budget.sources["sys"], independent @ independent.T)
    assert_allclose(budget.sources["tracking [%]"], np.outer(common, common))
    assert_allclose(solution.per_point().columns()["visible [pb]"], [5, 8])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"correlated": "trigger"}, "trigger"),
        ({"correlated": "sys", "uncorrelated": "sys"}, "count twice"),
        ({"errors": ["stat", "sys"], "uncorrelated": "sys"}, "count twice"),
        ({"unit": "R"}, "another unit"),
    ],
)
def test_a_column_that_cannot_serve_is_refused(here, options, message):
    (here / "scan.csv").write_text(TABLE)
    with pytest.raises(isr.InputError, match=message):
        isr.read_scan("scan.csv", **options)


def test_r_is_read_with_its_errors_and_its_covariance(here):
    (here / "scan.csv").write_text("energy,visible [R],error,sys\n2,2.2,0.1,0.05\n3,2.3,0.2,0.05\n")
    pointlike = 86.8545 / np.array([4, 9])
    scan = isr.read_scan("scan.csv", correlated="sys", covariance=[[0.01, 0.01], [0.01, 0.04]])
    assert_allclose(scan.visible / pointlike, [2.2, 2.3], rtol=1e-5)
    assert_allclose(scan.covariance / np.outer(pointlike, pointlike), [[0.01, 0.01], [0.01, 0.04]], rtol=1e-5)
    assert_allclose(scan.systematics[0].amount / pointlike, 0.05, rtol=1e-5)
    assert "covariance-mismatch" not in codes(scan)
