"""The JSON format of a solution. It holds data only, so reading one runs no code.

A change to what is written needs a new FORMAT_VERSION, a step in `migrations`, and a sample of the new version in
tests/io/formats.
"""

import json
from pathlib import Path

import numpy as np

from isrframe.core.arrays import Array, ascending, frozen, ratio
from isrframe.core.errors import InputError
from isrframe.core.notes import Note
from isrframe.core.units import cross_section_unit
from isrframe.core.version import __version__
from isrframe.data.columns import COLUMNS
from isrframe.data.origin import Origin
from isrframe.data.polarization.table import VacuumPolarization
from isrframe.data.record import Record
from isrframe.data.scan import Scan
from isrframe.data.systematics import Systematic
from isrframe.io.disk.files import MATRIX_BYTES, PathLike, read_bytes
from isrframe.io.json.migrations import MIGRATIONS, with_recovered_account
from isrframe.io.json.plain import plain, read_json, untagged, write_json
from isrframe.results.account import Account, Effect
from isrframe.results.curve import Curve, Tabulated
from isrframe.results.kinds import RESULT_KINDS, kind_name
from isrframe.results.solution import PlainData, Solution

FORMAT_VERSION = 3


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
        "errors": _account_data(solution.account),
        "efficiency_is_known": solution.efficiency_is_known,
        "has_bare_parameters": solution.has_bare_parameters,
    }
    write_json(data, path)


def _scan_data(scan: Scan) -> PlainData:
    record = scan.record
    return {
        "unit": scan.unit,
        **{name: record.columns.get(name, column.blank(len(scan))) for name, column in COLUMNS.items()},
        "error": scan.statistical_error,
        "covariance": record.covariance,
        "normalization": record.normalization,
        "systematics": [vars(source) for source in record.systematics],
        "in_r": record.in_r,
        "scale_names": record.scale_names,
        "expected": scan.expected_visible,
        "calibration_error": scan.calibration_error,
        "pooled_error": scan.pooled_error,
        "notes": scan.notes,
        "note_codes": [note.code for note in scan.notes],
        "labels": scan.origin.labels,
        "report": scan.origin.report,
    }


def _account_data(account: Account) -> PlainData:
    sources = {"systematics": account.systematics, "effects": account.effects}
    return vars(account) | {kind: [vars(source) for source in listed] for kind, listed in sources.items()}


def _curve_data(curve: Curve, energy: Array) -> PlainData:
    exact_at = energy if curve.knots is None else np.append(energy, curve.knots)
    table, polarization = Tabulated.of(curve), curve.polarization and curve.polarization.tabulated(exact_at)
    data = {
        "edges": table.edges,
        "first": table.first,
        "values": table.values,
        "constant_above": table.constant_above,
        "polarization": polarization and vars(polarization),
        "knots": curve.knots,
        "fsr": curve.fsr,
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
        solution = _solution(data)
        return solution if version >= 3 else with_recovered_account(solution)
    except (KeyError, TypeError, ValueError, IndexError, AttributeError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is damaged: {cause}. Copy it again, or solve again.") from None


def _array(data: PlainData, key: str, *shape: int) -> Array:
    values = frozen(data[key], key)
    if values.shape != shape or not np.isfinite(values).all():
        raise ValueError(f"{key} must be finite numbers of shape {shape}")
    return values


def _optional(data: PlainData, key: str, *shape: int) -> Array | None:
    return None if data[key] is None else _array(data, key, *shape)


def _notes(data: PlainData) -> tuple[Note, ...]:
    return tuple(Note(text, code=str(code)) for text, code in zip(data["notes"], data["note_codes"], strict=True))


def _solution(data: PlainData) -> Solution:
    scan, size = _scan(data["scan"]), len(data["energy"])
    born, covariance = _array(data, "born", size), _array(data, "covariance", size, size)
    if not np.allclose(_array(data, "error", size) ** 2, np.diag(covariance), rtol=1e-6, atol=0):
        raise ValueError("error is not the root of the covariance's diagonal")
    if data["kind"] != ("bare" if data["curve"]["polarization"] else "dressed"):
        raise ValueError(f"kind is {data['kind']!r}, which does not fit its vacuum polarization")
    curve = _curve(data["curve"], born, covariance)
    solution = Solution(
        energy=_array(data, "energy", size),
        born=born,
        covariance=covariance,
        unit=cross_section_unit(data["unit"]),
        kind=data["kind"],
        method=str(data["method"]),
        scan=scan,
        jacobian=_array(data, "jacobian", size, len(scan)),
        predicted=_array(data, "predicted", len(scan)),
        chi2=float(data["chi2"]),
        ndf=data["ndf"] + 0,
        curve=curve,
        notes=_notes(data),
        settings=untagged(data["settings"]),
        details=untagged(data["details"]),
        account=_account(data["errors"], len(scan), size, curve.coefficients.size),
        efficiency_is_known=bool(data["efficiency_is_known"]),
        has_bare_parameters=bool(data["has_bare_parameters"]),
    )
    return RESULT_KINDS[data["result"]].of(solution)


def _scan(data: PlainData) -> Scan:
    size = len(data["energy"])
    columns = {name: _array(data, name, size) for name in COLUMNS if data.get(name) is not None}
    scan = Scan(
        data["energy"],
        visible=data["visible"],
        error=data["error"],
        covariance=data["covariance"],
        unit=data["unit"],
        normalization=data["normalization"],
        record=Record(
            normalization=None if data["normalization"] is None else frozen(data["normalization"], "normalization"),
            systematics=_systematics(data, size),
            in_r=bool(data["in_r"]),
            scale_names=tuple(map(str, data.get("scale_names", ()))),
        ),
        notes=_notes(data),
        origin=Origin(labels=tuple(data["labels"]), report=tuple(data["report"])),
    ).with_columns(**{name: values for name, values in columns.items() if (values != COLUMNS[name].default).any()})
    slope = ratio(_array(data, "calibration_error", size), scan.energy_error, 0.0)
    scan, pooled = scan.expecting(_array(data, "expected", size), slope), _optional(data, "pooled_error", size)
    return scan if pooled is None else scan.pooled(pooled)


def _systematics(data: PlainData, size: int) -> tuple[Systematic, ...]:
    return tuple(
        Systematic(
            str(one["name"]),
            fraction=_array(one, "fraction", size),
            amount=_array(one, "amount", size),
            groups=None if one["groups"] is None else _array(one, "groups", size).astype(int),
            reference=_optional(one, "reference", size),
            cause=str(one["cause"]),
        )
        for one in data["systematics"]
    )


def _account(data: PlainData, points: int, values: int, coefficients: int) -> Account:
    effects = [
        Effect(
            str(one["name"]),
            values=_array(one, "values", values, values),
            curve=_array(one, "curve", coefficients, coefficients),
            cross=_array(one, "cross", coefficients, values),
            counted=bool(one["counted"]),
            statistical=bool(one["statistical"]),
            scale=_optional(one, "scale", points),
        )
        for one in data["effects"]
    ]
    return Account(
        _systematics(data, points),
        effects,
        is_total=bool(data["is_total"]),
        expected_error=_optional(data, "expected_error", points),
        curve_jacobian=_optional(data, "curve_jacobian", coefficients, points),
        reported_jacobian=_optional(data, "reported_jacobian", coefficients, points),
        background=_optional(data, "background", points, coefficients),
    )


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
        knots=_optional(data, "knots", count),
        fsr=data.get("fsr"),
    )
