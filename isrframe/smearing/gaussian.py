"""The normal distribution of the c.m. energy."""

from dataclasses import dataclass
from math import log, pi

import numpy as np

from isrframe.core.arrays import Array
from isrframe.smearing.base import Smearing


@dataclass(frozen=True)
class Gaussian(Smearing):
    """A normal distribution, folded with the radiation as the exact double integral."""

    def density(self, t: Array) -> Array:
        return np.exp(t * t * -0.5 - log(2 * pi) / 2)
