"""What is far too large gets a refusal that names the limit."""

import json

import hist
import pytest
import uproot

import isrframe as isr

TITLE = "word " * 800_000
ROWS = "energy,visible,error\n1.1,1,0.1\n1.2,2,0.1\n1.3,2.5,0.1\n"
RECORD = {
    "description": TITLE,
    "independent_variables": [{"header": {"name": "SQRT(S)", "units": "GEV"}, "values": [{"value": 1.1}]}],
    "dependent_variables": [{"header": {"name": "SIG"}, "values": [{"value": 1, "errors": [{"symerror": 0.1}]}]}],
}
TITLED = {
    "title.csv": f"{TITLE}\n{ROWS}",
    "comment.txt": f"# {TITLE}\n{ROWS}",
    "caption.tex": f"\\caption{{{TITLE}}}\nE & visible \\\\\n1.1 & 1 \\pm 0.1 \\\\\n",
    "hepdata.csv": f"#: name: Table 1\n#: description: {TITLE}\n{ROWS}",
    "hepdata.yaml": json.dumps(RECORD),
    "title.yoda": f"BEGIN YODA_SCATTER2D_V2 /a\nTitle: {TITLE}\n1.1 0 0 1 0.1 0.1\nEND YODA_SCATTER2D_V2\n",
}


@pytest.mark.parametrize("name", TITLED)
def test_a_title_of_four_megabytes_is_refused(here, name):
    (here / name).write_text(TITLED[name])
    with pytest.raises(isr.InputError, match="characters, but the limit is 100,000") as refusal:
        isr.read_scan(name)
    assert len(str(refusal.value)) < 300


def test_so_is_a_histograms(here):
    with uproot.recreate("a.root") as file:
        file["h"] = hist.Hist(hist.axis.Regular(2, 1, 2, label=TITLE), storage="weight").fill([1.2, 1.7], weight=2.0)
    with pytest.raises(isr.InputError, match="characters, but the limit is"):
        isr.read_scan("a.root")


STUDIES = {
    "toys": lambda problem, n: isr.toys(problem, n=n),
    "closure": lambda problem, n: isr.closure(problem, ["naive"], "breit-wigner", n=n),
    "significance": lambda problem, n: isr.significance(problem, "breit-wigner", "phase-space", toys=n),
    "joint": lambda problem, n: isr.joint_fit({"a": (problem, lambda e, a=1.0: a * (e - 1))}, []).toys(n),
}


@pytest.mark.parametrize("study", STUDIES)
def test_a_billion_toys_are_refused(study):
    with pytest.raises(isr.InputError, match="the limit is 100,000,000"):
        STUDIES[study](isr.Problem(isr.Scan([1.1, 1.2, 1.3], [1.0, 2.0, 2.5], 0.1), 1.0), 10**9)


@pytest.mark.parametrize("line", ["toys -n", "closure --count", "significance --toys", "joint --config a.toml --toys"])
def test_a_command_refuses_them_before_it_reads_anything(here, cli, line):
    (here / "a.toml").write_text('[channel.a]\nscan = "missing.csv"\n')
    assert "the limit is 100,000,000" in cli(f"{line} {10**9}", status=2).stderr


def test_a_million_toys_run():
    found = isr.toys(isr.Problem(isr.Scan([1.1, 1.2], [1.0, 2.0], 0.1), 1.0), n=10**6, seed=1)
    assert found.coverage == pytest.approx(0.6827, abs=0.002)


@pytest.mark.parametrize(
    ("kind", "option"),
    [("solvers", "iterative:steps"), ("solvers", "fit:model=z,starts"), ("smearings", "factorized:nodes")],
)
def test_a_billion_steps_are_refused(kind, option):
    with pytest.raises(isr.InputError, match="but the limit is"):
        isr.create(kind, f"{option}={10**9}")


def test_so_are_a_billion_strengths():
    with pytest.raises(isr.InputError, match="the limit is 100,000"):
        isr.Tikhonov().l_curve(isr.Problem(isr.Scan([1.1, 1.2, 1.3], [1.0, 2.0, 2.5], 0.1), 1.0).equation, 10**9)
