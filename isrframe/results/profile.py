"""Profile likelihoods of a fit's parameters."""

from dataclasses import dataclass

import numpy as np

from isrframe.core.arrays import Array
from isrframe.core.tabular import Columns, Tabular, exact


@dataclass(frozen=True, eq=False, repr=False)
class Profile(Tabular):
    """The rise `delta_chi2` at some `values` of a parameter, with all others at their best.

    `interval` is where it has risen by 1; an end is NaN if it never does. `best` and `error` are the fit's.
    """

    name: str
    values: Array
    delta_chi2: Array
    best: float
    error: float
    interval: tuple[float, float]

    def columns(self) -> Columns:
        return {exact(f"value of {self.name}"): self.values, "delta_chi2": self.delta_chi2}

    def _caption(self) -> list[str]:
        lower, upper = (end - self.best for end in self.interval)
        return [f"Profile likelihood: {self.name} = {self.best:.8g} {lower:+.3g} {upper:+.3g}"]


@dataclass(frozen=True, eq=False, repr=False)
class Contour(Tabular):
    """Closed lines about the `best` values of two parameters, which hold the truth with the probabilities `levels`.

    `lines` is levels × points × 2. A line runs along a parameter's limit where it meets one.
    """

    names: tuple[str, str]
    best: Array
    levels: tuple[float, ...]
    lines: Array

    def columns(self) -> Columns:
        ends = zip(self.names, self.lines.reshape(-1, 2).T, strict=True)
        levels = np.repeat(self.levels, self.lines.shape[1])
        return {"level": levels, **{exact(f"value of {name}"): values for name, values in ends}}

    def _caption(self) -> list[str]:
        return [f"Contours of the profile likelihood in {' and '.join(self.names)}"]
