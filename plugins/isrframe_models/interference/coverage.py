"""Which known resonances a scan covers."""

from collections.abc import Iterable

import numpy as np

from isrframe import Array, species

_NEAR = 3.0  # widths
_SPREAD = 7e-4  # of the energy: about how wide a collider's spread makes the narrowest peak


def covered(names: Iterable[str], energy: Array) -> set[str]:
    """Return the resonances that the scan reaches to half their height, with two points or more near them.

    If there is none, the nearest one serves, provided that the scan lies on its flank.
    """
    offsets = {name: _in_widths(np.unique(energy), name) for name in names}
    near = [name for name, offset in offsets.items() if np.count_nonzero(np.abs(offset) < _NEAR) >= 2]
    reached = [name for name in near if offsets[name][0] < 0.5 and offsets[name][-1] > -0.5]
    return set(reached or sorted(near, key=lambda name: np.abs(offsets[name]).min())[:1])


def _in_widths(energy: Array, name: str) -> Array:
    known = species(name)
    return (energy - known.mass) / max(known.width, _SPREAD * known.mass)
