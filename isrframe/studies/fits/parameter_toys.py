"""A fit's parameters in repeated experiments."""

from dataclasses import dataclass

import numpy as np

from isrframe.core.arrays import Array, ratio
from isrframe.core.notes import Note
from isrframe.core.tabular import Columns, Tabular, error_heading, exact


@dataclass(frozen=True, eq=False, repr=False)
class ParameterToys(Tabular):
    """`values` and `errors` are toys × `names`. The toys that `failed` are in neither."""

    names: tuple[str, ...]
    truth: Array
    values: Array
    errors: Array
    seed: int
    failed: int
    notes: tuple[Note, ...] = ()

    @property
    def pulls(self) -> dict[str, Array]:
        """(value − truth)/error in each toy, by parameter."""
        return dict(zip(self.names, ratio(self.values - self.truth, self.errors).T, strict=True))

    def columns(self) -> Columns:
        pulls = np.array(list(self.pulls.values()))
        return {
            "parameter": self.names,
            exact("value of the truth"): self.truth,
            exact("value of the mean"): self.values.mean(axis=0),
            "scatter": self.values.std(axis=0, ddof=1),
            error_heading("median_error"): np.median(self.errors, axis=0),
            "pull_mean": pulls.mean(axis=1),
            "pull_width": pulls.std(axis=1, ddof=1),
            "coverage": (np.abs(pulls) <= 1).mean(axis=1),
        }

    def _caption(self) -> list[str]:
        return [f"{len(self.values)} toys, {self.failed} failed, seed {self.seed}"]
