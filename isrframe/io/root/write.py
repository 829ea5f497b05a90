"""ROOT files under ISRSolver's names, with the two classes that uproot cannot write."""

import struct
from pathlib import Path
from typing import Any

import numpy as np
import uproot
from uproot.models.TGraph import Model_TGraphErrors_v3
from uproot.serialization import numbytes_version, string

from isrframe.data.scan import Scan
from isrframe.ground.arrays import Array, whitener
from isrframe.ground.notes import Note, warn
from isrframe.results.solution import Solution

_TOBJECT = struct.pack(">HII", 1, 0, 0)
_BASE, _BASE_CHECKSUM, _MATRIX_CHECKSUM, _TOBJECT_CHECKSUM = "TMatrixTBase<double>", 2333786657, 135074716, 2417737773


def _record(version: int, *parts: bytes) -> bytes:
    return numbytes_version(sum(map(len, parts)), version) + b"".join(parts)


def _pointer(classname: str, record: bytes) -> bytes:
    body = b"\xff\xff\xff\xff" + classname.encode() + b"\0" + record
    return struct.pack(">I", 0x40000000 | len(body)) + body


def _doubles(values: Array) -> bytes:
    return b"\x01" + np.asarray(values, dtype=">f8").tobytes()


def _named(name: str, title: str = "") -> bytes:
    return _record(1, _TOBJECT, string(name), string(title))


def _member(name: str, code: int, size: int, typename: str, title: str = "", checksum: int = 0) -> bytes:
    return _record(
        4, _named(name, title), struct.pack(">5iI3i", code, size, 0, 0, 0, checksum, 0, 0, 0), string(typename)
    )


def _base(name: str, code: int, version: int, checksum: int) -> bytes:
    return _pointer(
        "TStreamerBase", _record(3, _member(name, code, 0, "BASE", "", checksum), struct.pack(">i", version))
    )


def _streamer(name: str, version: int, checksum: int, members: list[bytes]) -> tuple[None, bytes, str, int]:
    """Describe a class's layout, as a file must for readers that do not know the class."""
    array = _pointer("TObjArray", _record(3, _TOBJECT, string(""), struct.pack(">ii", len(members), 0), *members))
    return (
        None,
        _pointer("TStreamerInfo", _record(9, _named(name), struct.pack(">Ii", checksum, version), array)) + b"\0",
        name,
        version,
    )


def _matrix_streamers() -> tuple[Any, ...]:
    counts = [
        (name, 6 if name == "fNelems" else 3, 4, "int")
        for name in ("fNrows", "fNcols", "fRowLwb", "fColLwb", "fNelems", "fNrowIndex")
    ]
    scalars = [
        _pointer("TStreamerBasicType", _record(2, _member(*item))) for item in [*counts, ("fTol", 8, 8, "double")]
    ]
    elements = _record(
        2, _member("fElements", 48, 8, "double*", "[fNelems]"), struct.pack(">i", 5), string("fNelems"), string(_BASE)
    )
    return (
        uproot.models.TH._rawstreamer_TObject_v1,
        _streamer(_BASE, 5, _BASE_CHECKSUM, [_base("TObject", 66, 1, _TOBJECT_CHECKSUM), *scalars]),
        _streamer(
            "TMatrixT<double>",
            4,
            _MATRIX_CHECKSUM,
            [_base(_BASE, 0, 5, _BASE_CHECKSUM), _pointer("TStreamerBasicPointer", elements)],
        ),
    )


class _Serialized(uproot.model.Model):  # type: ignore[misc]
    """Finished bytes, in the form in which uproot takes an object to write."""

    fTitle = ""
    classname = ""
    class_rawstreamers: tuple[Any, ...] = ()

    def __init__(self, classname: str, streamers: tuple[Any, ...], content: bytes) -> None:
        self.classname, self.class_rawstreamers, self.content = classname, streamers, content

    def to_writable(self) -> "_Serialized":
        return self

    def serialize(self, name: str | None = None) -> bytes:
        return self.content


def _matrix(values: Array) -> _Serialized:
    head = _record(5, _TOBJECT, struct.pack(">6id", *values.shape, 0, 0, values.size, 0, np.finfo(float).eps))
    return _Serialized("TMatrixT<double>", _matrix_streamers(), _record(4, head, _doubles(values)))


def _graph(name: str, label: str, x: Array, y: Array, x_error: Array, y_error: Array) -> _Serialized:
    style = (
        _record(2, struct.pack(">3h", 1, 1, 1))
        + _record(2, struct.pack(">2h", 0, 1000))
        + _record(2, struct.pack(">2hf", 1, 1, 1))
    )
    functions = _pointer("TList", _record(5, _TOBJECT, string(""), struct.pack(">i", 0)))
    points = struct.pack(">i", x.size) + _doubles(x) + _doubles(y)
    graph = _record(
        4, _named(name, f"{name};energy [GeV];{label}"), style, points, functions, struct.pack(">I2d", 0, -1111, -1111)
    )
    return _Serialized(
        "TGraphErrors",
        Model_TGraphErrors_v3.class_rawstreamers,
        _record(3, graph, _doubles(x_error), _doubles(y_error)),
    )


def write_root(result: Solution | Scan, path: Path) -> None:
    """Write vcs, and for a solution bcs and the matrices."""
    scan = result if isinstance(result, Scan) else result.scan
    objects = {"vcs": _graph("vcs", f"visible [{scan.unit}]", scan.energy, scan.visible, scan.spread, scan.error)}
    if scan is result and scan.energy_error.any() and not scan.calibration_error.any():
        warn(Note("A ROOT graph has no place for the energies' errors. CSV keeps them.", code="errors-left-out"))
    if scan.correlated:
        objects["covMatrixVisibleCS"] = _matrix(scan.covariance)
    if isinstance(result, Solution):
        label = f"{'bare' if result.kind == 'bare' else 'born'} [{result.unit}]"
        objects["bcs"] = _graph("bcs", label, result.energy, result.born, 0 * result.energy, result.error)
        objects["covMatrixBornCS"] = _matrix(result.covariance)
        if hasattr(result, "matrix"):
            objects["intergalOperatorMatrix"] = _matrix(result.matrix)  # ISRSolver's spelling
        whitening = whitener(result.covariance)
        if len(whitening) == result.born.size:
            objects["invCovMatrixBornCS"] = _matrix(whitening.T @ whitening)
        else:
            warn(
                Note(
                    "The covariance is singular, so the ROOT file has no invCovMatrixBornCS.",
                    code="singular-covariance",
                )
            )
    with path.open("w+b") as stream, uproot.recreate(stream) as file:
        for name, item in objects.items():
            file[name] = item
