"""A HEPData submission."""

import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from isrframe.ground.notes import Note, warn
from isrframe.ground.version import __version__
from isrframe.results.solution import Solution


def _tables(solution: Solution) -> list[tuple[dict[str, Any], dict[str, Any]]]:
    """Return each table's description and its data."""
    energy = solution.energy.tolist()

    def axis(values: list[float], name: str = "SQRT(S)") -> dict[str, Any]:
        return {"header": {"name": name, "units": "GEV"}, "values": [{"value": value} for value in values]}

    def about(name: str, description: str, observable: str) -> dict[str, Any]:
        return {"name": name, "description": description, "keywords": [{"name": "observables", "values": [observable]}]}

    sources = getattr(solution, "budget", {"statistics": solution.covariance})
    errors = {
        "stat" if name == "statistics" else f"sys,{name}": np.sqrt(np.diag(part)) for name, part in sources.items()
    }
    if not hasattr(solution, "budget") and (solution.scan.correlated or "added" in solution.settings):
        errors = {"total": solution.error}
    values = [
        {"value": value} | ({"errors": listed} if listed else {})
        for k, value in enumerate(solution.born.tolist())
        for listed in [[{"label": label, "symerror": float(error[k])} for label, error in errors.items() if error[k]]]
    ]
    name = f"{solution.kind.capitalize()} cross section"
    section = {"header": {"name": name, "units": solution.unit.upper().replace("UB", "MUB")}, "values": values}
    correlation = {
        "header": {"name": "Correlation"},
        "values": [{"value": v} for v in solution.correlation.ravel().tolist()],
    }
    pairs = [axis(np.repeat(energy, len(energy)).tolist()), axis(energy * len(energy), "SQRT(S) of the other point")]
    return [
        (
            about("Cross section", f"{name}, by the method {solution.method}. The errors are correlated.", "SIG"),
            {"independent_variables": [axis(energy)], "dependent_variables": [section]},
        ),
        (
            about("Correlation", "Correlation matrix of the cross section's total errors.", "CORR"),
            {"independent_variables": pairs, "dependent_variables": [correlation]},
        ),
    ]


def write_hepdata(solution: Solution, path: Path) -> None:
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
