"""The roles of a scan's columns: as the user states them, else as their place implies, else by their headers."""

import re

import numpy as np

from isrframe.core.arrays import ratio
from isrframe.io.cells import wording
from isrframe.io.cells.headers import split_unit
from isrframe.io.columns.roles.assignment import BLANK, Roles
from isrframe.io.columns.roles.doubts import check_against_text
from isrframe.io.columns.roles.energy import check_energy, check_not_squared, check_spread, find_ends, is_contradicted
from isrframe.io.columns.roles.errors import attach_errors, owners
from isrframe.io.columns.roles.position import roles_by_place, whole_form
from isrframe.io.columns.roles.stated import Stated
from isrframe.io.tables.table import Table

ROLES = (
    "energy",
    "beam_energy",
    "visible",
    "error",
    "events",
    "events_error",
    "luminosity",
    "luminosity_error",
    "efficiency",
    "efficiency_error",
    "spread",
    "beam_spread",
    "energy_error",
    "background",
    "background_error",
    "low",
    "high",
)
_RIVALS = {"energy": "beam_energy", "spread": "beam_spread", "visible": "events", "error": "events"}
"""If the user states the second, no column is looked for as the first."""
# These are taken only from a header that is the role's own name: dE may be a spread, and N_bkg subtracted already.
_BY_OWN_NAME = ("energy_error", "background", "background_error")
_AS_PUBLISHED = "Read it as published data, with isr.read_born, --born or --known."
_PRODUCT = ". Efficiencies with a * between their numbers are multiplied"
_ROUNDING = 0.02  # by which a table's own cross section may differ from its counts


def scan_roles(table: Table, stated: Stated, has_covariance: bool) -> Roles:
    """Return the roles, or refuse the table with the choices that only the user can make."""
    roles = Roles(table, stated, ROLES, measured="visible")
    _from_places(roles)
    _from_headers(roles)
    _from_own_names(roles)
    _find_background(roles)
    find_ends(roles, own_names_only=roles.has("energy") or roles.has("beam_energy"))
    check_not_squared(roles)
    check_energy(roles)
    check_spread(roles)
    _choose_counts_or_visible(roles, has_covariance)
    _check_measurement(roles)
    roles.make_sources(x_errors_are_bins="spread" not in table.implied)
    attach_errors(roles)
    check_against_text(roles)
    return roles


def _from_places(roles: Roles) -> None:
    for role, k in roles_by_place(roles).items():
        says_otherwise = roles.headers[k].quantity in ("born", "beam_energy")
        if not ({role, _RIVALS[role]} & roles.chosen or k in roles.index.values() or says_otherwise):
            roles.index[role] = k


def _from_headers(roles: Roles) -> None:
    """Give each open role its one column. All the roles that have several are asked for at once."""
    undecided = {}
    for role in ("energy", "visible", "events", "luminosity", "efficiency", "spread"):
        if role in roles.index or roles.has(_RIVALS.get(role, "")):
            continue
        found = _candidates(roles, role)
        if len(found) > 1:
            undecided[role] = found
        elif found:
            roles.index[role] = found[0]
    if undecided:
        reasons = [f"the {role} ({', '.join(str(k + 1) for k in found)})" for role, found in undecided.items()]
        raise roles.refusal(
            f"several columns could be {' and '.join(reasons)}",
            f"Choose with {roles.option(**dict.fromkeys(undecided, BLANK))}{_PRODUCT * ('efficiency' in undecided)}",
        )


def _candidates(roles: Roles, role: str) -> list[int]:
    """Return the columns that could have a role. A plain name goes before one with a channel."""
    named = roles.named(role)
    plain = [k for k in named if not roles.headers[k].is_qualified]
    has_luminosity = bool(roles.named("luminosity")) or roles.has("luminosity")
    if role == "events":
        net = [k for k in plain if roles.headers[k].says("net")]
        return net or plain or (named if has_luminosity else [])
    if role == "visible" and not named and not (has_luminosity and (roles.named("events") or roles.has("events"))):
        return _plain_sections(roles)
    return named if role == "efficiency" else plain or named


def _plain_sections(roles: Roles) -> list[int]:
    """A σ that does not say what it is counts as visible, unless it stands beside the factors that lead to it."""
    sections = roles.named("section")
    sections = [k for k in sections if not roles.headers[k].is_qualified] or sections
    if sections and (roles.named("isr_factor") or (roles.named("efficiency") and roles.named("luminosity"))):
        raise roles.refusal(
            f"{roles.title(sections[0])} stands beside its corrections, so it is probably the final cross section",
            f"Name the counts with {roles.option(events=BLANK)}, or a visible cross section with "
            f"{roles.option(visible=BLANK)}",
        )
    for k in sections:
        text = (
            f"{roles.title(k)} was taken as the visible cross section, though it does not say so. If it is corrected "
            "for radiation already, the result is wrong; --columns visible=… confirms it."
        )
        roles.note(text, "assumed-column")
    return sections


def _from_own_names(roles: Roles) -> None:
    names = [re.sub(r"[ _-]+", "_", split_unit(column.header)[0].lower()) for column in roles.table.columns]
    for role in _BY_OWN_NAME:
        if role not in roles.index and role in names and names.index(role) in roles.free():
            roles.index[role] = None if roles.events_are_net and role != "energy_error" else names.index(role)


def _find_background(roles: Roles) -> None:
    """A background is subtracted from events that are called observed, and brings its error."""
    events, backgrounds = roles.index.get("events"), roles.named("background")
    is_gross = events is not None and roles.headers[events].says("gross") and not roles.headers[events].says("net")
    may_be_out = wording.BACKGROUND_IS_OUT.search(roles.table.context)
    if "background" not in roles.index and len(backgrounds) == 1 and is_gross and not may_be_out:
        roles.index["background"] = backgrounds[0]
    if roles.has("visible") or not roles.has("background"):
        for role in filter(roles.has, roles.chosen & {"background", "background_error"}):
            raise roles.refusal(f"{role} needs the columns events and background", "Name them, or drop it")
        roles.index |= {"background": None, "background_error": None}
    errors = [k for k, owner in owners(roles).items() if owner == "background" and roles.headers[k].error != "sys"]
    if "background_error" not in roles.index and len(errors) == 1 and not roles.headers[errors[0]].unit:
        roles.index["background_error"] = errors[0]


def _choose_counts_or_visible(roles: Roles, has_covariance: bool) -> None:
    """Where a table has both, its own numbers tell whether the cross section is divided by the efficiency."""
    if not all(map(roles.has, ("visible", "events", "luminosity"))):
        return
    k = roles.index["visible"] or 0
    if "visible" not in roles.chosen and not has_covariance and not _has_errors(roles, k):
        roles.index |= {"visible": None}
        for role in {"background", "background_error"} - roles.chosen:
            del roles.index[role]
        _from_own_names(roles)
        _find_background(roles)
    elif roles.has("efficiency") and "efficiency" not in roles.chosen:
        is_divided = _is_divided_by_efficiency(roles)
        if is_divided is None:
            raise roles.refusal(
                f"it has counts and {roles.title(k)}, which may or may not be divided by the efficiency already",
                f"Give {roles.option(efficiency=BLANK)}: none if it is, and the efficiency's column if it is not",
            )
        if is_divided:
            roles.index["efficiency"] = None


def _has_errors(roles: Roles, k: int) -> bool:
    column = roles.table.columns[k]
    in_cells = isinstance(cell := column.cells[0], str) and re.search(r"±|\d\s*[+(^_]", cell) is not None
    return in_cells or bool(column.errors) or roles.has("error") or "visible" in owners(roles).values()


def _is_divided_by_efficiency(roles: Roles) -> bool | None:
    rows = range(len(roles.table.places))
    visible, events, luminosity, efficiency = (
        roles.table.numbers(roles.index[role] or 0, rows) for role in ("visible", "events", "luminosity", "efficiency")
    )
    efficiency = efficiency / 100 if np.nanmax(efficiency, initial=0) > 1 else efficiency
    fits = []
    for divisor in (efficiency, 1.0):
        factors = ratio(visible * luminosity * divisor, events)
        thousands = np.log(factors[factors > 0]) / np.log(1000)  # the units may differ by these
        off = np.abs(thousands - np.round(np.median(thousands))) * np.log(1000) if thousands.size > 1 else [1.0]
        fits.append(bool(np.median(off) < _ROUNDING))
    return fits[0] if fits[0] != fits[1] else None


def _check_measurement(roles: Roles) -> None:
    confirm = f"{_AS_PUBLISHED} If the table has a visible one, give {roles.option(visible=BLANK)}"
    k = roles.index.get("visible") or 0
    says_visible = roles.headers[k].quantity == "visible" or wording.VISIBLE.search(roles.text_about(k))
    if not says_visible and is_contradicted(roles, "visible", wording.BORN):
        raise roles.refusal(f"by the text about it, {roles.title(k)} is a Born or dressed cross section", confirm)
    if roles.has("visible") or (roles.has("events") and roles.has("luminosity")):
        return
    for role, other in (("events", "luminosity"), ("luminosity", "events")):
        if roles.has(other) and any(not roles.headers[k].is_known for k in roles.free()):
            blank = f"{BLANK}[{BLANK}]" if role == "luminosity" else BLANK
            raise roles.refusal(f"no column is recognized as the {role}", f"Give {roles.option(**{role: blank})}")
    if born := roles.named("born"):
        reason = "is labelled as a Born, dressed or published cross section, which is corrected for radiation already"
        raise roles.refusal(f"{roles.title(born[0])} {reason}", confirm)
    reason = "this is no scan: it has neither a visible cross section nor events and luminosity under a known name"
    raise roles.refusal(reason, whole_form(roles))
