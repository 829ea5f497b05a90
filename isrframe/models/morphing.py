"""Interpolation between curves that were computed at several values of their parameters."""

from collections.abc import Iterable, Mapping
from itertools import combinations
from math import prod

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core.arrays import Array, Function, Index, frozen, ratio
from isrframe.core.errors import InputError

_SLIDES = 0.1  # a parameter slides the curve if that leaves less than this of the squared change
_NEXT_ORDER = 0.3  # a spline's error, over its difference from straight lines
_TRUSTED_BEYOND = 0.2  # of a table's length: this far beyond its end, nothing is known


class _Curve:
    """A cubic spline through one table, which goes straight on beyond its ends, but not below zero."""

    def __init__(self, energy: ArrayLike, born: ArrayLike) -> None:
        from scipy.interpolate import CubicSpline

        energy, born = frozen(energy, "A table's energies"), frozen(born, "A table's cross sections")
        usable = energy.ndim == 1 and energy.shape == born.shape and np.isfinite(energy + born).all()
        if not usable or not 5 <= np.unique(energy).size == energy.size:
            raise InputError(
                "Each table needs five or more distinct energies, and as many finite cross sections. If energies "
                "repeat, the tables differ in a parameter that is not named."
            )
        energy, born = np.sort(energy), born[energy.argsort()]
        self.energy, self.spline = energy, CubicSpline(energy, born)
        self.of_every_other = CubicSpline(energy[::2], born[::2])

    def __call__(self, energy: Array) -> Array:
        inside = energy.clip(self.energy[0], self.energy[-1])
        values, beyond = self.spline(inside), energy != inside
        values[beyond] = np.maximum(values[beyond] + self.spline(inside[beyond], 1) * (energy - inside)[beyond], 0)
        return values

    def doubt(self, energy: Array) -> Array:
        inside = energy.clip(self.energy[0], self.energy[-1])
        between = np.abs(self.spline(inside) - self.of_every_other(inside)) / 15  # the error falls as the fourth power
        beyond = np.minimum(np.abs(energy - inside) / (_TRUSTED_BEYOND * np.ptp(self.energy)), 1) ** 2
        return between + beyond * np.maximum(self(energy), np.abs(self.spline(inside)))


class _Axis:
    """One parameter's distinct values, and the tables that have them while all other parameters are central."""

    def __init__(self, values: Array, tables: Index) -> None:
        from scipy.interpolate import CubicSpline

        self.values, self.tables = np.sort(values), tables[values.argsort()]
        self.shares: Function = CubicSpline(self.values, np.eye(values.size))  # a line through 2, a parabola through 3

    def straight_shares(self, value: float) -> Array:
        return np.array([np.interp(value, self.values, row) for row in np.eye(self.values.size)])


class Morphing:
    """The curves, and their `places`: tables × parameters."""

    def __init__(self, tables: Iterable[tuple[Mapping[str, float], ArrayLike, ArrayLike]]) -> None:
        tables = list(tables)
        if len(tables) < 2 or any(len(table) != 3 or not isinstance(table[0], Mapping) for table in tables):
            raise InputError("Give two or more tables, each as ({'mass': 172.0, …}, energies, cross sections).")
        if any(values.keys() != tables[0][0].keys() for values, _, _ in tables):
            raise InputError("The tables name different parameters. Give each the value of every one.")
        self.names = [name for name in tables[0][0] if len({values[name] for values, _, _ in tables}) > 1]
        self.places = frozen([[values[name] for name in self.names] for values, _, _ in tables], "The parameters")
        if not np.isfinite(self.places).all() or len(set(map(tuple, self.places))) < len(tables):
            raise InputError("Two tables have the same parameters, or one is not finite. Name what they differ in.")
        self.curves = [_Curve(energy, born) for _, energy, born in tables]
        self.is_grid = len(tables) == prod(np.unique(values).size for values in self.places.T)
        self.central = self._central()
        self.centre = self.places[self.central]
        shifted = self.places != self.centre
        on_axis = [(shifted.sum(axis=1) == column).nonzero()[0] for column in shifted.T]
        self.axes = [_Axis(values[which], which) for values, which in zip(self.places.T, on_axis, strict=True)]
        self.slides = np.array([self._slide(axis, centre) for axis, centre in zip(self.axes, self.centre, strict=True)])

    def __repr__(self) -> str:
        return f"<{len(self.curves)} tables in {', '.join(self.names)}>"

    def _central(self) -> int:
        if self.is_grid:
            middle = [np.unique(values)[(np.unique(values).size - 1) // 2] for values in self.places.T]
            return int((self.places == middle).all(axis=1).argmax())
        differences = (self.places[:, None] != self.places).sum(axis=2).max(axis=1)
        if differences.min() > 1:
            raise InputError(
                f"The tables in {', '.join(self.names)} have no centre. Give one table and others that each shift one "
                "parameter, or a table for every combination of the values."
            )
        return int(differences.argmin())

    def _slide(self, axis: _Axis, centre: float) -> float:
        """Return how far the curve moves along the energy per unit of a parameter, or 0 if it changes otherwise."""
        from scipy.optimize import minimize_scalar

        nearest = np.abs(axis.values - centre).argsort()[1]
        central, other = self.curves[self.central], self.curves[axis.tables[nearest]]
        energy, span = other.energy, np.ptp(other.energy)
        target = other(energy)

        def misfit(shift: float) -> float:  # with the normalization free
            slid = central(energy - shift)
            return float(np.sum((target - slid * ratio(slid @ target, slid @ slid, 0.0)) ** 2))

        shifts = np.linspace(-span, span, 101) / 4
        rough = min(shifts, key=misfit)
        best = minimize_scalar(misfit, bounds=(rough - span / 200, rough + span / 200), options={"xatol": 1e-9 * span})
        slides = best.fun + 1e-12 * (target @ target) < _SLIDES * misfit(0.0)
        return float(best.x / (axis.values[nearest] - centre)) if slides else 0.0

    def _slid(self, energy: Array, place: Array) -> Array:
        """Return each table's curve, slid to this place: tables × energies."""
        shifts = (place - self.places) @ self.slides
        return np.array([curve(energy - shift) for curve, shift in zip(self.curves, shifts, strict=True)])

    def curve(self, energy: Array, place: Array) -> Array:
        """Return the cross section for these values of the parameters."""
        if self.is_grid:  # the product of the axes' splines
            shares = np.ones(len(self.curves))
            for axis, value, values in zip(self.axes, place, self.places.T, strict=True):
                shares *= axis.shares(value)[axis.values.searchsorted(values)]
        else:  # the central table plus the change along each axis
            shares = np.zeros(len(self.curves))
            shares[self.central] = 1 - len(self.axes)
            for axis, value in zip(self.axes, place, strict=True):
                shares[axis.tables] += axis.shares(value)
        return shares @ self._slid(energy, place)

    def doubt(self, energy: Array, place: Array) -> Array:
        """Return about how far `curve` may be off: between the energies, beyond them, and between the tables."""
        slid = self._slid(energy, place)
        size = np.abs(slid).max(axis=0)
        total = self.curves[self.central].doubt(energy - (place - self.centre) @ self.slides)
        changes = []
        for axis, value in zip(self.axes, place, strict=True):
            shares, tables = axis.shares(value), slid[axis.tables]
            changes.append(shares @ tables - slid[self.central])
            if len(tables) == 2:  # the bend is unknown, and is taken for that of an exponential
                total += np.abs(shares.prod()) * ratio((tables[1] - tables[0]) ** 2, size, 0.0)
            else:
                total += _NEXT_ORDER * np.abs((shares - axis.straight_shares(value)) @ tables)
        if not self.is_grid:  # nor is it known what two parameters do together
            total += sum(ratio(np.abs(one * other), size, 0.0) for one, other in combinations(changes, 2))
        return total
