"""One iterative correction and its derivative: what both kinds of curve share."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array, ratio
from isrframe.core.errors import InputError
from isrframe.core.notes import Note
from isrframe.data.scan import Scan
from isrframe.equation.equation import Equation
from isrframe.results.account import Account
from isrframe.results.curve import Curve


class State(NamedTuple):
    """The Born values at the points, and their Jacobian."""

    born: Array
    jacobian: Array


class Finished(NamedTuple):
    """What the last curve adds to the solution."""

    scan: Scan
    covariance: Array
    curve: Curve
    account: Account
    predicted: Array
    ndf: float
    notes: list[Note]
    details: dict[str, object]


class Steps(ABC):
    """Takes the steps of one solution, and keeps `inverse`: 1/ε(1 + δ) of the last."""

    def __init__(self, equation: Equation, scan: Scan) -> None:
        self.equation, self.scan = equation, scan
        self.above = scan.energy > equation.response.threshold
        self.inverse = np.zeros(len(scan))

    def from_correction(self, inverse: Array) -> State:
        """Return the data times a given 1/ε(1 + δ)."""
        if (blind := self.above & (inverse == 0)).any():
            raise InputError(
                f"The starting curve is zero at {self.scan.energy[blind][0]:.6g} GeV, so it gives no radiative "
                "correction there. Use a curve that covers the scan."
            )
        self.inverse = inverse
        return State(self.scan.visible * inverse, np.diag(inverse))

    def from_data(self) -> State:
        """Return the data, corrected as a flat cross section would be."""
        return self.from_correction(ratio(self.above * 1.0, self.flat_correction(), 0.0))

    @abstractmethod
    def flat_correction(self) -> Array:
        """Return about the ε(1 + δ) of a flat cross section."""

    @abstractmethod
    def step(self, state: State) -> State:
        """Return the data, corrected with a curve through the last values."""

    @abstractmethod
    def finish(self, state: State) -> Finished:
        """Return the curve through the final values, and what follows from it."""
