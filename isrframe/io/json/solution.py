"""The JSON format of a solution. It holds data only, so reading one runs no code.

A change to what is written needs a new FORMAT_VERSION, a step in `migrations`, and a sample of the new version in
tests/io/formats.
"""

import json
from pathlib import Path

import numpy as np

from isrframe.data.origin import Origin
from isrframe.data.polarization.table import VacuumPolarization
from isrframe.data.record import Record, Systematic
from isrframe.data.scan import Scan
from isrframe.ground.arrays import Array, ascending, frozen, ratio
from isrframe.ground.errors import InputError
from isrframe.ground.notes import Note
from isrframe.ground.units import cross_section_unit
from isrframe.ground.version import __version__
from isrframe.io.disk.files import MATRIX_BYTES, PathLike, read_bytes
from isrframe.io.json.migrations import MIGRATIONS
from isrframe.io.json.plain import plain, read_json, untagged, write_json
from isrframe.results.curve import Curve, Tabulated
from isrframe.results.kinds import RESULT_KINDS, kind_name
from isrframe.results.solution import PlainData, Solution

FORMAT_VERSION = 2


def write_result(solution: Solution, path: Path) -> None:
    """Write a solution with its input, its settings and its curve."""
    data = {
        "format_version": FORMAT_VERSION,
        "isrframe_version": __version__,
        "unit": solution.unit,
        "kind": solution.kind,
        "method": solution.method,
        "result": kind_name(solution),
        "energy": solution.energy,
        "born": solution.born,
        "error": solution.error,
        "covariance": solution.covariance,
        "chi2": solution.chi2,
        "ndf": solution.ndf,
        "notes": solution.notes,
        "note_codes": [note.code for note in solution.notes],
        "settings": plain(solution.settings, tagged=True),
        "scan": _scan_data(solution.scan),
        "predicted": solution.predicted,
        "jacobian": solution.jacobian,
        "details": plain(solution.details, tagged=True),
        "curve": _curve_data(solution.curve, np.append(solution.energy, solution.scan.energy)),
    }
    write_json(data, path)


def _scan_data(scan: Scan) -> PlainData:
    own = scan.replace(normalization=None)
    systematics = {name: one._asdict() for name, one in scan.record.systematics.items()}
    return {
        "unit": scan.unit,
        "energy": scan.energy,
        "visible": scan.visible,
        "spread": scan.spread,
        "events": scan.events,
        "exposure": scan.exposure,
        "error": own.error,
        "covariance": own.covariance if own.correlated else None,
        "normalization": scan.normalization,
        **({} if scan.normalization is None else {"expected": scan.expected_visible}),
        "energy_error": scan.energy_error,
        "calibration_error": scan.calibration_error,
        "background": scan.background,
        "background_error": scan.background_error,
        "season": scan.season,
        "record": vars(scan.record) | {"systematics": systematics},
        "notes": scan.notes,
        "note_codes": [note.code for note in scan.notes],
        "labels": scan.origin.labels,
        "report": scan.origin.report,
    }


def _curve_data(curve: Curve, energy: Array) -> PlainData:
    table, polarization = Tabulated.of(curve), curve.polarization and curve.polarization.tabulated(energy)
    data = {
        "edges": table.edges,
        "first": table.first,
        "values": table.values,
        "constant_above": table.constant_above,
        "polarization": polarization and vars(polarization),
    }
    if curve.cross is None:  # the coefficients are the solution's values
        return data
    return data | {"coefficients": curve.coefficients, "covariance": curve.covariance, "cross": curve.cross}


def read_solution(path: PathLike) -> Solution:
    """Read a result that `write` saved as JSON. All of it works as before, except a fit's `minuit` and `model`."""
    file = Path(path)
    try:
        data = read_json(read_bytes(file, 8 * MATRIX_BYTES), file)
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is truncated or is not JSON ({error}). Copy it again, or solve again.") from None
    version = data.get("format_version") if isinstance(data, dict) else None
    if type(version) is not int or version < 1:
        raise InputError(
            f"{path} is no isrframe result: it has no format_version. Give a file from `solve -o NAME.json`."
        )
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, from a newer isrframe; this one ({__version__}) reads up to version "
            f"{FORMAT_VERSION}. Upgrade isrframe."
        )
    try:
        for earlier in range(version, FORMAT_VERSION):
            data = MIGRATIONS[earlier](data)
        return _solution(data)
    except (KeyError, TypeError, ValueError, IndexError, AttributeError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is damaged: {cause}. Copy it again, or solve again.") from None


def _array(data: PlainData, key: str, *shape: int) -> Array:
    values = frozen(data[key], key)
    if values.shape != shape or not np.isfinite(values).all():
        raise ValueError(f"{key} must be finite numbers of shape {shape}")
    return values


def _notes(data: PlainData) -> tuple[Note, ...]:
    return tuple(Note(text, code=str(code)) for text, code in zip(data["notes"], data["note_codes"], strict=True))


def _solution(data: PlainData) -> Solution:
    scan, size = _scan(data["scan"]), len(data["energy"])
    born, covariance = _array(data, "born", size), _array(data, "covariance", size, size)
    if not np.allclose(_array(data, "error", size) ** 2, np.diag(covariance), rtol=1e-6, atol=0):
        raise ValueError("error is not the root of the covariance's diagonal")
    if data["kind"] != ("bare" if data["curve"]["polarization"] else "dressed"):
        raise ValueError(f"kind is {data['kind']!r}, which does not fit its vacuum polarization")
    predicted = _array(data, "predicted", len(scan))
    expected = _array(data["scan"], "expected", len(scan)) if "expected" in data["scan"] else predicted
    slope = ratio(_array(data["scan"], "calibration_error", len(scan)), scan.energy_error, 0.0)
    solution = Solution(
        energy=_array(data, "energy", size),
        born=born,
        covariance=covariance,
        unit=cross_section_unit(data["unit"]),
        kind=data["kind"],
        method=str(data["method"]),
        scan=scan.expecting(expected, slope),
        jacobian=_array(data, "jacobian", size, len(scan)),
        predicted=predicted,
        chi2=float(data["chi2"]),
        ndf=data["ndf"] + 0,
        curve=_curve(data["curve"], born, covariance),
        notes=_notes(data),
        settings=untagged(data["settings"]),
        details=untagged(data["details"]),
    )
    return RESULT_KINDS[data["result"]].of(solution)


def _scan(data: PlainData) -> Scan:
    return Scan(
        data["energy"],
        visible=data["visible"],
        error=data["error"],
        covariance=data["covariance"],
        spread=data["spread"],
        unit=data["unit"],
        events=data["events"],
        exposure=data["exposure"],
        normalization=data["normalization"],
        energy_error=data["energy_error"],
        background=data["background"],
        background_error=data["background_error"],
        season=data["season"],
        record=data["record"] and _record(data["record"], len(data["energy"])),
        notes=_notes(data),
        origin=Origin(labels=tuple(data["labels"]), report=tuple(data["report"])),
    )


def _record(data: PlainData, size: int) -> Record:
    systematics = {
        name: Systematic(_array(one, "fraction", size), _array(one, "amount", size), bool(one["correlated"]))
        for name, one in data["systematics"].items()
    }
    efficiency, branching = _array(data, "efficiency", size), _array(data, "branching", size)
    return Record(efficiency, branching, _array(data, "sides", 2, size), systematics, bool(data["in_r"]))


def _curve(data: PlainData, born: Array, born_covariance: Array) -> Curve:
    coefficients, covariance, cross = born, born_covariance, None
    count = len(data.get("coefficients", born))
    if "cross" in data:
        coefficients = _array(data, "coefficients", count)
        covariance = _array(data, "covariance", count, count)
        cross = _array(data, "cross", count, born.size)
    edges = ascending(data["edges"], "edges", 2)
    blocks = [frozen(block, "the curve") for block in data["values"]]
    fits = [0 <= first <= count - block.shape[1] for first, block in zip(data["first"], blocks, strict=True)]
    if len(blocks) != edges.size - 1 or not all(fits) or not all(np.isfinite(block).all() for block in blocks):
        raise ValueError("its curve does not fit its values")
    return Curve(
        Tabulated(edges, first=data["first"], values=blocks, count=count, constant_above=bool(data["constant_above"])),
        edges,
        size=len(blocks[0]),
        coefficients=coefficients,
        covariance=covariance,
        cross=cross,
        polarization=data["polarization"] and VacuumPolarization(**data["polarization"]),
    )
