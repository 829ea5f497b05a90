"""Where a scan came from."""

from collections.abc import Sequence
from typing import NamedTuple

from isrframe.core.units import energy_exponent


class Origin(NamedTuple):
    """A label per point, the files' paths, a report of how they were read, and the roles.

    `share` is what the counts give of the table's own cross section, if that is too little. `background_from` is
    the highest energy among any points that were taken as a background. `energy_unit` is the unit in which the files
    gave the energies, or empty if that is not known.
    """

    labels: tuple[str, ...] = ()
    files: tuple[str, ...] = ()
    report: tuple[str, ...] = ()
    roles: frozenset[str] = frozenset()
    share: float = 1.0
    background_from: float = 0.0
    energy_unit: str = ""


def joined(origins: Sequence[Origin], labels: Sequence[str]) -> Origin:
    """Return the origin of several scans together, given the label of each point."""
    stated = {energy_exponent(origin.energy_unit): origin.energy_unit for origin in origins if origin.energy_unit}
    return Origin(
        labels=tuple(labels),
        files=tuple(path for origin in origins for path in origin.files),
        report=tuple(line for origin in origins for line in origin.report),
        roles=frozenset(role for origin in origins for role in origin.roles),
        background_from=max(origin.background_from for origin in origins),
        energy_unit=stated.popitem()[1] if len(stated) == 1 else "",
    )
