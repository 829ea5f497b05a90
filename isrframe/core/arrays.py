"""Turning what users pass, and what their functions return, into checked arrays."""

import math
from collections.abc import Callable
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from isrframe.core.errors import ContractError, InputError
from isrframe.core.quantities import converted

# Floats, integers and booleans. The dtype is left open because NumPy's stubs disagree on it between versions.
Array = NDArray[Any]
Index = NDArray[Any]
Mask = NDArray[Any]
Function = Callable[[Array], Array]


def frozen(values: Any, name: str) -> Array:
    """Return a read-only copy as floats. Masked entries become NaN, so that they cannot pass as numbers."""
    if type(values) is not np.ndarray:
        values = converted(values, "", name)  # a unit is never dropped
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        array = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be real numbers ({error}).") from None
    if getattr(values, "mask", None) is not None and np.ma.isMaskedArray(values):
        array[np.ma.getmaskarray(values)] = np.nan
    array.flags.writeable = False
    return array


def per_point(values: Any, size: int, name: str) -> Array:
    """Return one value for each of `size` points, from one number or from as many."""
    array = frozen(values, name)
    if array.ndim == 0:
        return frozen(np.full(size, array), name)
    if array.shape != (size,):
        raise InputError(f"{name} has shape {array.shape}, but there are {size} points. Give one value per point.")
    return array


def ascending(values: Any, name: str, least: int = 1) -> Array:
    """Return a list of at least `least` finite numbers that rise strictly."""
    array = frozen(values, name)
    if array.ndim != 1 or array.size < least or not np.isfinite(array).all() or (np.diff(array) <= 0).any():
        raise InputError(f"{name} must be {least} or more finite numbers in ascending order, with no repeats.")
    return array


def positive(value: Any, name: str, *, or_zero: bool = False) -> float:
    """Return a finite number above zero."""
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number) or number < 0 or (number == 0 and not or_zero):
        raise InputError(f"{name} must be a number {'of zero or more' if or_zero else 'above zero'}, not {value!r}.")
    return number


def whole(value: Any, name: str, least: int = 1, most: float = math.inf) -> int:
    """Return an integer from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of {least} or more, not {value!r}.")
    if int(value) > most:
        raise InputError(f"{name} is {int(value):,}, but the limit is {most:,}. Give a smaller number.")
    return int(value)


def returned(result: Any, shape: tuple[int, ...], who: str) -> Array:
    """Check that a user's function returned real numbers of the needed shape, or one number for all."""
    array = np.asarray(result)
    if array.dtype.kind not in "fiub":
        raise ContractError(f"{who} returned values of type {array.dtype}, but real numbers are needed.")
    if array.shape != shape:
        if array.ndim:
            raise ContractError(f"{who} returned shape {array.shape}, but shape {shape} is needed.")
        array = np.broadcast_to(array, shape)
    return array.astype(float, copy=False)


def elementwise(function: Callable[..., Any], *arrays: Array, **keywords: float) -> Any:
    """Call a function on arrays, or value by value if it was written for single numbers."""
    try:
        return function(*arrays, **keywords)
    except InputError:
        raise
    except (TypeError, ValueError):
        return np.array([function(*map(float, values), **keywords) for values in zip(*arrays, strict=True)])


def sample(function: Callable[..., Any], energy: Array, who: str) -> Array:
    """Evaluate a user's function of energy, which must be finite there."""
    flat = energy.ravel()
    values = returned(elementwise(function, flat), flat.shape, who)
    if not np.isfinite(values).all():
        bad = np.flatnonzero(~np.isfinite(values))[0]
        raise InputError(
            f"{who} is {values[bad]} at {flat[bad]:.9g} GeV. It must be finite from the threshold to the end of "
            "the scan: check the threshold and the function."
        )
    return values.reshape(energy.shape)


def ratio(numerator: Array | float, denominator: Array | float, otherwise: float = np.nan) -> Array:
    """Divide, giving `otherwise` where the denominator is zero."""
    out = np.full(np.broadcast(numerator, denominator).shape, otherwise)
    return np.divide(numerator, denominator, out=out, where=denominator != 0)


def square(shifts: Array) -> Array:
    """Return the covariance of independent one-sigma shifts, which are the columns."""
    return shifts @ shifts.T


def correlation(covariance: Array) -> Array:
    """Return Pearson's coefficients; a value without error correlates with itself alone."""
    error = np.sqrt(np.diag(covariance))
    matrix = ratio(covariance, np.outer(error, error), 0.0).clip(-1, 1)
    np.fill_diagonal(matrix, 1.0)
    return matrix


def checked_covariance(given: ArrayLike, size: int, name: str) -> Array:
    """Return a symmetric matrix without a negative variance in any direction; it may be singular."""
    matrix = frozen(given, name)
    if matrix.shape != (size, size) or not np.isfinite(matrix).all():
        raise InputError(f"{name} must be finite, with shape ({size}, {size}); it has shape {matrix.shape}.")
    scale = np.sqrt(np.abs(np.diag(matrix)))
    scaled = ratio(matrix, np.outer(scale, scale), 0.0)
    if np.abs(scaled - scaled.T).max() > 1e-6 or np.linalg.eigvalsh(scaled)[0] < -1e-6:
        raise InputError(f"{name} must be symmetric and positive semidefinite. Check how it is computed.")
    return (matrix + matrix.T) / 2


def whitener(covariance: Array) -> Array:
    """Return W with WᵀW the inverse of a covariance; if that is singular, W has a row per direction that varies."""
    error = np.sqrt(np.diag(covariance))
    scaled = ratio(covariance, np.outer(error, error), 0.0)
    variance, directions = np.linalg.eigh(scaled)
    kept = variance > 1e-13 * variance.size * max(variance[-1], 1.0)
    return ratio((directions[:, kept] / np.sqrt(variance[kept])).T, error, 0.0)


def inverted(matrix: Array) -> Array:
    """Invert; a lower triangle by halves, at a third of the cost."""
    half = len(matrix) // 2
    if half < 40 or matrix[:half, half:].any():
        return np.linalg.inv(matrix)
    inverse = np.zeros(matrix.shape)
    inverse[:half, :half], inverse[half:, half:] = inverted(matrix[:half, :half]), inverted(matrix[half:, half:])
    inverse[half:, :half] = -inverse[half:, half:] @ matrix[half:, :half] @ inverse[:half, :half]
    return inverse
