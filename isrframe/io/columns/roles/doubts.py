"""What the headers and the text about a scan say against its roles."""

from isrframe.io.cells import wording
from isrframe.io.cells.numbers import could_be_grouped
from isrframe.io.columns.roles.assignment import BLANK, Roles

_ALIKE = {"section": "visible", "born": "visible", "beam_energy": "energy", "beam_spread": "spread"}


def check_against_text(roles: Roles) -> None:
    """Refuse what would surely change the numbers, and note what might."""
    _check_not_grouped(roles)
    _check_errors_are_absolute(roles)
    _check_efficiency_is_fraction(roles)
    _check_not_corrected_twice(roles)
    _note_other_headers(roles)
    _note_other_efficiencies(roles)
    measured = roles.sources.get("visible") or roles.sources["luminosity"]
    if (said := wording.SCALED.search(roles.table.context)) and not roles.units.get("visible"):
        text = f"its text says {said[0]!r}, but the numbers of {measured.title} are taken as they stand."
        roles.note(text, "contradicting-text")


def _check_not_grouped(roles: Roles) -> None:
    """Where no number shows the decimal mark, 1.612 may well be 1612: as events, or beside 905."""
    if roles.table.is_decimal_certain:
        return
    cells = {role: list(map(str, source.column.cells)) for role, source in roles.sources.items()}
    has_whole_energies = "." not in "".join(cells.get("energy") or cells.get("beam_energy") or ["."])
    for role, own in cells.items():
        if grouped := next(filter(could_be_grouped, own), None):
            doubt = f"the point in {grouped!r} of {roles.sources[role].title} could also group thousands"
            remedy = "Give --decimal with the file's decimal mark, a comma or a point"
            if any(cell.isdigit() and len(cell) == 3 for cell in own) or (role == "events" and has_whole_energies):
                raise roles.refusal(doubt, remedy)
            if role == "luminosity" and has_whole_energies:
                roles.note(f"{doubt}, but is read as a decimal point. {remedy}.", "assumed-unit")


def _check_errors_are_absolute(roles: Roles) -> None:
    owner, role = ("visible", "error") if roles.has("visible") else ("events", "events_error")
    said = wording.ERRORS_ARE_RELATIVE.search(roles.table.context)
    for error in roles.sources[owner].errors if said else ():
        if (
            said
            and error.columns
            and not error.unit
            and "%" not in str(error.sides[0][0])
            and not roles.units.get(role)
        ):
            raise roles.refusal(
                f"its text says {said[1]!r}, but {error.label} has no unit",
                f"Give {roles.option(**{role: f'{BLANK}[{BLANK}]'})}. The unit is %, or fraction if 0.01 is 1 %, or 1 "
                "if the errors are not relative",
            )


def _check_efficiency_is_fraction(roles: Roles) -> None:
    source, said = roles.sources.get("efficiency"), wording.EFFICIENCY_IN_PER_CENT.search(roles.table.context)
    if source and said and not (source.unit or roles.units.get("efficiency") or "%" in str(source.column.cells[0])):
        form = roles.option(efficiency=f"{(roles.index['efficiency'] or 0) + 1}[{BLANK}]")
        raise roles.refusal(
            f"its text says {said[0]!r}, but {source.title} has no unit",
            f"Give {form}, with %, or with 1 for fractions",
        )


def _check_not_corrected_twice(roles: Roles) -> None:
    if roles.has("visible") or not roles.has("efficiency") or "efficiency" in roles.chosen:
        return
    k = roles.index["events"] or 0
    is_called_so = roles.headers[k].says("corrected eff")
    if is_called_so or wording.EFFICIENCY_CORRECTED.search(roles.table.columns[k].legend):
        raise roles.refusal(
            f"{roles.title(k)} may be divided by the efficiency already",
            f"Give {roles.option(efficiency=BLANK)}: none if it is, and the efficiency's column if it is not",
        )


def _note_other_headers(roles: Roles) -> None:
    """A column that the user has numbered may be headed as something else."""
    for role in roles.chosen & {"energy", "visible", "events", "luminosity", "efficiency"}:
        if (k := roles.index[role]) is not None and (header := roles.headers[k]).name:
            is_other = header.quantity not in (None, "x", role) and _ALIKE.get(str(header.quantity)) != role
            if is_other or header.error is not None:
                text = f"{roles.title(k)} is read as the {role}, as --columns says, but its header says otherwise."
                roles.note(text, "contradicting-text")


def _note_other_efficiencies(roles: Roles) -> None:
    """An efficiency may also stand in the text, or in a column that another has displaced."""
    if roles.has("efficiency") and (others := roles.named("efficiency")):
        text = f"{', '.join(map(roles.title, others))} is an efficiency too, but is not used."
        roles.note(f"{text} In --columns, efficiencies with a * between them are multiplied.", "assumed-column")
    said = wording.EFFICIENCY_WITH_SIZE.search(roles.table.context)
    if said and not roles.has("visible") and "efficiency" not in roles.index:
        text = (
            f"its text says {said[0]!r}, but it has no column of efficiencies. Give the efficiency (--efficiency "
            "NUMBER)."
        )
        roles.note(text, "contradicting-text")
