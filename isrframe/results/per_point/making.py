"""From a solution to its table."""

from __future__ import annotations

import numpy as np

from isrframe.data.scan import Scan, pointlike
from isrframe.ground import units
from isrframe.ground.arrays import Array, ratio
from isrframe.ground.errors import InputError
from isrframe.ground.notes import Note, warn
from isrframe.results.per_point.rows import Rows, rows_of
from isrframe.results.per_point.table import FEW_EVENTS, PerPoint, check_limits, counted
from isrframe.results.solution import Solution

_SCALES = ("normalization", "luminosity", "efficiency")  # a budget's relative errors


def per_point(solution: Solution, level: float, limits: str, unit: str | None) -> PerPoint:
    """Return the table; `Solution.per_point` describes the arguments."""
    check_limits(level, limits)
    scan, dressed, polarization = solution.scan, solution.to_dressed(), solution.curve.polarization
    few = counted(scan) & ((np.inf if scan.events is None else scan.events) < FEW_EVENTS)
    rows = rows_of(dressed, few)
    statistical, covariance = _covariances(dressed, rows)
    divided, scale_error = np.ones(len(scan)), _scale_error(solution)
    if polarization is not None:
        divided, doubt = polarization(scan.energy), polarization.relative_error(scan.energy)
        scale_error = np.hypot(scale_error, doubt)
        covariance = covariance + np.outer(rows.born * doubt, rows.born * doubt)

    unit = unit or ("R" if scan.record.in_r else scan.unit)
    unit = unit if unit == "R" else units.cross_section_unit(unit)
    factor = (1 / pointlike(scan.energy, scan.unit) if unit == "R" else units.conversion(scan.unit, unit)) / divided
    mean_efficiency, notes = _mean_efficiency(solution), _notes(solution, rows)
    warn(*notes)
    return PerPoint(
        energy=scan.energy,
        born=rows.born * factor,
        covariance=covariance * np.outer(factor, factor),
        unit=unit,
        kind=solution.kind,
        scan=scan,
        method=solution.method,
        statistical_covariance=statistical * np.outer(factor, factor),
        efficiency=scan.record.efficiency * mean_efficiency,
        isr_factor=ratio(1.0, rows.gain * mean_efficiency),
        polarization=divided,
        gain=rows.gain * factor,
        scale_error=scale_error,
        offset=rows.background,
        level=level,
        limits=limits,
        notes=(*solution.notes, *notes),
    )


def _covariances(solution: Solution, rows: Rows) -> tuple[Array, Array]:
    """Return the rows' statistical covariance and their total one."""
    scan = solution.scan

    def square(shifts: Array) -> Array:
        return shifts @ shifts.T

    statistical = square(scan.replace(normalization=None).fluctuations(rows.jacobian))
    # What the solution's covariance holds beyond the scan's errors: a budget, the shape, or a plugin's own estimate.
    further = solution.covariance - square(scan.fluctuations(solution.jacobian))
    further = rows.from_values @ further @ rows.from_values.T
    total = square(scan.fluctuations(rows.jacobian)) + further
    if not hasattr(solution, "radiative_correction") and "added" not in solution.settings:
        statistical = statistical + further
    if not hasattr(solution, "budget"):
        for source in scan.record.systematics.values():
            total = total + square(rows.jacobian @ source.shifts(scan.visible))
    return statistical, total


def _scale_error(solution: Solution) -> Array:
    scan: Scan = solution.scan
    sizes = solution.settings.get("budget", {})
    fractions = [np.array(sizes[name]) for name in _SCALES if name in sizes]
    fractions += [source.fraction for source in scan.record.systematics.values()]
    fractions += [] if scan.normalization is None else list(scan.normalization)
    return np.linalg.norm([np.zeros(len(scan)), *fractions], axis=0)


def _mean_efficiency(solution: Solution) -> Array:
    if hasattr(solution, "mean_efficiency"):
        return solution.mean_efficiency
    was_told_apart = not solution.settings.get("version", "1.").startswith("1.")
    if not was_told_apart and not solution.settings["efficiency"]["class"].endswith(".Unity"):
        raise InputError(
            "This solution has 1 + δ only together with the efficiency: it is from release 1, or from a solver alone. "
            "Use problem.solve for this table."
        )
    return np.ones(len(solution.scan))


def _notes(solution: Solution, rows: Rows) -> list[Note]:
    if not rows.smoothed.any():
        return []
    text = (
        f"{rows.smoothed.sum()} points are too weak for the method {solution.method} to find their own 1 + δ, so the "
        "table takes it from a smoothed curve, and its values there are not the solution's. The adaptive method or a "
        "fit suits such a scan better."
    )
    return [Note(text, code="smoothed-correction")]
