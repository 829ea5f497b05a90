"""The tables that people read: on a terminal, in LaTeX and in HTML."""

import re
from dataclasses import replace
from functools import cache
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from isrframe.core.symbols import symbol_text
from isrframe.results.parameters import ParameterTable
from tests import real_fits
from tests.printed_tables import FORMATS, Printed, rows_of, text_of, typeset

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore::isrframe.ISRFrameWarning")]
every_format = pytest.mark.parametrize("kind", FORMATS)

TWO = "resonances:count=2"
LABEL = r"π⁺π⁻ & 5% <b>\input{x}"


@pytest.fixture(autouse=True)
def plain_setting(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr("isrframe.io.html.report._figure", lambda result: "")


@cache
def peak(unit="nb"):
    model = "breit-wigner:peak=1400"
    scan = isr.simulate(model, np.linspace(1.005, 1.035, 16), 1.0, error=0.02, seed=1)
    factor = {"nb": 1, "pb": 1e3}[unit]
    return isr.Problem(isr.Scan(scan.energy, factor * scan.visible, factor * scan.error, unit=unit), 1.0)


@cache
def two_peaks(minos=False):
    model = f"{TWO},mass1=4.22,mass2=4.32,coupling1=4,phase2=1.5"
    scan = isr.simulate(model, np.linspace(4.1, 4.45, 24), 4.0, error=0.04, seed=1)
    return isr.Problem(scan, 4.0).solve(isr.ModelFit(TWO, minos=minos))


@cache
def counts():
    events = np.array([1.2, 35.5, 212.4, 345.6, 450.0])
    scan = isr.Scan.from_counts(
        [1.9, 1.95, 2.0, 2.1, 2.2],
        events,
        [10.07, 3.3, 18.49, 22.2, 33.7],
        efficiency=0.3,
        events_error=[[1.4, 6.3, 14.9, 18.9, 21.5], [2.1, 7.0, 15.6, 19.6, 22.2]],
        luminosity_error=[0.07, 0.03, 0.14, 0.18, 0.29],
        background=0.4,
        background_error=0.3,
        branching=0.492,
        branching_error=0.005,
        unit="pb",
    )
    return isr.Problem(scan, 1.8766).solve()


def cells_of(table, kind):
    """Return the label and the cells of each parameter."""
    return [
        (label, list(map(Printed.of, cells)))
        for label, *cells in rows_of(table, kind)
        if "ndf" not in label and "parameter" not in label
    ]


@every_format
@pytest.mark.parametrize(
    "method", [isr.ModelFit("breit-wigner"), isr.Iterative(model="breit-wigner")], ids=["fit", "iterative"]
)
def test_a_saved_result_prints_its_values_in_mev_and_in_the_scans_unit(kind, method):
    result = peak("pb").solve(method)
    isr.write(result, "fit.json")
    rows = cells_of(isr.read_solution("fit.json").parameter_table(), kind)
    expected = (("MeV", 1e3), ("MeV", 1e3), ("10\\^?6 pb", 1e-6))
    for (label, [cell]), value, (unit, factor) in zip(rows, result.parameters.values(), expected, strict=True):
        assert re.search(rf"[(\[]{unit}[)\]]", label)
        assert cell.shows(factor, value.n, value.s, value.s, 0)


@every_format
def test_systematic_errors_stand_apart(kind):
    plain = peak().solve("fit:model=breit-wigner").parameters
    budget = isr.error_budget(peak(), isr.ModelFit("breit-wigner"), normalization=0.03, common_energy=5e-5, kernels=())
    for table in (budget.solution.parameter_table(), budget.parameter_table()):
        (_, [mass, *_]), _, (_, [height, *_]) = cells_of(table, kind)[:3]
        assert mass.shows(1e3, plain["mass"].n, plain["mass"].s, plain["mass"].s, 5e-5)
        assert height.shows(1, plain["peak"].n, plain["peak"].s, plain["peak"].s, 0.03 * plain["peak"].n)
        assert "systematic (normalization, common" in text_of(table, kind)


def test_a_constraint_is_systematic_unless_a_minos_interval_holds_it():
    plain = peak().solve("fit:model=breit-wigner").parameters["peak"]
    fit = isr.ModelFit("breit-wigner", constraints={"normalization": (1, 0.03)})
    _, [height] = cells_of(peak().solve(fit).parameter_table(), "tex")[2]
    assert height.shows(1, plain.n, plain.s, plain.s, 0.03 * plain.n)
    result = peak().solve(replace(fit, minos=True))
    _, [height] = cells_of(result.parameter_table(), "tex")[2]
    assert height.shows(1, plain.n, *np.abs(result.minos["peak"]), 0)
    assert "those of the fit (statistical, constraints)" in result.parameter_table().for_reading()


@every_format
def test_what_the_solutions_share_stands_once(kind):
    fit = two_peaks(minos=True)
    names = ["mass1", "width1", "phase1", "mass2", "width2", "coupling1", "coupling2", "phase2"]
    for name, (label, cells) in zip(names, cells_of(fit.parameter_table(), kind), strict=True):
        factor = 1e3 if "MeV" in label else 1
        assert len(cells) == (1 if name in names[:5] else 2)
        assert cells[0].is_fixed == (name == "phase1")
        assert cells[0].shows(factor, fit.fitted[name], *np.abs(fit.minos.get(name, [0, 0])))
        other = fit.solutions[1]
        assert len(cells) == 1 or cells[1].shows(factor, other["values"][name], other["errors"][name])


@every_format
def test_a_joint_fit_has_the_first_channels_unit_and_keeps_labels_as_text(kind):
    channels = {"first": (peak("nb"), "breit-wigner"), "second": (peak("pb"), "breit-wigner")}
    plain = isr.joint_fit(channels, ["mass", "peak"]).parameters["peak"]
    joint = isr.joint_fit(channels, ["mass", "peak"], luminosity_error=0.02)
    label, [height] = cells_of(joint, kind)[2]
    assert "nb" in label
    assert height.shows(1, plain.n, plain.s, plain.s, 0.02 * plain.n)
    text = text_of(isr.joint_fit({LABEL: channels["first"], "second": channels["second"]}, ["mass"]), kind)
    assert {"terminal": LABEL, "tex": r"\textbackslash{}input\{x\}", "html": "&lt;b&gt;"}[kind] in text


@every_format
def test_no_size_of_a_value_or_an_error_is_printed_wrongly(kind):
    random = np.random.default_rng(1)
    values = random.normal(size=300) * 10 ** random.uniform(-12, 9, 300)
    errors = np.abs(values) * 10 ** random.uniform(-6, 3, 300)
    names = [f"p{k}" for k in range(300)]
    fit = {"chi2": 1, "values": dict(zip(names, values, strict=True)), "errors": dict(zip(names, errors, strict=True))}
    notation = {name: {"symbol": f"x_{{{k}}}", "unit": ("GeV", "eV")[k % 2]} for k, name in enumerate(names)}
    with patch.dict("os.environ", COLUMNS="200"):
        rows = cells_of(ParameterTable([fit], 1, notation=notation), kind)
    for (label, [cell]), value, error in zip(rows, values, errors, strict=True):
        power = re.search(r"[(\[]10\^?(-?\d+) ", label)
        factor = (1e3 if "MeV" in label else 1) / 10.0 ** int(power[1] if power else 0)
        assert cell.shows(factor, value, error, error)
        assert cell.upper == pytest.approx(factor * error, rel=0.15)


def test_a_fit_of_release_2_claims_no_unit_and_no_kind_of_error():
    saved = isr.read_solution(Path(__file__).parents[1] / "io/formats/version2_fit.json")
    assert not re.search(r"\[|statistical", saved.parameter_table().for_reading())


@pytest.mark.parametrize("name", isr.available("models"))
def test_every_bundled_symbol_can_be_printed(name):
    for parameter in isr.available("models")[name].example().declared().values():
        assert symbol_text(parameter.symbol) and parameter.unit is not None


@pytest.mark.parametrize("symbol", [r"\input{x}", "a$b", "{a", "a}", "a_", "5%"])
def test_a_symbol_that_is_no_plain_mathematics_gives_way_to_the_name(symbol):
    fit = {"chi2": 1, "values": {"my_a": 1.0}, "errors": {"my_a": 0.1}}
    table = ParameterTable([fit], 1, notation={"my_a": {"symbol": symbol, "unit": "%"}})
    assert r"my\_a (\%) & $1.00 \pm 0.10$" in text_of(table, "tex")


@every_format
def test_the_table_of_points_has_the_errors_of_its_factors_its_level_and_its_sources(kind):
    table = counts().per_point(level=0.95)
    first = next(row for row in rows_of(table, kind) if row[0].startswith("1.9"))
    events, background, luminosity = map(Printed.of, first[1:4])
    assert (events[:3], background[:3], luminosity[:3]) == ((1.2, 1.4, 2.1), (0.4, 0.3, 0.3), (10.07, 0.07, 0.07))
    text = text_of(table, kind).replace(r"\%", "%").replace("\n#  ", "")
    assert "Upper limits at 95 % C.L." in text
    assert "systematic (luminosity, branching)" in text
    assert "C.L." not in str(table)


def test_the_table_of_points_reads_back_from_latex():
    isr.write(table := counts().per_point(), "table.tex")
    assert_allclose(isr.read_born("table.tex").born, table.born, atol=0.1 * table.error.max())


@pytest.mark.slow
def test_every_kind_of_table_fits_revtex():
    fit = two_peaks(minos=True).parameter_table()
    many = [replace(fit, solutions=[*fit.solutions, *fit.solutions[1:] * (count - 2)]) for count in (4, 8, 12, 32)]
    budget = isr.error_budget(peak(), isr.ModelFit("breit-wigner"), normalization=0.03, common_energy=5e-5)
    joint = isr.joint_fit({LABEL: (peak(), "breit-wigner"), "second": (peak("pb"), "breit-wigner")}, ["mass"])
    energy = np.linspace(1.1, 2, 70)
    long = isr.Problem(isr.Scan(energy, energy, 0.1), 1.0).solve().per_point()
    sets = [isr.BornData(energy, energy, 0.1, name=name, kind="bare") for name in ("A & B", "C_1")]
    points = [counts().to_bare().per_point(form_factor="p pbar"), isr.form_factor(counts(), "p pbar"), counts(), budget]
    text = typeset(fit, *many, budget.parameter_table(), joint, *points, isr.combine(sets, 1.0).agreement(), long)
    assert all(words in text for words in ("solution 32", "90 % C.L.", "input{x}", "A & B"))
    assert "in a table environment" in text_of(peak().solve("fit:model=breit-wigner").parameter_table(), "tex")


@pytest.mark.slow
def test_published_fits_fit_revtex(data):
    fits = [real_fits.PHI, real_fits.J_PSI_X, real_fits.PI_PI_J_PSI, real_fits.B_B, real_fits.H_C_THREE]
    assert "solution 8" in typeset(*(fit.solve().parameter_table() for fit in fits))


def on_a_terminal(cli, line):
    with patch("isrframe.cli.screen.terminal.is_terminal", return_value=True):
        return cli(line).stdout


@pytest.mark.parametrize(
    ("command", "parameters_come_first"),
    [
        ("solve --model breit-wigner", True),
        ("solve --model breit-wigner --per-point --bare", True),
        ("solve --model breit-wigner --at 1.01:1.03:3", True),
        ("solve --model breit-wigner --method iterative --parameters p.tex", True),
        ("budget --model breit-wigner --normalization-error 2% --energy-error 50keV --luminosity-error 1%", True),
        ("compare --method naive --method tsvd --method tikhonov --truth breit-wigner", False),
        ("toys --model breit-wigner -n 5", False),
        ("upper-limit --model breit-wigner --parameter peak", False),
        ("amu --bare", False),
        ("inspect", False),
    ],
)
def test_a_terminal_gets_no_line_beyond_80_columns(cli, command, parameters_come_first):
    isr.write(peak().scan, "scan.csv")
    text = on_a_terminal(cli, f"{command} scan.csv" + " --threshold 1" * (command != "inspect"))
    assert max(map(len, text.splitlines())) <= 80
    assert text.startswith("# Fitted parameters") == parameters_come_first


def test_the_blocks_of_a_wide_table_hold_every_cell(monkeypatch):
    table = counts().to_bare().per_point()
    narrow = table.for_reading()
    monkeypatch.setenv("COLUMNS", "300")
    assert "\n\n" in narrow and "\n\n" not in table.for_reading()
    assert set(narrow.split()) == set(table.for_reading().split())


def test_a_mu_prints_small_and_absent_errors_plainly(cli):
    isr.write(isr.BornData([1.1, 1.2], [1e-3, 2e-3], 1e-5, kind="bare"), "born.csv")
    text = on_a_terminal(cli, "amu born.csv --born bare")
    assert re.search(r"statistical\s+0\.0+\d+e-10,\s+systematic\s+0$", text)


@every_format
def test_the_beams_parameters_have_symbols_and_units(kind):
    method = isr.ModelFit("breit-wigner", fixed={"energy_shift_1": "0.2MeV", "background": "0.003nb"})
    isr.write(peak("pb").solve(method), "fit.json")
    (background, [level]), (shift, [step]) = cells_of(isr.read_solution("fit.json").parameter_table(), kind)[3:]
    assert ("pb" in background, level.value, "(1)" in shift, "MeV" in shift, step.value) == (True, 3, True, True, 0.2)
