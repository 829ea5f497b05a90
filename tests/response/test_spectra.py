import pickle
import warnings
from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import isrframe as isr
from isrframe.testing import check
from tests.reference import brute_visible, tanh_sinh
from tests.setups import peak, planned
from tests.spectrum_cases import ILC_350, KINDS, Singular, random_case, top_pair

TOP_GRID = np.linspace(338, 350, 13)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_each_spectrum_agrees_with_the_plain_integral(kind, seed):
    case = random_case(kind, seed)
    with warnings.catch_warnings(action="error"):
        assert_allclose(case.problem.fold(case.born, case.peaks), case.expected, rtol=1e-6)


def test_circe_is_the_double_integral_over_both_beams():
    a0, a2, a3, kernel = 0.5, 12.0, -0.6, isr.create("kernels", "kuraev-fadin")
    u, weights = tanh_sinh(np.array([0, 0.2 ** (a3 + 1)]), 0.2)  # 1 − x = u^(1/(1 + a3))
    x = np.append(1, 1 - u ** (1 / (a3 + 1)))
    shares = np.append(a0, (1 - a0) * weights * x[1:] ** a2 / (a3 + 1) / special.beta(a2 + 1, a3 + 1))

    def born(energy):
        return (energy - 330) ** 6

    nodes = 330 + 10 * (1 + np.polynomial.chebyshev.chebpts1(25))
    sharp = np.polynomial.Chebyshev.fit(nodes, [brute_visible(born, e, 330, kernel) for e in nodes], 24, [330, 350])
    expected = shares @ sharp((350 * np.sqrt(np.outer(x, x))).clip(min=330)) @ shares
    assert planned([350], 330, smearing=f"circe:a0={a0},a2={a2},a3={a3}").fold(born) == pytest.approx(
        expected, rel=1e-6
    )


def test_the_top_threshold_of_the_reference(data):
    energy, born, sharp, gaussian, circe = np.loadtxt(data / "reference/ttbar_toy.csv", delimiter=",", skiprows=4).T
    assert_allclose(top_pair(energy), born, rtol=1e-5)
    assert_allclose(planned(energy, 330).fold(top_pair), sharp, rtol=1e-5)
    assert_allclose(planned(energy, 330, 0.452).fold(top_pair), gaussian, rtol=1e-5)
    assert_allclose(planned(energy, 330, smearing=ILC_350).fold(top_pair), circe, rtol=1e-4)


class NoRadiation(isr.Kernel):
    smooth = True

    def density(self, x, s):
        return 0 * x * s

    def soft_integral(self, x0, s):
        return 1 + 0 * x0 * s


class OldCrystalBall(isr.Smearing):
    """As one would write it with nothing but `density` and `reach`."""

    reach = 300.0

    def density(self, t):
        return stats.crystalball.pdf(t, 1.0, 5.0) / stats.crystalball.sf(-300, 1.0, 5.0)


class Skewed(isr.Smearing):
    """Smooth, with a long low tail."""

    reach = 60.0

    def density(self, t):
        return stats.exponnorm.pdf(-t, 2.0)


def test_a_plain_smearing_may_have_a_kink():
    ours = planned(TOP_GRID, 330, 0.45, smearing="crystal-ball:alpha=1,n=5").fold(top_pair)
    assert_allclose(planned(TOP_GRID, 330, 0.45, smearing=OldCrystalBall()).fold(top_pair), ours, rtol=2e-7)


@pytest.mark.parametrize("smearing", [OldCrystalBall(), Skewed(), ILC_350, "crystal-ball:alpha=1,n=1.2"])
def test_a_long_low_tail_needs_no_curve_far_above(smearing):
    def known_up_to_355(energy):
        return np.where(energy < 355, top_pair(energy), np.nan)

    assert planned([350], 330, 0.45, smearing=smearing).fold(known_up_to_355) > 0.1


def test_a_line_with_a_spread_on_top_is_the_gaussian_also_in_its_far_tail():
    energy, born = 3.0969 + 0.001 * np.array([-5, -3, 0, 2, 40]), peak(3.0969, 1e-6)
    line = planned(energy, 3.0, 0.001, smearing=isr.CollisionSpectrum([1.0], 1.0))
    assert_allclose(line.fold(born), planned(energy, 3.0, 0.001).fold(born), rtol=1e-6)
    assert_allclose(line.matrix, planned(energy, 3.0, 0.001).matrix, atol=5e-7)


@pytest.mark.parametrize("spread", [0, 0.3])
@pytest.mark.parametrize("interpolator", ["linear", "taut", isr.Guided(top_pair)])
def test_the_matrix_holds_the_folds_of_the_basis(interpolator, spread):
    problem = planned(TOP_GRID, 330, spread, smearing=ILC_350, interpolator=interpolator)
    kinks = [(knot, 0) for knot in problem.knots]
    for column in (0, 6, 12):
        folded = problem.fold(lambda energy, column=column: problem.equation.basis(energy)[:, column], kinks)
        assert_allclose(problem.matrix[:, column], folded, atol=2e-7)


@dataclass(frozen=True)
class Growing(isr.Spectrum):
    """A box whose length depends on the point's energy."""

    length: float = 0.01

    def support(self):
        return -self.length, 0.0

    def density(self, t):
        return 1 / self.length

    def for_scan(self, energy):
        return [Growing((one - 335) / 1000) for one in energy]


def test_each_point_may_have_a_shape_and_an_efficiency_of_its_own():
    energy, spreads, efficiency = [340, 343, 346, 349], [0, 0.2, 0.3, 0.4], [0.2, 0.4, 0.6, 0.8]
    shapes = [ILC_350, "gaussian", "crystal-ball:alpha=1,n=3", "none"]
    alone = [
        planned([e], 330, s, smearing=one).fold(top_pair)[0] for e, s, one in zip(energy, spreads, shapes, strict=True)
    ]
    together = planned(energy, 330, spreads, smearing=shapes, efficiency=efficiency).fold(top_pair)
    assert_allclose(together, np.multiply(alone, efficiency), rtol=1e-6)
    boxes = [isr.HistogramSpectrum([e * (1 - (e - 335) / 1000), e], [1], e) for e in energy]
    assert_allclose(*(planned(energy, 330, smearing=one).fold(top_pair) for one in (Growing(), boxes)), rtol=1e-6)
    with pytest.raises(isr.InputError, match="4 smearings, but the scan has 3"):
        planned(energy[:3], 330, smearing=shapes)


class Hidden(Singular):
    """Its singular end is not that of its support."""

    def support(self):
        return -0.1, 0.01

    def density(self, t):
        return np.where((t > self.low) & (t < self.high), super().density(t), 0)


def test_an_undeclared_singularity_is_right_or_noted():
    declared = planned([345], 330, smearing=Singular(-0.03, -0.0013, 1, 0.37)).fold(top_pair)
    with pytest.warns(isr.ISRFrameWarning, match="breakpoints"):
        assert planned([345], 330, smearing=Hidden(-0.03, -0.0013, 1, 0.37)).fold(top_pair) == pytest.approx(
            declared, 1e-3
        )


class Half(Growing):
    def for_scan(self, energy):
        return [self] * energy.size

    def density(self, t):
        return 0.5 / self.length


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (Half, r"integrates to 0\.5"),
        (lambda: "circe:a0=0.58875,a1=0.7,a2=18.594,a3=-0.6338", r"a1 = 0\.500"),
        (lambda: "circe:a0=0.5,a2=18,a3=-1.2", "above −1"),
        (lambda: "crystal-ball:alpha=1,n=1", "n above 1"),
        (lambda: "crystal-ball:alpha=1,n=3,width=450", "lengths in GeV"),
        (lambda: isr.CollisionSpectrum([349, 350], 175), r"c\.m\. energies"),
        (lambda: isr.CollisionSpectrum([300, 301], 350), "at or below the threshold"),
        (lambda: isr.HistogramSpectrum([340, 345, 350], [1, -1], 350), "not negative"),
    ],
)
def test_what_is_no_spectrum_is_refused(make, message):
    with pytest.raises(isr.InputError, match=message):
        planned([345], 330, smearing=make())


@pytest.mark.parametrize(
    "smearing", [isr.create("smearings", ILC_350), OldCrystalBall(), isr.HistogramSpectrum([0.9, 1, 1.001], [1, 2], 1)]
)
def test_the_conformance_check_takes_spectra(smearing):
    check(smearing)
    assert pickle.loads(pickle.dumps(planned([345], 330, 0.4, smearing=smearing))).matrix.shape == (1, 1)


def top_problem(seed=None, **settings):
    beam = {"smearing": ILC_350, **settings}
    scan = isr.simulate(
        top_pair, TOP_GRID, 330, luminosity=2e4, spread=0.3, unit="pb", seed=seed, noise=bool(seed), **beam
    )
    return isr.Problem(scan, 330, **beam)


@pytest.mark.parametrize("method", ["naive", "tikhonov", "tsvd", "iterative", "adaptive", isr.ModelFit(top_pair)])
@pytest.mark.slow
def test_every_solver_takes_a_spectrum(method):
    problem = top_problem()
    solution = problem.solve(method)
    assert np.abs((solution.born - top_pair(solution.energy)) / solution.error)[2:].max() < (
        3 if method == "tsvd" else 1.5
    )
    assert_allclose(problem.fold(solution.curve), solution.predicted, rtol=2e-5)


def test_a_fit_follows_a_peak_whose_image_in_a_cut_has_moved():
    def born(energy, height=0.0):
        return 1 + height * peak(3.1, 0.0002)(energy)

    class Declared(isr.BornModel):
        height = isr.Parameter(0.0)
        evaluate = staticmethod(born)

        def peaks(self, **values):
            return [(3.1, 0.0002)]

    beam = {"smearing": isr.HistogramSpectrum([0.97, 1.0], [1], 1), "efficiency": isr.EnergyCut(0.05)}
    scan = isr.simulate(Declared(height=3000), [3.12, 3.16, 3.2], 3.0, error=0.01, noise=False, **beam)
    assert isr.Problem(scan, 3.0, **beam).cost(Declared())(3000.0) < 1e-7


@pytest.mark.slow
def test_the_budget_and_the_beams_parameters_take_a_spectrum():
    problem = top_problem()
    fit = isr.ModelFit(top_pair, fixed="coupling")
    budget = isr.error_budget(problem, fit, common_energy=0.05, spread=0.02)
    assert budget.parameters["mass"]["common_energy"] == pytest.approx(0.025, rel=0.03)
    shifted = problem.replace(scan=problem.scan.replace(energy=TOP_GRID - 0.1, spread=0.25))
    found = shifted.solve(isr.ModelFit(top_pair, fixed=["mass", "width", "coupling"], free=["spread", "energy_shift"]))
    assert [found.best_fit[name] for name in ("spread", "energy_shift")] == pytest.approx([0.3, 0.1], abs=1e-3)


def test_the_range_below_the_first_point_counts_for_more_under_a_tail():
    def codes(smearing):
        scan = isr.simulate(np.ones_like, np.linspace(345, 350, 11), 300, error=0.25, noise=False, smearing=smearing)
        return [note.code for note in isr.Problem(scan, 300, smearing=smearing).solve().notes]

    assert "unmeasured-range" in codes(isr.HistogramSpectrum([0.9, 0.999, 1], [1, 1], 1))
    assert "unmeasured-range" not in codes("none")


@pytest.mark.parametrize("spread", [0, 1e-17, 1e-13, [0, 1e-12] * 6 + [0]])
@pytest.mark.parametrize("smearing", ["crystal-ball:alpha=1,n=3", OldCrystalBall(), ["gaussian"] * 13])
def test_a_shape_that_scales_with_a_vanishing_spread_is_a_sharp_beam(smearing, spread):
    assert_allclose(
        planned(TOP_GRID, 330, spread, smearing=smearing).fold(top_pair, []),
        planned(TOP_GRID, 330).fold(top_pair, []),
        rtol=1e-6,
    )


def test_the_mean_energy_of_each_published_circe_set(data):
    for energy, *a, mean in np.loadtxt(
        data / "reference/circe1_parameters.csv", delimiter=",", skiprows=3, usecols=range(1, 7)
    ):
        smearing = "circe:a0={},a1={},a2={},a3={}".format(*a)
        problem = planned([energy], 2, smearing=smearing, kernel=NoRadiation())
        assert problem.fold(lambda e: e, [])[0] / energy == pytest.approx(mean, abs=1e-6)


@pytest.mark.parametrize(
    ("smearing", "first_edge", "noted"), [(ILC_350, 0.01, True), (ILC_350, 0.3, False), ("gaussian", 0.01, False)]
)
def test_an_efficiency_in_x_under_a_tail_is_noted(smearing, first_edge, noted):
    efficiency = isr.EfficiencyCurves([0, first_edge, 1], [[0.5, 0.2]] * 2)
    notes = planned([345, 350], 330, 0.3, smearing=smearing, efficiency=efficiency).equation.system.notes
    assert [note.code for note in notes] == ["beam-loss-in-x"] * noted
