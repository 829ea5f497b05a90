"""Whose error a column of errors is."""

from isrframe.io.columns.roles.assignment import BLANK, Roles
from isrframe.io.columns.roles.stated import ERRORS
from isrframe.io.columns.source import ErrorCells

_UNCLEAR = "unclear"
_RESULTS = ("born", "events", "luminosity", "section")


def attach_errors(roles: Roles) -> None:
    """Give each source of a scan the columns that hold its errors."""
    given = {owner: role for role, owner in ERRORS.items() if role in roles.index and owner in roles.sources}
    for measured, role in given.items():
        k = roles.index[role]
        roles.sources[measured].errors = [] if k is None else [roles.error_cells(k, roles.unit(role, k))]
    for k, owner in owners(roles).items():
        if owner == _UNCLEAR and not _has_stated_error(roles):
            role = "error" if roles.has("visible") else "events_error"
            raise roles.refusal(
                f"it is not clear whose error {roles.title(k)} is",
                f"Give {roles.option(f'{BLANK}={k + 1}')}, with a role such as {role} in the blank, or with ignore",
            )
        if owner in roles.sources and owner in (*ERRORS.values(), *roles.efficiencies) and owner not in given:
            add_error(roles, owner, k)


def _has_stated_error(roles: Roles) -> bool:
    return bool(roles.chosen & {"error", "events_error"})


def add_error(roles: Roles, owner: str, k: int) -> None:
    """Add a column to a source's errors: as a component, or as the second side of the last."""
    errors: list[ErrorCells] = roles.sources[owner].errors
    side, found = roles.headers[k].side, roles.error_cells(k, roles.headers[k].unit)
    follows_other_side = {side, roles.headers[k - 1].side} == {"+", "-"} and k - 1 in roles.errors_of
    if follows_other_side and len(errors[-1].sides) == 1:
        first = errors.pop()
        sides = first.sides + found.sides if side == "-" else found.sides + first.sides
        found = first._replace(sides=sides, columns=first.columns + found.columns)
    errors.append(found)
    roles.errors_of[k] = owner


def owners(roles: Roles) -> dict[int, str | None]:
    """Return the role that each free column of errors belongs to; None if its value has no role."""
    errors = [k for k in roles.free() if roles.headers[k].error is not None]
    return {k: (_by_place if roles.headers[k].quantity == "" else _by_name)(roles, k, errors) for k in errors}


def _value_before(roles: Roles, k: int) -> int | None:
    values = (
        j for j in range(k - 1, -1, -1) if roles.headers[j].error is None and roles.table.columns[j].holds_numbers
    )
    return next(values, None)


def _by_name(roles: Roles, k: int, errors: list[int]) -> str | None:
    """An error that names its quantity belongs to the column of that very name, or else to the quantity's role."""
    headers, before = roles.headers, _value_before(roles, k)
    subject, quantity = headers[k].subject, headers[k].quantity
    if before is not None and roles.role_of(before) and set(subject) <= set(headers[before].subject):
        return roles.role_of(before)
    if namesakes := [j for j, header in enumerate(headers) if header.error is None and header.spells(subject)]:
        return roles.role_of(min(namesakes, key=lambda j: (j > k, abs(j - k))))
    role = "visible" if quantity == "section" else quantity
    if role is None or headers[k].is_qualified or (own := roles.index.get(role)) is None:
        return None
    follows_rival = before not in (None, own) and headers[before or 0].quantity in (quantity, "born")
    return None if follows_rival and own + 1 in errors else role


def _by_place(roles: Roles, k: int, errors: list[int]) -> str | None:
    """An error that names nothing belongs to the column before it, unless the measurement would then have none."""
    headers, before = roles.headers, _value_before(roles, k)
    measure, neighbour = "visible" if roles.has("visible") else "events", roles.role_of(before)
    has_its_error = (
        any(owner == measure and role in roles.index for role, owner in ERRORS.items())
        or (roles.index.get(measure) or 0) + 1 in errors
        or any(headers[j].quantity in (measure, "section") for j in errors)
    )
    if neighbour == "efficiency" and has_its_error and headers[k].error:  # "syst" at the end of a row is the result's
        return None
    if neighbour == measure or has_its_error:
        return neighbour
    rival = None if before is None else headers[before].quantity
    if measure == "events" and neighbour is None and rival in ("born", "section", "visible"):  # the table's result
        return None
    has_own_error = any(headers[j].quantity == rival for j in errors)
    return measure if measure == "visible" and (rival not in _RESULTS or has_own_error) else _UNCLEAR
