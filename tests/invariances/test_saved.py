"""A result that was saved and opened again gives what the live one gives."""

import tempfile
import zipfile
from pathlib import Path

import pytest

import isrframe as isr
from tests.invariances import figures
from tests.invariances.experiments import (
    BASIC,
    FEW,
    SEASONS,
    cases,
    examples,
    experiment,
)
from tests.invariances.figures import assert_same, assert_same_text

STORED = 1e-6
TABULATED = 1e-3
"""The polarization is saved as a table. Between the points it is right to 10⁻⁵ here, and the errors are above 1 %."""


def reopened(solution):
    with tempfile.TemporaryDirectory() as folder:
        isr.write(solution, Path(folder, "saved.json"))
        return isr.read_solution(Path(folder, "saved.json"))


def written(result, ending):
    with tempfile.TemporaryDirectory() as folder:
        isr.write(result, path := Path(folder, f"result{ending}"))
        if ending != ".zip":
            return path.read_text(encoding="utf-8")
        with zipfile.ZipFile(path) as archive:
            return "\n".join(archive.read(name).decode() for name in sorted(archive.namelist()))


def assert_same_when_reopened(live):
    saved = reopened(reopened(live))
    assert_same(figures.of_solution(live), figures.of_solution(saved), TABULATED if live.kind == "bare" else STORED)
    assert [note.code for note in saved.notes] == [note.code for note in live.notes]
    for ending in (".csv", ".zip"):
        assert_same_text(written(live, ending), written(saved, ending), STORED)
        assert_same_text(written(live.per_point(), ending), written(saved.per_point(), ending), STORED)
    return saved


@cases(quick=[FEW], slow=[SEASONS], quick_methods=BASIC)
@examples()
@pytest.mark.slow
def test_a_solution(method, features, seed):
    assert_same_when_reopened(experiment(features, seed).problem("pb").solve(method()))


@cases(slow=[SEASONS, FEW])
@examples()
def test_a_solution_may_be_made_bare_before_or_after_it_is_saved(method, features, seed):
    dressed = experiment(features, seed).problem().solve(method())
    saved = assert_same_when_reopened(dressed.to_bare())
    assert_same(figures.of_solution(saved), figures.of_solution(reopened(dressed).to_bare()), TABULATED)
    assert_same(figures.of_solution(saved.to_dressed()), figures.of_solution(dressed), STORED)


@cases(quick=[SEASONS], slow=[FEW], quick_methods=["fit with a model"])
@examples()
def test_a_bare_budget(method, features, seed):
    problem = experiment(features, seed).problem()
    budget = isr.error_budget(problem, method(), normalization=0.02, luminosity=0.01, common_energy=0.001, kernels=[])
    live = budget.solution.to_bare()
    saved = assert_same_when_reopened(live)
    assert_same(figures.of_sources(live.budget, live), figures.of_sources(saved.budget, saved), STORED)
    assert_same(figures.of_solution(saved.to_dressed()), figures.of_solution(budget.solution), STORED)


@cases(slow=[FEW])
@examples()
def test_a_solution_with_an_added_covariance(method, features, seed):
    solution = experiment(features, seed).problem().solve(method())
    assert_same_when_reopened(solution.with_added(0.03**2 * solution.born[:, None] * solution.born))
