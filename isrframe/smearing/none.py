"""No energy spread."""

from dataclasses import dataclass

import numpy as np

from isrframe.core.arrays import Array
from isrframe.smearing.base import Smearing


@dataclass(frozen=True)
class NoSmearing(Smearing):
    """Every collision has the nominal energy, whatever spread the scan states."""

    reach = 0.0

    def density(self, t: Array) -> Array:
        return np.where(t == 0, np.inf, 0.0)
