"""ROOT's graphs and histograms as tables, and its matrices as arrays."""

import re
import struct
from dataclasses import replace
from pathlib import Path

import numpy as np

from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.core.notes import Note
from isrframe.io.root.objects import RootObject, find, opened
from isrframe.io.tables.points import graph_table, histogram_table, titled, with_spread
from isrframe.io.tables.table import Table

_GRAPHS = ("TGraphErrors", "TGraphAsymmErrors")
_ROWS_AT = 16  # the byte of a matrix's record at which its number of rows stands


def root_table(path: Path, pattern: str, usual: str) -> Table:
    """Return a graph or a histogram of a file. Without a name it is the only one, or else the `usual` one."""
    with opened(path) as file:
        held = file.classnames(cycle=False)
        graphs = [name for name, cls in held.items() if cls in _GRAPHS]
        pattern = pattern or (graphs[0] if len(graphs) == 1 else usual if usual in held else "")
        (name,) = find(file, path, pattern, (*_GRAPHS, "TH1"))
        return object_table(file[name], f"{path}:{name}", name.rpartition("/")[2])


def object_table(item: RootObject, where: str, name: str) -> Table:
    """Return a graph or a histogram that uproot has read."""
    table = _graph(item, where) if item.classname in _GRAPHS else _histogram(item, where)
    frame = item.member("fHistogram") if item.has_member("fHistogram") else item
    on_axes = ["" if frame is None else str(frame.member(axis).member("fTitle")) for axis in ("fXaxis", "fYaxis")]
    table = titled(table, name, str(item.member("fTitle")), *on_axes)
    if not re.fullmatch(r"(?:Graph|Hist)1D_y\d+", name):
        return table
    text = (
        f"{where} is from HEPData, which adds all errors in quadrature there; they are taken as independent. Its CSV "
        "or YAML download has the statistical ones apart, and says what the values are."
    )
    return replace(table, notes=[*table.notes, Note(text, code="assumed-error")])


def _graph(item: RootObject, where: str) -> Table:
    sides = [""] if item.classname == "TGraphErrors" else ["high", "low"]
    errors = [item.member(f"fEY{side}") for side in sides]
    x_errors = [item.member(f"fEX{side}") for side in sides]
    return with_spread(graph_table(where, item.member("fX"), item.member("fY"), errors, x_errors), x_errors)


def _histogram(item: RootObject, where: str) -> Table:
    if not len(item.member("fSumw2")):
        raise InputError(
            f"{where} has no errors of its own, and √content would be meaningless. Set them with SetBinError."
        )
    return histogram_table(where, item.axis().edges(), item.values(), item.errors())


def root_matrix(path: Path, pattern: str) -> Array:
    """Return a TMatrix or a TMatrixSym, of doubles or floats."""
    with opened(path) as file:
        (name,) = find(file, path, pattern, ("TMatrixT<", "TMatrixTSym<"))
        if file.classname_of(name) == "TMatrixTSym<float>":  # uproot has no reader for it
            record = file.key(name).get_uncompressed_chunk_cursor()[0].raw_data.tobytes()
            (rows,) = struct.unpack_from(">i", record, _ROWS_AT)
            return _symmetric(rows, np.frombuffer(record[-2 * rows * (rows + 1) :], dtype=">f4"))
        item = file[name]
        rows, elements = item.member("fNrows"), np.asarray(item.member("fElements"), dtype=float)
        return _symmetric(rows, elements) if "Sym" in item.classname else elements.reshape(rows, item.member("fNcols"))


def _symmetric(rows: int, triangle: Array) -> Array:
    matrix = np.zeros((rows, rows))
    matrix[np.triu_indices(rows)] = triangle  # the upper one, row by row
    return matrix + np.triu(matrix, 1).T
