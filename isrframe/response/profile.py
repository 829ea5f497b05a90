"""What the integration needs to know about the weight functions W_i."""

from typing import NamedTuple, Protocol

from isrframe.core.arrays import Array, Index


class BeamSettings(NamedTuple):
    """Some of a scan's points: their nominal energies, their spreads, and their rows in the scan."""

    energy: Array
    spread: Array
    point: Index

    def part(self, which: slice | Index) -> "BeamSettings":
        """Return some of these points."""
        return BeamSettings(self.energy[which], self.spread[which], self.point[which])


class Panels(NamedTuple):
    """Intervals of the loss (nominal energy − E′), on each of which one W_i is smooth."""

    row: Index
    low: Array
    high: Array
    key: Index
    """What `WeightFunctions.density` knows the panel by."""


class SoftRule(NamedTuple):
    """A ready rule, nodes × rows, for the losses next to zero; they all lie in one cell."""

    row: Index
    loss: Array
    weight: Array


class WeightFunctions(Protocol):
    """The W_i of some of a scan's points."""

    energy: Array

    def panels(self, edges: Array, size: int) -> tuple[Panels, SoftRule | None]:
        """Return what covers the cells between `edges`, which hold polynomials of `size` coefficients."""

    def clearance(self, panels: Panels, which: Index, low: Array, high: Array) -> Array:
        """Return how far, at least, W's nearest singularity is from these pieces of panels; it sets their nodes."""

    def density(self, key: Index, loss: Array) -> Array:
        """Return W at losses inside the panels: nodes × panels."""
