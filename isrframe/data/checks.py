"""What the numbers of a scan must satisfy."""

from collections.abc import Mapping, Sequence

import numpy as np

from isrframe.core.arrays import Array, Mask, correlation, frozen
from isrframe.core.errors import InputError
from isrframe.data.columns import COLUMNS

_ASYMMETRY = 1e-6  # of a correlation: what saving with seven digits explains
_LEAST_OWN_ERROR = 1e-7  # of a point's error, given all earlier points; below it the matrix is singular to rounding

MAX_POINTS = 5000


def label(labels: Sequence[str], point: int) -> str:
    """Say where a point came from, for messages."""
    return labels[point] if labels else f"point {point + 1}"


def require(labels: Sequence[str], name: str, values: Array, good: Mask | bool, needed: str) -> None:
    """Refuse the first point at which a quantity is not `good`, or not finite."""
    good = good & np.isfinite(values)
    if not np.all(good):
        point = int(np.argmin(good))
        raise InputError(
            f"{label(labels, point)}: {name} is {values[point]:g}, but it must be {needed}. "
            "Correct it, or drop the point."
        )


def checked_columns(labels: Sequence[str], columns: Mapping[str, Array]) -> dict[str, Array]:
    """Return read-only columns that are what their declarations ask for."""
    if labels and len(labels) != columns["energy"].size:
        raise InputError(f"There are {len(labels)} labels for {columns['energy'].size} points. Give one per point.")
    checked: dict[str, Array] = {}
    for name, values in columns.items():
        if values.shape != columns["energy"].shape:
            raise InputError(f"The scan's {name} is for other points. Make a new Scan, or use `within`.")
        column, shown = COLUMNS[name], name.removeprefix("statistical_")
        require(labels, shown, values, column.allows(values, columns["energy"]), column.needed)
        checked[name] = values.astype(column.dtype, copy=False)
        checked[name].flags.writeable = False
    return checked


def check_normalization(scales: Array | None, size: int, signed: bool) -> None:
    """Refuse errors of scale that are no fractions, one row for each source."""
    if scales is None:
        return
    if scales.shape[1:] != (size,) or not ((np.abs(scales) < 1) & (signed | (scales >= 0))).all():
        raise InputError("A normalization error must be a fraction from 0 to below 1 (0.02 for 2 %) at each point.")


def invertible_covariance(matrix: Array, error: Array | None, size: int) -> Array:
    """Return the symmetrized covariance."""
    if matrix.shape != (size, size):
        raise InputError(f"The covariance has shape {matrix.shape}, but {size} points need ({size}, {size}).")
    if not np.isfinite(matrix).all():
        row, column = np.argwhere(~np.isfinite(matrix))[0] + 1
        raise InputError(f"The covariance is not a finite number in row {row}, column {column}. Correct it.")
    variance = np.diag(matrix)
    if (variance <= 0).any():
        raise InputError(
            f"The covariance is not positive definite: its diagonal is {variance.min():g} in row "
            f"{variance.argmin() + 1}. Every point needs an error above zero."
        )
    skew = np.abs(matrix - matrix.T) / np.sqrt(np.outer(variance, variance))
    if skew.max() > _ASYMMETRY:
        row, column = np.argwhere(skew == skew.max())[0]
        raise InputError(
            f"The covariance is not symmetric: row {row + 1}, column {column + 1} holds {matrix[row, column]:g}, "
            f"but its mirror holds {matrix[column, row]:g}. Fill both triangles."
        )
    if error is not None and not np.allclose(error**2, variance, rtol=1e-6, atol=0):
        raise InputError("error differs from the root of the covariance's diagonal. Give only one of the two.")
    matrix = frozen((matrix + matrix.T) / 2, "covariance")
    if not _is_definite(matrix):
        raise InputError(
            "The covariance is not positive definite. Check that it includes the statistical errors on its "
            "diagonal, and that it was saved with enough digits."
        )
    return matrix


def _is_definite(matrix: Array) -> bool:
    try:
        return bool(np.diag(np.linalg.cholesky(correlation(matrix))).min() > _LEAST_OWN_ERROR)
    except np.linalg.LinAlgError:
        return False
