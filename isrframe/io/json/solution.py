"""The JSON format of a solution. It holds data only, so reading one runs no code.

A change to what is written needs a new FORMAT_VERSION, a step in `_decode` that upgrades the older layout, and a
sample of the new version in tests/io/formats.
"""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from isrframe.data.polarization import VacuumPolarization
from isrframe.data.scan import Origin, Scan
from isrframe.ground.arrays import Array, ascending, frozen
from isrframe.ground.errors import InputError
from isrframe.ground.units import cross_section_unit
from isrframe.ground.version import __version__
from isrframe.io.disk.decoding import decode
from isrframe.io.disk.files import MATRIX_BYTES, PathLike, read_bytes
from isrframe.results.curve import Curve, Tabulated
from isrframe.results.solution import Solution

FORMAT_VERSION = 1

_LIVE = object()  # stands for what cannot be saved, such as a Minuit


def plain(value: Any, tagged: bool = False) -> Any:
    """Return JSON data. Numbers that JSON lacks become text; with `tagged`, they and arrays are marked as such."""
    if isinstance(value, np.ndarray):
        listed = value.tolist() if value.dtype.kind != "f" or np.isfinite(value).all() else plain(value.tolist())
        return {"$array": listed, "type": "f" if value.dtype.kind == "f" else None} if tagged else listed
    if isinstance(value, np.generic):
        return plain(value.item(), tagged)
    if isinstance(value, float) and not math.isfinite(value):
        return {"$number": str(value)} if tagged else str(value)
    if isinstance(value, Mapping):
        return {str(key): data for key, item in value.items() if (data := plain(item, tagged)) is not _LIVE}
    if isinstance(value, list | tuple):
        items = [plain(item, tagged) for item in value]
        return _LIVE if any(item is _LIVE for item in items) else items
    return value if value is None or isinstance(value, str | int | float) else _LIVE


def _untagged(value: Any) -> Any:
    if isinstance(value, dict):
        if "$array" in value:
            return np.array(value["$array"], dtype=float if value["type"] == "f" else None)
        return float(value["$number"]) if "$number" in value else {key: _untagged(item) for key, item in value.items()}
    return [_untagged(item) for item in value] if isinstance(value, list) else value


def write_json(data: Mapping[str, Any], path: Path) -> None:
    """Write one top-level key per line, and one at a time, since each matrix may be large."""
    with path.open("w", encoding="utf-8", newline="\n") as file:
        for number, (key, value) in enumerate(data.items()):
            file.write(f"{',' if number else '{'}\n{json.dumps(key)}: {json.dumps(plain(value), allow_nan=False)}")
        file.write("\n}\n")


def write_result(solution: Solution, path: Path) -> None:
    """Write a solution with its input, its settings and its curve."""
    scan, curve, table = solution.scan, solution.curve, Tabulated.of(solution.curve)
    names = ("unit", "kind", "method", "energy", "born", "error", "covariance", "chi2", "ndf", "notes")
    own = scan.replace(normalization=None)
    measured = {name: getattr(scan, name) for name in ("unit", "energy", "visible", "spread", "events", "exposure")}
    measured |= {"error": own.error, "covariance": own.covariance if own.correlated else None}
    measured |= {"normalization": scan.normalization, "notes": scan.notes}
    measured |= {"labels": scan.origin.labels, "report": scan.origin.report}
    shape = {name: getattr(table, name) for name in ("edges", "first", "values", "constant_above")}
    shape |= {"polarization": curve.polarization and vars(curve.polarization)}
    if curve.cross is not None:
        shape |= {"coefficients": curve.coefficients, "covariance": curve.covariance, "cross": curve.cross}
    data = {"format_version": FORMAT_VERSION, "isrframe_version": __version__}
    data |= {name: getattr(solution, name) for name in names}
    data |= {"settings": plain(solution.settings, True), "scan": measured, "predicted": solution.predicted}
    write_json(data | {"jacobian": solution.jacobian, "details": plain(solution.details, True), "curve": shape}, path)


def read_solution(path: PathLike) -> Solution:
    """Read a result that `write` saved as JSON. All of it works as before, except a fit's `minuit` and `model`."""
    file = Path(path)
    try:
        data = json.loads(decode(read_bytes(file, 8 * MATRIX_BYTES), file))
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
        return _decode(data)
    except (KeyError, TypeError, ValueError, IndexError, AttributeError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is damaged: {cause}. Copy it again, or solve again.") from None


def _array(data: Mapping[str, Any], key: str, *shape: int) -> Array:
    values = frozen(data[key], key)
    if values.shape != shape or not np.isfinite(values).all():
        raise ValueError(f"{key} must be finite numbers of shape {shape}")
    return values


def _decode(data: dict[str, Any]) -> Solution:
    measured, shape = dict(data["scan"]), data["curve"]
    origin = Origin(tuple(measured.pop("labels")), (), tuple(measured.pop("report")))
    scan, size = Scan(**measured, origin=origin), len(data["energy"])
    born, covariance = _array(data, "born", size), _array(data, "covariance", size, size)
    if not np.allclose(_array(data, "error", size) ** 2, np.diag(covariance), rtol=1e-6, atol=0):
        raise ValueError("error is not the root of the covariance's diagonal")
    if data["kind"] != ("bare" if shape["polarization"] else "dressed"):
        raise ValueError(f"kind is {data['kind']!r}, which does not fit its vacuum polarization")
    count = len(shape.get("coefficients", born))
    own = (born, covariance, None)
    if "cross" in shape:
        own = (
            _array(shape, "coefficients", count),
            _array(shape, "covariance", count, count),
            _array(shape, "cross", count, size),
        )  # type: ignore[assignment]
    edges, values = ascending(shape["edges"], "edges", 2), [frozen(block, "the curve") for block in shape["values"]]
    fits = [
        0 <= first <= count - block.shape[1] and np.isfinite(block).all()
        for first, block in zip(shape["first"], values, strict=True)
    ]
    if len(values) != edges.size - 1 or not all(fits):
        raise ValueError("its curve does not fit its values")
    functions = Tabulated(edges, shape["first"], values, count, bool(shape["constant_above"]))
    polarization = shape["polarization"] and VacuumPolarization(**shape["polarization"])
    predicted = _array(data, "predicted", len(scan))
    return Solution(
        energy=_array(data, "energy", size),
        born=born,
        covariance=covariance,
        unit=cross_section_unit(data["unit"]),
        kind=data["kind"],
        method=str(data["method"]),
        scan=scan if scan.normalization is None else scan.normalized_to(predicted),
        jacobian=_array(data, "jacobian", size, len(scan)),
        predicted=predicted,
        chi2=float(data["chi2"]),
        ndf=data["ndf"] + 0,
        curve=Curve(functions, edges, len(values[0]), *own, polarization),
        notes=tuple(map(str, data["notes"])),
        settings=_untagged(data["settings"]),
        details=_untagged(data["details"]),
    )
