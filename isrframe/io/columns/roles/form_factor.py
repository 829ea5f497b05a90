"""Which column of a table is the form factor, and whether it is squared."""

import re
from collections.abc import Sequence

from isrframe.io.cells import wording
from isrframe.io.cells.form_factors import form_factor_named, printed_unit
from isrframe.io.cells.headers import Header, is_unit, split_unit
from isrframe.io.columns.roles.born import SECTIONS, BornRoles
from isrframe.io.columns.roles.stated import Stated
from isrframe.io.tables.table import Table

_MARK_OF_ERROR = re.compile(r"^\W*(?:d|delta|[δΔ∆])|(?<![a-z])stat\w*", re.IGNORECASE)
_STATE = "State squared=True or squared=False (--squared yes or --squared no)"


class FormFactorRoles(BornRoles):
    """The role "born" is the form factor's. Where a table has both, the square is taken, unless `squared` says no."""

    def __init__(self, table: Table, stated: Stated, squared: bool | None, labels: Sequence[str]) -> None:
        self.stated_square = squared
        super().__init__(table, stated, None, labels)
        source = self.sources["born"]
        self.squared, self.unit_of_values = self._is_squared(), printed_unit(source.column.header)
        for error in (error for error in source.errors if error.unit != "%"):
            if is_unit(error.unit) or printed_unit(error.label) not in (1.0, self.unit_of_values):
                raise self.refusal(f"{error.label} has another unit than {source.title}", "Give both the same")
        source.unit = ""
        source.errors = [error if error.unit == "%" else error._replace(unit="") for error in source.errors]

    def _from_places(self) -> None:
        for k in self.free():
            name, unit = split_unit(self.table.columns[k].header)
            if form_factor_named(_MARK_OF_ERROR.sub("", name)) and not form_factor_named(name):
                self.headers[k] = Header("", unit, error="")
        super()._from_places()

    def _candidates(self) -> list[int]:
        named = {k: form_factor_named(self.table.columns[k].header) for k in self.free()}
        squared = {k: said.squared for k, said in named.items() if said and said.is_effective}
        found = [k for k in squared if squared[k] is (self.stated_square is not False)] or list(squared)
        return [k for k in found if self.table.columns[k].errors or self._errors_of(k)] or found

    def _check_is_born(self) -> None:
        if (k := self.index.get("born")) is None:
            raise self.refusal("no column is recognized as |F| or as an effective |G|", "Name it with --columns born=…")
        is_section = self.headers[k].quantity in SECTIONS and not form_factor_named(self.table.columns[k].header)
        if is_unit(self.unit("born", k)) or (is_section and "born" not in self.chosen):
            raise self.refusal(
                f"{self.title(k)} is no form factor, by its name or its unit",
                "Name the right column with --columns born=…, or read the file as a cross section",
            )

    @property
    def has_cross_section(self) -> bool:
        """Whether the table has one too, which its text may be about."""
        return any(self.headers[k].quantity in SECTIONS and self.headers[k].error is None for k in self.free())

    def _is_squared(self) -> bool:
        source = self.sources["born"]
        said = form_factor_named(source.column.header)
        headed = None if said is None else said.squared
        if self.stated_square is not None:
            if headed not in (None, self.stated_square) and "born" not in self.chosen:
                raise self.refusal(
                    f"{source.title} is {'' if headed else 'not '}a square, but the opposite is stated",
                    "Drop that statement, or confirm it by naming the column with --columns born=…",
                )
            return self.stated_square
        if headed is None:
            raise self.refusal(f"{source.title} does not say whether it is a form factor or its square", _STATE)
        has_rival = any(form_factor_named(self.table.columns[k].header) for k in self.free())
        text = wording.SQUARED_FORM_FACTOR.search(f"{self.table.context}\n{source.column.about}")
        if text and not (headed or has_rival):
            raise self.refusal(f"its text speaks of {text[0]!r}, but {source.title} is not headed as a square", _STATE)
        return headed
