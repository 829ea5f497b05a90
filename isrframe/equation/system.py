"""The part of an equation that does not depend on the measured values."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar, cast

import numpy as np

from isrframe.core.arrays import Array, Index
from isrframe.core.notes import Note
from isrframe.equation.knots import unresolved_groups
from isrframe.equation.known.extension import Extension
from isrframe.equation.known.given import Known
from isrframe.equation.known.tails import total_fold
from isrframe.equation.unmeasured import UnmeasuredRange, unmeasured_range
from isrframe.interpolators.base import Basis
from isrframe.models.base import BornModel
from isrframe.response.response import Cells, Response

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class System:
    """A response and a basis. It owns all that is computed from the two, which toys then share.

    Nothing computed is a field, so a `dataclasses.replace` starts afresh.
    """

    response: Response
    basis: Basis
    knot_notes: tuple[Note, ...] = ()
    input_notes: tuple[Note, ...] = ()
    automatic_knots: bool = False
    generated_with: BornModel | None = None
    """The line shape that the scan's efficiency column was averaged over, if the response allows for that."""
    has_given_knots: bool = False
    known: tuple[Known, ...] = ()
    extension: Extension | None = None

    @property
    def notes(self) -> list[Note]:
        """The doubts that hold for every method."""
        return [*self.input_notes, *self.response.notes]

    @cached_property
    def uncut(self) -> "System":
        """The system for a model that has its own onset. Its fold starts at half the threshold."""
        response = replace(self.response, threshold=self.response.threshold / 2)
        try:
            response.fold(np.ones_like, ())
        except Exception:  # a user's efficiency need not be defined for so much radiation, and may raise anything
            return self
        return replace(self, response=response)

    @cached_property
    def tail(self) -> Array:
        """The visible cross section of the known resonances and of any known curve."""
        return self.tail_for(self.response)

    def tail_for(self, response: Response) -> Array:
        """Return the same for another beam, or at other energies."""
        return total_fold(self.extension.tails if self.extension else (), response)

    @cached_property
    def unmeasured(self) -> list[UnmeasuredRange]:
        """The range below the first row, and that between what is known and the first point, if they are long."""
        response, extension = self.response, self.extension
        if response.radiative is None:
            return []
        ranges = [unmeasured_range(response, self._distinct(response, self.basis.knots))]
        if extension is not None and self.basis.knots[0] < extension.knots[0]:
            above_known = replace(response, mass_cut=max(response.mass_cut, extension.known_up_to))
            ranges.append(unmeasured_range(above_known, self._distinct(response.radiative, extension.knots)))
        return [one for one in ranges if one is not None]

    def _distinct(self, response: Response, knots: Array) -> Array:
        if self.automatic_knots:
            return knots
        measured = np.sort(response.energy[response.energy > response.threshold])
        return measured[np.append(True, measured[1:] > measured[:-1])]

    @cached_property
    def unresolved_groups(self) -> list[Index]:
        """The points that the scan cannot tell apart."""
        scan = self.response.radiative
        return [] if scan is None else unresolved_groups(scan.energy, scan.resolution, scan.threshold)

    @cached_property
    def fold_of_one(self) -> Array:
        """ε(1 + δ) of a flat cross section."""
        return self.response.fold(np.ones_like, ())[0]

    @cached_property
    def cells(self) -> Cells:
        """The cells on which the basis is polynomial."""
        return self.response.cells(self.basis)

    @cached_property
    def matrix(self) -> Array:
        """The visible cross section of each basis function: points × knots."""
        matrix = self.response.matrix(self.basis, self.cells)
        matrix.flags.writeable = False
        return matrix

    @cached_property
    def singular_values(self) -> Array:
        """The matrix's singular values, descending."""
        return np.linalg.svd(self.matrix, compute_uv=False)

    @cached_property
    def _remembered(self) -> dict[Hashable, object]:
        return {}

    def remembered(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Return something that a solver derives from this system alone; it is computed once."""
        if key not in self._remembered:
            self._remembered[key] = compute()
        return cast(T, self._remembered[key])

    def __getstate__(self) -> dict[str, object]:
        # What solvers remember may hold an earlier fit's model, which need not be picklable.
        return {name: value for name, value in vars(self).items() if name != "_remembered"}
