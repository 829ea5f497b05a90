"""Parameters of the measurement, as against those of the model. A fit has those that its settings name."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array, Mask
from isrframe.core.errors import InputError
from isrframe.core.notes import Note
from isrframe.data.scan import Scan
from isrframe.models.base import Parameter
from isrframe.response.beam import Move

EFFECTS = ("spread", "energy_shift", "normalization", "luminosity", "background")
"""Each acts on all points, or with a number on one season's, as in energy_shift_2. A luminosity is a second
normalization, which a joint fit shares between its channels."""

_SPREAD_RANGE = 30  # how many times smaller or larger than the scan's a fitted spread may become
_LARGEST_SHIFT = 0.01  # of the energy


class BeamParameter(NamedTuple):
    """One effect on some of the points. It has none at the parameter's default."""

    effect: str
    points: Mask
    parameter: Parameter
    accepted: Array
    """What the scan has been divided by. A background is in events per luminosity, so it is divided too."""


class BeamState(NamedTuple):
    """visible = scale·(the fold with the moved beam) + background."""

    move: Move | None
    scale: Array | float
    background: Array | float


_UNCHANGED = BeamState(None, 1.0, 0.0)


@dataclass(frozen=True, eq=False)
class Beam:
    """Such parameters, by name."""

    parameters: Mapping[str, BeamParameter]

    def state(self, values: Mapping[str, float]) -> BeamState:
        """Return what the parameters do to each point."""
        if not self.parameters:
            return _UNCHANGED
        totals: dict[str, Array] = {}
        for name, (effect, points, parameter, accepted) in self.parameters.items():
            is_factor = effect in ("spread", "normalization", "luminosity")
            change = math.log(values[name] / parameter.default) if is_factor else values[name]
            totals[effect] = totals.get(effect, 0.0) + change * (
                points / accepted if effect == "background" else points
            )
        move = Move(totals.get("energy_shift"), totals.get("spread"))
        return BeamState(
            move=None if move.shift is None and move.log_spread is None else move,
            scale=np.exp(totals.get("normalization", 0.0) + totals.get("luminosity", 0.0)),
            background=totals.get("background", 0.0),
        )

    def background_slopes(self, names: Iterable[str], points: int) -> Array:
        """Return the derivative of the background by each of these parameters: points × names."""
        own = {name: one.points / one.accepted for name, one in self.parameters.items() if one.effect == "background"}
        return np.column_stack([own.get(name, np.zeros(points)) for name in names])


def beam_parameters(names: Iterable[str], scan: Scan, spread: Array, own: Mask) -> dict[str, BeamParameter]:
    """Return the parameters of those names that are an effect's.

    `spread` is each row's, as the fold has it. The effects act on the scan's `own` rows, and not on what is known.
    """
    found = {}
    for name in sorted(names):
        if match := re.fullmatch(rf"({'|'.join(EFFECTS)})(?:_(\d+))?", name):
            points = own if match[2] is None else own & (scan.season == int(match[2]))
            if not points.any():
                raise InputError(
                    f"{name} is for season {match[2]}, but the scan has seasons 1 to {scan.season[own].max()}. Join "
                    "them with Scan.combine, or give one file each."
                )
            parameter = _parameter(match[1], scan.energy[points], spread[points])
            if match[2] is not None:
                parameter = replace(parameter, symbol=f"{parameter.symbol}^{{({match[2]})}}")
            found[name] = BeamParameter(match[1], points, parameter, scan.accepted)
    return found


def tail_notes(parameters: Mapping[str, BeamParameter], scan: Scan) -> list[Note]:
    """Return a note if a known tail that matters has been subtracted, which these parameters should have changed."""
    names = [name for name, one in parameters.items() if one.effect != "background"]
    if not names or (scan.known_tail < scan.statistical_error).all():
        return []
    text = (
        f"The fitted {' and '.join(names)} cannot act on the known resonance or curve, which is subtracted with the "
        "scan's nominal beam. Put the known part into the model instead, or give the uncertainty to the scan."
    )
    return [Note(text, code="errors-left-out")]


def _parameter(effect: str, energy: Array, spread: Array) -> Parameter:
    if effect in ("normalization", "luminosity"):
        return Parameter(
            1.0,
            lower=1e-3,
            fixed=True,
            unit="",
            symbol=r"f_\mathrm{norm}" if effect == "normalization" else r"f_\mathcal{L}",
        )
    if effect == "background":
        return Parameter(0.0, lower=0, fixed=True, unit="scan", symbol=r"\sigma_\mathrm{bkg}")
    if effect == "energy_shift":
        largest = _LARGEST_SHIFT * energy.min()
        return Parameter(0.0, -largest, largest, fixed=True, unit="GeV", symbol=r"\Delta E")
    if not (mean := float(spread.mean())):
        raise InputError("The spread to fit must be above zero. Give the scan one (--spread), with smearing on.")
    largest = min(_SPREAD_RANGE * mean, energy.min() / 10)
    return Parameter(mean, mean / _SPREAD_RANGE, largest, fixed=True, unit="GeV", symbol=r"\sigma_E")
