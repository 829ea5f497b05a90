"""A HEPData submission."""

import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from isrframe.core.arrays import Array, correlation
from isrframe.core.notes import Note, warn
from isrframe.core.tabular import as_heading
from isrframe.core.version import __version__
from isrframe.io.tables.known import known_lines
from isrframe.results.account import STATISTICS, by_name
from isrframe.results.per_point.table import PerPoint
from isrframe.results.points import deviations
from isrframe.results.solution import Solution

Entry = dict[str, Any]


def _variable(name: str, unit: str, values: list[Entry]) -> Entry:
    units = {"units": unit.upper().replace("UB", "MUB")} if unit not in ("", "R") else {}
    return {"header": {"name": name, **units}, "values": values}


def _entry(value: float, errors: list[Entry] | None = None) -> Entry:
    return {"value": float(value) if np.isfinite(value) else "-"} | ({"errors": errors} if errors else {})


def _symmetric(errors: Mapping[str, Array], row: int) -> list[Entry]:
    return [{"label": label, "symerror": float(error[row])} for label, error in errors.items() if error[row]]


def _solution_variables(solution: Solution, name: str, sources: Mapping[str, Array]) -> list[Entry]:
    own = "error" if solution.scan.is_published.all() else "stat"  # a published error need not be statistical
    if solution.scan.record.covariance is not None:  # which may hold any error
        own = "total" if len(sources) == 1 else "covariance of the input"
    errors = {own if source == STATISTICS else f"sys,{source}": deviations(part) for source, part in sources.items()}
    return [
        _variable(name, solution.unit, [_entry(value, _symmetric(errors, k)) for k, value in enumerate(solution.born)])
    ]


def _row_variables(table: PerPoint, name: str) -> list[Entry]:
    values, systematics = [], {f"sys,{source}": error for source, error in table.systematics.items()}
    for k, (value, lower, upper) in enumerate(zip(table.born, table.lower, table.upper, strict=True)):
        errors = [{"label": "stat", "asymerror": {"minus": -float(lower), "plus": float(upper)}}] if upper else []
        values.append(_entry(value, errors + _symmetric(systematics, k)))
    variables = [_variable(name, table.unit, values)]
    if np.isfinite(table.shown_limits).any():
        limits = _variable("Upper limit", table.unit, list(map(_entry, table.shown_limits)))
        variables.append(limits | {"qualifiers": [{"name": "CL", "value": f"{100 * table.level:g}%, {table.limits}"}]})
    for header, column in list(table.factors().items())[1:]:
        heading = as_heading(header)
        variables.append(_variable(heading.name, heading.unit, list(map(_entry, column))))
    return variables


def _remarks(solution: Solution | PerPoint) -> list[str]:
    remarks = known_lines(solution) if isinstance(solution, Solution) else []
    if solution.scan.is_published.all():
        remarks.append("It is derived from published values.")
    if solution.scan.has_bins:
        remarks.append("The input is in bins, but these are the values at the energies, and no means over bins.")
    return remarks


def _tables(solution: Solution | PerPoint) -> list[tuple[Entry, Entry]]:
    """Return each table's description and its data."""
    energy = solution.energy.tolist()

    def axis(values: list[float], name: str = "SQRT(S)") -> Entry:
        return _variable(name, "GeV", [{"value": value} for value in values])

    def about(name: str, description: str, observable: str) -> Entry:
        return {"name": name, "description": description, "keywords": [{"name": "observables", "values": [observable]}]}

    name = f"{solution.kind.capitalize()} {'R' if solution.unit == 'R' else 'cross section'}"
    if isinstance(solution, PerPoint):
        variables, total = _row_variables(solution, name), solution.covariance
    else:
        sources = by_name(solution.errors_of_values())
        variables, total = _solution_variables(solution, name, sources), np.sum(list(sources.values()), axis=0)
    matrix = {"header": {"name": "Correlation"}, "values": [{"value": v} for v in correlation(total).ravel().tolist()]}
    pairs = [axis(np.repeat(energy, len(energy)).tolist()), axis(energy * len(energy), "SQRT(S) of the other point")]
    description = [f"{name}, by the method {solution.method}. The errors are correlated.", *_remarks(solution)]
    return [
        (
            about("Cross section", " ".join(description), "SIG"),
            {"independent_variables": [axis(energy)], "dependent_variables": variables},
        ),
        (
            about("Correlation", "Correlation matrix of the cross section's total errors.", "CORR"),
            {"independent_variables": pairs, "dependent_variables": [matrix]},
        ),
    ]


def write_hepdata(solution: Solution | PerPoint, path: Path) -> None:
    """Write the submission as an archive if the name ends in .zip, and as one YAML file otherwise."""
    import yaml

    def dumped(documents: list[dict[str, Any]]) -> str:
        dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
        return yaml.dump_all(documents, Dumper=dumper, sort_keys=False, default_flow_style=None, explicit_start=True)

    if solution.born.size > 300:
        warn(
            Note(
                f"The correlation matrix of {solution.born.size} points may exceed HEPData's limit of 10 MB for a "
                "table.",
                code="large-table",
            )
        )
    head = {"comment": " ".join([f"Obtained with isrframe {__version__}.", *solution.notes])}
    tables = _tables(solution)
    if path.suffix.lower() != ".zip":
        path.write_text(dumped([head, *(about | data for about, data in tables)]), encoding="utf-8")
        return
    names = ("cross_section.yaml", "correlation.yaml")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        listed = [about | {"data_file": name} for (about, _), name in zip(tables, names, strict=True)]
        archive.writestr("submission.yaml", dumped([head, *listed]))
        for (_, data), name in zip(tables, names, strict=True):
            archive.writestr(name, dumped([data]))
