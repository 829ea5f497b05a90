"""Components from a user's file, and flags that reach any solver which takes them."""

import subprocess
import sys

import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from tests.cli.test_commands import table
from tests.setups import PHI, phi

SOLVE = "solve scan.csv --threshold 0.99522"
CODE = """
from dataclasses import dataclass, field
import isrframe as isr
from isrframe_radiators import YFSThirdOrder
from isrframe_splines import BSpline

class Radiator(YFSThirdOrder): pass
class Spline(BSpline): pass
class Sharp(isr.available("smearings")["none"]): pass

@dataclass(frozen=True)
class Level(isr.Efficiency):
    value: float = 0.5
    def evaluate(self, x, energy, point):
        return self.value

third = Level(1 / 3)

def sloped(x, energy):
    return 1 - x

def shape(energy, peak=1000):
    return peak / (1 + ((energy - 1.0195) / 0.0021) ** 2)

@dataclass(frozen=True)
class Refit(isr.Solver):
    model: object
    fixed: tuple = ()
    def solve(self, equation):
        return isr.ModelFit(self.model, fixed=self.fixed).solve(equation)

@dataclass(frozen=True)
class Once(isr.Solver):
    start: object = field(default=None, metadata={"kind": "models"})
    def solve(self, equation):
        return isr.Iterative(self.start, steps=1).solve(equation)
"""


def shape(energy, peak=1000):
    return peak / (1 + ((energy - 1.0195) / 0.0021) ** 2)


@pytest.fixture(autouse=True)
def files(here):
    isr.write(phi(1).scan, "scan.csv")
    (here / "own.py").write_text(CODE)


@pytest.mark.parametrize(
    ("flags", "components", "method"),
    [
        ("--kernel own.py:Radiator", {"kernel": "yfs-third-order"}, "naive"),
        ("--interpolator own.py:Spline:degree=2", {"interpolator": "bspline:degree=2"}, "naive"),
        ("--interpolator guided:shape=own.py:shape", {"interpolator": isr.Guided(shape)}, "naive"),
        ("--smearing own.py:Sharp", {"smearing": "none"}, "naive"),
        ("--efficiency own.py:Level:value=0.25", {"efficiency": 0.25}, "naive"),
        ("--efficiency own.py:third", {"efficiency": 1 / 3}, "naive"),
        ("--efficiency own.py:sloped", {"efficiency": lambda x, energy: 1 - x}, "naive"),
        ("--method own.py:Refit --model own.py:shape", {}, isr.ModelFit(shape)),
        ("--method own.py:Refit --model breit-wigner --fix mass", {}, isr.ModelFit(PHI, fixed=["mass"])),
        ("--method own.py:Once --start breit-wigner", {}, isr.Iterative(PHI, steps=1)),
        (
            "--method fit:model=breit-wigner --fix mass --fix width=4MeV",
            {},
            isr.ModelFit(PHI, fixed={"mass": None, "width": 0.004}),
        ),
        ("--smearing none --smearing none", {"smearing": "none"}, "naive"),
    ],
)
def test_every_kind_comes_from_a_file(cli, flags, components, method):
    assert_allclose(table(cli(f"{SOLVE} {flags}"))[1], phi(1, **components).solve(method).born, rtol=2e-5)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{SOLVE} --method own.py:Refit", "Refit needs --model"),
        (f"{SOLVE} --method own.py:Once --model z", "--model has no effect"),
        (f"{SOLVE} --model breit-wigner --start z", "--start has no effect"),
        (f"{SOLVE} --method own.py:Radiator", "must derive from isr.Solver"),
        (f"{SOLVE} --kernel own.py:sloped", "must be a name or a Kernel"),
        (f"{SOLVE} --kernel own.py", "write own.py:NAME"),
        (f"{SOLVE} --efficiency own.py:sloped:a=1", "takes no options"),
        (f"{SOLVE} --threshold 0.9", "--threshold is given as '0.99522' and as '0.9'"),
        (f"{SOLVE} --method naive --method=tsvd", "only one counts"),
        (f"{SOLVE} --model breit-wigner --fix mass=1.02 --fix mass=1.01", "--fix mass is given twice"),
        (f"{SOLVE} --columns energy=1,energy=2", "energy is given twice"),
        ("compare scan.csv --threshold 0.99 --smearing none --smearing gaussian", "once, or for each"),
        ("toys scan.csv --threshold 0.99 -n 5 --count 6", "only one counts"),
    ],
)
def test_what_would_go_unheard_is_refused(cli, line, message):
    assert message in cli(line, status=2).stderr


def test_compare_labels_them_and_notes_a_flag_that_no_method_takes(cli):
    result = cli("compare scan.csv --threshold 0.99522 --method naive --kernel own.py:Radiator --model z")
    assert "naive, own.py:Radiator" in result.stdout
    assert "[unused-option]" in result.stderr


def test_a_toml_file_finds_them_beside_itself(cli, here):
    (here / "work").mkdir()
    (here / "own.py").rename(here / "work/beside.py")
    (here / "work/a.toml").write_text(
        'kernel = "beside.py:Radiator"\nmethod = "beside.py:Once"\nstart = "breit-wigner"'
    )
    expected = phi(1, kernel="yfs-third-order").solve(isr.Iterative(PHI, steps=1))
    assert_allclose(table(cli(f"{SOLVE} --config work/a.toml"))[1], expected.born, rtol=2e-5)


@pytest.mark.slow
def test_workers_load_them_too(cli):
    line = "toys scan.csv --threshold 0.99522 -n 4 --seed 1 --method own.py:Refit --model own.py:shape"
    line += " --kernel own.py:Radiator --efficiency own.py:third"
    done = subprocess.run(
        [sys.executable, "-m", "isrframe", *line.split(), "--workers=2"], capture_output=True, text=True
    )
    assert done.stdout == cli(line).stdout, done.stderr
