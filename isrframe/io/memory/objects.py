"""Data frames, mappings, histograms and graphs as tables. Each is known by its methods, so none is a dependency."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from isrframe.core import quantities
from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.data.checks import MAX_POINTS
from isrframe.io.cells.headers import split_unit
from isrframe.io.root.tables import object_table
from isrframe.io.tables.points import check_own_errors, graph_table, histogram_table, titled, with_x_errors
from isrframe.io.tables.table import Cell, Column, Table, check_length, check_width


def memory_table(source: Any, limit: int = MAX_POINTS) -> Table:
    """Return an object's table."""
    name = f"the {type(source).__name__}"
    if hasattr(source, "classname") and source.classname.startswith(("TGraphErrors", "TGraphAsymmErrors", "TH1")):
        return object_table(source, name, str(source.member("fName")))
    if hasattr(source, "GetErrorYhigh") or hasattr(source, "GetBinError"):
        table = _root_graph(source, name) if hasattr(source, "GetErrorYhigh") else _root_histogram(source, name)
        return titled(
            table, source.GetName(), source.GetTitle(), source.GetXaxis().GetTitle(), source.GetYaxis().GetTitle()
        )
    if hasattr(source, "variances") and hasattr(source, "axes"):
        return _histogram(source, name)
    names = getattr(getattr(source, "dtype", None), "names", None)
    if names or hasattr(source, "keys"):
        return _columns(source, names or source.keys(), name, limit)
    raise InputError(
        f"A scan cannot be read from a {type(source).__name__}. Give a file's name, a mapping of columns such as a "
        "DataFrame, a histogram or a graph; for plain arrays use isr.Scan."
    )


def _root_graph(graph: Any, name: str) -> Table:
    getters = ("PointX", "PointY", "ErrorYhigh", "ErrorYlow", "ErrorXhigh", "ErrorXlow")
    x, y, up, down, right, left = (
        np.array([getattr(graph, f"Get{g}")(k) for k in range(graph.GetN())]) for g in getters
    )
    if graph.ClassName() == "TGraph":
        raise InputError(f"{name} has no errors. Give a TGraphErrors.")
    return with_x_errors(graph_table(name, x, y, [up, down], [right, left]), graph.GetName(), [right, left])


def _root_histogram(histogram: Any, name: str) -> Table:
    check_own_errors(name, histogram.GetName())
    if histogram.GetDimension() != 1 or not histogram.GetSumw2N():
        raise InputError(f"{name} must have one axis, and errors of its own. Set them with SetBinError.")
    bins = range(1, histogram.GetNbinsX() + 1)
    edges = np.array([histogram.GetBinLowEdge(k) for k in (*bins, bins.stop)])
    values, errors = (np.array([get(k) for k in bins]) for get in (histogram.GetBinContent, histogram.GetBinError))
    return histogram_table(name, edges, values, errors)


def _histogram(histogram: Any, name: str) -> Table:
    values, variances = histogram.values(), histogram.variances()
    if len(histogram.axes) != 1 or variances is None or np.array_equal(values, variances):
        raise InputError(f"{name} must have one axis, and variances of its own. Give it the storage Weight.")
    axis = histogram.axes[0]
    table = histogram_table(name, np.asarray(axis.edges), np.asarray(values), np.sqrt(variances))
    own_name, label, x_label = (
        str(getattr(item, key, None) or "")
        for item, key in ((histogram, "name"), (histogram, "label"), (axis, "label"))
    )
    check_own_errors(name, own_name)
    return titled(table, own_name, label, x_label, label)


def _columns(source: Any, names: Iterable[object], name: str, limit: int) -> Table:
    keys = list(names)
    check_width(name, len(keys))
    if len(set(keys)) < len(keys):
        raise InputError(f"{name} has two columns of one name. Rename one.")
    listed = [(" ".join(map(str, key)) if isinstance(key, tuple) else str(key), source[key]) for key in keys]
    index = getattr(source, "index", None)
    if isinstance(getattr(index, "name", None), str):
        listed.insert(0, (index.name, index))  # type: ignore[union-attr]
    lengths = {np.shape(values) for _, values in listed} - {()}
    if len(lengths) != 1 or len(shape := next(iter(lengths))) != 1 or not shape[0]:
        raise InputError(f"The columns of {name} have the shapes {sorted(lengths)}, but all need one value per point.")
    check_length(name, size := shape[0], limit)
    columns = [_column(header, values, size) for header, values in listed]
    return Table(name, [f"{name}, row {k + 1}" for k in range(size)], columns)


def _column(header: str, values: Any, size: int) -> Column:
    if quantities.has_unit(values):
        title, stated = split_unit(header)
        values, unit = quantities.plain(values, header)
        if stated and stated != unit:
            raise InputError(f"The header {header!r} states a unit, and its values have their own. Drop the header's.")
        header = f"{title} [{unit}]" if unit else title
    if (uncertain := quantities.with_covariance(values)) is not None:
        nominal, covariance = uncertain
        errors: Array = np.sqrt(covariance.diagonal())
        return Column(header, nominal.tolist(), {"error": [errors.tolist()]}, covariance=covariance)
    masked = np.broadcast_to(np.ma.getmaskarray(values) if np.ma.isMaskedArray(values) else False, size)
    cells = zip(np.broadcast_to(np.asarray(values, dtype=object), size), masked, strict=True)
    return Column(header, [np.nan if is_masked else _cell(value) for value, is_masked in cells])


def _cell(value: object) -> Cell:
    if isinstance(value, int | float | np.integer | np.floating) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value).strip()
