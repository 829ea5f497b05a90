"""Whose error a column of errors is."""

from collections.abc import Collection, Mapping, Sequence

from isrframe.io.cells.headers import Header

ERRORS = {
    "error": "visible",
    "events_error": "events",
    "luminosity_error": "luminosity",
    "efficiency_error": "efficiency",
}
"""The roles that are errors, and their owners."""
UNCLEAR = "unclear"


def owner_of(k: int, headers: Sequence[Header], index: Mapping[str, int | None], free: Collection[int]) -> str | None:
    """Return the role whose error column k is. One that does not say belongs to the column before it.

    `index` has the columns of the roles, and `free` those of errors without a role.
    """
    if headers[k].quantity != "":
        return "visible" if headers[k].quantity == "section" else headers[k].quantity
    measure = "events" if index.get("visible") is None else "visible"
    before = next((j for j in range(k - 1, -1, -1) if headers[j].error is None), None)
    neighbour = next((role for role, j in index.items() if j == before and j is not None), None)
    has_its_error = (
        any(owner == measure and role in index for role, owner in ERRORS.items())
        or (index[measure] or 0) + 1 in free
        or any(headers[j].quantity in (measure, "section") for j in free)
    )
    if neighbour == "efficiency" and has_its_error and headers[k].error:  # "syst" at the end of a row is the result's
        return None
    if neighbour == measure or has_its_error:
        return neighbour
    rival = None if before is None else headers[before].quantity
    rival = None if any(headers[j].quantity == rival for j in free) else rival  # it has its own error
    return measure if measure == "visible" and rival not in ("born", "events", "luminosity", "section") else UNCLEAR
