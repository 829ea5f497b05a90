"""Whether the column that is taken for the energy is the c.m. energy, and its spread that of the c.m. energy."""

import re

from isrframe.io.cells import wording
from isrframe.io.cells.headers import split_unit
from isrframe.io.cells.words import is_in
from isrframe.io.columns.bins import ENDS, end_columns
from isrframe.io.columns.roles.assignment import BLANK, Roles
from isrframe.io.columns.roles.position import whole_form

_OF_ONE_BEAM = "For the energy of one beam, write beam_energy in place of energy"


def find_ends(roles: Roles, own_names_only: bool) -> None:
    """Find the ends of bins. Beside a scan's energy, an E_min and an E_max may be the range of its runs instead."""
    if not roles.chosen & set(ENDS):
        roles.index |= end_columns(roles.table.columns, roles.free(), own_names_only)
    if roles.has("low") != roles.has("high"):
        raise roles.refusal("a bin needs both its ends", f"Give {roles.option(low=BLANK, high=BLANK)}")


def is_contradicted(roles: Roles, role: str, pattern: re.Pattern[str]) -> bool:
    """Tell whether the text about the table speaks against a column that does not say what it is.

    A column that bears the role's own name keeps it, with a note.
    """
    k = roles.index.get(role)
    if k is None or role in roles.chosen or not (said := pattern.search(roles.text_about(k))):
        return False
    if split_unit(roles.table.columns[k].header)[0].lower() != role:
        return True
    roles.note(
        f"its text speaks of {said[0]!r}, but {roles.title(k)} is read as the c.m. {role}.", "contradicting-text"
    )
    return False


def check_energy(roles: Roles) -> None:
    """Refuse a table without an energy, or with one that may be a beam's."""
    energy = roles.index.get("energy")
    if energy is not None and roles.has("beam_energy"):
        raise roles.refusal("both energy and beam_energy were given", "Keep one")
    if roles.has("beam_energy") or (energy is None and roles.has("low")):
        return
    beams = roles.named("beam_energy")
    if (
        energy is None
        and len(beams) == 1
        and all(is_in(word, "energy beam b") for word in roles.headers[beams[0]].subject)
    ):
        raise roles.refusal(
            f"{roles.title(beams[0])} is a beam energy, but the c.m. energy is needed",
            f"For equal beams that meet head-on, {roles.option(beam_energy=beams[0] + 1)} doubles it",
        )
    if energy is None:
        raise roles.refusal("no column is recognized as the c.m. energy", _how_to_name_the_energy(roles))
    says_cm = roles.headers[energy].says("cm root_s w") or "mass" in roles.headers[energy].name
    if not says_cm and not beams and is_contradicted(roles, "energy", wording.BEAM):
        raise roles.refusal(
            f"{roles.title(energy)} may be a beam energy, but the c.m. energy is needed",
            f"Give {roles.option(f'{BLANK}={energy + 1}')}, with energy in the blank, or with beam_energy to double it",
        )


def _how_to_name_the_energy(roles: Roles) -> str:
    has_values = any(map(roles.has, (roles.measured, "events"))) or roles.named("born") or roles.named("section")
    if not has_values:
        return f"{whole_form(roles)}. {_OF_ONE_BEAM}"
    return f"Give {roles.option(energy=f'{BLANK}[{BLANK}]')}, with its number and its unit. {_OF_ONE_BEAM}"


def check_not_squared(roles: Roles) -> None:
    """Refuse a scan in s, unless the user gives that column's unit."""
    energy = roles.index.get("energy")
    squared = [k for k, header in enumerate(roles.headers) if header.name == "s" and energy in (None, k)]
    if squared and not roles.has("beam_energy") and not roles.has("low") and not roles.units.get("energy"):
        raise roles.refusal(
            f"{roles.title(squared[0])} is s, but the c.m. energy √s is needed",
            f"Give {roles.option(energy=f'{BLANK}[{BLANK}]')}. With a unit such as GeV^2, the root is taken",
        )


def check_spread(roles: Roles) -> None:
    """Refuse a spread that may be one beam's."""
    spreads = roles.named("beam_spread") if not {"spread", "beam_spread"} & roles.index.keys() else []
    if roles.has("beam_energy") and roles.has("spread") and "spread" not in roles.chosen:
        spreads = [roles.index["spread"] or 0]
    if spreads:
        raise roles.refusal(
            f"{roles.title(spreads[0])} may be the spread of one beam, but that of the c.m. energy is needed",
            f"Give {roles.option(f'{BLANK}={spreads[0] + 1}')}, with spread in the blank, or with beam_spread to "
            "multiply it by √2",
        )
