import pickle
import re
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import isrframe as isr
from isrframe.core.notes import CODES
from tests.conftest import ROOT
from tests.setups import PHI, codes, paper, phi, planned


def merged():
    return planned([1.1, 1.2, 1.2, 1.3], 1.0)


def test_the_codes_in_the_source_the_list_and_the_manual_are_the_same():
    sources = [path for path in (ROOT / "isrframe").rglob("*.py") if path != ROOT / "isrframe/core/notes.py"]
    used = {code for path in sources for code in re.findall(r'code="([\w-]+)"', path.read_text())}
    documented = set(re.findall(r"^\| `([\w-]+)` \|", (ROOT / "docs/notes.md").read_text(), re.MULTILINE))
    assert used | {"other"} == CODES == documented


def test_a_note_is_a_string_whose_code_reaches_warnings_pickles_and_files(tmp_path):
    scan = isr.Scan.from_counts([1.1, 1.2, 1.2, 1.3], [3, 20, 22, 30], 10.0, notes=["My own."])
    with pytest.warns(isr.ISRFrameWarning) as caught:
        solution = isr.Problem(scan, 1.0).solve()
    isr.write(solution, tmp_path / "born.json")
    expected = ["other", "few-events", "merged-knots"]
    assert [warning.message.code for warning in caught] == expected
    assert {warning.category for warning in caught} == {isr.ISRFrameWarning}
    for form in (solution, pickle.loads(pickle.dumps(solution)), isr.read_solution(tmp_path / "born.json")):
        assert (codes(form), codes(form.scan)) == (expected, expected[:2])
        assert form.notes[0] == "My own."


def test_an_ignored_note_gives_no_warning_and_stays_in_the_result():
    with warnings.catch_warnings(), isr.note_policy(ignore="merged-knots"):
        warnings.simplefilter("error")
        assert codes(merged().solve()) == ["merged-knots"]


def test_a_note_can_be_made_an_error_in_one_thread_and_one_block():
    with isr.note_policy(fail=["merged-knots"]):
        for run in (merged().solve, lambda: isr.compare(merged(), ["naive"])):
            with pytest.raises(isr.ISRFrameError, match="share a knot") as caught:
                run()
            assert caught.value.code == "merged-knots"
        with ThreadPoolExecutor(1) as pool:
            assert pool.submit(merged().solve).result().notes
        with isr.note_policy(ignore=["merged-knots"]):
            assert merged().solve().notes
    assert merged().solve().notes


def test_a_misspelt_code_is_refused_and_a_plugins_own_is_not():
    with pytest.raises(isr.InputError, match="Did you mean 'bad-chi2'"), isr.note_policy(fail=["bad_chi2"]):
        pass
    scan = phi().scan.replace(notes=[isr.Note("Run 7 was noisy.", code="noisy-run")])
    with pytest.raises(isr.ISRFrameError, match="Run 7"), isr.note_policy(fail=["noisy-run"]):
        isr.Problem(scan, 0.99522).solve()


def test_the_command_line_shows_ignores_and_fails_on_codes(cli, here):
    isr.write(merged().scan, "scan.csv")
    line = "solve scan.csv --threshold 1 -o born.json"
    assert "[merged-knots]" in cli(f"{line} --fail-on-note merged-knots", status=1).stderr
    assert not (here / "born.json").exists()
    assert "note:" not in cli(f"{line} --ignore-note merged-knots").stderr
    assert "[merged-knots]" in cli(line).stderr


@pytest.mark.parametrize(
    "method", ["naive", "tikhonov", "iterative", "adaptive", isr.ModelFit(lambda e, a=1.0: a * (e - 1) ** 0.5)]
)
@pytest.mark.parametrize(("start", "count"), [(1.01, 20), (1.03, 20), (1.03, 150), (1.002, 8)])
def test_a_scan_that_starts_near_the_threshold_gets_no_note_on_that_range(method, start, count):
    scan = isr.simulate(lambda e: (e - 1) ** 0.5, np.linspace(start, 1.3, count), 1.0, error=0.005, seed=1)
    assert "unmeasured-range" not in codes(isr.Problem(scan, 1.0).solve(method))


def test_the_unmeasured_note_states_the_move_that_such_a_change_causes():
    def line(energy):
        return energy - 2

    def doubled(energy):
        return line(energy) * (1 + np.clip((4 - energy) / 0.1 - 1, 0, 1))

    problem = isr.Problem(isr.simulate(line, 4 + 0.05 * np.arange(8), 2.0, error=0.01, noise=False), 2.0)
    solution, other = problem.solve(), problem.replace(scan=problem.scan.replace(visible=problem.fold(doubled))).solve()
    (note,) = solution.notes
    stated = float(re.search(r"by (\S+)σ", note)[1])
    assert stated == pytest.approx(np.max(np.abs(other.born - solution.born) / solution.error), rel=0.06)
    assert "mass-cut" in note
    assert "mass-cut" not in "".join(problem.replace(efficiency=isr.MassCut(2.5)).solve().notes)


def test_no_note_advises_what_is_set():
    def text(solution):
        return " ".join(solution.notes)

    assert "knots='auto'" in text(paper(0.02).solve())
    assert "knots='auto'" not in text(paper(0.02, knots="auto", efficiency=np.geomspace(0.001, 1, 50)).solve())
    counts = phi(1, luminosity=0.02)
    assert "few-events" in codes(counts.solve(isr.ModelFit(PHI)))
    assert "few-events" not in codes(counts.solve(isr.ModelFit(PHI, likelihood="poisson")))
    onset = planned([0.9985, 1.003, 1.01], 1.0, 0.001)
    assert "below-threshold" in codes(onset.solve())
    assert "below-threshold" not in codes(onset.replace(interpolator=isr.Guided(np.exp)).solve())


def test_a_curve_below_zero_is_noted_with_a_remedy_that_works():
    scan = isr.Scan([1.5, 1.51, 1.52, 1.53], [1.0, 3.0, 5.0, 6.0], 0.3)
    swinging = isr.Problem(scan, 1.0, interpolator="cubic").solve()
    assert "taut" in swinging.notes[codes(swinging).index("negative-curve")]
    assert "negative-curve" not in codes(isr.Problem(scan, 1.0).solve("adaptive"))
    noise = isr.Scan(np.linspace(1.01, 1.3, 30), np.random.default_rng(1).normal(size=30), 1.0)
    assert codes(isr.Problem(noise, 1.0).solve()) == []
    falling = isr.Problem(isr.Scan([1.1, 1.2, 1.3, 1.4], [3.0, 1.0, 0.0, -1.0], 0.05), 1.0)
    assert "negative-curve" in codes(falling.solve(isr.ModelFit(lambda e, a=3.0, b=1.0: a - b * e)))


def test_a_threshold_of_broad_particles_is_noted(cli):
    with pytest.warns(isr.ISRFrameWarning, match="rho0 is 14. MeV wide"):
        threshold = isr.threshold("rho0 eta")
    assert "broad-threshold" in codes(planned([1.4, 1.5], threshold).replace(knots="points").solve())
    assert codes(planned([1.5, 1.6], isr.threshold("omega eta pi0")).solve()) == []
    assert "[broad-threshold]" in cli("fold --model z --grid 1.4 --threshold 'rho0 eta'").stderr
