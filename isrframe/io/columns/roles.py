"""Which column of a table is what."""

import re
from collections.abc import Mapping

from isrframe.core.errors import InputError, unknown
from isrframe.core.notes import Note
from isrframe.io.cells import wording
from isrframe.io.cells.headers import Header, is_unit, split_unit
from isrframe.io.columns.bins import ENDS, end_columns, end_unit, with_ends
from isrframe.io.columns.error_owners import ERRORS, UNCLEAR, owner_of
from isrframe.io.columns.source import ErrorCells, Source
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
# These are taken only from a header that is the role's own name: dE may be a spread, and N_bkg subtracted already.
_BY_OWN_NAME = ("energy_error", "background", "background_error")
_NET, _GROSS = re.compile("sig|net|yield", re.IGNORECASE), re.compile("obs|data|tot", re.IGNORECASE)
_SOME_COUNT = re.compile(r"n[_^( ].*")
_AS_PUBLISHED = "Read it as published data, with isr.read_born, --born or --known."
_SAYS_CM = r"c\.?m|sqrt|√|root|mass|^w|^2"


class Roles:
    """Assigns the columns: as the user says, else as the format implies, else by their headers."""

    names: tuple[str, ...] = ROLES
    measured = "visible"
    """The role of the cross section."""
    x_errors_are_bins = False
    """Whether they are so in a ROOT graph too, where ISRSolver keeps the spread."""

    def __init__(self, table: Table, given: Mapping[str, str | int | None]) -> None:
        self.table, self.notes = table, list[Note]()
        self.headers = [column.meaning for column in table.columns]
        self.index: dict[str, int | None] = {}
        self.units: dict[str, str] = {}
        self.ignored = self._listed(given.get("ignore"))
        self.headers = [Header(None) if k in self.ignored else header for k, header in enumerate(self.headers)]
        for role, choice in given.items():
            if role != "ignore":
                self._take(role, choice)
        self.chosen = set(self.index)
        self._from_format()
        self._from_headers()
        self.used = {k for k in self.index.values() if k is not None}
        self.sources = {
            role: self._source(role, k) for role, k in self.index.items() if k is not None and role not in ERRORS
        }
        is_spread = "spread" in table.implied and not self.x_errors_are_bins
        self.sources = with_ends(self.sources, from_format=not is_spread and not self.chosen & set(ENDS))
        self._attach_errors()

    def title(self, k: int) -> str:
        """Name a column for messages."""
        return repr(self.table.columns[k].header) if self.table.columns[k].header else f"column {k + 1}"

    def refusal(self, reason: str, remedy: str) -> InputError:
        """Return an error that also lists the columns."""
        named = [repr(one.header) + (f" ({one.about[:60]})" if one.about else "") for one in self.table.columns[:30]]
        listing = ", ".join(f"{k + 1}: {name}" for k, name in enumerate(named))
        return InputError(f"{self.table.name}: {reason}. {remedy}. The columns are {listing}.")

    def _take(self, role: str, choice: str | int | None) -> None:
        if role not in self.names:
            raise unknown("role in --columns", role, (*self.names, "ignore"))
        text = "" if choice is None else str(choice).strip()
        if text.lower() in ("", "none"):
            self.index[role] = None
            return
        found, self.units[role] = self._matching(text)
        if len(found) != 1 or found[0] in self.index.values():
            raise self.refusal(f"{text!r} does not name one unused column", f"Give {role} by its number")
        self.index[role] = found[0]

    def _matching(self, text: str) -> tuple[list[int], str]:
        """Return the columns of a header or a number, and any unit that the user has added to it."""
        headers = [column.header.lower() for column in self.table.columns]
        if text.lower() in headers:
            return [k for k, header in enumerate(headers) if header == text.lower()], ""
        name, unit = split_unit(text)
        found = [k for k, header in enumerate(headers) if split_unit(header)[0] == name.lower()]
        is_number = not found and name.isdecimal() and 1 <= int(name) <= len(headers)
        return [int(name) - 1] if is_number else found, unit

    def _listed(self, choice: str | int | None) -> set[int]:
        """Return the columns that a list with slashes names."""
        text = "" if choice is None else str(choice).strip()
        names = [text] if text and self._matching(text)[0] else filter(None, text.split("/"))
        found = {name: self._matching(name.strip())[0] for name in names}
        for name in (name for name, columns in found.items() if not columns):
            raise self.refusal(f"{name!r} names no column", "List those to ignore by their numbers, as in ignore=4/6")
        return {k for columns in found.values() for k in columns}

    def idle(self) -> list[int]:
        """Return the columns that have no role, and that the user has not asked to ignore."""
        return [k for k in range(len(self.headers)) if k not in self.used and k not in self.ignored]

    @property
    def events_are_net(self) -> bool:
        """Whether the events' header says that the background is out."""
        k = self.index.get("events")
        return k is not None and _NET.search(self.table.columns[k].header) is not None

    def text_about(self, k: int) -> str:
        """Return the text that concerns a column."""
        return f"{self.table.context}\n{self.table.columns[k].about}"

    def _implied(self) -> Mapping[str, int]:
        """Return the roles that the format defines, or the order of columns without a header."""
        if any(column.header for column in self.table.columns):
            return self.table.implied
        if len(self.headers) not in (2, 3) and not self.index:
            raise self.refusal(
                f"there is no header, and only three bare columns are read as energy, {self.measured}, error",
                f"Add one, or give --columns energy=1,{self.measured}=2,error=3",
            )
        usual = ("energy", "visible", "error") if len(self.headers) <= 3 else ()
        return dict(zip(usual, range(len(self.headers)), strict=False))

    def _from_format(self) -> None:
        rivals = {"energy": "beam_energy", "spread": "beam_spread", "visible": "events", "error": "events"}
        for role, k in self._implied().items():
            flagged = self.headers[k].quantity in ("born", "beam_energy")
            if not ({role, rivals[role]} & self.chosen or k in self.index.values() or flagged):
                self.index[role] = k

    def _named(self, quantity: str | None) -> list[int]:
        taken = self.index.values()
        return [k for k, h in enumerate(self.headers) if h.quantity == quantity and h.error is None and k not in taken]

    def _from_headers(self) -> None:
        skipped = {"beam_energy": "energy", "beam_spread": "spread", "events": "visible"}
        for role in ("energy", "visible", "events", "luminosity", "efficiency", "spread"):
            if role in self.index or any(self.index.get(k) is not None and role == v for k, v in skipped.items()):
                continue
            found = self._counts() if role == "events" else self._named(role)
            has_counts = (self._counts() or self._has("events")) and (
                self._named("luminosity") or self._has("luminosity")
            )
            if role == "visible" and not found and not has_counts:
                found = self._named("section")
                self._check_not_final(found)
                self.notes += [
                    Note(
                        f"{self.table.name}: {self.title(k)} was taken as the visible cross section, though it does "
                        "not say so. If it is corrected for radiation already, the result is wrong; --columns "
                        "visible=… confirms it.",
                        code="assumed-column",
                    )
                    for k in found
                ]
            self._take_one(role, found)
        self._from_own_names()
        self._find_ends(own_names_only=self._has("energy") or self._has("beam_energy"))
        self._check_energy()
        self._check_spread()
        k = self.index.get("visible") or 0
        says_visible = self.headers[k].quantity == "visible" or wording.VISIBLE.search(self.text_about(k))
        if not says_visible and self._contradicted("visible", wording.BORN):
            raise self.refusal(
                f"by the text about it, {self.title(k)} is a Born or dressed cross section",
                f"{_AS_PUBLISHED} If it really is the visible one, give --columns visible={k + 1}",
            )
        if not self._has("visible") and not (self._has("events") and self._has("luminosity")):
            if born := self._named("born"):
                raise self.refusal(
                    f"{self.title(born[0])} is labelled as a Born, dressed or published cross section, which is "
                    "corrected for radiation already",
                    f"{_AS_PUBLISHED} If it really is the visible one, give --columns visible={born[0] + 1}",
                )
            raise self.refusal(
                "this is no scan: it has neither a visible cross section nor events and luminosity",
                "If it has them under other names, map them with --columns visible=NAME,error=NAME",
            )

    def _take_one(self, role: str, found: list[int]) -> None:
        if len(found) > 1:
            raise self.refusal(f"several columns could be the {role}", f"Choose with --columns {role}={found[0] + 1}")
        if found:
            self.index[role] = found[0]

    def _free(self) -> list[int]:
        return [k for k in range(len(self.headers)) if k not in self.index.values() and k not in self.ignored]

    def _find_ends(self, own_names_only: bool) -> None:
        """Beside a scan's energy, an E_min and an E_max may be the range of its runs, so they need our own names."""
        if not self.chosen & set(ENDS):
            self.index |= end_columns(self.table.columns, self._free(), own_names_only)
        if self._has("low") != self._has("high"):
            raise self.refusal("a bin needs both its ends", "Name them with --columns low=NAME,high=NAME")

    def _counts(self) -> list[int]:
        """Return the columns that could be the events: the signal's, else any known kind, else any N of something."""
        known = self._named("events")
        net = [k for k in known if _NET.search(self.table.columns[k].header)]
        unknown_kind = [k for k in self._named(None) if _SOME_COUNT.fullmatch(self.headers[k].name)]
        return net or known or (unknown_kind if self._named("luminosity") or self._has("luminosity") else [])

    def _check_not_final(self, sections: list[int]) -> None:
        """A plain σ beside the factors that lead to it is the table's result, and is corrected already."""
        if sections and (self._named("isr_factor") or (self._named("efficiency") and self._named("luminosity"))):
            raise self.refusal(
                f"{self.title(sections[0])} stands beside its corrections, so it is probably the final cross section",
                f"Name the counts with --columns events=NAME, or confirm it with visible={sections[0] + 1}",
            )

    def _from_own_names(self) -> None:
        names = [re.sub(r"[ _-]+", "_", split_unit(column.header)[0].lower()) for column in self.table.columns]
        for role in _BY_OWN_NAME:
            if (
                role not in self.index
                and role in names
                and names.index(role) not in {*self.index.values(), *self.ignored}
            ):
                self.index[role] = None if self.events_are_net and role != "energy_error" else names.index(role)
        events, backgrounds = self.index.get("events"), self._named("background")
        is_gross = events is not None and _GROSS.search(self.table.columns[events].header)
        if "background" not in self.index and len(backgrounds) == 1 and is_gross:
            self.index["background"] = backgrounds[0]
        if self._has("visible") or not self._has("background"):
            for role in self.chosen & {"background", "background_error"}:
                if self._has(role):
                    raise self.refusal(f"{role} needs the columns events and background", "Name them, or drop it")
            self.index |= {"background": None, "background_error": None}

    def _has(self, role: str) -> bool:
        return self.index.get(role) is not None

    def _contradicted(self, role: str, pattern: re.Pattern[str]) -> bool:
        """Tell whether the text about the table speaks against a column that does not say what it is.

        A column that bears the role's own name keeps it, with a note.
        """
        k = self.index.get(role)
        said = pattern.search(self.text_about(k or 0))
        if k is None or role in self.chosen or not said:
            return False
        if split_unit(self.table.columns[k].header)[0].lower() != role:
            return True
        self.notes.append(
            Note(
                f"{self.table.name}: its text speaks of {said[0]!r}, but {self.title(k)} is read as the c.m. {role}.",
                code="contradicting-text",
            )
        )
        return False

    def _check_energy(self) -> None:
        energy = self.index.get("energy")
        if energy is not None and self._has("beam_energy"):
            raise self.refusal("both energy and beam_energy were given", "Keep one")
        plain = energy is not None and not re.search(_SAYS_CM, self.table.columns[energy].header.lower())
        hinted = plain and not self._named("beam_energy") and self._contradicted("energy", wording.BEAM)
        beam = [energy or 0] if hinted else self._named("beam_energy") if energy is None else []
        if beam and not self._has("beam_energy"):
            raise self.refusal(
                f"{self.title(beam[0])} {'may be' if hinted else 'is'} a beam energy, but the c.m. energy is needed",
                f"For equal beams that meet head-on, --columns beam_energy={beam[0] + 1} doubles it; "
                f"--columns energy={beam[0] + 1} takes it as it is",
            )
        self._check_not_squared()
        if energy is None and not self._has("beam_energy") and not self._has("low"):
            raise self.refusal("no column is recognized as the c.m. energy", "Name it with --columns energy=NAME")

    def _check_not_squared(self) -> None:
        energy = self.index.get("energy")
        squared = [k for k, header in enumerate(self.headers) if header.name == "s" and energy in (None, k)]
        if squared and not self._has("beam_energy") and not self._has("low") and not self.units.get("energy"):
            raise self.refusal(f"{self.title(squared[0])} is s, but the c.m. energy √s is needed", "Take its root")

    def _check_spread(self) -> None:
        spreads = self._named("beam_spread") if not {"spread", "beam_spread"} & self.index.keys() else []
        if self._has("beam_energy") and self._has("spread") and "spread" not in self.chosen:
            spreads = [self.index["spread"] or 0]
        if spreads:
            raise self.refusal(
                f"{self.title(spreads[0])} may be the spread of one beam, but that of the c.m. energy is needed",
                f"--columns beam_spread={spreads[0] + 1} multiplies it by √2; spread={spreads[0] + 1} takes it as "
                "it is",
            )

    def unit(self, role: str, k: int) -> str:
        """Return a column's unit: the user's for that role, or its header's."""
        stated = (role in ENDS and end_unit(self.table.columns[k])) or self.headers[k].unit
        given = self.units.get(role, "")
        if given and stated and is_unit(stated) and given.lower() != stated.lower():
            raise self.refusal(f"{self.title(k)} says {stated}, but --columns says {given}", "Drop one of the two")
        return given or stated

    def error_cells(self, k: int, unit: str) -> ErrorCells:
        """Return a column as a component of an error."""
        return ErrorCells(self.title(k), unit, [self.table.columns[k].cells], (self.table.columns[k],))

    def _attach_errors(self) -> None:
        """Give each source the columns that hold its errors, and count those as used."""
        given = {owner: role for role, owner in ERRORS.items() if role in self.index and owner in self.sources}
        for measured, role in given.items():
            k = self.index[role]
            self.sources[measured].errors = [] if k is None else [self.error_cells(k, self.unit(role, k))]
        free = [k for k, header in enumerate(self.headers) if header.error is not None and k not in self.used]
        for k in free:
            owner = owner_of(k, self.headers, self.index, free)
            if owner == UNCLEAR:
                role = "error" if "visible" in self.sources else "events_error"
                raise self.refusal(
                    f"it is not clear whose error {self.title(k)} is", f"Say so, as in --columns {role}={k + 1}"
                )
            if owner in self.sources and owner in ERRORS.values() and owner not in given:
                self._add_error(self.sources[owner].errors, k)

    def _add_error(self, errors: list[ErrorCells], k: int) -> None:
        """Add a column to a source's errors: as a component, or as the second side of the last."""
        side, found = self.headers[k].side, self.error_cells(k, self.headers[k].unit)
        if errors and {side, self.headers[k - 1].side} == {"+", "-"} and len(errors[-1].sides) == 1:
            first = errors.pop()
            sides = first.sides + found.sides if side == "-" else found.sides + first.sides
            found = first._replace(sides=sides, columns=first.columns + found.columns)
        errors.append(found)
        self.used.add(k)

    def _source(self, role: str, k: int) -> Source:
        column = self.table.columns[k]
        errors = [ErrorCells(label, "", list(sides)) for label, sides in column.errors.items()]
        return Source(self.title(k), column, self.unit(role, k), errors)
