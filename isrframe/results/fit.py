"""The result of a model's fit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar, Protocol

from numpy.typing import ArrayLike

from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.core.tabular import aligned
from isrframe.response.response import Response
from isrframe.results.corrected import CorrectedSolution
from isrframe.results.detail import Detail
from isrframe.results.parameters import FitMinimum, ParameterTable
from isrframe.results.profile import Contour, Profile

if TYPE_CHECKING:
    from iminuit import Minuit


class Source(Protocol):
    """The fit that a solution came from. It holds the model's code, so it is not saved to files."""

    def selecting(self, index: int) -> FitSolution: ...
    def refitted(self, response: Response) -> FitSolution: ...

    def profile(self, name: str, values: ArrayLike | None) -> Profile: ...
    def contour(self, first: str, second: str, levels: Sequence[float]) -> Contour: ...
    def measuring(self) -> tuple[Response, Array | float]: ...


@dataclass(frozen=True, eq=False, repr=False)
class FitSolution(CorrectedSolution):
    """What `ModelFit` gives."""

    source: Source | None = None

    scales_its_errors = True

    solutions = Detail[list[FitMinimum]]()
    """Every distinct minimum, the current one first: its "chi2", "values", "errors" and "covariance"."""
    minos = Detail[dict[str, list[float]]]()
    """Each free parameter's errors downwards (negative) and upwards; empty unless they were asked for."""
    joint_ndf = Detail[float](required=False)
    """For a channel of a joint fit, the degrees of freedom that go with the χ² of its `solutions`."""
    minuit: ClassVar[Detail[Minuit]] = Detail(required=False)
    """The Minuit that confirmed the minimum. It is not saved to files."""

    def parameter_table(self) -> ParameterTable:
        table = super().parameter_table()
        current = table.solutions[0].copy()
        current["chi2"] = self.solutions[0]["chi2"]  # a channel of a joint fit has a χ² of its own
        return replace(
            table,
            ndf=self.details.get("joint_ndf", table.ndf),
            remarks=[*table.remarks, *["chi2/ndf is that of the whole joint fit"] * ("joint_ndf" in self.details)],
            solutions=[current, *self.solutions[1:]],
            minos={} if self.account.is_total else self.minos,
            errors=table.errors and replace(table.errors, minos=self.minos),
        )

    def select(self, index: int) -> FitSolution:
        """Return the result with ``solutions[index]`` as the current solution."""
        if self.kind == "bare" or self.account.is_total or "added" in self.settings:
            raise InputError("Select the solution first, and then add errors or divide out the polarization.")
        return replace(self._source("select").selecting(index), settings=self.settings)

    def profile(self, name: str, values: ArrayLike | None = None) -> Profile:
        """Return the profile likelihood of a free parameter, by default out to where χ² has risen by 9."""
        return self._source("profile").profile(name, values)

    def contour(self, first: str, second: str, levels: Sequence[float] = (0.683, 0.954)) -> Contour:
        """Return the lines that hold the true values of two free parameters with these probabilities."""
        return self._source("contour").contour(first, second, levels)

    def _source(self, wanted: str) -> Source:
        if self.source is None:
            raise InputError(f"`{wanted}` needs the model, which a saved result does not hold. Fit again.")
        return self.source

    def _caption(self) -> list[str]:
        table = aligned(self.parameter_table().typeset()) if len(self.solutions) > 1 else []
        return super()._caption() + table

    def _parameter_line(self, name: str, value: float, error: float) -> str:
        line = super()._parameter_line(name, value, error)
        if name not in self.minos:
            return line
        lower, upper = self.minos[name]
        return f"{line} (MINOS {lower:+.3g} {upper:+.3g})"
