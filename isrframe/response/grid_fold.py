"""Folding one model over and over, as a fit does."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array, sample
from isrframe.core.errors import InputError
from isrframe.models.base import BornModel, Peaks
from isrframe.response.beam import BeamLattice, Move
from isrframe.response.grid import SIZE
from isrframe.response.quadrature import analysis, cell_nodes
from isrframe.response.response import ACCURACY, Response

_EXTRA_CELLS = 200  # beyond so many more than at first, the cells that earlier trials needed are forgotten
_NOISY_MODEL_CELLS = 15000  # half of refine's limit: only a curve that is no polynomial on any cell needs so many
_KEPT_WEIGHTS = 64  # of other beams


class _Weights(NamedTuple):
    """Points × nodes, and for each cell's last two coefficients how much they can matter to each point."""

    matrix: Array
    influence: Array

    @classmethod
    def of(cls, matrix: Array) -> _Weights:
        return cls(matrix, np.abs(matrix).reshape(len(matrix), -1, SIZE).sum(axis=2).repeat(2, axis=1))


class GridFold:
    """Folds a model with one evaluation on a shared grid and one matrix–vector product.

    Every call checks that the grid still resolves the model, and makes a new one if a peak has moved or narrowed.
    A copy starts from the grid of its original and leaves it alone.
    """

    edges: Array
    _adapts = True
    _steps: list[float]
    _of_other_beams: dict[Response, _Weights]
    _last_move: tuple[Move, list[tuple[Array, _Weights]]] | None

    def __init__(self, response: Response, model: BornModel) -> None:
        self.response, self.model, self._defaults = response, model, model.values
        self.lattice = BeamLattice.for_peaks(response, model.structure)
        self._tail = analysis(SIZE)[-2:].T.copy()
        self.restart(model.values)

    def restart(self, values: Mapping[str, float]) -> None:
        """Make the grid for these values alone, without the cells that earlier ones have needed."""
        self._adapt(self._defaults | dict(values), self.response, None)
        self._first_cells: int = self.edges.size

    def __call__(self, values: Mapping[str, float], move: Move | None = None, accuracy: float = ACCURACY) -> Array:
        """Return the visible cross section for the scan's own beam or for a moved one."""
        values = self._defaults | dict(values)
        if not self._adapts:
            return self._folded(self.model(self.nodes, **values), move)
        if move is not None and (widest := self.lattice.widest(move)).highest.max() > self.edges[-1]:
            self._adapt(values, widest, self.edges)
        if self._steps and self._steps != _steps(self.model.peaks(**values)):  # no node need notice a small move
            self._adapt(values, self.response if move is None else self.lattice.widest(move), self.edges)
        born = self.model(self.nodes, **values)
        visible = self._folded(born, move)
        roughness = np.abs(born.reshape(-1, SIZE) @ self._tail).ravel()
        # What refining could not remove is no reason to refine again.
        doubt = self._influence(move) @ (roughness - self._irreducible)
        if self._doubt is not None:
            doubt = np.maximum(doubt, self._doubt(born))
        if (doubt > accuracy * np.abs(visible)).any():
            self._adapt(values, self.response if move is None else self.lattice.widest(move), self.edges)
            return self._folded(self.model(self.nodes, **values), move)
        return visible

    def on_grid(self, edges: Array) -> GridFold:
        """Return a fold on these cells, which keeps them whatever the model does."""
        fixed = copy.copy(self)
        fixed.edges, fixed.nodes, fixed._adapts = edges, cell_nodes(edges, SIZE), False
        fixed._nominal = _Weights.of(self.response.weights(edges, SIZE, self._curve))
        fixed._of_other_beams, fixed._last_move = {}, None
        return fixed

    def matrix(self, move: Move | None = None) -> Array:
        """Return the weights that fold any values at the present `nodes`: points × nodes."""
        if move is None:
            return self._nominal.matrix
        return sum((share[:, None] * weights.matrix for share, weights in self._stencil(move)), np.zeros(1))

    def _folded(self, born: Array, move: Move | None) -> Array:
        if move is None:
            return self._nominal.matrix @ born
        return sum((share * (weights.matrix @ born) for share, weights in self._stencil(move)), np.zeros(1))

    def _influence(self, move: Move | None) -> Array:
        """Return that of the beam on the lattice which has the largest share."""
        return self._nominal.influence if move is None else max(self._stencil(move), key=_first_share)[1].influence

    def _stencil(self, move: Move) -> list[tuple[Array, _Weights]]:
        if self._last_move is None or not self._last_move[0].equals(move):
            self._last_move = move, [(share, self._weights_of(beam)) for share, beam in self.lattice.stencil(move)]
        return self._last_move[1]

    def _weights_of(self, response: Response) -> _Weights:
        if (weights := self._of_other_beams.get(response)) is None:
            if len(self._of_other_beams) >= _KEPT_WEIGHTS:
                self._of_other_beams = {}
            weights = self._of_other_beams[response] = _Weights.of(response.weights(self.edges, SIZE, self._curve))
        return weights

    def _adapt(self, values: Mapping[str, float], response: Response, edges: Array | None) -> None:
        curve = partial(sample, partial(self.model, **values), who="The model")
        peaks = self.model.peaks(**values)
        self._steps = _steps(peaks)
        if edges is not None and edges.size > self._first_cells + _EXTRA_CELLS:
            edges = edges[[0, -1]] if peaks is not None else np.linspace(edges[0], edges[-1], 3)
        elif edges is not None:
            peaks = _unresolved(peaks or (), edges)
        if edges is not None and edges[-1] < response.highest.max():
            edges = np.append(edges, response.highest.max())
        grid = response.grid(curve, peaks, edges)
        if grid.edges.size > _NOISY_MODEL_CELLS:
            raise InputError(
                "The model is noisy, or has more structure than a fit can follow. Make it a smooth, deterministic "
                "function of the energy."
            )
        self.edges, self.nodes = grid.edges, cell_nodes(grid.edges, SIZE)
        self._irreducible = 4 * grid.error.repeat(2)
        matrix, self._doubt = self.response.checked_weights(self.edges, SIZE, curve)
        self._nominal, self._curve = _Weights.of(matrix), curve
        self._of_other_beams = {}
        self._last_move = None


def _first_share(term: tuple[Array, _Weights]) -> float:
    return float(term[0][0])


def _steps(peaks: Peaks | None) -> list[float]:
    return [place for place, width in peaks or () if not width]


def _unresolved(peaks: Peaks, edges: Array) -> Peaks:
    """Return the steps, and the peaks that could hide between the nodes of their cell."""
    widths = np.diff(edges)
    cell_width = [widths[min(max(int(edges.searchsorted(mass)) - 1, 0), widths.size - 1)] for mass, _ in peaks]
    return [(mass, width) for (mass, width), cell in zip(peaks, cell_width, strict=True) if abs(width) < cell / 4]
