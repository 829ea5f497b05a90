"""Readers, writers and commands of plugins."""

import gzip
import json
import runpy
import shutil
import warnings
from pathlib import Path
from types import SimpleNamespace

import click
import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from isrframe.io.readers.table import readers
from isrframe.io.writing import writers
from isrframe.registry import installed
from isrframe.testing import check
from tests.test_registry import plugin

FOLDER = Path(__file__).parent.parent / "examples/plugin"
EXAMPLE = SimpleNamespace(**runpy.run_path(str(FOLDER / "isrframe_example.py")))
SPRING = [0.5, 1.5, 2.9, 2.0]  # the sample's events over its luminosities
SOLVE = "solve scan.csv --threshold 1"


@pytest.fixture
def install(monkeypatch, here):
    """Install plugins beside the bundled ones and the example, in a folder with a scan."""
    usual = (*installed._entry_points(), SimpleNamespace(value="example", load=lambda: EXAMPLE))

    def add(*plugins):
        monkeypatch.setattr(installed, "_entry_points", lambda: (*usual, *plugins))
        installed.installed.cache_clear()

    shutil.copy(FOLDER / "sample.runlog", here)
    (here / "scan.csv").write_text("energy,visible,error\n1.1,1,0.1\n1.2,2,0.1\n1.3,2.5,0.1\n")
    add()
    yield add
    installed.installed.cache_clear()


def reader(function, ending=".mine", **declared):
    return type("Mine", (isr.Reader,), {"endings": (ending,), "read": staticmethod(function), **declared})


def writer(function, ending=".mine", **declared):
    return type("Mine", (isr.Writer,), {"endings": (ending,), "write": staticmethod(function), **declared})


def offering(kind, item, owner="lab", name="mine"):
    return plugin(owner, **{f"isrframe_{kind}": lambda: {name: item}})


def from_json(path, part):
    return json.loads(path.read_text())


def headers(result, path):
    path.write_text(f"{type(result).__name__}: {list(result.columns())}")


def test_a_readers_table_gets_the_usual_roles_and_units(install):
    scan = isr.read_scan("sample.runlog:spring")
    assert_allclose([scan.energy, scan.visible], [[1.1, 1.2, 1.3, 1.4], SPRING])
    assert scan.error[0] == pytest.approx(600**0.5 / 1200)
    assert "sample.runlog:spring" in scan.origin.report[0]
    assert_allclose(isr.read_scan("sample.runlog:autumn").visible, [1.0, 2.2])
    with pytest.raises(isr.InputError, match=r"plugin example refuses it: It has the seasons spring, autumn"):
        isr.read_scan("sample.runlog")


def test_a_reader_gets_a_packed_file_unpacked(install, here):
    (here / "a.RunLog.gz").write_bytes(gzip.compress((here / "sample.runlog").read_bytes()))
    assert_allclose(isr.read_scan("a.RunLog.gz:spring").visible, SPRING)


def test_a_reader_serves_published_data_and_side_tables(install, here, cli):
    install(offering("readers", reader(from_json, ".longending")))
    (here / "born.longending").write_text('{"energy [MeV]": [1000, 1400], "dressed [pb]": [30, 40], "error": [1, 2]}')
    (here / "eff.longending").write_text('{"energy [GeV]": [1.0, 1.4], "efficiency": [0.5, 0.5]}')
    data = isr.read_born("born.longending")
    assert (data.energy.tolist(), data.born.tolist(), data.unit) == ([1.0, 1.4], [30, 40], "pb")
    cli(f"{SOLVE} -o plain.json")
    cli(f"{SOLVE} --efficiency eff.longending -o half.json")
    assert_allclose(isr.read_solution("half.json").born, 2 * isr.read_solution("plain.json").born, rtol=1e-6)


@pytest.mark.parametrize(
    ("read", "message"),
    [
        (lambda path, part: 1 / 0, r"the reader 'mine' of the plugin lab failed \(ZeroDivisionError"),
        (lambda path, part: exit(3), r"plugin lab failed \(SystemExit"),
        (lambda path, part: None, "plugin lab returned no usable table.*NoneType"),
        (lambda path, part: "scan.csv", "plugin lab returned no usable table"),
        (lambda path, part: {}, "plugin lab returned no usable table"),
        (lambda path, part: {"energy": [1, 2], "visible": [1, 2, 3]}, "plugin lab returned no usable table.*shapes"),
        (lambda path, part: {"energy": [1, 2], "visible": [1, np.nan], "error": 0.1}, r"^a\.mine, row 2"),
    ],
    ids=["raises", "exits", "none", "text", "empty", "ragged", "nan"],
)
def test_a_faulty_reader_is_named(install, here, read, message):
    install(offering("readers", reader(read)))
    (here / "a.mine").write_text("data")
    with pytest.raises(isr.InputError, match=message):
        isr.read_scan("a.mine")


def test_a_part_or_an_encoding_is_never_dropped_in_silence(install, here):
    install(offering("readers", reader(from_json)))
    (here / "a.mine").write_text('{"energy": [1, 2], "visible": [1, 2], "error": 0.1}')
    with pytest.raises(isr.InputError, match="knows no parts"):
        isr.read_scan("a.mine:second")
    assert "unused-option" in [note.code for note in isr.read_scan("a.mine", encoding="cp1251").notes]
    with pytest.raises(isr.InputError, match="does not exist"):
        isr.read_scan("b.mine")


def test_a_writer_works_with_the_option_and_with_write(install, here, cli):
    cli("solve sample.runlog:spring --threshold 1 -o a.card -o a.json")
    solution = isr.read_solution("a.json")
    isr.write(solution, "b.card")
    for name in ("a.card", "b.card"):
        found = np.loadtxt(name, skiprows=1, usecols=(1, 2)).T
        assert_allclose(found, [[1100, 1200, 1300, 1400], solution.born], rtol=1e-8)


def test_a_writer_is_checked_before_the_work_and_spares_the_input(install, here, cli):
    refusal = cli("compare missing.csv --threshold 1 -o a.card", status=2).stderr
    assert "the writer 'card' of the plugin example takes only a Solution" in refusal
    assert ".card" in cli(f"{SOLVE} -o a.unknown", status=2).stderr
    install(offering("writers", writer(headers, ".runlog")))
    assert "is an input" in cli("solve sample.runlog:spring --threshold 1 -o sample.runlog", status=2).stderr
    with pytest.raises(isr.InputError, match="is an input"):
        isr.write(isr.Problem(isr.read_scan("sample.runlog:spring"), 1.0).solve(), "sample.runlog")


@pytest.mark.parametrize(
    ("results", "got"), [((isr.Solution,), "Solution"), ((isr.PerPoint,), "PerPoint"), ((object,), "PerPoint")]
)
def test_a_writer_gets_the_table_of_a_paper_if_it_takes_one(install, here, cli, results, got):
    install(offering("writers", writer(headers, results=results)))
    cli(f"{SOLVE} --per-point -o a.mine")
    assert (here / "a.mine").read_text().startswith(got)


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda result, path: path.write_text("half") / 0, r"plugin lab failed \(ZeroDivisionError"),
        (lambda result, path: "the text", "plugin lab wrote nothing"),
        (lambda result, path: path.unlink(), "plugin lab wrote nothing"),
    ],
    ids=["raises", "returns", "deletes"],
)
def test_a_faulty_writer_is_named_and_leaves_the_old_file(install, here, cli, write, message):
    install(offering("writers", writer(write)))
    (here / "a.mine").write_text("old")
    before = sorted(here.iterdir())
    with pytest.raises(isr.InputError, match=message):
        isr.write(isr.Problem(isr.read_scan("scan.csv"), 1.0).solve(), "a.mine")
    assert (sorted(here.iterdir()), (here / "a.mine").read_text()) == (before, "old")


@pytest.mark.parametrize("ending", [".csv", ".lab.csv"])
def test_a_built_in_ending_stays_ours_with_a_note(install, here, cli, ending):
    install(offering("readers", reader(from_json, ending)), offering("writers", writer(headers, ending), "other"))
    shutil.copy("scan.csv", "a.lab.csv")
    notes = cli("solve a.lab.csv --threshold 1 -o b.lab.csv").stderr
    assert "plugin lab is not used" in notes and "plugin other is not used" in notes
    assert "energy [GeV]," in (here / "b.lab.csv").read_text()
    assert cli("plugins").stderr.count("[broken-plugin]") == 2


def test_an_ending_of_two_plugins_is_an_error_for_that_ending_alone(install, cli):
    install(offering("readers", reader(from_json, ".runlog")), offering("writers", writer(headers, ".card")))
    for line in ("inspect sample.runlog:spring", f"{SOLVE} -o a.card"):
        error = cli(line, status=2).stderr
        assert "plugin example" in error and "plugin lab" in error
    cli(f"{SOLVE} -o a.csv")


@pytest.mark.parametrize("endings", [".mine", (), ("mine",), (".MINE",), (".mine.gz",), ("",), (3,)], ids=repr)
def test_wrong_endings_leave_the_plugin_out(install, cli, endings):
    install(offering("readers", reader(from_json, endings=endings)))
    assert "The plugin lab failed to load" in cli(SOLVE).stderr


@click.command(name="solve")
@click.argument("what", default="")
def moody(what):
    """Do as told."""
    warnings.warn(isr.ISRFrameWarning(isr.Note("Take care.", code="care")), stacklevel=1)
    if what:
        raise {"refuse": isr.InputError, "crash": KeyError}[what]("no")


def test_a_command_is_listed_and_speaks_as_ours_do(install, cli):
    install(offering("commands", moody))
    listed = cli("--help").stdout.partition("From plugins:")[2]
    assert "highest" in listed and "Do as told. (lab)" in listed
    assert "nb at 1.3 GeV" in cli("highest sample.runlog:spring --threshold 1").stdout
    assert cli("mine").stderr == "note: Take care. [care]\n"
    assert cli("mine refuse", status=2).stderr.endswith("error: no\n")
    assert "the command 'mine' of the plugin lab failed (KeyError" in cli("mine crash", status=1).stderr
    assert " mine [OPTIONS]" in cli("mine --help").stdout
    assert "No such option" in cli("mine --wrong", status=2).stderr


def test_a_command_shadows_nothing(install, here, cli):
    named = [("a", "solve"), ("b", "highest"), ("c", "columns")]
    install(*(offering("commands", moody, owner, name) for owner, name in named))
    done = cli(SOLVE)
    assert "Born cross section" in done.stdout and "command of the plugin a is not used" in done.stderr
    assert "note:" not in cli(f"{SOLVE} --ignore-note broken-plugin").stderr
    assert "offered by both b and example" in cli("highest", status=2).stderr
    (here / "a.toml").write_text("columns = { visible = 3, error = 2 }\n")
    assert "visible = 'error'" in cli("inspect scan.csv --config a.toml").stderr


def test_plugins_lists_and_explains_formats_and_commands(install, cli):
    listed = cli("plugins").stdout
    assert all(f"  {name}: " in listed for name in ("run-log (example)", "card (example)", "highest (example)"))
    assert "  root (isrframe): " in listed
    assert "a reader (.runlog), from example" in cli("plugins run-log").stdout


def test_the_example_passes_its_checks(install):
    check(EXAMPLE.RunLog, sample="sample.runlog:spring")
    check(EXAMPLE.Card)
    check(EXAMPLE.highest)


@pytest.mark.parametrize(
    "own", [one for one in (*readers(), *writers()) if one.is_own], ids=lambda one: one.cls.__name__
)
@pytest.mark.slow
def test_the_built_in_formats_pass_the_same_checks(own):
    check(own.cls)


def table(path, part):
    return {"energy": [1, 2], "visible": [1, 2], "error": 0.1}


@pytest.mark.parametrize(
    ("faulty", "message"),
    [
        (reader(table), "a file of another format"),
        (reader(from_json, ".csv"), "belongs to the reader 'text'"),
        (reader(from_json, ".runlog"), "plugin example"),
        (writer(lambda result, path: path.write_text("always")), "the same file"),
        (writer(lambda result, path: path.write_text(result.misspelt)), "AttributeError"),
        (writer(lambda result, path: [headers(result, to) for to in (path, path.with_name("b"))]), "other files"),
        (writer(headers, results=(isr.FitSolution,)), "none of its subclasses"),
        (writer(headers, results=(dict,)), "must be among"),
        (click.Command("silent"), "no help"),
    ],
    ids=["credulous", "ours", "taken", "constant", "raises", "litter", "subclass", "no result", "no help"],
)
def test_the_checks_find_a_fault(install, faulty, message):
    with pytest.raises(AssertionError, match=message):
        check(faulty)


def test_the_check_finds_a_reader_that_passes_over_the_part(install, here):
    (here / "a.mine").write_text(json.dumps(table(None, "")))
    check(reader(from_json), sample="a.mine")
    with pytest.raises(AssertionError, match="a part that the sample lacks"):
        check(reader(from_json, has_parts=True), sample="a.mine")
