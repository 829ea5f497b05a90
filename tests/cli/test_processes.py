"""What only a process of its own can show."""

import os
import pty
import select
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import pytest

import isrframe as isr
from tests.cli.test_commands import MODELS
from tests.setups import phi

ISRFRAME = [sys.executable, "-m", "isrframe"]
TOYS = "toys scan.csv --threshold 0.99522 --seed 1 --model mine.py:"


@pytest.fixture(autouse=True)
def files(here):
    isr.write(phi(1).scan, "scan.csv")
    (here / "mine.py").write_text(MODELS)


def run(*arguments, **environment):
    return subprocess.run(arguments, capture_output=True, text=True, env=os.environ | environment)


def test_importing_and_solving_load_no_heavy_library_and_change_no_global_state():
    script = """
import sys, warnings, numpy
state = lambda: (list(warnings.filters), numpy.geterr(), numpy.get_printoptions(), str(numpy.random.get_state()))
before = state()
import isrframe as isr
isr.Problem(isr.read_scan("scan.csv"), 0.99522).solve()
assert state() == before
print(sorted({"matplotlib", "iminuit", "uproot", "scipy", "yaml", "openpyxl", "click"} & set(sys.modules)))
"""
    done = run(sys.executable, "-c", script)
    assert (done.stdout, done.stderr) == ("[]\n", "")


@pytest.mark.parametrize("model", ["shape", "Shape"])
@pytest.mark.slow
def test_workers_load_the_users_model_and_give_the_same_numbers(cli, model):
    line = f"{TOYS}{model} -n 8"
    assert run(*ISRFRAME, *line.split(), "--workers", "2").stdout == cli(line).stdout


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_numbers(cli):
    distributed = pytest.importorskip("distributed")
    line = f"{TOYS}shape -n 8"
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        assert cli(f"{line} --scheduler {cluster.scheduler_address}").stdout == cli(line).stdout


def group_members(group):
    """Return the living processes of a process group."""
    members = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            state, _, owner = path.read_text().rpartition(")")[2].split()[:3]
            members += [path] * (int(owner) == group and state != "Z")
    return members


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.slow
def test_a_terminal_shows_progress_and_ctrl_c_leaves_no_workers():
    screen, terminal = pty.openpty()
    command = [*ISRFRAME, *f"{TOYS}Shape -n 1000000 --workers 2".split()]
    listen = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a job in the background would inherit deafness
    environment = os.environ | {"TERM": "xterm"}
    process = subprocess.Popen(command, stderr=terminal, start_new_session=True, env=environment, preexec_fn=listen)
    shown, deadline = b"", time.monotonic() + 60
    try:
        while time.monotonic() < deadline and (b"0%" not in shown or len(group_members(process.pid)) < 4):
            shown += os.read(screen, 9999) if select.select([screen], [], [], 0.1)[0] else b""
        os.killpg(process.pid, signal.SIGINT)
        while time.monotonic() < deadline and (process.poll() is None or group_members(process.pid)):
            shown += os.read(screen, 9999) if select.select([screen], [], [], 0.1)[0] else b""
        assert (process.returncode, group_members(process.pid)) == (130, [])
        assert b"0%" in shown
        assert b"Traceback" not in shown
    finally:
        if group_members(process.pid):
            os.killpg(process.pid, signal.SIGKILL)


@pytest.mark.slow
def test_ctrl_c_within_generated_code_ends_with_the_usual_status(here):
    (here / "slow.py").write_text("exec('raise KeyboardInterrupt')")
    ended = run(*ISRFRAME, "solve", "scan.csv", "--threshold", "0.99522", "--model", "slow.py:shape")
    assert (ended.returncode, ended.stderr.splitlines()[-1]) == (130, "interrupted")


def path_with(folder):
    return os.pathsep.join([folder, *filter(None, [os.environ.get("PYTHONPATH")])])


@pytest.mark.slow
def test_the_example_plugin_installs_with_pip_and_works_beside_a_broken_one(here):
    source = shutil.copytree(Path(__file__).parents[2] / "examples/plugin", here / "plugin")
    pip = run(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
        "--target",
        "site",
        str(source),
    )
    assert pip.returncode == 0, pip.stderr
    (broken := here / "site/broken-1.0.dist-info").mkdir()
    (broken / "METADATA").write_text("Name: broken\nVersion: 1.0\n")
    (broken / "entry_points.txt").write_text("[isrframe]\nbroken = no_such_module\n")
    common = ["--threshold", "0.9", "--kernel", "leading-log", "--model", "bump"]
    run(
        *ISRFRAME,
        "simulate",
        *common[:-1],
        "bump:centre=1.4",
        "--grid",
        "1:2:20",
        "--noiseless",
        "-o",
        "bump.csv",
        PYTHONPATH=path_with("site"),
    )
    done = run(*ISRFRAME, "solve", "bump.csv", *common, PYTHONPATH=path_with("site"))
    assert "centre = 1.4 +-" in done.stdout
    assert "The plugin no_such_module failed to load" in done.stderr
    checks = "import isrframe_example as e; from isrframe.testing import check; check(e.Bump); check(e.LeadingLog)"
    assert run(sys.executable, "-c", checks, PYTHONPATH=path_with("site")).returncode == 0
    done = run(*ISRFRAME, "highest", "plugin/sample.runlog:spring", "--threshold", "1", PYTHONPATH=path_with("site"))
    assert "nb at 1.3 GeV" in done.stdout


@pytest.mark.parametrize("first", ["reading", "isrframe"])
@pytest.mark.slow
def test_a_plugin_may_read_a_file_while_it_is_imported(here, first):
    (here / "scan.csv").write_text("energy,visible,error\n1.1,1,0.1\n1.2,2,0.1\n")
    (info := here / "reading-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Name: reading\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[isrframe]\nreading = reading\n")
    (here / "reading.py").write_text(
        "import isrframe as isr\n"
        "SCAN = isr.read_scan('scan.csv')\n"
        "@isr.hookimpl\n"
        "def isrframe_efficiencies():\n"
        "    return {f'cut{len(isr.read_scan(\"scan.csv\"))}': isr.EnergyCut}\n"
    )
    script = f"import {first}, isrframe; assert 'cut2' in isrframe.available('efficiencies')"
    done = run(sys.executable, "-c", script, PYTHONPATH=path_with("."))
    assert (done.returncode, done.stderr) == (0, "")
