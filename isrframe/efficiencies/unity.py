"""Full efficiency."""

from dataclasses import dataclass

from isrframe.core.arrays import Array, Index
from isrframe.efficiencies.base import Efficiency


@dataclass(frozen=True)
class Unity(Efficiency):
    """Every event is selected, or the scan is already corrected for the efficiency."""

    smooth = True
    differs_by_point = False
    is_cut = True

    def evaluate(self, x: Array, energy: Array, point: Index) -> float:
        return 1.0
