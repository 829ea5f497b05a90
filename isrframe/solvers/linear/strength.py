"""Rules that choose Tikhonov's strength from the data."""

from collections.abc import Callable

import numpy as np

from isrframe.core.arrays import Array, Function
from isrframe.core.notes import Note
from isrframe.solvers.linear.path import Path

Choice = tuple[float, list[Note]]

# Φ(r + 1) − Φ(r − 1) at r = 0.2 is 67.3 %: one point of coverage below the nominal 68.3 %.
_TOLERATED_BIAS = 0.2


def _refined_strength(pick: Callable[[Array], int], grid: Array, index: int) -> float:
    """Repeat a pick on ever finer grids around it; each is one vectorized call."""
    for _ in range(6):
        grid = np.geomspace(grid[max(index - 1, 0)], grid[min(index + 1, grid.size - 1)], 25)
        index = pick(grid)
    return float(grid[index])


def _strength_of_maximum(path: Path, score: Function, what: str) -> Choice:
    grid = path.strengths()
    values = score(grid)
    inner = values[1:-1]
    peaks = 1 + np.flatnonzero(inner > np.maximum(values[:-2], values[2:]) + 1e-10 * np.abs(inner))
    if not peaks.size:
        end = "weak" if values[0] >= values[-1] else "strong"
        return float(grid[0 if end == "weak" else -1]), [
            Note(
                f"{what}: the optimum is at the {end} end of the searched range, {grid[0]:.2g} to {grid[-1]:.2g}. "
                "Give the strength yourself, choose it by 'coverage', or use the naive method.",
                code="strength-choice",
            )
        ]
    return _refined_strength(lambda fine: int(score(fine).argmax()), grid, peaks[values[peaks].argmax()]), []


def _largest_acceptable(path: Path, acceptable: Callable[[Array], Array], what: str) -> Choice:
    """Return the strength up to which all are acceptable."""

    def last(grid: Array) -> int:
        return max(int(np.append(acceptable(grid), False).argmin()) - 1, 0)

    grid = path.strengths()
    good = acceptable(grid)
    if not good[0] or good.all():
        text = (
            f"{'Every' if good[0] else 'No'} strength from {grid[0]:.2g} to {grid[-1]:.2g} meets {what}, so that "
            "end of the range was taken. Check the errors and the knots, or give the strength yourself."
        )
        return float(grid[last(grid)]), [Note(text, code="strength-choice")]
    return _refined_strength(last, grid, last(grid)), []


def _gcv(path: Path) -> Choice:
    """Return the minimum of generalized cross-validation, if that is a solution which the errors allow.

    The rule takes the size of the errors from the residuals, so with few points it may mistake the signal for noise.
    Mallows's C_p estimates the same risk with the errors known, and then takes its place.
    """

    def parameters(strength: Array) -> Array:
        return path.kept(strength).sum(axis=1)

    def score(strength: Array) -> Array:
        return -path.chi2(strength) / (len(path.scan) - parameters(strength)) ** 2

    strength, notes = _strength_of_maximum(path, score, "Generalized cross-validation has no minimum")
    chosen = np.array([strength])
    added, smoothed_away = path.chi2(chosen)[0] - path.unexplained, path.measured.size - parameters(chosen)[0]
    if added <= smoothed_away + 3 * np.sqrt(2 * smoothed_away):  # three standard deviations of a χ²
        return strength, notes
    text = (
        f"Generalized cross-validation mistakes the signal for noise: its strength {strength:.3g} adds {added:.3g} to "
        "the χ². The strength was chosen by Mallows's C_p instead, which trusts the scan's errors."
    )
    strength, notes = _strength_of_maximum(
        path, lambda grid: -path.chi2(grid) - 2 * parameters(grid), "C_p has no minimum"
    )
    return strength, [Note(text, code="strength-choice"), *notes]


def _describes_the_data(path: Path, strength: float) -> bool:
    """Tell whether smoothing adds less than about 5 per point to χ², and keeps half of a signal that is significant."""
    points = len(path.scan)
    added, by_full_smoothing = path.chi2(np.array([strength, path.strengths()[-1]])) - path.unexplained
    noise = points + 3 * np.sqrt(2 * points)
    return bool(added < 5 * points + 20 and added < max(by_full_smoothing / 2, noise))


def _corner(path: Path, curvature: Function) -> Choice:
    """Return the strength of the largest curvature, unless the solution there has nothing to do with the data."""
    strength, notes = _strength_of_maximum(path, curvature, "The L-curve has no corner")
    if _describes_the_data(path, strength):
        return strength, notes
    note = Note(
        f"The L-curve has no corner that describes the data: its sharpest bend, at strength {strength:.3g}, has χ² = "
        f"{path.chi2(np.array([strength]))[0]:.3g}. Generalized cross-validation chose the strength instead; give a "
        "number to override that.",
        code="strength-choice",
    )
    strength, notes = _gcv(path)
    return strength, [note, *notes]


RULES: dict[str, Callable[[Path], Choice]] = {
    "l-curve": lambda path: _corner(path, lambda grid: path.l_curve(grid).curvature),
    "l-curve-log": lambda path: _corner(path, lambda grid: path.l_curve(grid).log_curvature),
    "gcv": _gcv,
    "discrepancy": lambda path: _largest_acceptable(
        path, lambda grid: path.chi2(grid) <= len(path.scan), "χ² ≤ number of points"
    ),
    # Undersmoothing, after Kuusela.
    "coverage": lambda path: _largest_acceptable(
        path, lambda grid: np.abs(path.relative_bias(grid)).max(axis=1) <= _TOLERATED_BIAS, "the nominal coverage"
    ),
}
