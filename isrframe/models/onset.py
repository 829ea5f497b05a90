"""The onset of a model: the energy below which it is zero, such as twice the τ's mass."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from isrframe.core.arrays import Array
from isrframe.models.base import BornModel

_BELOW = 1 - np.geomspace(1e-7, 0.5, 12)  # the fractions of an onset at which the model must be zero
_NUDGE = 1e-6  # of a parameter
_PROBES = 32
_REFINEMENTS = 7  # each narrows the bracket by the number of probes
_UNDERFLOW = 1e-100  # a Gaussian's tail is zero only because numbers end


def declared_onset(model: BornModel) -> float | None:
    """Return the step that the model declares in `peaks`, and below which it is zero."""
    steps = declared_steps(model, {})
    return next((step for step in steps if step > 0 and not _probed(model, step * _BELOW, {}).any()), None)


def moving_onset(model: BornModel) -> float | None:
    """Return the declared onset, if it moves with a parameter."""
    if not (steps := declared_steps(model, {})):
        return None
    moved = (declared_steps(model, {name: value + _NUDGE * (abs(value) or 1)}) for name, value in model.values.items())
    moving = {step for others in moved if others for step in steps if step not in others}
    return onset if moving and (onset := declared_onset(model)) in moving else None


def searched_onset(model: BornModel, values: Mapping[str, float], low: float, high: float) -> float | None:
    """Return the energy between `low` and `high` at which the model stops being zero or undefined, if there is one."""
    for refinement in range(_REFINEMENTS):
        energy = np.linspace(low, high, _PROBES)
        born = np.abs(np.nan_to_num(_probed(model, energy, values)))
        if (first := int(np.argmax(born > 0))) == 0:
            return None
        if refinement == _REFINEMENTS - 1 and born[first] < _UNDERFLOW:
            return None
        low, high = energy[first - 1], energy[first]
    return float(high)


def declared_steps(model: BornModel, changes: Mapping[str, float]) -> list[float]:
    """Return the energies of the steps in `peaks`, ascending, with some values in place of the model's own."""
    with suppress(ArithmeticError, ValueError):  # undefined for these values
        return sorted(place for place, width in model.peaks(**{**model.values, **changes}) or () if not width)
    return []


def _probed(model: BornModel, energy: Array, values: Mapping[str, float]) -> Array:
    """Return the model where its author may not expect a call, with NaN where it is undefined."""
    with np.errstate(all="ignore"), suppress(Exception):
        return model(energy, **values)
    return np.full(energy.size, np.nan)
