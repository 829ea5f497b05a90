import csv
import json
import os
from pathlib import Path

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import isrframe as isr
from isrframe.core.component import described
from isrframe.io.json.solution import FORMAT_VERSION
from tests.setups import PHI, paper, phi

FORMATS = Path(__file__).parent / "formats"
NUMBER = st.floats(-1e6, 1e6).filter(lambda value: value == 0 or abs(value) > 1e-9)


@st.composite
def scans(draw):
    energy = np.array(draw(st.lists(st.integers(1, 300), min_size=1, max_size=6, unique=True))) / 70 + 1

    def column(values):
        return draw(st.lists(values, min_size=energy.size, max_size=energy.size))

    unit = draw(st.sampled_from(["fb", "pb", "nb", "ub", "mb"]))
    return isr.Scan(
        energy,
        column(NUMBER),
        column(st.floats(1e-3, 1e3)),
        spread=column(st.sampled_from([0, 1e-4, 1 / 700])),
        unit=unit,
    )


@given(scans(), st.sampled_from(["scan.csv", "scan.root"]), st.booleans())
def test_a_scan_and_its_covariance_come_back_exactly(tmp_path, scan, name, correlated):
    covariance = None
    if correlated:
        scan = scan.replace(covariance=scan.covariance + np.outer(scan.error, scan.error))
        isr.write(scan, tmp_path / "scan.cov.csv")
        covariance = tmp_path / ("scan.cov.csv" if name == "scan.csv" else name)
    isr.write(scan, tmp_path / name)
    back = isr.read_scan(tmp_path / name, covariance=covariance)
    assert back.unit == scan.unit
    for part in ("energy", "visible", "covariance", "spread"):
        assert_array_equal(getattr(back, part), getattr(scan, part))


def test_counts_stay_counts_in_csv(tmp_path):
    scan = phi(1, luminosity=3.0).scan
    isr.write(scan, tmp_path / "scan.csv")
    back = isr.read_scan(tmp_path / "scan.csv")
    assert_allclose([back.events, back.exposure, back.error], [scan.events, scan.exposure, scan.error])


@given(scans())
def test_a_solution_comes_back_from_every_format_that_we_read(tmp_path, scan):
    solution = isr.Problem(scan, 1.0).solve()
    for address, columns in (
        ("b.csv", {"visible": 2}),
        ("b.root:bcs", {"visible": 2}),
        ("b.yaml:Cross section", {"visible": 2}),
    ):
        isr.write(solution, tmp_path / address.partition(":")[0])
        back = isr.read_scan(tmp_path / address, columns=columns)
        assert back.unit == scan.unit
        assert_allclose(
            [back.energy, back.visible, back.error], [solution.energy, solution.born, solution.error], rtol=1e-14
        )
    correlation = list(yaml.safe_load_all((tmp_path / "b.yaml").read_text()))[2]["dependent_variables"][0]["values"]
    assert_array_equal([entry["value"] for entry in correlation], solution.correlation.ravel())
    isr.write(solution, tmp_path / "b.json")
    assert_array_equal(isr.read_solution(tmp_path / "b.json").covariance, solution.covariance)


@given(scans())
def test_a_latex_table_comes_back_within_its_rounding(tmp_path, scan):
    isr.write(scan, tmp_path / "scan.tex")
    back = isr.read_scan(tmp_path / "scan.tex")
    assert back.unit == scan.unit
    assert (np.abs(back.visible - scan.visible) < 0.15 * scan.error).all()
    assert_allclose(back.error, scan.error, rtol=0.15)


@given(scans())
@pytest.mark.slow
def test_a_generators_curve_comes_back_as_three_bare_columns(tmp_path, scan):
    solution = isr.Problem(scan, 1.0).solve()
    isr.write(solution, tmp_path / "xs_user.txt")
    # The first row is the threshold, whose error of zero no scan may have.
    (tmp_path / "rest.txt").write_text((tmp_path / "xs_user.txt").read_text().partition("\n")[2])
    back = isr.read_scan(tmp_path / "rest.txt", unit=scan.unit)
    points = solution.to_bare().at(back.energy)
    assert_allclose([back.visible, back.error], [points.born.clip(0), points.error], rtol=1e-6)


def test_latex_rounds_as_the_pdg_does(tmp_path):
    isr.write(isr.Scan([1, 2, 3, 4], [0.827, 0.827, 0.827, 12345], [0.119, 0.367, 0.097, 678]), tmp_path / "scan.tex")
    text = (tmp_path / "scan.tex").read_text()
    assert all(cell in text for cell in (r"0.83 \pm 0.12", r"0.8 \pm 0.4", r"0.83 \pm 0.10", r"12300 \pm 700"))


def test_generators_get_numbers_only_from_the_threshold_up(tmp_path):
    solution = paper(seed=1).solve()
    for name, width in (("xs_user.txt", 3), ("xs_user.dat", 2)):
        isr.write(solution, tmp_path / name)
        table = np.loadtxt(tmp_path / name, comments=None)
        points = (solution.to_bare() if width == 3 else solution).at(table[:, 0])
        assert (tmp_path / name).read_text().endswith("\n")
        assert (table[0, 0], table[-1, 0]) == (0.827, solution.energy[-1])
        assert (np.diff(table[:, 0]) > 0).all()
        assert_allclose(table.T[1:], [points.born, points.error][: width - 1])
    with pytest.warns(isr.ISRFrameWarning, match="negative"):
        isr.write(isr.Problem(isr.Scan([1.1, 1.2], [-1, 1], 1), 1.0).solve(), tmp_path / "xs_user.dat")
    assert np.loadtxt(tmp_path / "xs_user.dat").min() == 0


def test_users_labels_stay_text(tmp_path):
    found = isr.compare(phi(), {"=1+1": "naive", r"a_b & 5% \input{x}": "naive"})
    for name in ("out.csv", "out.tex", "out.json"):
        isr.write(found, tmp_path / name)
    assert next(csv.reader((tmp_path / "out.csv").read_text().splitlines()))[1] == "'=1+1 [nb]"
    assert r"a\_b \& 5\% \textbackslash{}input\{x\}" in (tmp_path / "out.tex").read_text()
    assert "=1+1 [nb]" in json.loads((tmp_path / "out.json").read_text())["columns"]


def seasons():
    return isr.Problem(isr.Scan.combine([phi(seed, luminosity=5.0).scan for seed in (1, 2)], 0.02), 0.99522)


RESULTS = {
    "naive": lambda: phi(1).solve(),
    "guided by a lambda": lambda: phi(
        1, interpolator=isr.Guided(lambda e: PHI(e) + 1), efficiency=lambda x, e: 1 - x
    ).solve(),
    "tikhonov": lambda: phi(1).solve("tikhonov:strength=gcv"),
    "adaptive": lambda: phi(1).solve("adaptive"),
    "guided adaptive": lambda: phi(1, interpolator=isr.Guided(PHI)).solve("adaptive"),
    "iterative": lambda: phi(1).solve(isr.Iterative(start=PHI)),
    "fit": lambda: phi(1).solve(isr.ModelFit(PHI, minos=True, limits={"width": (0, np.inf)}, fixed=["mass"])),
    "bare budget": lambda: isr.error_budget(seasons(), normalization=0.01).solution.to_bare(
        isr.VacuumPolarization([0.9, 1.1], [1.0, 1.1])
    ),
}


@pytest.mark.parametrize("name", RESULTS)
def test_a_saved_result_opens_whole(tmp_path, name):
    solution = RESULTS[name]()
    isr.write(solution, tmp_path / "first.json")
    json.loads((tmp_path / "first.json").read_text(), parse_constant=pytest.fail)
    back = isr.read_solution(tmp_path / "first.json")
    assert (str(back), back.notes, back.settings) == (str(solution), solution.notes, solution.settings)
    saved = {key: value for key, value in solution.details.items() if key not in ("model", "minuit")}
    assert described(back.details) == described(saved)
    assert_allclose(back.scan.covariance, solution.scan.covariance, rtol=1e-4)
    energy = np.linspace(0.99, 1.045, 77)
    assert_allclose(back.at(energy).born, solution.at(energy).born, rtol=1e-6)
    assert_allclose(back.at(energy).error, solution.at(energy).error, rtol=1e-4)
    assert_allclose(*([result.integral().n, result.integral().s] for result in (back, solution)), rtol=1e-6)
    isr.write(back, tmp_path / "second.json")
    assert (tmp_path / "second.json").read_text() == (tmp_path / "first.json").read_text()


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
@pytest.mark.parametrize("name", ["naive", "fit"])
def test_a_sample_of_every_format_version_opens(version, name):
    """Both samples are of a straight line from the threshold at 1 GeV, with a slope of 10 nb/GeV; the fit is bare."""
    path = FORMATS / f"version{version}_{name}.json"
    solution, raw, factor = isr.read_solution(path), json.loads(path.read_text()), {"naive": 1, "fit": 1.25}[name]
    assert raw["format_version"] == version
    assert solution.covariance.tolist() == raw["covariance"]
    assert_allclose([solution.at(1.17).born[0], solution.integral().n], np.array([1.7, 0.45]) / factor, rtol=1e-6)
    assert solution.settings["threshold"] == 1
    assert [round(value.n, 5) for value in solution.parameters.values()] == ([10] if name == "fit" else [])


def test_the_samples_with_published_data_open():
    """Both are of that straight line too. The combination is bare by a factor of 1.25, and holds photons."""
    helped, average = (isr.read_solution(FORMATS / f"version3_{name}.json") for name in ("known", "combination"))
    assert [one["kind"] for one in helped.known] == ["data", "curve"]
    assert_allclose(helped.per_point().born, [3, 4], rtol=1e-5)
    assert_allclose(helped.at([1.02, 1.17]).born, [0.2, 1.7], rtol=1e-5)
    assert (average.fsr, average.names) == ("pi+ pi-", ["bins", "points"])
    assert_allclose(average.to_dressed().at(1.17).born, 1.7, rtol=0.01)
    assert average.tensions()["bins", "points"] < 0.1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda text: text.replace('"format_version": 1', '"format_version": 99'),
            "version 99, from a newer isrframe.*Upgrade",
        ),
        (lambda text: text[:-40], "truncated"),
        (lambda text: "[]", "no isrframe result"),
        (lambda text: text.replace('"jacobian"', '"other"'), "damaged: 'jacobian' is missing"),
        (lambda text: text.replace('"born": [', '"born": [1, '), "damaged: born must be"),
        (lambda text: text.replace('"dressed"', '"bare"'), "damaged: kind"),
    ],
)
def test_a_newer_or_damaged_result_is_refused(tmp_path, change, message):
    (tmp_path / "born.json").write_text(change((FORMATS / "version1_naive.json").read_text()))
    with pytest.raises(isr.InputError, match=message):
        isr.read_solution(tmp_path / "born.json")


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "born.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(isr.InputError, match="No space left"):
        isr.write(phi().solve(), tmp_path / "born.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_the_input_is_never_written_over_even_through_a_link(tmp_path):
    isr.write(phi().scan, tmp_path / "scan.csv")
    (tmp_path / "link.csv").symlink_to(tmp_path / "scan.csv")
    solution = isr.Problem(isr.read_scan(tmp_path / "scan.csv"), 0.99522).solve()
    with pytest.raises(isr.InputError, match="is an input"):
        isr.write(solution, tmp_path / "link.csv")
