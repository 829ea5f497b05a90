"""What the manual promises to those who write components."""

import dataclasses
import pickle
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import nnls

import isrframe as isr
from isrframe.testing import check
from tests.setups import PHI, codes, phi

TABLE = isr.VacuumPolarization([0.5, 3], [1.25, 1.25])


@dataclass(frozen=True)
class Inverse(isr.Solver):
    details: dict = field(default_factory=dict)
    covariance: object = None

    linear = True

    def solve(self, equation):
        jacobian = np.linalg.inv(equation.matrix)
        born = jacobian @ equation.scan.visible
        return equation.solution(born, jacobian, method="inverse", covariance=self.covariance, details=self.details)


@pytest.mark.parametrize(
    "name", ["bias", "strength", "rank", "resolution", "best_fit", "minos", "solutions", "history"]
)
@pytest.mark.parametrize("value", [0.1, "high", [1, 2], {"a": 1}, None])
def test_any_detail_prints_saves_and_goes_bare(name, value, tmp_path):
    bare = phi().solve(Inverse({name: value})).to_bare(TABLE)
    isr.write(bare, tmp_path / "born.json")
    back = isr.read_solution(tmp_path / "born.json")
    assert getattr(back, name) == back.details[name] == value
    assert str(back) == str(bare)
    assert list(back.columns()) == ["energy [GeV]", "bare [nb]", "error [nb]"]


@dataclass(frozen=True)
class NonNegative(isr.Solver):
    own_covariance: bool = True

    def solve(self, equation):
        scan = equation.scan
        design, whitening = scan.whiten(equation.matrix), scan.whiten(np.eye(len(scan)))
        born = nnls(design, scan.whiten(scan.visible))[0]
        jacobian = np.linalg.pinv(design * (born > 0)) @ whitening * (born > 0)[:, None]
        covariance = np.linalg.inv(design.T @ design) if self.own_covariance else None
        return equation.solution(born, jacobian, method="nnls", covariance=covariance)


def test_a_solver_gives_its_own_covariance_or_is_told_of_its_zero_errors():
    problem = isr.Problem(isr.Scan([1.1, 1.2, 1.3], [-0.1, 1.0, 2.0], 0.1), 1.0)
    held, honest = problem.solve(NonNegative(False)), problem.solve(NonNegative())
    assert (held.born[0], held.error[0], "zero-error" in codes(held)) == (0, 0, True)
    assert_allclose(honest.covariance, problem.solve().covariance)
    assert_allclose(honest.at(1.1).error, problem.solve().error[0])
    assert "zero-error" not in codes(honest)
    check(NonNegative)


def test_toys_judge_the_covariance_that_a_linear_solver_reports():
    toys = isr.toys(phi(), Inverse(covariance=4 * phi().solve().covariance), n=300, seed=1)
    assert toys.pull_width.mean() == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize("covariance", [np.eye(3), -np.eye(19), np.triu(np.ones((19, 19))), np.full((19, 19), np.nan)])
def test_a_solvers_covariance_is_checked(covariance):
    with pytest.raises(isr.InputError, match="covariance from the solver inverse must be"):
        phi().solve(Inverse(covariance=covariance))


@dataclass(frozen=True)
class Sloped(isr.Efficiency):
    level: float = 0.5
    deviation: object = None

    smooth = True

    def evaluate(self, x, energy, point):
        return self.level * (1 - x)

    def deviations(self):
        yield self.deviation, 0


def minus_one_per_cent(x, energy):
    return -0.005 * (1 - x)


@pytest.mark.parametrize("deviation", [Sloped(0.005), Sloped(-0.005), minus_one_per_cent, -0.005, [0.005] * 19])
def test_a_deviation_is_a_difference_of_either_sign(deviation):
    budget = isr.error_budget(phi(efficiency=Sloped(deviation=deviation)), kernels=[])
    shift = 0.01 * budget.solution.born
    if not callable(deviation):  # a flat change acts as on a flat efficiency
        shift = budget.solution.jacobian @ phi(efficiency=0.005).fold(budget.solution.curve)
    assert_allclose(budget.sources["simulation"], np.outer(shift, shift), rtol=0.02)
    assert "large-deviation" not in codes(budget)


def test_a_changed_efficiency_in_place_of_the_difference_is_caught():
    check(Sloped(deviation=minus_one_per_cent))
    mistaken = Sloped(deviation=Sloped(0.505))
    with pytest.raises(AssertionError, match="not the changed efficiency"):
        check(mistaken)
    assert "large-deviation" in codes(isr.error_budget(phi(efficiency=mistaken), kernels=[]))


@dataclass(frozen=True)
class Power(isr.BornModel):
    power: int = 1
    offset: float = isr.Parameter(0.5, fixed=True)
    scale = isr.Parameter(1.0)

    def evaluate(self, energy, offset, scale):
        return offset + scale * energy**self.power


@dataclass(frozen=True)
class CallsTheBase(isr.BornModel):
    scale = isr.Parameter(3.0)

    def __post_init__(self):
        super().__init__()

    def evaluate(self, energy, scale):
        return scale * energy


def test_a_model_may_be_a_frozen_dataclass():
    check(Power)
    assert (Power()(2.0), Power(3, offset=0).replace(scale=2)(2.0), CallsTheBase()(2.0)) == (2.5, 16, 6)
    model = pickle.loads(pickle.dumps(isr.create("models", Power, power=2, scale=4)))
    problem = isr.Problem(isr.simulate(model, [1.1, 1.2, 1.3], 1.0, noise=False), 1.0)
    assert problem.solve(isr.ModelFit(Power(1))).chi2 > 1
    fit = problem.solve(isr.ModelFit(Power(2)))
    assert fit.best_fit == {"offset": 0.5, "scale": pytest.approx(4)}
    assert fit.settings["method"]["model"]["power"] == 2


def test_a_complex_parameter_is_refused_with_a_remedy():
    with pytest.raises(isr.InputError, match="real and imaginary"):
        isr.Parameter(1 + 2j)


class Remembering(isr.BornModel):
    scale = isr.Parameter(1.0)

    @cached_property
    def doubled(self):
        return 2 * self.scale

    def evaluate(self, energy, scale):
        return scale * energy


def test_no_cache_survives_a_replace():
    model = Remembering()
    assert (model.doubled, model.replace(scale=2).doubled) == (2, 4)
    equation = phi().equation
    before, halved = equation.matrix, equation.response.radiating(efficiency=isr.create("efficiencies", 0.5))
    assert_allclose(dataclasses.replace(equation.system, response=halved).matrix, before / 2)
    problem = phi(1)
    in_nb = problem.solve(isr.Tikhonov(1e-7)).born
    relabelled = problem.scan.replace(unit="pb")
    fresh = problem.replace(scan=relabelled).solve(isr.Tikhonov(1e-7)).born
    assert_allclose(isr.Tikhonov(1e-7)(problem.equation.with_scan(relabelled)).born, fresh)
    assert not np.allclose(fresh, in_nb, rtol=1e-3)


def test_a_function_that_is_undefined_away_from_the_points_still_folds_under_a_spread():
    def efficiency(x, energy):
        if np.any(energy > 1.045 + 30 * 0.00035):
            raise IndexError("beyond my table")
        return 0.5 + 0 * x

    assert_allclose(phi(efficiency=efficiency).fold(PHI), phi().fold(PHI) / 2, rtol=1e-6)
