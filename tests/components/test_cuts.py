import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from tests.reference import brute_visible
from tests.setups import codes, peak, planned

KERNEL = isr.create("kernels", "kuraev-fadin")
BORN = peak(1.02, 0.05)


@pytest.mark.parametrize("spread", [0, 0.001])
@pytest.mark.parametrize("mass", [0.98, 1.0295])
def test_a_mass_cut_is_the_lower_limit_of_the_integral(spread, mass):
    found = planned([1.03, 1.1], 0.9, spread, efficiency=isr.MassCut(mass)).fold(BORN)
    assert_allclose(
        found, [brute_visible(BORN, e, mass, KERNEL, [(1.02, 0.05)], spread) for e in (1.03, 1.1)], rtol=1e-6
    )


@pytest.mark.parametrize("spread", [0, 0.001])
def test_cuts_multiply_with_each_other_and_with_any_efficiency(spread):
    def sloped(x, energy):
        return 0.8 - x

    def whole(x, energy):
        return 0.5 * sloped(x, energy) * (x < 0.1)

    forms = [
        isr.MassCut(0.99) * isr.RadiationCut(0.1) * sloped * 0.5,
        np.array([0.5, 0.5]) * (sloped * isr.RadiationCut(0.1)) * isr.MassCut(0.99),
        ["mass-cut:mass=990MeV", "radiation-cut:max_x=0.1", sloped, 0.5],
    ]
    expected = planned([1.03, 1.1], 0.99, spread, efficiency=whole).fold(BORN)
    for form in forms:
        assert_allclose(planned([1.03, 1.1], 0.9, spread, efficiency=form).fold(BORN), expected, rtol=1e-6)


def test_a_radiation_cut_on_a_flat_curve_gives_the_kernels_tabulated_integral():
    problem = planned([1.02], 0.3, kernel="kuraev-fadin-besiii", efficiency=isr.RadiationCut(0.5))
    assert problem.fold(np.ones_like)[0] == pytest.approx(0.980300, abs=1e-6)


@pytest.mark.parametrize(
    "method", ["naive", "iterative", "adaptive", isr.ModelFit(lambda energy, a=1.0: a * (energy - 3))]
)
def test_the_curve_is_not_forced_to_zero_at_a_cut(method):
    energy, cut = np.linspace(3.75, 4.2, 10), isr.MassCut(3.72)
    scan = isr.simulate(lambda e: 10 * (e - 3), energy, 3.0, efficiency=cut, error=0.01, noise=False)
    solution = isr.Problem(scan, 3.0, efficiency=cut).solve(method)
    assert_allclose(solution.born, 10 * (energy - 3), rtol=2e-3)
    assert solution.at(3.72).born == pytest.approx(7.2, rel=0.03)
    assert codes(solution) == []
    assert isr.Problem(scan, 3.72).solve().born[0] > 1.05 * 7.5


def test_a_table_need_not_reach_beyond_a_cut_and_keeps_its_errors():
    table = isr.EfficiencyTable([0, 0.2], [1, 2], [[0.5]], [[0.01]])
    with pytest.raises(isr.InputError, match="unknown from x"):
        planned([1.5, 1.6], 1.0, efficiency=table)
    for cut in (isr.RadiationCut(0.2), isr.MassCut(1.45)):
        budget = isr.error_budget(planned([1.5, 1.6], 1.0, efficiency=table * cut), kernels=[])
        assert_allclose(np.sqrt(np.diag(budget.sources["simulation"])), 0.02 * budget.solution.born, rtol=0.05)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("mass-cut:mass=1.15", "point 1: .* below the cut"),
        ("mass-cut:mass=1050", "in GeV"),
        ("radiation-cut:max_x=10", "0.1 for 10"),
    ],
)
def test_a_cut_that_cannot_be_meant_is_refused(spec, message):
    with pytest.raises(isr.InputError, match=message):
        planned([1.1, 1.2], 1.0, efficiency=spec)


def test_repeated_flags_multiply(cli, here):
    (here / "scan.csv").write_text("energy,visible,error,efficiency\n1.1,1,0.1,0.5\n1.2,2,0.1,0.5\n")
    flags = "--efficiency mass-cut:mass=1.05 --efficiency radiation-cut:max_x=0.15"
    assert "double-efficiency" not in cli(f"solve scan.csv --threshold 1 {flags}").stderr
    assert "double-efficiency" in cli(f"solve scan.csv --threshold 1 {flags} --efficiency 50% -o born.json").stderr
    efficiency = [isr.MassCut(1.05), isr.RadiationCut(0.15), 0.5]
    expected = isr.Problem(isr.read_scan("scan.csv"), 1.0, efficiency=efficiency).solve()
    assert_allclose(isr.read_solution("born.json").born, expected.born)
