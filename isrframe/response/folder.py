"""Folding one model over and over, as a fit does."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from math import floor, log

import numpy as np

from isrframe.ground.arrays import Array, sample
from isrframe.ground.errors import InputError
from isrframe.models.base import BornModel
from isrframe.response.grid import SIZE
from isrframe.response.quadrature import analysis, cell_nodes, gauss, lagrange
from isrframe.response.response import ACCURACY, Response

_SPREADS = 12  # values per factor of two in the spread, between which the weights are interpolated
_EXTRA_CELLS = 200  # beyond so many more than at first, the cells that earlier trials needed are forgotten
_NOISY_MODEL_CELLS = 15000  # half of refine's limit: only a curve that is no polynomial on any cell needs so many


class Folder:
    """Folds a model with one evaluation on a shared grid and one matrix–vector product.

    Every call checks that the grid still resolves the model, and makes a new one if a peak has moved or narrowed.
    A copy starts from the grid of its original and leaves it alone.
    """

    edges: Array

    def __init__(self, response: Response, model: BornModel) -> None:
        self.response, self.model = response, model
        self._tail = analysis(SIZE)[-2:].T.copy()
        self._adapt(model.values, response, None)
        self._first_cells: int = self.edges.size

    def _adapt(self, values: Mapping[str, float], response: Response, edges: Array | None) -> None:
        curve = partial(sample, partial(self.model, **values), who="The model")
        if edges is not None and edges.size > self._first_cells + _EXTRA_CELLS:
            edges = None
        if edges is not None and edges[-1] < response.highest.max():
            edges = np.append(edges, response.highest.max())
        peaks = self.model.peaks(**(self.model.values | dict(values)))
        grid = response.grid(curve, () if peaks is None and edges is not None else peaks, edges)
        if grid.edges.size > _NOISY_MODEL_CELLS:
            raise InputError(
                "The model is noisy, or has more structure than a fit can follow. Make it a smooth, deterministic "
                "function of the energy."
            )
        self.edges, self.nodes = grid.edges, cell_nodes(grid.edges, SIZE)
        self._weights = self.response.weights(self.edges, SIZE)
        self._influence = np.abs(self._weights).reshape(len(self._weights), -1, SIZE).sum(axis=2).repeat(2, axis=1)
        self._octaves: dict[int, Array] = {}
        # What refining could not remove is no reason to refine again.
        self._irreducible_error = 4 * self._influence @ grid.error.repeat(2)

    def __call__(self, values: Mapping[str, float], spread_factor: float | None = None) -> Array:
        """Return the visible cross section, with every spread multiplied by `spread_factor` if one is given."""
        response = self.response
        if spread_factor is not None:
            response = self._with_spread(floor(log(spread_factor, 2) + 0.5), _SPREADS - 1)
            if response.highest.max() > self.edges[-1]:
                self._adapt(values, response, self.edges)
        born = self.model(self.nodes, **values)
        visible = self._weights @ born
        doubt = self._influence @ np.abs(born.reshape(-1, SIZE) @ self._tail).ravel()
        if (doubt > ACCURACY * np.abs(visible) + self._irreducible_error).any():
            self._adapt(values, response, self.edges)
            born = self.model(self.nodes, **values)
            visible = self._weights @ born
        return visible if spread_factor is None else self._across_spreads(born, log(spread_factor, 2))

    def _with_spread(self, octave: int, node: int) -> Response:
        return self.response.widened(2 ** (octave + gauss(_SPREADS)[0][node] / 2))

    def _across_spreads(self, born: Array, exponent: float) -> Array:
        octave = floor(exponent + 0.5)
        if octave not in self._octaves:
            stack = [self._with_spread(octave, node).weights(self.edges, SIZE) for node in range(_SPREADS)]
            self._octaves = self._octaves | {octave: np.array(stack)}
        return lagrange(_SPREADS, np.array([2 * (exponent - octave)]))[0] @ (self._octaves[octave] @ born)
