"""ROOT files under ISRSolver's names, with the two classes that uproot cannot write."""

import struct
from pathlib import Path
from typing import Any

import numpy as np
import uproot
from uproot.models.TGraph import Model_TGraphErrors_v3
from uproot.serialization import numbytes_version, string

from isrframe.core.arrays import Array, whitener
from isrframe.core.errors import ISRFrameError
from isrframe.core.notes import Note, warn
from isrframe.data.scan import Scan
from isrframe.io.tables.photons import photon_words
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


def _graph(name: str, label: str, x: Array, y: Array, *errors: Array) -> _Serialized:
    """Return a TGraph, or with the errors of x and y a TGraphErrors."""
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
    if not errors:
        return _Serialized("TGraph", Model_TGraphErrors_v3.class_rawstreamers, graph)
    return _Serialized(
        "TGraphErrors",
        Model_TGraphErrors_v3.class_rawstreamers,
        _record(3, graph, *map(_doubles, errors)),
    )


def write_root(result: Solution | Scan, path: Path) -> None:
    """Write vcs, and for a solution bcs and the matrices. A solution's energies ascend, as in ISRSolver."""
    scan = result if isinstance(result, Scan) else result.scan
    points = np.arange(len(scan)) if scan is result else scan.energy.argsort(kind="stable")
    name, label, columns = _input_graph(scan)
    graphs = {name: (label, columns[:, points])}
    covariance = "covMatrixPublishedCS" if scan.is_published.all() else "covMatrixVisibleCS"
    matrices = {covariance: scan.covariance[np.ix_(points, points)]} if scan.correlated else {}
    if scan is result and scan.energy_error.any() and not scan.calibration_error.any():
        warn(Note("A ROOT graph has no place for the energies' errors. CSV keeps them.", code="errors-left-out"))
    if isinstance(result, Solution):
        order, label = result.energy.argsort(kind="stable"), "bare" if result.kind == "bare" else "born"
        columns = np.array([result.energy, result.born, 0 * result.energy, result.error])
        graphs["bcs"] = (f"{label}{photon_words(result)} [{result.unit}]", columns[:, order])
        matrices |= _covariances(result.covariance[np.ix_(order, order)])
        if "matrix" in result.details and "known" not in result.details:  # or it would not turn bcs into vcs
            matrices["intergalOperatorMatrix"] = result.matrix[points]  # ISRSolver's spelling
        correction = result.columns().get("radiative_correction")
        if correction is not None and not scan.is_published.all():
            graphs["radiative_correction"] = (
                "efficiency #times (1 + #delta)",
                np.array([result.energy, correction])[:, order],
            )
    with path.open("w+b") as stream, uproot.recreate(stream) as file:
        for name, (title, columns) in graphs.items():
            file[name] = _graph(name, title, *columns)
        for name, values in matrices.items():
            file[name] = _matrix(values)
    _check_written(path, {name: columns[1] for name, (_, columns) in graphs.items()}, matrices)


def _input_graph(scan: Scan) -> tuple[str, str, Array]:
    """Return the name, the label and the columns of the input. Its x errors are a spread, or published bins."""
    if not scan.is_published.all():
        if scan.has_bins:
            text = "A scan's ROOT graph has no place for the bins, so it is read back as points. CSV keeps them."
            warn(Note(text, code="bin-centres"))
        return "vcs", f"visible [{scan.unit}]", np.array([scan.energy, scan.visible, scan.spread, scan.error])
    if scan.bin_in_s.any():
        text = "A ROOT graph cannot say that its bins are means in s, so they are read back as means in the energy."
        warn(Note(f"{text} CSV keeps them.", code="bin-centres"))
    low, high = scan.bin_edges
    return (
        "published",
        f"dressed [{scan.unit}]",
        np.array([(low + high) / 2, scan.visible, (high - low) / 2, scan.error]),
    )


def _covariances(covariance: Array) -> dict[str, Array]:
    whitening = whitener(covariance)
    if len(whitening) == len(covariance):
        return {"covMatrixBornCS": covariance, "invCovMatrixBornCS": whitening.T @ whitening}
    warn(Note("The covariance is singular, so the ROOT file has no invCovMatrixBornCS.", code="singular-covariance"))
    return {"covMatrixBornCS": covariance}


def _check_written(path: Path, graphs: dict[str, Array], matrices: dict[str, Array]) -> None:
    """Read the file back. These classes are written through uproot's internals, which any version may change."""
    try:
        with path.open("rb") as stream, uproot.open(stream) as file:
            pairs = [(file[name].member("fY"), values) for name, values in graphs.items()]
            pairs += [(file[name].member("fElements"), values.ravel()) for name, values in matrices.items()]
        is_whole = all(np.array_equal(found, values, equal_nan=True) for found, values in pairs)
    except Exception:  # uproot raises many kinds
        is_whole = False
    if not is_whole:
        raise ISRFrameError(f"uproot {uproot.__version__} has not written the file rightly. Install uproot 5.7.8.")
