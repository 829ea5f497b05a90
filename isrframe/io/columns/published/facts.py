"""A table's kind and its photons. The user or a header states them; free text can only raise a doubt."""

from isrframe.core.notes import Note
from isrframe.data.published.born_data import Kind
from isrframe.data.published.final_state import radiating_particle
from isrframe.io.cells import wording
from isrframe.io.columns.roles.born import BornRoles
from isrframe.io.columns.roles.form_factor import FormFactorRoles

_STATE = "kind='dressed' or kind='bare' (--born dressed or --born bare)"


def _text_about_values(roles: BornRoles) -> str:
    """Return the text about the column, and that about the table unless it may mean another column."""
    column = roles.sources["born"].column
    kinds = [wording.kind_named(one.header) for one in roles.table.columns]
    has_bare_rival = wording.kind_named(column.header) != "bare" and "bare" in kinds
    has_rival = has_bare_rival or (isinstance(roles, FormFactorRoles) and roles.has_cross_section)
    return column.about if has_rival else f"{roles.table.context}\n{column.about}"


def photons_in(roles: BornRoles, stated: str | None) -> str | None:
    """Return the pair whose photons the values hold: as it is stated, or as one of our own files records it."""
    source = roles.sources["born"]
    recorded = wording.photons_named(f"{source.column.header}\n{_text_about_values(roles)}")
    if stated and recorded and radiating_particle(stated).mass != radiating_particle(recorded).mass:
        raise roles.refusal(f"{source.title} holds the photons of {recorded}, but fsr is {stated!r}", "Leave fsr out")
    return stated or recorded


def kind_of(roles: BornRoles, stated: Kind | None, fsr: str | None, unit: str | None) -> tuple[Kind, list[Note]]:
    """Return the kind of the cross section, and the doubts about that and about its final-state photons."""
    source, name = roles.sources["born"], roles.table.name
    headed = wording.kind_named(source.column.header)
    if stated and headed and stated != headed and "born" not in roles.chosen:
        raise roles.refusal(f"{source.title} is {headed}, but the kind is given as {stated}", "Correct the kind")
    text, notes = _text_about_values(roles), []
    if not fsr and (said := wording.WITH_PHOTONS.search(text)) and headed != "dressed":
        doubt = f"{name}: its text speaks of {said[0]!r}, but {source.title} is read as without final-state photons."
        notes.append(Note(f"{doubt} If it has them, name the pair with fsr= (--fsr).", code="contradicting-text"))
    if stated and (said_kind := headed or wording.kind_named(text)) not in (None, stated):
        doubt = f"{name} says {said_kind!r}, but {source.title} is read as {stated}, as it was stated."
        notes.append(Note(f"{doubt} Check which of the two is right.", code="contradicting-text"))
    if kind := stated or headed:
        return kind, notes
    in_r = "R" in (unit, source.unit) or source.column.meaning.name == "r"
    if in_r or wording.BARE.search(text):
        reason = "R is mostly published bare" if in_r else "its text speaks of a bare cross section"
        raise roles.refusal(
            f"{reason}, and {source.title} does not say what it is",
            f"State {_STATE}, and with fsr= (--fsr) any pair whose final-state photons it holds",
        )
    if isinstance(roles, FormFactorRoles):  # which by convention holds the vacuum polarization
        return "dressed", notes
    doubt = f"{name}: {source.title} does not say whether it includes the vacuum polarization, and is read as dressed."
    advice = f"Some experiments call the bare cross section Born. State {_STATE}."
    return "dressed", [*notes, Note(f"{doubt} {advice}", code="assumed-kind")]
