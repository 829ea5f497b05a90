"""The paper's approximation of the energy spread."""

from dataclasses import dataclass

import numpy as np

from isrframe.core.arrays import Array, whole
from isrframe.smearing.gaussian import Gaussian


@dataclass(frozen=True)
class Factorized(Gaussian):
    """A normal distribution, with the matrix approximated as the paper's product G·F.

    G smears the basis functions with a Gauss–Hermite rule of `nodes` nodes. Folding a known curve stays exact,
    so a closure test shows the bias of this approximation.
    """

    nodes: int = 6

    def __post_init__(self) -> None:
        whole(self.nodes, "nodes", most=1000)

    def factorized_rule(self) -> tuple[Array, Array]:
        t, weights = np.polynomial.hermite_e.hermegauss(self.nodes)
        return t, weights / weights.sum()
