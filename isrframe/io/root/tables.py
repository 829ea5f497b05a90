"""ROOT's graphs and histograms as tables, and its matrices as arrays."""

import re
import struct
from pathlib import Path
from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.io.root.hepdata import with_error_histograms
from isrframe.io.root.objects import RootObject, find, opened
from isrframe.io.tables.points import (
    HEPDATA_HISTOGRAM,
    check_own_errors,
    graph_table,
    histogram_table,
    titled,
    with_x_errors,
)
from isrframe.io.tables.table import Table

_GRAPHS = ("TGraphErrors", "TGraphAsymmErrors")
_MATRICES = ("TMatrixT<", "TMatrixTSym<")
_ROWS_AT = 16  # the byte of a matrix's record at which its number of rows stands


def root_table(path: Path, pattern: str, usual: str) -> Table:
    """Return a graph or a histogram of a file. Without a name it is the only one, or else the `usual` one."""
    with opened(path) as file:
        held = file.classnames(cycle=False)
        graphs = [name for name, cls in held.items() if cls in _GRAPHS]
        pattern = pattern or (graphs[0] if len(graphs) == 1 else usual if usual in held else "")
        (name,) = find(file, path, pattern, (*_GRAPHS, "TH1"))
        where, own_name = f"{path}:{name}", name.rpartition("/")[2].partition(";")[0]
        if re.fullmatch(HEPDATA_HISTOGRAM, own_name):
            return _titled(with_error_histograms(file, name.partition(";")[0], where), file[name], own_name)
        return object_table(file[name], where, own_name)


def object_table(item: RootObject, where: str, name: str) -> Table:
    """Return a graph or a histogram that uproot has read."""
    check_own_errors(where, name)
    return _titled(_graph(item, where, name) if item.classname in _GRAPHS else _histogram(item, where), item, name)


def _titled(table: Table, item: RootObject, name: str) -> Table:
    frame = item.member("fHistogram") if item.has_member("fHistogram") else item
    on_axes = ["" if frame is None else str(frame.member(axis).member("fTitle")) for axis in ("fXaxis", "fYaxis")]
    return titled(table, name, str(item.member("fTitle")), *on_axes)


def _graph(item: RootObject, where: str, name: str) -> Table:
    sides = [""] if item.classname == "TGraphErrors" else ["high", "low"]
    errors = [item.member(f"fEY{side}") for side in sides]
    x_errors = [item.member(f"fEX{side}") for side in sides]
    return with_x_errors(graph_table(where, item.member("fX"), item.member("fY"), errors, x_errors), name, x_errors)


def _histogram(item: RootObject, where: str) -> Table:
    if not len(item.member("fSumw2")):
        raise InputError(
            f"{where} has no errors of its own, and √content would be meaningless. Set them with SetBinError."
        )
    return histogram_table(where, item.axis().edges(), item.values(), item.errors())


def root_matrix(path: Path, pattern: str) -> Array:
    """Return a TMatrix or a TMatrixSym, of doubles or floats."""
    with opened(path) as file:
        (name,) = find(file, path, pattern, _MATRICES)
        if file.classname_of(name) == "TMatrixTSym<float>":  # uproot has no reader for it
            record = file.key(name).get_uncompressed_chunk_cursor()[0].raw_data.tobytes()
            (rows,) = struct.unpack_from(">i", record, _ROWS_AT)
            return _symmetric(rows, np.frombuffer(record[-2 * rows * (rows + 1) :], dtype=">f4"))
        item = file[name]
        rows, elements = item.member("fNrows"), np.asarray(item.member("fElements"), dtype=float)
        return _symmetric(rows, elements) if "Sym" in item.classname else elements.reshape(rows, item.member("fNcols"))


class BinnedMatrix(NamedTuple):
    """The contents of a TH2, the edges that its two axes share, and the titles of an axis and of the contents."""

    values: Array
    edges: Array
    axis_title: str
    title: str


def binned_matrix(path: Path, pattern: str) -> BinnedMatrix | None:
    """Return a TH2, or None if the name stands for a TMatrix. Without a name, a TMatrix goes first."""
    with opened(path) as file:
        if not pattern and any(cls.startswith(_MATRICES) for cls in file.classnames().values()):
            return None
        (name,) = find(file, path, pattern, (*_MATRICES, "TH2"))
        if not file.classname_of(name).startswith("TH2"):
            return None
        item = file[name]
        if not np.array_equal(item.axis(0).edges(), item.axis(1).edges()):
            raise InputError(f"{path}:{name} has different bins on its two axes, so it is no covariance. Name another.")
        axis_title, title = (str(item.member(axis).member("fTitle")) for axis in ("fXaxis", "fZaxis"))
        values = np.asarray(item.values(), dtype=float)
        return BinnedMatrix(values, item.axis(0).edges(), axis_title, title or str(item.member("fTitle")))


def _symmetric(rows: int, triangle: Array) -> Array:
    matrix = np.zeros((rows, rows))
    matrix[np.triu_indices(rows)] = triangle  # the upper one, row by row
    return matrix + np.triu(matrix, 1).T
