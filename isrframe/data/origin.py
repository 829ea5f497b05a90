"""Where a scan came from."""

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
