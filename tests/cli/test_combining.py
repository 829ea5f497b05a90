"""a_μ, form factors and combinations, from the command line."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from tests.combining.cases import THRESHOLD, experiments

pytestmark = pytest.mark.filterwarnings("ignore::isrframe.ISRFrameWarning")

PAIR = "pi+ pi-"
RANGE = "--low 0.6 --high 0.88"
BARE = f"--born bare --fsr '{PAIR}'"
FACTS = f"kind=bare,fsr={PAIR}"


def numbers(text):
    """Return a_μ, its error, and the statistical and the systematic one."""
    found = re.search(r"\((\S+) \+- (\S+)\).*statistical (\S+)e-10, systematic ([\d.]+)", text, re.DOTALL)
    return np.array(found.groups(), dtype=float)


@pytest.fixture
def files(here):
    for one in experiments(1):
        isr.write(one, f"{one.name}.csv")


@pytest.mark.parametrize(
    ("line", "published", "tolerance"),
    [
        (f"pipi_babar.csv {BARE}", 370.1, 0.3),
        (f"pipi_kloe.csv {BARE}", 360.6, 0.3),
        (f"pipi_besiii.csv {BARE} --add-fsr '{PAIR}'", 361.8, 0.3),
        (f"pipi_snd_2020.csv {BARE} --season-error 0.8% --columns total_error=error", 366.7, 1.5),
        (f"pipi_cmd3.csv --from-form-factor '{PAIR}' --add-fsr '{PAIR}'", 379.3, 1.5),
    ],
)
def test_one_command_gives_a_published_anomaly(cli, data, line, published, tolerance):
    printed = cli(f"amu {data}/born/{line} {RANGE}").stdout
    assert numbers(printed)[0] == pytest.approx(published, abs=tolerance)
    assert f"with the final-state photons of {PAIR}" in printed


def test_babars_three_pions(cli, data):
    stem = data / "born/3pi_babar"
    printed = cli(f"amu {stem}.csv --born dressed --covariance {stem}_statistical.cov.csv --low 0.62 --high 1.1").stdout
    value, _, statistical, _ = numbers(printed)
    assert value == pytest.approx(42.91, abs=0.15) and statistical == pytest.approx(0.141, rel=0.05)


@pytest.mark.slow
def test_five_experiments_combine_in_one_command(cli, data):
    sets = [
        f"pipi_babar.csv:{FACTS},systematics={data}/born/pipi_babar_systematics.csv,total_error=error",
        f"pipi_kloe.csv:{FACTS},name=KLOE,normalization=0.5%",
        f"pipi_besiii.csv:{FACTS},normalization=0.9%",
        f"pipi_snd_2020.csv:{FACTS},normalization=0.8%,total_error=error",
        f"pipi_cmd3.csv:form-factor={PAIR},name=CMD-3",
    ]
    named = " ".join(f"'{data}/born/{one}'" for one in sets)
    done = cli(f"combine {named} --threshold '{PAIR}' {RANGE}")
    (row,) = (line.split() for line in done.stdout.splitlines() if line.split()[0] == "KLOE")
    assert 4.5 < float(row[-1]) < 5.7 and "[sets-disagree]" in done.stderr


@pytest.mark.slow
def test_stated_photons_survive_a_method_and_a_saved_result(cli, files):
    solution = isr.Problem(isr.read_born("A.csv", fsr=PAIR), THRESHOLD).solve("adaptive")
    expected = 1e10 * isr.muon_anomaly(solution.to_bare(fsr=PAIR), 0.6, 0.88).n
    solve = f"A.csv {BARE} --threshold {THRESHOLD} --method adaptive"
    cli(f"solve {solve} -o dressed.json")
    cli(f"budget A.csv {BARE} --threshold {THRESHOLD} -o budget.json")
    assert f"photons of {PAIR}" in cli("amu budget.json").stdout
    cli(f"solve {solve} --bare -o bare.json")
    assert isr.read_solution("bare.json").fsr == PAIR
    for source in (solve, "dressed.json", "bare.json", f"bare.json --add-fsr '{PAIR}'"):
        assert numbers(cli(f"amu {source} {RANGE}").stdout)[0] == pytest.approx(expected, rel=1e-4)
    assert "photons of" in cli("amu bare.json --add-fsr 'K+ K-'", status=2).stderr


def test_the_advice_on_missing_photons_and_common_errors_works(cli, files):
    without = cli(f"amu A.csv --born bare {RANGE}")
    assert "[missing-fsr]" in without.stderr and "[errors-left-out]" in without.stderr
    advised = cli(f"amu A.csv --born bare {RANGE} --add-fsr '{PAIR}' --season-error 0.2% --columns total_error=error")
    assert "note:" not in advised.stderr and "without final-state photons" in without.stdout
    value, error, statistical, systematic = numbers(advised.stdout)
    assert value / numbers(without.stdout)[0] == pytest.approx(1.008, abs=5e-4)
    assert (systematic, error) == pytest.approx((0.002 * value, np.hypot(statistical, systematic)), rel=0.01)


def test_a_scans_anomaly_keeps_one_line_in_a_pipe(cli):
    isr.write(isr.Scan([1.1, 1.2, 1.3], [1.0, 2.0, 2.5], 0.1), "scan.csv")
    done = cli("amu scan.csv --threshold 1")
    assert len(done.stdout.splitlines()) == 1 and "without final-state photons; errors: statistical" in done.stderr


@pytest.mark.slow
def test_r_and_form_factors_read_back_as_the_cross_section(cli, files):
    given = isr.read_born("B.csv", fsr=PAIR)
    cli(f"convert B.csv {BARE} --r-ratio -o r.csv -o r.yaml -o r.tex -o r.html")
    for name in ("r.csv", "r.yaml:R"):
        again = isr.read_born(name)
        assert again.fsr == PAIR
        assert_allclose([again.low, again.born], [given.low, given.born], rtol=1e-3)
    cli(f"convert B.csv {BARE} --form-factor '{PAIR}' -o f.csv -o f.cov.csv -o f.zip -o f.json --plot f.png")
    cli(f"convert f.csv --from-form-factor '{PAIR}' --add-fsr '{PAIR}' -o back.csv")
    assert_allclose(isr.read_born("back.csv").born, given.born, rtol=5e-4)
    table = cli(f"solve C.csv --born bare --threshold {THRESHOLD} --per-point --form-factor '{PAIR}' --plot t.png")
    assert "|F|" in table.stdout


@pytest.mark.slow
def test_a_combination_from_flags_from_a_file_and_from_python(cli, here, files):
    sets = [isr.read_born("A.csv", normalization=0.02), isr.read_born("B.csv", normalization=0.01)]
    expected = isr.combine(sets, THRESHOLD, weights="full", scale=2)
    typed = "combine A.csv:normalization=2% B.csv:normalization=1% --threshold 0.27914 --weights full"
    assert str(expected.agreement(0.6, 0.88)) in cli(f"{typed} {RANGE} --scale 2 -o a.json -o a.html -o a.yaml").stdout
    assert "from 0.6 to 0.88" in (here / "a.html").read_text()
    listed = '[[set]]\nfile = "A.csv"\nnormalization = "2%"\n[[set]]\nfile = "B.csv"\nnormalization = 0.01\n'
    (here / "c.toml").write_text(f'threshold = 0.27914\nweights = "full"\nscale = 2\n{listed}')
    cli("combine --config c.toml -o b.json --agreement b.csv")
    for name in ("a.json", "b.json"):
        assert_allclose(isr.read_solution(name).covariance, expected.covariance, rtol=1e-7, atol=1e-9)
    assert "is an input" in cli("combine --config c.toml --agreement A.csv", status=2).stderr
    assert "is an input" in cli(f"{typed} a.json:name=x -o a.json", status=2).stderr
    assert "count twice" in cli(f"{typed} A.csv", status=2).stderr


def test_a_saved_result_is_a_set_and_is_known(cli, files):
    cli(f"combine A.csv 'B.csv:fsr={PAIR}' --threshold {THRESHOLD} --scale -o two.json")
    assert isr.read_solution("two.json").fsr == PAIR
    cli(f"solve A.csv --born bare --threshold {THRESHOLD} -o one.json")
    assert "mine" in cli(f"combine one.json:name=mine C.csv --threshold {THRESHOLD} --guide gounaris-sakurai").stdout
    scan = isr.simulate("gounaris-sakurai", np.linspace(0.94, 1.0, 5), THRESHOLD, error=0.02, seed=1)
    isr.write(scan, "scan.csv")
    cli(f"solve scan.csv --threshold {THRESHOLD} --known two.json -o ours.json")
    expected = isr.Problem(scan, THRESHOLD, known=isr.read_solution("two.json")).solve()
    assert_allclose(isr.read_solution("ours.json").born, expected.born, rtol=1e-7)
