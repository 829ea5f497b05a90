"""A scan and the components that describe how it was measured."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from isrframe.data.scan import Scan
from isrframe.equation.equation import Equation
from isrframe.equation.knots import place_knots
from isrframe.ground.arrays import Array, positive
from isrframe.ground.component import described
from isrframe.ground.errors import InputError, warn
from isrframe.ground.version import __version__
from isrframe.interpolators.base import Basis
from isrframe.models.base import Peaks
from isrframe.registry.installed import create
from isrframe.response.radiation import Radiation
from isrframe.response.response import Response
from isrframe.results.solution import Solution
from isrframe.solvers.fit.model_fit import ModelFit

_SPREADS_BELOW = 5  # how far below the threshold a point can still see the cross section


@dataclass(frozen=True, eq=False, init=False)
class Problem:
    """The integral equation for one scan. Each component may be an object, a name or ``name:key=value``.

    Parameters
    ----------
    scan
        The measurement.
    threshold
        The c.m. energy in GeV below which the Born cross section is zero, or at which radiation is cut.
    kernel
        The radiator function.
    interpolator
        ``"cubic"``, ``"linear"``, `Mixed`, `Guided`, or a plugin's.
    smearing
        ``"gaussian"`` (exact), ``"factorized"`` (the paper's) or ``"none"``.
    efficiency
        None, a number or one per point, `EnergyCut`, `EfficiencyTable`, `EfficiencyCurves`, or f(x, energy).
    knots
        ``"auto"`` merges points that cannot be resolved; ``"points"`` is the paper's choice; or energies in GeV.

    Examples
    --------
    >>> problem = Problem(Scan([1.0, 1.1, 1.2], [1.0, 2.0, 2.5], 0.1), threshold=0.9)
    >>> problem.solve().born.round(3).tolist()
    [1.134, 2.184, 2.654]
    """

    scan: Scan
    threshold: float
    kernel: Any
    interpolator: Any
    smearing: Any
    efficiency: Any
    equation: Equation = field(repr=False)
    _knots: Any = field(repr=False)

    def __init__(
        self,
        scan: Scan,
        threshold: float,
        *,
        kernel: Any = "kuraev-fadin",
        interpolator: Any = "cubic",
        smearing: Any = "gaussian",
        efficiency: Any = None,
        knots: Any = "auto",
    ) -> None:
        if not isinstance(scan, Scan):
            raise InputError(f"A Problem needs a Scan, not a {type(scan).__name__}. Use isr.Scan or isr.read_scan.")
        threshold = positive(threshold, "The threshold")
        kernel, smearing = create("kernels", kernel), create("smearings", smearing)
        interpolator = create("interpolators", interpolator)
        efficiency = create("efficiencies", "unity" if efficiency is None else efficiency)
        spread = scan.spread * bool(smearing.reach)
        _check_energies(scan, spread, threshold)
        radiation = Radiation(kernel, efficiency.for_scan(scan.energy, 1 - (threshold / scan.energy) ** 2))
        response = Response(radiation, smearing, scan.energy, spread, np.arange(len(scan)), threshold)
        energies, notes = place_knots(knots, scan, spread, threshold)
        equation = Equation(scan, response, Basis(interpolator, energies, threshold), tuple(notes))
        vars(self).update(scan=scan, threshold=threshold, kernel=kernel, interpolator=interpolator, smearing=smearing)
        vars(self).update(
            efficiency=efficiency, equation=equation, _knots=knots if isinstance(knots, str) else energies
        )

    def replace(self, **changes: Any) -> Problem:
        """Return a new problem with some of the constructor's arguments changed."""
        names = ("scan", "threshold", "kernel", "interpolator", "smearing", "efficiency")
        return Problem(**({name: getattr(self, name) for name in names} | {"knots": self._knots} | changes))

    @property
    def knots(self) -> Array:
        """The energies of the unknowns in GeV, ascending."""
        return self.equation.knots

    @property
    def matrix(self) -> Array:
        """The response, points × knots."""
        return self.equation.matrix

    @property
    def condition_number(self) -> float:
        """The ratio of the matrix's largest singular value to its smallest."""
        return self.equation.condition_number

    def fold(self, born: Any, peaks: Peaks | None = None) -> Array:
        """Return the visible cross section at the points, for a function of energy, a model or a model's name.

        `peaks` lists the (mass, width) in GeV of narrow structures; a width of zero marks a step or a kink. Without
        it they are searched for. The result is right to 1e-6, or there is a warning.
        """
        return self.equation.fold(create("models", born), peaks)

    def radiative_correction(self, born: Any, peaks: Peaks | None = None) -> Array:
        """Return ε(1 + δ) at the points: `fold` divided by the Born cross section at the nominal energy."""
        return self.equation.radiative_correction(create("models", born), peaks)

    def solve(self, method: Any = "naive") -> Solution:
        """Return the Born cross section by a `Solver` or its name. Each of the solution's notes is also a warning."""
        solver = create("solvers", method)
        solution = solver(self.equation)
        names = ("threshold", "kernel", "interpolator", "smearing", "efficiency")
        settings = {name: getattr(self, name) for name in names}
        settings |= {"knots": self.knots, "method": solver, "version": __version__}
        warn(*solution.notes)
        return replace(solution, settings=described(settings))

    def cost(self, fit: Any, rename: Mapping[str, str] | None = None) -> Any:
        """Return the iminuit cost function of a `ModelFit`, or of a model, in its free parameters.

        It adds to other iminuit costs, and parameters of equal names are then shared; `rename` keeps some apart.
        Its `start` holds starting values for `Minuit`.
        """
        from isrframe.solvers.fit.cost import FitCost

        _, objective, _ = create("solvers", fit if isinstance(fit, ModelFit) else ModelFit(fit)).prepare(self.equation)
        return FitCost(objective, objective.free, rename or {})


def _check_energies(scan: Scan, spread: Array, threshold: float) -> None:
    lowest, highest = scan.energy.min(), scan.energy.max()
    if lowest > max(260, 500 * threshold):
        raise InputError(
            f"{scan.label(0)}: the energies, {lowest:g} to {highest:g}, look like MeV, but the threshold is "
            f"{threshold:g} GeV. Give them in GeV, or head the column 'energy [MeV]'."
        )
    unseen = (scan.energy + _SPREADS_BELOW * spread <= threshold) | (highest <= threshold)
    if unseen.any():
        point = int(unseen.argmax())
        hint = " Is the threshold in MeV?" if threshold > 100 * highest else ""
        hint = " Are these beam energies?" if highest < threshold < 2 * lowest else hint
        raise InputError(
            f"{scan.label(point)}: energy {scan.energy[point]:.7g} GeV is at or below the threshold {threshold:.7g} "
            f"GeV, and the spread cannot explain it. Check --threshold, or drop the point.{hint}"
        )
    if (spread > 0.03 * scan.energy).any():
        warn(f"The spread, up to {spread.max():g} GeV, is over 3 % of the energy. If it is in MeV, convert it to GeV.")
