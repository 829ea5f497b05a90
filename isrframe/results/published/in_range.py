"""A combination together with the range in which its sets are compared."""

from dataclasses import dataclass
from functools import cached_property

from isrframe.core.notes import Note
from isrframe.core.tabular import Cell, Columns, Tabular
from isrframe.results.published.agreement import Agreement
from isrframe.results.published.combination import Combination


@dataclass(frozen=True, eq=False, repr=False)
class CombinationInRange(Tabular):
    """It saves as the combination. Its figure and its report are about the range, which is in GeV."""

    combination: Combination
    low: float | None = None
    high: float | None = None

    @cached_property
    def agreement(self) -> Agreement:
        """That of the sets in the range."""
        return self.combination.agreement(self.low, self.high)

    @property
    def notes(self) -> tuple[Note, ...]:
        """The combination's notes."""
        return self.combination.notes

    def columns(self) -> Columns:
        return self.combination.columns()

    def rounded(self) -> dict[str, list[Cell]]:
        return self.combination.rounded()

    def _saved_form(self) -> Combination:
        return self.combination

    def _caption(self) -> list[str]:
        return [*self.combination._caption(), *self.agreement._caption()]
