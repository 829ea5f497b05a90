"""What a user gives reaches the result, or gets a note."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr

MODEL = "breit-wigner:mass=1.6,width=0.2,peak=1"
ENERGY = np.linspace(1.3, 1.9, 7).round(2)
SOLVE = "solve scan.csv --threshold 1"
IN_MEV = "mev.csv --threshold 1 --energy-unit MeV"
JOINT = f'threshold = 1\nmodel = "{MODEL}"\n[channel.a]\nscan = "scan.csv"\n[channel.b]\nscan = "scan.csv"\n'


def write(name, header, *columns):
    np.savetxt(name, np.transpose(columns), delimiter=",", header=header, comments="")


@pytest.fixture(autouse=True)
def scan(here):
    scan = isr.simulate(MODEL, ENERGY, 1.0, error=0.03, seed=1)
    write("scan.csv", "energy,visible,error", ENERGY, scan.visible, scan.error)
    write("mev.csv", "energy,visible,error", 1e3 * ENERGY, scan.visible, scan.error)
    return scan


def table(result):
    return np.loadtxt([line for line in result.stdout.splitlines() if not line.startswith("#")][1:], ndmin=2).T


def unused(result):
    return re.findall(r"note: (.*) has no effect.*\[unused-option\]", result.stderr)


@pytest.mark.parametrize(
    ("line", "noted"),
    [
        (f"{SOLVE} --model {MODEL} --knots points --guide {MODEL}", ["--guide", "--knots"]),
        (f"{SOLVE} --method adaptive --guide {MODEL} --fix mass --knots points", ["--knots"]),
        (f"{SOLVE} --method adaptive --interpolator guided:shape=breit-wigner", []),
        (f"{SOLVE} --model {MODEL} --interpolator linear --plot-l-curve l.svg", []),
        (f"{SOLVE} --smearing none --spread 1MeV", ["--spread"]),
        (f"{SOLVE} --efficiency eff.csv --efficiency-axis x --unknown-efficiency zero", ["--efficiency-axis"]),
        (f"fold --grid 1.5 --threshold 1 --model {MODEL} --decimal , --unit R", ["--decimal", "--unit"]),
        (f"fold bare.csv --threshold 1 --model {MODEL} --covariance covariance.npy", []),
    ],
)
def test_just_the_idle_options_are_noted(cli, scan, line, noted):
    write("eff.csv", "energy,efficiency", [1, 2], [0.3, 0.4])
    write("bare.csv", "energy,visible", ENERGY, scan.visible)
    np.save("covariance.npy", scan.covariance)
    assert sorted(unused(cli(line))) == noted


def test_the_note_is_in_the_report_and_obeys_the_flags_of_notes(cli, here):
    line = f"{SOLVE} --weight w -o report.html -o born.csv"
    cli(f"{line} --fail-on-note unused-option", status=1)
    assert not (here / "born.csv").exists()
    assert not unused(cli(f"{line} --ignore-note unused-option"))
    cli(line)
    assert "--weight has no effect" in (here / "report.html").read_text()


def test_a_file_may_hold_settings_for_other_commands_and_be_overridden(cli, here):
    text = 'count = 5\nbare = false\nweight = "w"\nkernel = "none"\n[toys]\nseed = 1\n[solve]\nfix = ["mass"]\n'
    (here / "a.toml").write_text(text)
    assert unused(cli(f"{SOLVE} --config a.toml --kernel kuraev-fadin")) == ["`weight` in a.toml", "`fix` in a.toml"]


def test_a_joint_file_makes_the_channels_bare_and_notes_the_rest(cli, here):
    write("vp.csv", "energy,factor", [0.5, 3], [1.05, 1.05])
    (here / "plain.toml").write_text(JOINT)
    (here / "bare.toml").write_text('vacuum-polarization = "vp.csv"\nper-point = true\n' + JOINT)
    cli("joint --config plain.toml --channel-output plain_{}.json")
    assert unused(cli("joint --config bare.toml --channel-output bare_{}.json")) == ["`per-point` in bare.toml"]
    assert_allclose(1.05 * isr.read_solution("bare_b.json").born, isr.read_solution("plain_b.json").born)


def test_a_channels_branching_that_replaces_the_common_one_is_noted(cli, here):
    (here / "joint.toml").write_text('branching = "50%"\n' + JOINT + 'branching = "20%"\n')
    (label,) = unused(cli("joint --config joint.toml"))
    assert "channel b" in label


def test_a_seasons_branching_multiplies_the_common_one_and_a_flag_replaces_both(cli, here, scan):
    text = 'branching = "50%"\n[[scan]]\nfile = "scan.csv"\nbranching = "20%"\n[[scan]]\nfile = "scan.csv"\n'
    (here / "a.toml").write_text(text)

    def visible(flags):
        result = cli(f"inspect --config a.toml -o read.csv {flags}")
        return np.loadtxt("read.csv", delimiter=",", skiprows=1, usecols=1), unused(result)

    found, noted = visible("")
    assert_allclose(found, np.append(scan.visible / 0.1, scan.visible / 0.5))
    assert not noted
    found, noted = visible("--branching 25%")
    assert_allclose(found, np.tile(scan.visible / 0.25, 2))
    assert noted == ["`branching` of the scan scan.csv"]


def test_a_season_without_an_error_of_its_own_takes_its_place_in_the_common_list(cli, here, scan):
    text = 'season-error = "2%,30%"\n[[scan]]\nfile = "scan.csv"\nseason-error = "5%"\n[[scan]]\nfile = "scan.csv"\n'
    (here / "a.toml").write_text(text)
    expected = isr.Problem(isr.Scan.combine([scan, scan], [0.05, 0.3]), 1.0).solve()
    assert_allclose(table(cli("solve --config a.toml --threshold 1"))[2], expected.error, rtol=1e-4)


@pytest.mark.parametrize("scale", [1, 1e3], ids=["GeV", "MeV"])
@pytest.mark.parametrize(
    "line",
    [
        "solve {} --method iterative:steps=1 --start curve.csv",
        "solve {} --guide curve.csv",
        "solve {} --model 'shifted_*.csv'",
        "solve {} --vacuum-polarization vp.csv",
        "solve {} --smearing spectrum.csv --spectrum-energy 1.6",
        "toys {} --truth curve.csv -n 10 --seed 1",
        f"plan {{}} --model {MODEL} --parameter mass --luminosity 1e4 --own own.csv",
    ],
)
def test_a_table_without_a_unit_is_understood_beside_a_scan_in_mev(cli, line, scale):
    def write_tables(scale):
        energy, model = np.linspace(0, 2.5, 126), isr.create("models", MODEL)
        write("curve.csv", "energy,born", scale * energy, model(energy.clip(min=1)))
        for mass in (1.58, 1.6, 1.62):
            write(
                f"shifted_{mass}.csv",
                f"# mass = {mass}\nenergy,born",
                scale * energy[45:],
                model(energy[45:], mass=mass),
            )
        write("vp.csv", "energy,factor", scale * energy, 1 + energy / 50)
        write("spectrum.csv", "energy,weight", scale * np.array([1.58, 1.59, 1.6]), [1, 2, 5])
        write("own.csv", "energy,luminosity", scale * ENERGY[1:], np.arange(6))

    write_tables(1)
    expected = cli(line.format("scan.csv --threshold 1"))
    write_tables(scale)
    found = cli(line.format(IN_MEV))
    assert_allclose(table(found), table(expected), rtol=1e-4)
    assert re.findall("own .*", found.stdout) == re.findall("own .*", expected.stdout)
    assert not unused(found)


def test_the_values_of_a_profile_are_in_the_parameters_unit(cli):
    line = "profile scan.csv --threshold 1 --model resonances:mass1=1.6,width1=0.2 --parameter coupling1 --at"
    assert_allclose(table(cli(f"{line} 10eV:0.02keV:3"))[0], [10, 15, 20])
