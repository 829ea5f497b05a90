"""Curves for event generators."""

from pathlib import Path

import numpy as np

from isrframe.core.arrays import Array
from isrframe.core.notes import Note, warn
from isrframe.io.text.csv_table import write_rows
from isrframe.results.solution import Solution

_CURVE_POINTS = 1000


def _generator_curve(solution: Solution) -> tuple[Array, Array, Array]:
    """Return the curve from the threshold to the last point, densest where it has the most structure."""
    curve, top = solution.curve, float(solution.scan.energy.max())
    edges = np.append(curve.edges[curve.edges < top * (1 - 1e-12)], top)
    parts = max(1, (_CURVE_POINTS - 1) // (edges.size - 1))
    energy = np.unique(np.append(edges[:-1, None] + np.diff(edges)[:, None] * np.arange(parts) / parts, top))
    born, error = curve.band(energy)
    if (negative := born < 0).any():
        warn(
            Note(
                f"The curve is negative between {energy[negative][0]:.6g} and {energy[negative][-1]:.6g} GeV, down to "
                f"{born.min():.3g} {solution.unit}. A generator cannot sample that, so its file has zero there.",
                code="negative-curve",
            )
        )
    return energy, np.maximum(born, 0) + 0.0, error


def _without_photons(solution: Solution) -> Solution:
    """A generator radiates from the final state itself, so its curve must not hold those photons."""
    if solution.fsr is None:
        return solution
    _say(f"The final-state photons of {solution.fsr} are taken out of the generator's file.")
    return solution.to_dressed().to_bare(solution.curve.polarization)


def write_conexc(solution: Solution, path: Path) -> None:
    """Write ConExc's xs_user.txt: energy, value, error. It applies the polarization itself, so the curve is bare."""
    bare = _without_photons(solution) if solution.kind == "bare" else solution.to_bare()
    how = "" if solution.kind == "bare" else ": the built-in vacuum polarization has been divided out"
    _say(f"ConExc's file holds the bare cross section in {solution.unit}{how}.")
    write_rows(zip(*_generator_curve(bare), strict=True), path, " ")


def write_kkmc(solution: Solution, path: Path) -> None:
    """Write KKMC's xs_user.dat: energy, value. The curve is the solution's own, dressed or bare."""
    _say(f"KKMC's file holds the {solution.kind} cross section in {solution.unit}.")
    write_rows(zip(*_generator_curve(_without_photons(solution))[:2], strict=True), path, " ")


def _say(text: str) -> None:
    """The generators read numbers alone, so a note stands in for a header."""
    warn(Note(text, code="generator-curve"))
