"""The results of methods that trade bias for smaller errors."""

from isrframe.core.arrays import Array
from isrframe.core.tabular import Columns, error_heading
from isrframe.results.detail import Detail
from isrframe.results.solution import Solution


class RegularizedSolution(Solution):
    """A solution that is smoother than the data alone would make it."""

    resolution = Detail[Array]("values", "values")
    """J·A, knots × knots: row k says which true values the reported value k is a mean of."""
    bias = Detail[Array]("values")
    """An estimate of the mean result less the truth, in `unit`."""

    def columns(self) -> Columns:
        return super().columns() | {error_heading("bias", self.unit): self.bias}

    def _divided_details(self, factor: Array) -> dict[str, object]:
        own = {"bias": self.bias / factor, "resolution": self.resolution * factor / factor[:, None]}
        return super()._divided_details(factor) | own


class TikhonovSolution(RegularizedSolution):
    """What `Tikhonov` gives."""

    strength = Detail[float]()
    """The λ that was given or chosen, for a penalty in nb and GeV."""

    @property
    def tuning(self) -> dict[str, float]:
        return {"strength": self.strength}


class TSVDSolution(RegularizedSolution):
    """What `TSVD` gives."""

    rank = Detail[int]()
    """The number of singular values that were kept."""

    @property
    def tuning(self) -> dict[str, float]:
        return {"rank": self.rank}
