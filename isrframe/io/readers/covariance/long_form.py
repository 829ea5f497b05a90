"""A matrix as a list of its elements: two energies, bins or indices, and a value. HEPData keeps matrices so."""

from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.data.checks import MAX_POINTS
from isrframe.io.readers.covariance.content import CORRELATION, Covariance, Labels, described
from isrframe.io.tables.table import check_length

_ENDS_BY_WIDTH = {3: [0, 0, 1, 1], 5: [0, 1, 2, 3], 7: [1, 2, 4, 5]}  # x; low and high; or x, low and high


class Elements(NamedTuple):
    """For each element the two ends of its row's bin, those of its column's, and its value, which may be NaN."""

    rows: Array
    columns: Array
    values: Array
    axis_title: str = ""
    header: str = ""


def elements_in(numbers: Array) -> Elements | None:
    """Return the elements in rows of numbers that end with the value, if the rest are pairs of repeating labels."""
    if (ends := _ENDS_BY_WIDTH.get(numbers.shape[1])) is None or not np.isfinite(numbers[:, ends]).all():
        return None
    rows, columns = numbers[:, ends[:2]], numbers[:, ends[2:]]
    first, second = ({*map(tuple, bins.tolist())} for bins in (rows, columns))
    are_shared = len(first ^ second) <= 2 and len(first | second) <= len(numbers)
    return Elements(rows, columns, numbers[:, -1]) if are_shared and len(first) < len(numbers) else None


def assembled(name: str, elements: Elements, text: str) -> Covariance:
    """Return the matrix with its rows in the order of their labels. One triangle is enough."""
    bins, index = np.unique(np.vstack([elements.rows, elements.columns]), axis=0, return_inverse=True)
    check_length(name, len(bins), MAX_POINTS)
    is_given = ~np.isnan(elements.values)
    (row, column), values = index.reshape(2, -1)[:, is_given], elements.values[is_given]
    matrix = np.full((len(bins), len(bins)), np.nan)
    matrix[row, column] = values
    if (repeated := np.flatnonzero(matrix[row, column] != values)).size:
        raise InputError(
            f"{name} has different values for {_pair(bins, row[repeated[0]], column[repeated[0]])}. Keep one matrix in "
            "the file. If the scan repeats an energy, number the points from 1 in place of their energies."
        )
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    if np.isnan(matrix.diagonal()).all() and CORRELATION.search(elements.header):
        np.fill_diagonal(matrix, 100 if "%" in elements.header or np.nanmax(np.abs(matrix)) > 1 else 1)
    if (missing := np.argwhere(np.isnan(matrix))).size:
        raise InputError(
            f"{name} lists the elements of a matrix, but has none for {_pair(bins, *missing[0])}. "
            "Give all of them or one triangle, with the zeros. Is the file whole?"
        )
    labels = Labels(bins[:, 0], bins[:, 1], elements.axis_title)
    found = Covariance(matrix, name, None if labels.only_count else labels, is_sorted=True)
    return described(found, elements.header, text)


def _pair(bins: Array, row: int, column: int) -> str:
    return " and ".join(f"{low:g}" if low == high else f"{low:g}–{high:g}" for low, high in bins[[row, column]])
