"""A HEPData submission."""

import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from isrframe.core.arrays import Array, correlation
from isrframe.core.notes import Note, as_notes, warn
from isrframe.core.tabular import ENERGY, as_heading
from isrframe.core.version import __version__
from isrframe.io.disk.files import MEGABYTE
from isrframe.io.hepdata.correlation import correlation_lines
from isrframe.io.hepdata.doubts import public_sentences
from isrframe.io.tables.known import known_lines
from isrframe.io.tables.photons import photon_words
from isrframe.results.account import STATISTICS, by_name
from isrframe.results.per_point.table import PerPoint
from isrframe.results.points import Points, deviations
from isrframe.results.published.combination import Combination
from isrframe.results.published.converted import ConvertedPoints
from isrframe.results.published.form_factor import FormFactor
from isrframe.results.solution import Solution

Entry = dict[str, Any]

_MOST_BYTES = 10 * MEGABYTE  # of one table, at HEPData
_RELAID_BYTES = 17  # that HEPData adds for each pair of points, when it splits a single file into its tables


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


def _form_factor_variables(factor: FormFactor) -> list[Entry]:
    """Return the form factor with its interval, and its square, whose errors the correlations are of."""
    values = [
        _entry(value, [{"label": "total", "asymerror": {"minus": -float(lower), "plus": float(upper)}}])
        for value, lower, upper in zip(factor.value, factor.lower, factor.upper, strict=True)
    ]
    squares = _with_total(factor.squared, deviations(factor.squared_covariance))
    return [_variable(str(factor.heading), "", values), _variable(f"{factor.heading}^2", "", squares)]


def _with_total(values: Array, errors: Array) -> list[Entry]:
    return [_entry(value, _symmetric({"total": errors}, k)) for k, value in enumerate(values)]


def _remarks(solution: Solution | PerPoint) -> list[str]:
    remarks = known_lines(solution) if isinstance(solution, Solution) else []
    if isinstance(solution, Combination):
        remarks.append(f"It combines {', '.join(solution.names)}.")
    if solution.scan.is_published.all():
        remarks.append("It is derived from published values.")
    if solution.scan.has_bins:
        remarks.append("The input is in bins, but these are the values at the energies, and no means over bins.")
    return remarks


class _Content(NamedTuple):
    """What the two tables are made of."""

    title: str
    observable: str
    description: list[str]
    variables: list[Entry]
    covariance: Array


def _content(result: Points | FormFactor) -> _Content:
    if isinstance(result, FormFactor):
        variables = _form_factor_variables(result)
        return _Content("Form factor", "FORMFACTOR", [f"{result._caption()[0]}."], variables, result.squared_covariance)
    name = f"{result.kind.capitalize()} {'R' if result.unit == 'R' else 'cross section'}{photon_words(result)}"
    if not isinstance(result, Solution | PerPoint):
        variables = [_variable(name, result.unit, _with_total(result.born, result.error))]
        title, observable = ("R", "R") if result.unit == "R" else ("Cross section", "SIG")
        return _Content(title, observable, [f"{name}. The errors are correlated."], variables, result.covariance)
    if isinstance(result, PerPoint):
        variables, total = _row_variables(result, name), result.covariance
        variables += [] if result.form_factor is None else _form_factor_variables(result.form_factor)
    else:
        sources = by_name(result.errors_of_values())
        variables, total = _solution_variables(result, name, sources), np.sum(list(sources.values()), axis=0)
    description = [f"{name}, by the method {result.method}. The errors are correlated.", *_remarks(result)]
    return _Content("Cross section", "SIG", description, variables, total)


def _places(result: Points | FormFactor) -> Entry:
    """Return the energies, or the bins in the energy or in s."""
    if not isinstance(result, FormFactor | ConvertedPoints) or len(result.places) == 1:
        return _variable("SQRT(S)", "GeV", [{"value": value} for value in result.energy.tolist()])
    unit = as_heading(next(iter(result.places))).unit
    bins = [{"low": float(low), "high": float(high)} for low, high in zip(*result.places.values(), strict=True)]
    return _variable("SQRT(S)" if unit == ENERGY.unit else "S", unit, bins)


def _about(name: str, description: str, observable: str) -> Entry:
    return {"name": name, "description": description, "keywords": [{"name": "observables", "values": [observable]}]}


def _comment(result: Points | FormFactor) -> str:
    notes = as_notes(result.notes) if isinstance(result, Solution | PerPoint | FormFactor) else ()
    return " ".join([f"Obtained with isrframe {__version__}.", *public_sentences(notes)])


def _dumped(*documents: Entry) -> str:
    """All text of the user's goes through the library, which quotes it."""
    import yaml

    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    return yaml.dump_all(documents, Dumper=dumper, sort_keys=False, default_flow_style=None, explicit_start=True)


def _write_lines(file: IO[bytes], lines: Iterable[str]) -> int:
    """Return the number of bytes."""
    return sum(file.write(line.encode()) for line in lines)


def _size_notes(points: int, size: int, at_hepdata: int) -> list[Note]:
    """The sizes are the correlations' bytes as we write them, and as HEPData will count them."""
    if at_hepdata <= _MOST_BYTES:
        return []
    remedy = "Write a .zip, in which it fits." if size <= _MOST_BYTES else "Upload it as an additional resource."
    text = (
        f"The correlation matrix of {points} points takes about {at_hepdata / MEGABYTE:.1f} MB, but HEPData's limit "
        f"for a table is {_MOST_BYTES // MEGABYTE} MB. {remedy}"
    )
    return [Note(text, code="large-table")]


def write_hepdata(result: Points | FormFactor, path: Path) -> None:
    """Write the submission as an archive if the name ends in .zip, and as one YAML file otherwise."""
    head, content = {"comment": _comment(result)}, _content(result)
    quantity = content.title if content.title == "R" else f"the {content.title.lower()}"
    about_values = _about(content.title, " ".join(content.description), content.observable)
    about_matrix = _about("Correlation", f"Correlation matrix of {quantity}'s total errors.", "CORR")
    values = {"independent_variables": [_places(result)], "dependent_variables": content.variables}
    matrix = correlation_lines(result.energy, correlation(content.covariance))
    if path.suffix.lower() == ".zip":
        values_file, matrix_file = f"{content.title.lower().replace(' ', '_')}.yaml", "correlation.yaml"
        listed = about_values | {"data_file": values_file}, about_matrix | {"data_file": matrix_file}
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("submission.yaml", _dumped(head, *listed))
            archive.writestr(values_file, _dumped(values))
            with archive.open(matrix_file, "w") as member:
                size = _write_lines(member, matrix)
        warn(*_size_notes(result.energy.size, size, at_hepdata=size))
    else:
        with path.open("wb") as file:
            file.write(_dumped(head, about_values | values, about_matrix).encode())
            size = _write_lines(file, matrix)  # which go on with the last document
        warn(*_size_notes(result.energy.size, size, at_hepdata=size + _RELAID_BYTES * result.energy.size**2))
