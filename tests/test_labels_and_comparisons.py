"""Results that are set beside each other must be of one kind, and say what they hold."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from isrframe import plots
from isrframe.cli.published.anomaly import Anomaly

SAMPLES = Path(__file__).parent / "io/formats"
ENERGY = np.linspace(4.1, 4.5, 15)
PEAK = isr.create("models", "breit-wigner:mass=4.25,width=0.08,peak=50")
FIT = isr.ModelFit("breit-wigner")


def problem(seed=1):
    return isr.Problem(isr.simulate(PEAK, ENERGY, 4.0, error=0.03, seed=seed), 4.0)


@pytest.mark.parametrize("form", [lambda bare: bare.per_point(), lambda bare: bare.at(ENERGY)], ids=["table", "curve"])
def test_other_points_are_made_bare_with_the_results_own_polarization(form):
    bare = problem().solve().to_bare(isr.VacuumPolarization([3.9, 4.6], [1.2, 1.2]))
    ax = plots.for_print(form(bare), others=isr.BornData([4.303], [24.0], 1.0, name="Other"))
    drawn = np.concatenate([line.get_xydata() for line in ax.lines])
    assert_allclose(drawn[drawn[:, 0] == 4.303, 1], [20.0])


def test_a_channels_table_has_the_joint_fits_degrees_of_freedom(here):
    joint = isr.joint_fit({"a": (problem(1), FIT), "b": (problem(2), FIT)}, shared=["mass", "width"])
    isr.write(joint.channels["a"], "a.json")
    for channel in (joint.channels["a"], isr.read_solution("a.json")):
        assert f"{joint.chi2:.1f}/26" in channel.parameter_table().for_reading()


def test_the_true_model_has_no_bias_even_if_the_data_are_far_from_the_truth():
    compared = isr.compare(problem(), {"fit": FIT}, truth=PEAK.replace(mass=4.4, width=0.04))
    assert_allclose(compared.bias["fit"], 0, atol=0.01)
    assert_allclose(compared.coverage["fit"], 0.683, atol=0.01)


def test_sets_on_one_curve_have_no_tension_however_few_their_points():
    curve, grids = isr.create("models", "gounaris-sakurai"), (np.linspace(0.6, 0.9, 7), np.linspace(0.5, 0.95, 90))
    sets = {name: isr.BornData(grid, curve(grid), 0.005 * curve(grid)) for name, grid in zip("ab", grids, strict=True)}
    assert isr.combine(sets, 0.28).tensions(0.6, 0.9)["a", "b"] < 0.1
    higher = isr.BornData(grids[0], 1.02 * sets["a"].born, sets["a"].error)
    assert isr.combine({**sets, "a": higher}, 0.28).tensions(0.6, 0.9)["a", "b"] > 4


def test_a_table_says_what_its_efficiency_and_its_statistical_error_hold():
    plain = problem()
    scaled = plain.solve(isr.ModelFit(PEAK, fixed=["peak"], free=["normalization"]))
    assert "includes the fit's normalization" in scaled.per_point().for_reading()
    correlated = plain.replace(scan=plain.scan.replace(covariance=plain.scan.covariance + 0.01)).solve(FIT)
    for table in (correlated.per_point(), correlated.parameter_table()):
        assert "covariance counts as statistical" in table.for_reading()
    assert "normalization" not in correlated.per_point().for_reading()


def test_a_models_tables_are_dressed_and_scaled_as_their_text_says(cli, here):
    def folded(spec):
        return float(cli(f"fold --model {spec} --grid 1.5 --threshold 1 --unit nb").stdout.split()[-2])

    for size in (1, 2, 3):
        rows = "".join(f"{energy} {1000 * size}\n" for energy in np.linspace(0.9, 2, 8))
        (here / f"bare{size}.txt").write_text(
            f"# size = {size}\n# sigma: bare cross section in pb\nenergy sigma\n{rows}"
        )
    plain = isr.Problem(isr.Scan([1.5], [1.0], 1.0), 1.0)
    expected = plain.fold(isr.dressed(lambda energy: 2 + 0 * energy))[0]
    assert [folded("bare2.txt"), folded("bare*.txt")] == pytest.approx([expected] * 2, rel=1e-4)
    (here / "vague.txt").write_text(f"# All in pb\nenergy sigma\n{rows}")
    assert "assumed-unit" in cli("fold --model vague.txt --grid 1.5 --threshold 1 --unit nb").stderr


def test_a_total_covariance_is_not_said_to_lack_the_systematic_errors_and_counting_them_twice_is_noted(here):
    (here / "scan.csv").write_text("energy,visible,stat,sys\n1.2,20,3,4\n1.4,30,3,4\n")
    (here / "total.txt").write_text("# Total covariance (statistical and systematic)\n25.0 16.0\n16.0 25.0\n")
    assert isr.read_scan("scan.csv", covariance="total.txt").notes == ()
    (note,) = isr.read_scan("scan.csv", covariance="total.txt", correlated="sys").notes
    assert "count twice" in note


@pytest.mark.parametrize("sample", sorted(SAMPLES.glob("*.json")), ids=lambda path: path.name)
def test_the_parts_of_a_saved_results_anomaly_add_up_or_are_not_given(sample):
    solution = isr.read_solution(sample)
    found = Anomaly.of(solution if solution.kind == "bare" else solution.to_bare(), None, None)
    if np.isnan(found.statistical):
        assert not sample.name.startswith("version3")
        assert "are not known" in found.for_reading()
    else:
        assert np.hypot(found.statistical, found.systematic) == pytest.approx(found.error, rel=0.011)
