"""Which column of a table of Born cross sections is what."""

import re
from collections.abc import Sequence

from isrframe.core.notes import Note
from isrframe.io.cells import wording
from isrframe.io.cells.form_factors import form_factor_named
from isrframe.io.cells.headers import is_unit, split_unit
from isrframe.io.columns.bins import is_mass_or_s
from isrframe.io.columns.roles.assignment import BLANK, Roles
from isrframe.io.columns.roles.energy import check_energy, find_ends
from isrframe.io.columns.roles.errors import add_error
from isrframe.io.columns.roles.position import roles_by_place
from isrframe.io.columns.roles.stated import Stated
from isrframe.io.columns.uncertainty import is_label
from isrframe.io.tables.table import Table

ROLES = ("energy", "beam_energy", "low", "high", "born", "error", "total_error", "energy_error")
SECTIONS = ("born", "section", "visible")
_SYSTEMATIC = re.compile(r"(?<![a-z])sys|correlated", re.IGNORECASE)
_SYSTEMATIC_IF_IN_UNIT = re.compile(r"^(?:norm[a-z]*|residual|(?:un)?corr?)\W*$")  # without one it may be a factor
_NO_ERROR = re.compile(r"limit|customary", re.IGNORECASE)  # the second is our own, and only for comparison


class BornRoles(Roles):
    """Finds the Born cross section and every column of its errors. Counts and corrections beside it have no role.

    The stated `kind` chooses between a dressed and a bare column. `labels` name further columns of errors.
    """

    def __init__(self, table: Table, stated: Stated, kind: str | None, labels: Sequence[str]) -> None:
        self.kind, self.labels = kind, labels
        self.total_label: str | None = None
        """That of the error which the user has called the total."""
        super().__init__(table, stated, ROLES, measured="born")
        self._from_places()
        self._find_energy()
        self._take_one("energy_error", [k for k in self.free() if is_label(table.columns[k].header, "energy_error")])
        self._take_one("born", self._candidates())
        self._check_is_born()
        self.make_sources(x_errors_are_bins=True)
        self._attach_errors()

    def state(self, role: str, choice: str) -> None:
        """The total error may also be a component that has no column of its own, as in HEPData."""
        components = [label for column in self.table.columns for label in column.errors]
        if role == "total_error" and any(is_label(label, choice) for label in components):
            self.total_label = choice
            return
        super().state(role, choice)
        if role == "total_error" and (k := self.index[role]) is not None:
            self.total_label = self.title(k).strip("'")

    def _from_places(self) -> None:
        for role, k in roles_by_place(self).items():
            role = "born" if role == "visible" else role
            has_rival = role == "energy" and bool({"beam_energy", "low"} & self.chosen)
            is_flagged = self.headers[k].quantity == "beam_energy"
            if role in self.names and not (role in self.chosen or has_rival or is_flagged or k in self.index.values()):
                self.index[role] = k

    def _take_one(self, role: str, found: list[int]) -> None:
        if role in self.index or not found:
            return
        if len(found) > 1:
            reason = f"several columns could be the {role} ({', '.join(str(k + 1) for k in found)})"
            raise self.refusal(reason, f"Choose with {self.option(**{role: BLANK})}")
        self.index[role] = found[0]

    def _find_energy(self) -> None:
        """Published values may be given in s, but "s [GeV]" may as well have lost its root."""
        if not self.has("beam_energy"):
            self._take_one("energy", self.named("energy"))
        find_ends(self, own_names_only=False)
        if not self.has("beam_energy") and not self.has("low"):
            self._take_one("energy", [k for k in self.free() if is_mass_or_s(self.table.columns[k])])
        check_energy(self)
        if (k := self.index.get("energy")) is None or self.units.get("energy"):
            return
        if self.headers[k].name == "s" and is_unit(self.headers[k].unit):
            raise self.refusal(
                f"{self.title(k)} is s by its name, but √s by its unit",
                f"Correct the header, or confirm √s with its unit in {self.option(energy=f'{k + 1}[{BLANK}]')}",
            )

    def _candidates(self) -> list[int]:
        """Return the columns that could be the cross section; those that say more about themselves come first."""
        born = self.named("born")
        kinds = {k: wording.kind_named(self.table.columns[k].header) for k in born}
        of_kind = [k for k in born if self.kind and kinds[k] == self.kind]
        possible = [k for k in born if not self.kind or kinds[k] is None]
        in_r = [k for k in self.named(None) if self.headers[k].name == "r"]
        found = of_kind or possible or self.named("section") or born or in_r
        return [k for k in found if self.table.columns[k].errors or self._errors_of(k)] or found

    def _check_is_born(self) -> None:
        k = self.index.get("born")
        suspects = self.free() if k is None else [k]
        for j in filter(self._is_form_factor, suspects):
            raise self.refusal(
                f"{self.title(j)} is a form factor, and no cross section",
                "Name its pair of hadrons with form_factor= (--from-form-factor)",
            )
        if k is not None and "born" in self.chosen:
            return
        for j in (j for j in suspects if self.headers[j].quantity == "visible" and self.headers[j].error is None):
            raise self.refusal(
                f"{self.title(j)} is a visible cross section, which is not corrected for radiation",
                f"Read the file as a scan. If the column is a Born cross section, give {self.option(born=BLANK)}",
            )
        if k is None:
            raise self.refusal("no column is recognized as a Born cross section", f"Give {self.option(born=BLANK)}")
        if self.headers[k].quantity == "born" or not (said := wording.UNCORRECTED.search(self.text_about(k))):
            return
        doubt, remedy = f"its text speaks of {said[0]!r}", f"{self.option(born=BLANK)} confirms"
        if not wording.BORN.search(self.text_about(k)):
            raise self.refusal(
                f"{doubt}, so {self.title(k)} may not be corrected for radiation", f"{remedy} that it is"
            )
        text = f"{self.table.name}: {doubt}, but {self.title(k)} is read as a Born cross section. {remedy} it."
        self.notes.append(Note(text, code="assumed-column"))

    def _is_form_factor(self, k: int) -> bool:
        header = self.table.columns[k].header
        has_unit = is_unit(self.headers[k].unit) or (self.index.get("born") == k and bool(self.units.get("born")))
        return self.headers[k].error is None and not has_unit and form_factor_named(header) is not None

    def _is_systematic(self, k: int) -> bool:
        header = self.headers[k]
        if header.error is not None:
            return header.error == "sys" or header.quantity is None
        return bool(_SYSTEMATIC.search(header.name) or (_SYSTEMATIC_IF_IN_UNIT.search(header.name) and header.unit))

    def _is_error(self, k: int) -> bool:
        is_named = self.headers[k].error is not None or self.headers[k].name == "statistics" or self._is_systematic(k)
        return is_named and not _NO_ERROR.search(self.table.columns[k].header)

    def _owner(self, k: int) -> int | None:
        """Return the column of error k: one whose name it repeats, else the one before it, else the first."""
        header = self.headers[k]
        words = [re.findall(r"[^\W_]+", split_unit(column.header)[0].lower()) for column in self.table.columns]
        values = [j for j in range(len(words)) if not self._is_error(j) and j not in self.ignored]
        if repeated := [j for j in values if words[j] and set(words[j]) < set(words[k])]:
            return max(repeated, key=lambda j: (len(words[j]), j < k, -abs(j - k)))
        if header.quantity in (None, "", "born", "section") or header.error == "sys":
            return max((j for j in values if j < k), default=values[0] if values else None)
        return None

    def _errors_of(self, value: int) -> list[int]:
        return [k for k in self.free() if self._is_error(k) and self._owner(k) == value]

    def _attach_errors(self) -> None:
        value, columns = self.index["born"], self.table.columns
        assert value is not None
        errors = self.sources["born"].errors
        mapped = {self.index.get(role): role for role in ("error", "total_error")}
        named = [k for k in self.free() if any(is_label(columns[k].header, label) for label in self.labels)]
        own = self._errors_of(value)
        if "error" in self.chosen:  # it takes the place of all but the systematic ones
            own = [k for k in own if self._is_systematic(k)]
        for k in range(len(columns)):
            if k in mapped:
                errors.append(self.error_cells(k, self.unit(mapped[k], k)))
            elif k in own or k in named:
                add_error(self, "born", k)

    def possible_errors(self) -> list[int]:
        """Return the columns without a role that could be further errors of the cross section."""
        return [k for k in self.idle() if self._could_be_error(k)]

    def _could_be_error(self, k: int) -> bool:
        header, title = self.headers[k], self.table.columns[k].header
        if _NO_ERROR.search(title):
            return False
        if header.error == "sys" or _SYSTEMATIC.search(title):
            owner = self._owner(k)
            return owner is None or not (self.headers[owner].quantity in SECTIONS or self._is_form_factor(owner))
        if header.error is not None and header.quantity in ("luminosity", "efficiency"):
            return not self.named(header.quantity)  # without that column, it is a share of the cross section's error
        is_unknown = header.quantity is None and header.error is None and k > (self.index["born"] or 0)
        return is_unknown and (is_unit(header.unit) or not title or bool(_SYSTEMATIC_IF_IN_UNIT.search(header.name)))
