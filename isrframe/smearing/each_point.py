"""A smearing for each point of a scan."""

from collections.abc import Sequence
from dataclasses import dataclass

from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.smearing.base import Smearing
from isrframe.smearing.spectrum import Spectrum


@dataclass(frozen=True, eq=False)
class EachPoint(Spectrum):
    """What a list of smearings stands for, in the order of the scan's rows."""

    smearings: tuple[Smearing, ...]

    def density(self, t: Array) -> Array:
        raise InputError("Each point has a density of its own. Take one of `smearings`.")

    def for_scan(self, energy: Array) -> Sequence[Smearing]:
        if len(self.smearings) != energy.size:
            raise InputError(
                f"There are {len(self.smearings)} smearings, but the scan has {energy.size} points. Give one for all, "
                "or one per point."
            )
        return [
            one.for_scan(energy)[point] if isinstance(one, Spectrum) else one
            for point, one in enumerate(self.smearings)
        ]
