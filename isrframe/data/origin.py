"""Where a scan came from."""

from collections.abc import Sequence
from typing import NamedTuple


class Origin(NamedTuple):
    """A label per point, the files' paths, a report of how they were read, and the roles.

    `share` is what the counts give of the table's own cross section, if that is too little. `background_from` is
    the highest energy among any points that were taken as a background.
    """

    labels: tuple[str, ...] = ()
    files: tuple[str, ...] = ()
    report: tuple[str, ...] = ()
    roles: frozenset[str] = frozenset()
    share: float = 1.0
    background_from: float = 0.0


def joined(origins: Sequence[Origin], labels: Sequence[str]) -> Origin:
    """Return the origin of several scans together, given the label of each point."""
    return Origin(
        labels=tuple(labels),
        files=tuple(path for origin in origins for path in origin.files),
        report=tuple(line for origin in origins for line in origin.report),
        roles=frozenset(role for origin in origins for role in origin.roles),
        background_from=max(origin.background_from for origin in origins),
    )
