"""The result of the adaptive method."""

import numpy as np

from isrframe.core.arrays import Array
from isrframe.core.tabular import Columns, error_heading
from isrframe.results.corrected import CorrectedSolution
from isrframe.results.detail import Detail
from isrframe.results.points import deviations


class AdaptiveSolution(CorrectedSolution):
    """What `Adaptive` gives."""

    shape_covariance = Detail[Array]("values", "values")
    """The part of `covariance` that comes from what the data cannot tell about the curve, and not from their noise."""

    @property
    def shape_error(self) -> Array:
        """The root of the diagonal of `shape_covariance`."""
        return deviations(self.shape_covariance)

    @property
    def tuning(self) -> dict[str, float]:
        return {"effective parameters": len(self.scan) + self.known_points - self.ndf}

    def columns(self) -> Columns:
        shape = {} if self.account.is_total else {error_heading("shape_error", self.unit): self.shape_error}
        return super().columns() | shape

    def _divided_details(self, factor: Array) -> dict[str, object]:
        return super()._divided_details(factor) | {"shape_covariance": self.shape_covariance / np.outer(factor, factor)}
