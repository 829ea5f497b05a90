"""Many starts that descend together on a fixed grid, as arrays with one row each.

S is the number of starts, and P that of the free parameters. The parameters of the beam are held.
"""

from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple, cast

import numpy as np

from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.solvers.fit.objective import Objective, Term
from isrframe.solvers.fit.prediction import Prediction
from isrframe.solvers.fit.search.descent import amplitude_pairs
from isrframe.solvers.fit.search.starts import MovablePeak, width_rows

_STEPS = 70
_HEIGHTS_ONLY = 3  # steps
_HALVED_AT = (15, 30)  # steps after which the worse half is dropped
_STILL = 2e-4  # a gain in χ² that ends a start's way
_LARGEST_FACTOR = 1.2  # in the logarithm of a positive parameter, in one step


class Ends(NamedTuple):
    """Where the better starts have ended, the best first."""

    x: Array
    value: Array


class _Curves:
    """One term's visible cross sections and their derivatives, for many values at once."""

    def __init__(self, term: Term, objective: Objective, probe: Array) -> None:
        self.term, self.objective = term, objective
        prediction = cast(Prediction, term.prediction)
        self.start = term.own(objective.values(objective.start))
        move, scale, self.background = prediction.beam.state(self.start)
        self.model, self.nodes = prediction.model, prediction.grid_fold.nodes
        self.matrix = prediction.grid_fold.matrix(move).T * scale  # nodes × points
        self.held = prediction.of_model(self.start)
        self.rows = {
            own: list(objective.free).index(name) for own, name in term.names.items() if name in objective.free
        }
        self.takes_arrays = False
        one_by_one = self(probe)
        self.takes_arrays = True
        try:  # most formulas work for a column of values as they do for one
            same = (
                np.allclose(a, b, rtol=1e-4, atol=1e-6 * np.abs(b).max())
                for a, b in zip(self(probe), one_by_one, strict=True)
            )
            self.takes_arrays = all(same)
        except Exception:  # the model was not written for that, and may raise anything
            self.takes_arrays = False

    def __call__(self, x: Array) -> tuple[Array, Array]:
        """Return the predictions, S × points, and their slopes, S × P × points."""
        born = self.born(x)
        return self.predicted(born), self.slopes(x, born)

    def born(self, x: Array) -> Array:
        """Return the model at the nodes, S × nodes."""
        return self._born(self._free(x))

    def predicted(self, born: Array) -> Array:
        """Return its visible cross section."""
        return born @ self.matrix + self.background

    def slopes(self, x: Array, born: Array) -> Array:
        """Return the derivatives of that."""
        free, slopes = self._free(x), np.zeros((*x.shape, self.matrix.shape[1]))
        known = self._gradient(free)
        for own, row in self.rows.items():
            if own not in known:
                step = 1e-7 * (np.abs(free[own]) + 1e-3 * (abs(self.start[own]) or 1))
                known[own] = (self._born(free | {own: free[own] + step}) - born) / step
            slopes[:, row] = known[own] @ self.matrix * self.term.names.factors[own]
        return slopes

    def _free(self, x: Array) -> dict[str, Array]:
        return {own: x[:, [row]] * self.term.names.factors[own] for own, row in self.rows.items()}

    def _each(self, free: Mapping[str, Array]) -> list[dict[str, float]]:
        return [{**self.held, **dict(zip(free, row, strict=True))} for row in np.hstack(list(free.values())).tolist()]

    def _born(self, free: Mapping[str, Array]) -> Array:
        if self.takes_arrays:
            return self.model.at_many(self.nodes, {**self.held, **free})
        born = np.full((len(each := self._each(free)), self.nodes.size), np.nan)
        for row, values in zip(born, each, strict=True):
            with suppress(ArithmeticError, ValueError):  # undefined for these values
                row[:] = self.model(self.nodes, **values)
        return born

    def _gradient(self, free: Mapping[str, Array]) -> dict[str, Array]:
        if self.takes_arrays:
            return self.model.derivatives_at_many(self.nodes, {**self.held, **free})
        with suppress(ArithmeticError, InputError):
            each = [self.model.derivatives(self.nodes, **values) for values in self._each(free)]
            return {name: np.array([one[name] for one in each]) for name in each[0] if all(name in one for one in each)}
        return {}


class _Coordinates:
    """Coordinates y in which the valleys are nearly straight.

    A coupling and its phase are the real and the imaginary part of an amplitude, and a width is its logarithm.
    """

    def __init__(self, objective: Objective, widths: list[int]) -> None:
        self.couplings, self.phases = amplitude_pairs(objective)
        self.logs, (self.low, self.high) = widths, objective.inner_limits
        self.roots = [row for row, one in enumerate(objective.free.values()) if one.bounds == (0, np.inf)]
        self.roots = [
            row for row in self.roots if row not in {*self.couplings, *widths} and not np.isfinite(self.high[row])
        ]

    def derivative(self, x: Array) -> Array:
        """Return ∂x/∂y, which is diagonal. The amplitude's axes are along it and across it."""
        diagonal = np.ones(x.shape)
        diagonal[:, self.logs] = x[:, self.logs]
        for rows in (self.couplings, self.roots):
            diagonal[:, rows] = 2 * np.sqrt(x[:, rows])
        diagonal[:, self.phases] = 1 / np.sqrt(x[:, self.couplings])
        return diagonal

    def moved(self, x: Array, step: Array) -> Array:
        """Return x after a step in y, within the limits."""
        result = x + step
        result[:, self.logs] = x[:, self.logs] * np.exp(step[:, self.logs].clip(-_LARGEST_FACTOR, _LARGEST_FACTOR))
        result[:, self.roots] = (np.sqrt(x[:, self.roots]) + step[:, self.roots]) ** 2
        turned = np.sqrt(x[:, self.couplings]) + step[:, self.couplings] + 1j * step[:, self.phases]
        result[:, self.couplings], result[:, self.phases] = np.abs(turned) ** 2, x[:, self.phases] + np.angle(turned)
        return result.clip(self.low, self.high)


class ManyStarts:
    """Levenberg and Marquardt's method for all rows at once."""

    def __init__(self, objective: Objective, peaks: list[MovablePeak], probe: Array) -> None:
        widths = width_rows(peaks)
        self.shapes = [*widths, *(peak.mass for peak in peaks if peak.mass is not None and not peak.is_known)]
        self.objective, self.coordinates = objective, _Coordinates(objective, widths)
        with np.errstate(all="ignore"):
            self.curves = [
                _Curves(term, objective, probe)
                for term in objective.terms
                if any(name in objective.free for name in term.names.values())
            ]

    def _pulls(self, x: Array) -> Array:
        mean, inverse_error = self.objective.prior
        return self.objective.difference(mean[:, None] + 0 * x.T, x.T).T * inverse_error

    def _value(self, x: Array) -> tuple[Array, list[Array]]:
        """Return the objective, and each term's model at its nodes."""
        value, born = np.sum(self._pulls(x) ** 2, axis=1), [curves.born(x) for curves in self.curves]
        for curves, own in zip(self.curves, born, strict=True):
            value += curves.term.likelihood.values(curves.predicted(own))
        return np.where(np.isfinite(value), value, np.inf), born

    def _form(self, x: Array, born: list[Array]) -> tuple[Array, Array]:
        """Return the objective's force and information in y. Where they are undefined, nothing moves."""
        inverse_error = self.objective.prior[1]
        force, information = self._pulls(x) * inverse_error, np.diag(inverse_error**2)[None]
        for curves, own in zip(self.curves, born, strict=True):
            own_force, own_information = curves.term.likelihood.forms(curves.predicted(own), curves.slopes(x, own))
            force, information = force + own_force, information + own_information
        to_x = self.coordinates.derivative(x)
        force, information = force * to_x, information * to_x[:, None] * to_x[:, :, None]
        is_undefined = ~np.isfinite(force.sum(axis=1) + information.sum(axis=(1, 2)))
        force[is_undefined], information[is_undefined] = 0, 0
        return force, information

    def _steps(self, x: Array, force: Array, information: Array, damping: Array, is_early: bool) -> Array:
        pressed = np.where(force > 0, x >= self.coordinates.high, x <= self.coordinates.low)
        pressed[:, self.shapes] |= is_early
        scale = np.sqrt(np.einsum("sii->si", information))
        unit = np.where(pressed | (scale == 0), 0, 1 / scale)
        scaled = information * unit[:, None] * unit[:, :, None] + damping[:, None, None] * np.eye(x.shape[1])
        return unit * np.linalg.solve(scaled, (force * unit)[..., None])[..., 0]

    def screened(self, starts: Array) -> Ends:
        """Return where the starts are after a few steps, of which the first change only the peaks' heights.

        A peak of the wrong height would leave its place at once.
        """
        return self.descend(starts, _HEIGHTS_ONLY + 3, _HEIGHTS_ONLY)

    def descend(self, starts: Array, most_steps: int = _STEPS, heights_only: int = 0) -> Ends:
        """Return where the better quarter of the starts ends."""
        with np.errstate(all="ignore"):  # a trial may overflow the model, and is then refused
            x = starts.clip(self.coordinates.low, self.coordinates.high)
            value, born = self._value(x)
            force, information = self._form(x, born)
            damping, kept = np.full(len(x), 0.1), np.isfinite(value)
            moving = kept.copy()
            for number in range(most_steps):
                if number in _HALVED_AT:
                    kept &= value <= np.median(value[kept]) + 1
                if not (rows := np.flatnonzero(moving & kept)).size:
                    break
                steps = self._steps(x[rows], force[rows], information[rows], damping[rows], number < heights_only)
                trial = self.coordinates.moved(x[rows], steps)
                new_value, born = self._value(trial)
                gain = value[rows] - new_value
                moving[rows] = np.where(gain > 0, (gain > _STILL) | (damping[rows] > 1e-2), damping[rows] < 1e4)
                moving[rows] |= number < heights_only
                damping[rows] = np.where(gain > 0, np.maximum(damping[rows] / 4, 1e-9), damping[rows] * 6)
                if (better := rows[gain > 0]).size:
                    x[better], value[better] = trial[gain > 0], new_value[gain > 0]
                    force[better], information[better] = self._form(x[better], [own[gain > 0] for own in born])
        order = np.flatnonzero(kept)[value[kept].argsort()]
        return Ends(x[order], value[order])
