import pickle
import re
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest

import isrframe as isr
from isrframe.ground.notes import CODES
from tests.conftest import ROOT
from tests.setups import codes, phi, planned


def merged():
    return planned([1.1, 1.2, 1.2, 1.3], 1.0)


def test_the_codes_in_the_source_the_list_and_the_manual_are_the_same():
    sources = [path for path in (ROOT / "isrframe").rglob("*.py") if path != ROOT / "isrframe/ground/notes.py"]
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
