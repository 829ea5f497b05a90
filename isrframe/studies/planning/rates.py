"""The expected rate at each energy, and how it depends on a fit's parameters."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from isrframe.core.arrays import Array, Index, ratio
from isrframe.core.errors import InputError
from isrframe.core.notes import Note
from isrframe.data.scan import Scan
from isrframe.efficiencies.base import Constant
from isrframe.equation.equation import Equation
from isrframe.models.function import as_model
from isrframe.solvers.fit.model_fit import ModelFit
from isrframe.solvers.fit.objective import Objective
from isrframe.solvers.fit.setup import Setup

_CHANGE = 1e-3  # of the rate, where it changes most: far above the fold's noise, and linear to about 1e-6


def luminosity_of(scan: Scan) -> Array:
    """Return the luminosities of a scan of counts."""
    if scan.exposure is None:
        raise InputError("The scan to compare with has no luminosities. Give (energies, luminosities).")
    return scan.exposure / (scan.efficiency * scan.branching)


def _nearest(energy: Array, candidates: Array) -> Index:
    """Return the nearest candidate to each energy; of several at one energy, the one whose row is nearest."""
    rows_apart = np.abs(np.arange(energy.size)[:, None] - np.arange(candidates.size))
    return np.lexsort((rows_apart, np.abs(energy[:, None] - candidates)))[:, 0]


@dataclass(frozen=True, eq=False)
class Rates:
    """Events per luminosity at some energies. The objective's start is the truth."""

    objective: Objective
    background: Array
    notes: list[Note]

    @classmethod
    def of(cls, equation: Equation, fit: ModelFit, further: Array, background: Array) -> "Rates":
        """Return the rates at the equation's points, and then at `further` energies, each like its nearest point."""
        response, model = equation.response, as_model(fit.model)
        energy = np.append(response.energy, further)
        nearest = np.append(response.point, _nearest(further, response.energy))
        if ((seen := equation.measured.accepted) != 1).any():  # they reduce the signal, not the background
            response = response.radiating(efficiency=response.radiation.efficiency * Constant(seen))
        response = replace(response, energy=energy, spread=response.spread[nearest], point=nearest)
        blank = Scan(energy, np.ones(energy.size), 1.0, unit=equation.measured.unit)
        fit = replace(fit, model=model.replace(**model.values), likelihood="chi2")  # so that nothing is guessed
        if "background" in {*fit.free, *fit.constraints} - {*fit.start, *model.declared()}:  # its level is the truth
            if not (level := float(background.min())):
                raise InputError("A background of zero would be measured without error. Give its expected level.")
            fit, background = replace(fit, start={**fit.start, "background": level}), background - level
        channel = fit.channel(equation.with_response(response).with_scan(blank))
        setup = Setup({"": channel})
        return cls(setup.objective, background[nearest], setup.notes)

    def at(self, x: Array) -> Array:
        """Return the rates for these values of the free parameters."""
        return self.objective.at(x).predicted[0] + self.background

    @cached_property
    def expected(self) -> Array:
        """The rates for the truth."""
        rates = self.at(self.objective.start)
        if not (rates >= -1e-9 * rates.max()).all() or not rates.any():
            raise InputError("The model's visible cross section is negative, or zero everywhere. Check its parameters.")
        return rates.clip(min=0)

    @cached_property
    def sensitivity(self) -> Array:
        """∂rate/∂parameter / √rate: energies × parameters. Its square is the information per luminosity."""
        x, scale = self.objective.start, self.expected + self.expected.max() / 100
        (probed,) = self.objective.slopes(x, self.objective.steps(x))
        steps = np.minimum(ratio(_CHANGE, np.abs(probed / scale).max(axis=1), np.inf), np.maximum(np.abs(x), 0.1) / 100)
        (slopes,) = self.objective.slopes(x, steps)
        return ratio(slopes, np.sqrt(self.expected), 0.0).T
