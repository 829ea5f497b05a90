"""A plugin to copy from: one kernel and one Born model."""

from dataclasses import dataclass

import numpy as np

import isrframe as isr
from isrframe.constants import ALPHA, ELECTRON_MASS


def beta(s: isr.Array) -> isr.Array:
    return 2 * ALPHA / np.pi * (np.log(s / ELECTRON_MASS**2) - 1)


@dataclass(frozen=True)
class LeadingLog(isr.Kernel):
    """The exponentiated leading logarithm."""

    smooth = True

    def density(self, x: isr.Array, s: isr.Array) -> isr.Array:
        b = beta(s)
        return (1 + 0.75 * b) * b * x ** (b - 1) - b * (1 - x / 2)

    def soft_integral(self, x0: isr.Array, s: isr.Array) -> isr.Array:
        return (1 + 0.75 * beta(s)) * x0 ** beta(s)


class Bump(isr.BornModel):
    """A Gaussian bump."""

    centre = isr.Parameter(1.5, lower=0, unit="GeV", symbol="E_0")
    sigma = isr.Parameter(0.2, lower=0, unit="GeV", symbol="w")
    height = isr.Parameter(4.0, lower=0, unit="scan", symbol=r"\sigma_0")

    def evaluate(self, energy: isr.Array, centre: float, sigma: float, height: float) -> isr.Array:
        return height * np.exp(-(((energy - centre) / sigma) ** 2) / 2)

    def peaks(self, **values: float) -> list[tuple[float, float]]:
        return [(values["centre"], values["sigma"])]


@isr.hookimpl
def isrframe_kernels() -> dict[str, type]:
    return {"leading-log": LeadingLog}


@isr.hookimpl
def isrframe_models() -> dict[str, type]:
    return {"bump": Bump}
