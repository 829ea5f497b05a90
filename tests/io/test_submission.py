"""A HEPData submission is small enough, and fit for the public."""

import re
import zipfile
from dataclasses import replace

import numpy as np
import pytest
import yaml
from hepdata_validator.full_submission_validator import FullSubmissionValidator
from numpy.testing import assert_allclose

import isrframe as isr
from isrframe.core.notes import CODES
from isrframe.io.hepdata import correlation, write
from isrframe.io.hepdata.doubts import OF_THE_RUN, SENTENCES


def solution_of(points):
    energy = np.linspace(1.1, 2, points)
    return isr.Problem(isr.Scan(energy, energy - 1, 0.01), 1.0).solve()


@pytest.mark.parametrize("most_in_full", [300, 5], ids=["plain", "short"])
@pytest.mark.parametrize(("name", "argument"), [("a.zip", "archive"), ("a.yaml", "file")])
@pytest.mark.slow
def test_both_forms_of_the_correlations_are_valid_and_right(here, monkeypatch, most_in_full, name, argument):
    monkeypatch.setattr(correlation, "_MOST_IN_FULL", most_in_full)
    isr.write(solution := solution_of(40), name)
    validator = FullSubmissionValidator()
    assert validator.validate(**{argument: name}), validator.get_messages()
    text = zipfile.ZipFile(name).read("correlation.yaml") if name == "a.zip" else (here / name).read_text()
    table = list(yaml.safe_load_all(text))[-1]
    variables = table["independent_variables"] + table["dependent_variables"]
    first, second, found = (np.reshape([one["value"] for one in v["values"]], (40, 40)) for v in variables)
    assert (solution.energy == first.T).all() and (second == solution.energy).all()
    assert_allclose(found, solution.covariance / np.outer(solution.error, solution.error), rtol=0, atol=1e-12)


def test_a_power_of_ten_stays_a_number():
    text = "".join(correlation.correlation_lines(np.array([1.0, 2.0]), np.array([[1, 1e-5], [-2e-20, 1]])))
    values = yaml.safe_load(text)["dependent_variables"][0]["values"]
    assert [one["value"] for one in values] == [1, 1e-5, -2e-20, 1]


def test_five_hundred_points_fit_hepdatas_limit_and_more_get_a_note(here, monkeypatch):
    with isr.note_policy(fail=["large-table"]):
        isr.write(solution_of(500), "a.zip")
    assert zipfile.ZipFile("a.zip").getinfo("correlation.yaml").file_size < 10 * 2**20
    with pytest.warns(isr.ISRFrameWarning, match=r"Write a \.zip"):
        isr.write(solution_of(500), "a.yaml")
    monkeypatch.setattr(write, "_MOST_BYTES", 100)
    with pytest.warns(isr.ISRFrameWarning, match="additional resource"):
        isr.write(solution_of(5), "b.zip")


def test_the_submission_tells_of_doubts_without_paths_or_options(here, cli):
    (here / "private").mkdir()
    (here / "private/draft.csv").write_text("energy,sigma,error\n1.1,1,0.1\n1.2,2,0.1\n1.3,2.5,0.1\n")
    (here / "private/old.csv").write_text("energy,born,error\n1.02,0.2,0.1\n1.05,0.6,0.1\n")
    scan, old = here / "private/draft.csv", here / "private/old.csv"
    assert str(scan) in cli(f"budget {scan} --threshold 1 --known {old} -o a.yaml").stderr
    text = (here / "a.yaml").read_text()
    assert re.findall(r"private|draft|\.csv|--[a-z]", text) == []
    assert "column of the input was assumed [assumed-column]" in next(yaml.safe_load_all(text))["comment"]


def test_a_users_text_is_quoted_and_a_plugins_note_stays_private(here):
    label = "a: b, {c} #d\n--- 'é\""
    scan = isr.Scan([1.1, 1.2], [1.0, 2.0], 0.1).with_systematic(label, 0.01)
    notes = (isr.Note("See /home/me.", code="odd-runs"), isr.Note("See it.", code="/home/me"))
    isr.write(replace(isr.Problem(scan, 1.0).solve(), notes=notes), "a.yaml")
    head, table, _ = yaml.safe_load_all((here / "a.yaml").read_text())
    assert "[odd-runs]" in head["comment"] and "home" not in head["comment"]
    assert f"sys,{label}" in [error["label"] for error in table["dependent_variables"][0]["values"][0]["errors"]]


def test_every_code_has_its_public_sentence():
    assert SENTENCES.keys() | OF_THE_RUN == CODES
