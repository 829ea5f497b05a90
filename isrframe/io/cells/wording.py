"""What the text about a table can say that changes the meaning of its numbers."""

import re
from typing import Literal

BEAM = re.compile(r"beam[ -]?energ(?:y|ies)(?![ -]?(?:spread|calib|meas))|\be_?beam", re.IGNORECASE)
BORN = re.compile(r"\b(?:born|dressed|bare)\b|corrected for (?:the )?(?:initial|isr|radiat)", re.IGNORECASE)
VISIBLE = re.compile(r"vis|observed|(?<![a-z])obs\b|uncorrected|not corrected", re.IGNORECASE)
UNCORRECTED = re.compile(
    r"\bvisible\b|\b(?:observed|uncorrected)\W+(?:cross|σ|sigma)|not corrected for (?:the )?(?:initial|isr|radiat)",
    re.IGNORECASE,
)
BARE = re.compile(r"(?<![a-z])(?:bare|undressed)(?![a-z])|sigma(?:bare|undressed)", re.IGNORECASE)
DRESSED = re.compile(r"(?<!un)(?<!ad)dress(?:ed)?(?![a-z])", re.IGNORECASE)
WITH_PHOTONS = re.compile(
    r"fsr[- ]inclu\w+|(?:including|includes|with) (?:the )?(?:fsr|final[- ]state (?:radiation|photons))", re.IGNORECASE
)
_PHOTONS_OF = re.compile(r"with (?:FSR|the final-state photons) of ([^\s,]+[+-])[\s,]+([^\s,]+[+-])")  # as we write it
SQUARED_FORM_FACTOR = re.compile(
    r"\|[^|\n]{1,20}\|(?:\^\{?|\*\*)?[2²]|\bF\w{0,3}(?:\^\{?2|\*\*2|²)|form.factor,? squared|squared form.factor"
)
PER_CENT = re.compile(r"per ?cent|\bin %|[\[(]%", re.IGNORECASE)
RELATIVE_ERRORS = re.compile(r"\brelative\b|\bin (?:per ?cent|%)", re.IGNORECASE)
ERRORS_ARE_RELATIVE = re.compile(
    r"^(?!.*(?:sys|lumi|effic|norm)).*?"
    r"((?:errors?|uncertaint(?:y|ies)) (?:are |is )?(?:given )?(?:relative|in %|in per ?cent))",
    re.IGNORECASE | re.MULTILINE,
)
SCALED = re.compile(r"in units of \S+|(?:multiplied|divided|scaled) by 10\S*|\bcm\W{0,2}[2²](?!\W*s)", re.IGNORECASE)
EFFICIENCY_WITH_SIZE = re.compile(r"\b(?:efficiency|eff)\w* *(?:=|:|is|of) *\d[\d.,]* ?%?", re.IGNORECASE)
EFFICIENCY_IN_PER_CENT = re.compile(r"\beff(?:icienc\w+)? (?:is |are )?(?:given )?in (?:%|per ?cent)", re.IGNORECASE)
BACKGROUND_IS_OUT = re.compile(r"(?<!not )(?:after (?:the )?background subtraction|background.subtracted)", re.I)
EFFICIENCY_CORRECTED = re.compile(r"(?<!not )\bcorrected for (?:the )?(?:\w+ )?efficiency|efficiency.corrected", re.I)
SECTION_UNIT = re.compile(r"(?<![a-zA-Z])(?:[fpuµμ]b|[FP]B|(?:pico|femto|micro)barns?)(?![a-zA-Z])")
SQUARED_ENERGY = re.compile(r"[GM]eV\W{0,3}[2²](?![\d.])", re.IGNORECASE)
CHANNEL = re.compile(r"\b(?:mode|channel|decay|final state)|→|->", re.IGNORECASE)
SEASON = re.compile(r"season|scan|run|period|year|data|sample|phase|cont(?:inued|d)|\b(?:19|20)\d\d\b", re.IGNORECASE)

_UNIT_AFTER_NUMBER = re.compile(r"\d\s*[a-zA-Zµμ/]+")
_ANY_UNIT = re.compile(r"(?<![a-zA-Z])(?:[fpnuµμm]b|[kMGT]eV)(?![a-zA-Z])")


def kind_named(text: str) -> Literal["dressed", "bare"] | None:
    """Return the kind of cross section that a text names, if it names only one."""
    is_bare, is_dressed = bool(BARE.search(text)), bool(DRESSED.search(text))
    return None if is_bare == is_dressed else "bare" if is_bare else "dressed"


def photons_named(text: str) -> str | None:
    """Return the pair whose final-state photons a text names in our own words."""
    return " ".join(said.groups()) if (said := _PHOTONS_OF.search(text)) else None


def changes_meaning(text: str) -> bool:
    """Tell whether a remark speaks of the columns. A unit that belongs to a number of its own does not."""
    return bool(BEAM.search(text) or BORN.search(text) or _ANY_UNIT.search(_UNIT_AFTER_NUMBER.sub("", text)))
