"""What the text about a table can say that changes the meaning of its numbers."""

import re

BEAM = re.compile(r"beam[ -]?energ(?:y|ies)(?![ -]?(?:spread|calib|meas))|\be_?beam", re.IGNORECASE)
BORN = re.compile(r"\b(?:born|dressed|bare)\b|corrected for (?:the )?(?:initial|isr|radiat)", re.IGNORECASE)
VISIBLE = re.compile(r"vis|observed|(?<![a-z])obs\b|uncorrected|not corrected", re.IGNORECASE)
SECTION_UNIT = re.compile(r"(?<![a-zA-Z])(?:[fpuµμ]b|[FP]B|(?:pico|femto|micro)barns?)(?![a-zA-Z])")
SQUARED_ENERGY = re.compile(r"[GM]eV\W{0,3}[2²](?![\d.])", re.IGNORECASE)
CHANNEL = re.compile(r"\b(?:mode|channel|decay|final state)|→|->", re.IGNORECASE)
SEASON = re.compile(r"season|scan|run|period|year|data|sample|phase|cont(?:inued|d)|\b(?:19|20)\d\d\b", re.IGNORECASE)

_UNIT_AFTER_NUMBER = re.compile(r"\d\s*[a-zA-Zµμ/]+")
_ANY_UNIT = re.compile(r"(?<![a-zA-Z])(?:[fpnuµμm]b|[kMGT]eV)(?![a-zA-Z])")


def changes_meaning(text: str) -> bool:
    """Tell whether a remark speaks of the columns. A unit that belongs to a number of its own does not."""
    return bool(BEAM.search(text) or BORN.search(text) or _ANY_UNIT.search(_UNIT_AFTER_NUMBER.sub("", text)))
