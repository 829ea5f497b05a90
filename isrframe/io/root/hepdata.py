"""The histograms of HEPData's ROOT download, whose errors are further histograms beside them."""

import re
from dataclasses import replace

import numpy as np

from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.io.root.objects import RootObject
from isrframe.io.tables.points import histogram_table
from isrframe.io.tables.table import Table

_ERROR = r"_e(\d+)(plus|minus)?"


def with_error_histograms(file: RootObject, name: str, where: str) -> Table:
    """Return Hist1D_yN with the errors in Hist1D_yN_e1, Hist1D_yN_e2plus and so on, by the titles of their y axes."""
    matches = [match for key in file.keys(cycle=False) if (match := re.fullmatch(re.escape(name) + _ERROR, key))]
    matches.sort(key=lambda match: (int(match[1]), match[2] == "minus"))
    edges, values = file[name].axis().edges(), _contents(file[name])
    errors: dict[str, list[Array]] = {}
    for match in matches:
        histogram = file[match[0]]
        if not np.array_equal(histogram.axis().edges(), edges):
            raise InputError(f"{where} has other bins than its error {match[0]}. Take HEPData's CSV or YAML download.")
        title = str(histogram.member("fYaxis").member("fTitle"))
        label = title.removesuffix(f"_{match[2]}") or f"error {match[1]}"
        while label in errors and (match[2] != "minus" or len(errors[label]) == 2):
            label += "'"
        errors.setdefault(label, []).append(np.abs(_contents(histogram)))
    largest = np.max([0 * values, *(side for sides in errors.values() for side in sides)], axis=0)
    table, kept = histogram_table(where, edges, values, largest), (values != 0) | (largest != 0)
    components = {label: [side[kept].tolist() for side in sides] for label, sides in errors.items()}
    return replace(table, columns=[table.columns[0], replace(table.columns[1], errors=components)])


def _contents(histogram: RootObject) -> Array:
    """Return the numbers as they were published, without the digits that single precision adds."""
    return np.asarray(histogram.values()).astype(str).astype(float)
