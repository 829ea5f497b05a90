"""A YODA file's points or bins as a table: a two-dimensional scatter, or an estimate with one axis."""

import re
from dataclasses import replace

import numpy as np

from isrframe.core.errors import InputError
from isrframe.core.notes import Note
from isrframe.io.tables.points import graph_table, titled
from isrframe.io.tables.table import Table, check_length
from isrframe.io.yoda.estimate import ESTIMATES, estimate_table, qualifiers
from isrframe.io.yoda.objects import BEGIN, YodaObject, find_object


def is_yoda(text: str) -> bool:
    """Tell by any object's opening line."""
    return "YODA_" in text and BEGIN.search(text) is not None


def yoda_table(name: str, text: str, choice: str) -> Table:
    """Return the object with this path, or with a path that ends so; a file of one object needs none."""
    item = find_object(name, text, choice)
    if item.kind in ESTIMATES:
        table, remarks = estimate_table(item), qualifiers(item)
    elif item.kind == "SCATTER2D":
        table, remarks = _scatter_table(item), []
    else:
        raise _unsuitable(item)
    labels = (item.annotations.get(key, "").strip("'\"~") for key in ("Title", "XLabel", "YLabel"))
    table = titled(table, "", *labels)
    return replace(table, context="\n".join([table.context, *remarks]), scan_notes=[_assumption(table)])


def _scatter_table(item: YodaObject) -> Table:
    check_length(item.where, len(item.rows))
    try:
        x, x_down, x_up, y, y_down, y_up = np.array(item.rows, dtype=float).T
    except ValueError:
        raise InputError(
            f"{item.where} needs rows of six numbers: x and y, each with two errors. Is it whole?"
        ) from None
    return graph_table(item.where, x, y, [y_up, y_down], [x_up, x_down])


def _unsuitable(item: YodaObject) -> InputError:
    if re.match("(?:BINNED)?(?:HISTO|PROFILE|DBN)|COUNTER", item.kind):
        cause = "holds sums of weights, and no measured values with errors"
    elif re.fullmatch("ESTIMATE0D|SCATTER1D", item.kind):
        cause = "has no axis of energy"
    elif re.match("(?:BINNED)?ESTIMATE|SCATTER", item.kind):
        cause = "has several axes, where a cross section has the energy alone"
    else:
        cause = "is an unknown type"
    return InputError(
        f"{item.where} is a {item.annotations.get('Type', item.kind)}, which {cause}. Choose a Scatter2D, an "
        "Estimate1D or a BinnedEstimate with one axis."
    )


def _assumption(table: Table) -> Note:
    has_components = list(table.columns[1].errors) != ["error"]
    return Note(
        f"{table.name}: YODA does not say whether these are visible cross sections, and Rivet's are mostly Born ones. "
        f"They are taken as visible{'' if has_components else ', and their total errors as independent'}.",
        code="assumed-column",
    )
