"""The commonest mistake in an efficiency's `deviations`: the changed efficiency in place of the change."""

import numpy as np

from isrframe.core.arrays import Array
from isrframe.efficiencies.base import changes as changes

WHOLE_EFFICIENCY = (
    "one of its deviations is more than half of the efficiency itself at every point. `deviations` must yield the "
    "difference that one error makes, not the changed efficiency"
)


def is_whole_efficiency(shift: Array, visible: Array) -> bool:
    """Tell from its effect on the visible cross section whether a change is the changed efficiency by mistake."""
    return bool((np.abs(shift) > np.abs(visible) / 2).all())
