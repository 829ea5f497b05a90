"""The roles of a table's columns, as far as they are known."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from isrframe.core.errors import InputError, unknown
from isrframe.core.notes import Note
from isrframe.io.cells.headers import Header, is_unit, side_by_side
from isrframe.io.columns.bins import ENDS, end_unit, with_ends
from isrframe.io.columns.roles.preview import preview
from isrframe.io.columns.roles.stated import ERRORS, Stated, columns_called, renumbered, stated_numbers, states_the_scan
from isrframe.io.columns.source import ErrorCells, Source
from isrframe.io.tables.table import Table

BLANK = "…"
"""What the user must fill in. Advice holds a column's number only where that is certain to be right."""
_FURTHER_EFFICIENCY = "efficiency "
"""Begins the role of each further factor in efficiency=4*5."""
_NO_UNIT = "1"


class Refusal(InputError):
    """An error that shows the table."""


class Roles:
    """Starts with what the user has stated. `index` maps a role to its column, or to None if it must have none."""

    def __init__(self, table: Table, stated: Stated, names: Sequence[str], measured: str) -> None:
        self.table, self.names, self.notes = table, names, list[Note]()
        self.measured = measured
        """The role of the cross section."""
        self.headers = side_by_side([column.meaning for column in table.columns])
        self.index: dict[str, int | None] = {}
        self.units: dict[str, str] = {}
        self.ignored: set[int] = set()
        self.errors_of: dict[int, str] = {}
        """The role that each column of errors has been given to."""
        self.sources: dict[str, Source] = {}
        self.stated, self.is_stated = stated, states_the_scan(stated)
        if (counted := renumbered(table, stated)) is not None:
            self.stated = counted
            text = f"--columns is taken to count the numbers in a row, and not its cells. So it means {self.option()}."
            self.note(text, "assumed-column")
        self._ignore(self.stated.get("ignore"))
        for role, choice in self.stated.items():
            if role != "ignore":
                self.state(role, "" if choice is None else str(choice).strip())
        self.chosen = set(self.index)

    def _ignore(self, choice: str | int | None) -> None:
        text = "" if choice is None else str(choice).strip()
        for name in [text] if text and columns_called(self.table, text)[0] else filter(None, text.split("/")):
            if not (found := columns_called(self.table, name.strip())[0]):
                raise self.refusal(f"{name!r} names no column", "List those to ignore by number, with / between them")
            self.ignored.update(found)
        self.headers = [Header(None) if k in self.ignored else header for k, header in enumerate(self.headers)]

    def state(self, role: str, choice: str) -> None:
        """Give a role the column that the user has named."""
        if role not in self.names:
            raise unknown("role in --columns", role, (*self.names, "ignore"))
        if choice.lower() in ("", "none"):
            self.index[role] = None
            return
        if role == "efficiency" and "*" in choice and not columns_called(self.table, choice)[0]:
            choice, *others = map(str.strip, choice.split("*"))
            for number, other in enumerate(others, 2):
                self._take(f"{_FURTHER_EFFICIENCY}{number}", other)
        self._take(role, choice)

    def _take(self, role: str, choice: str) -> None:
        found, self.units[role] = columns_called(self.table, choice)
        if len(found) != 1 or found[0] in self.index.values():
            raise self.refusal(f"{choice!r} does not name one unused column", "Give it by its number")
        self.index[role] = found[0]

    def has(self, role: str) -> bool:
        """Tell whether a role has a column."""
        return self.index.get(role) is not None

    @property
    def efficiencies(self) -> list[str]:
        """The roles of the efficiency's factors."""
        return [role for role in self.sources if role == "efficiency" or role.startswith(_FURTHER_EFFICIENCY)]

    def role_of(self, k: int | None) -> str | None:
        """Return a column's role, if it has one."""
        return next((role for role, column in self.index.items() if column == k and k is not None), None)

    def free(self) -> list[int]:
        """Return the columns that have no role, and that the user has not asked to ignore."""
        return [k for k in range(len(self.headers)) if k not in self.index.values() and k not in self.ignored]

    def idle(self) -> list[int]:
        """Return the free columns that are not the error of a role either."""
        return [k for k in self.free() if k not in self.errors_of]

    def named(self, quantity: str | None) -> list[int]:
        """Return the free columns whose header names a quantity."""
        return [k for k in self.free() if self.headers[k].quantity == quantity and self.headers[k].error is None]

    @property
    def has_header(self) -> bool:
        """Whether any column of numbers has a name."""
        return any(column.header and column.holds_numbers for column in self.table.columns)

    @property
    def events_are_net(self) -> bool:
        """Whether the events' header says that the background is out."""
        k = self.index.get("events")
        return k is not None and self.headers[k].says("net") and not self.headers[k].says("region observed")

    def text_about(self, k: int) -> str:
        """Return the text that concerns a column."""
        return f"{self.table.context}\n{self.table.columns[k].about}"

    def title(self, k: int) -> str:
        """Name a column for messages."""
        return repr(self.table.columns[k].header) if self.table.columns[k].header else f"column {k + 1}"

    def unit(self, role: str, k: int) -> str:
        """Return a column's unit: the user's for that role, or its header's."""
        headed = (role in ENDS and end_unit(self.table.columns[k])) or self.headers[k].unit
        given = self.units.get(role, "")
        if given and is_unit(headed) and _spelling(given) != _spelling(headed):
            conflict = f"{self.title(k)} says {headed}, but --columns says {given}"
            if role not in stated_numbers(self.stated) or not self.is_stated:
                raise self.refusal(conflict, "Drop one of the two")
            self.note(f"{conflict}, which is taken.", "contradicting-text")
        return "" if given == _NO_UNIT else given or headed

    def error_cells(self, k: int, unit: str) -> ErrorCells:
        """Return a column as a component of an error."""
        return ErrorCells(self.title(k), unit, [self.table.columns[k].cells], (self.table.columns[k],))

    def make_sources(self, x_errors_are_bins: bool) -> None:
        """Fill `sources`, once every role has its column."""
        for role, k in self.index.items():
            if k is not None and role not in ERRORS:
                column = self.table.columns[k]
                errors = [ErrorCells(label, "", list(sides)) for label, sides in column.errors.items()]
                self.sources[role] = Source(self.title(k), column, self.unit(role, k), errors)
        self.sources = with_ends(self.sources, from_format=x_errors_are_bins and not self.chosen & set(ENDS))

    def option(self, *items: str, **choices: str | int) -> str:
        """Return the whole option, with what the user has stated already and with these additions."""
        stated = {role: "none" if choice is None else choice for role, choice in self.stated.items()}
        listed = [*(f"{role}={choice}" for role, choice in (stated | choices).items()), *items]
        text = ",".join(listed).replace("'", "'\\''")
        return f"--columns '{text}'"

    def note(self, text: str, code: str) -> None:
        """Keep a note about the table, once."""
        if (note := Note(f"{self.table.name}: {text}", code=code)) not in self.notes:
            self.notes.append(note)

    def refusal(self, reason: str, remedy: str) -> Refusal:
        """Return an error that shows the first rows, and what each column was taken for."""
        return self._shown(f"{self.table.name}: {reason}. {remedy}.")

    @contextmanager
    def shown_on_error(self) -> Iterator[None]:
        """Add the first rows to any error about this table."""
        try:
            yield
        except InputError as error:
            if isinstance(error, Refusal) or not str(error).startswith(self.table.name):
                raise
            raise self._shown(str(error)) from None

    def _shown(self, message: str) -> Refusal:
        return Refusal(f"{message}\n\n{preview(self.table, [self._taken_as(k) for k in range(len(self.headers))])}")

    def _taken_as(self, k: int) -> str:
        header = self.headers[k]
        if role := self.role_of(k):
            return role
        if k in self.errors_of:
            return f"error of {self.errors_of[k]}"
        if k in self.ignored:
            return "ignored"
        if not self.table.columns[k].holds_numbers:
            return "text"
        if header.error is not None:
            return "an error"
        return f"{header.quantity}?" if header.quantity else "a label" if header.is_label else "?"


def _spelling(unit: str) -> str:
    """Return what two spellings of one unit share: pb for 1/pb and pb^-1."""
    return "".join(filter(str.isalpha, unit.lower().replace("inv", "")))
