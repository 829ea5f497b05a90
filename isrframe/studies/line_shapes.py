"""Passing line shapes between a fit and an event generator."""

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core import units
from isrframe.core.arrays import Array, frozen, sample
from isrframe.core.errors import InputError
from isrframe.core.notes import Note, warn
from isrframe.data.polarization.computed import vacuum_polarization
from isrframe.data.polarization.table import VacuumPolarization
from isrframe.models.base import BornModel, ModelLike
from isrframe.models.dressed import Dressed
from isrframe.models.function import as_model
from isrframe.registry.specs import create
from isrframe.results.solution import Solution

_LEAST_USEFUL = 0.3  # of a sample's statistical power


def dressed(model: ModelLike, polarization: VacuumPolarization | None = None) -> BornModel:
    """Return a bare model times the vacuum polarization, by default the built-in one. Its parameters stay bare."""
    bare = as_model(create("models", model))
    if isinstance(bare, Dressed):
        raise InputError("This model is dressed already: the vacuum polarization must be applied only once.")
    return Dressed(bare, polarization or vacuum_polarization())


def event_weights(solution: Solution, masses: ArrayLike, generated: ModelLike | Solution) -> Array:
    """Return a weight for each simulated event, which turns a sample's line shape into the solution's.

    `masses` are the events' true hadronic masses in GeV, after radiation. `generated` is the dressed curve that the
    generator had: a model or an earlier solution. A weight is the ratio of the two dressed cross sections, so the mean
    weight is the factor by which the sample's visible cross section changes.
    """
    mass = np.atleast_1d(frozen(masses, "masses"))
    if mass.ndim != 1 or not mass.size or not ((mass > 0) & (mass < 1.5 * solution.scan.energy.max())).all():
        raise InputError(
            f"The masses must be a flat list in GeV, within the scan, which ends at {solution.scan.energy.max():g} GeV."
        )
    if isinstance(generated, Solution):
        old = generated.to_dressed().curve(mass) * units.conversion(generated.unit, solution.unit)
    else:
        model = create("models", generated)
        old = sample(model.in_unit(solution.unit) if isinstance(model, BornModel) else model, mass, "The line shape")
    if (old <= 0).any():
        raise InputError(
            f"An event has the mass {mass[old <= 0][0]:.6g} GeV, where the generated line shape is not above zero. "
            "Give the shape that the sample was made with."
        )
    new = solution.to_dressed().curve(mass)
    if (new < 0).any():
        text = f"The curve is negative for {np.count_nonzero(new < 0)} events, which get the weight zero."
        warn(Note(text, code="negative-curve"))
    weights = np.maximum(new, 0) / old
    if weights.sum() ** 2 <= _LEAST_USEFUL * weights.size * (weights @ weights):
        text = "The weights are so uneven that the sample loses most of its precision. Generate it again."
        warn(Note(text, code="uneven-weights"))
    return weights
