"""The two errors that a paper gives a parameter."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from isrframe.core.measured import Measured
from isrframe.results.account import Contribution


@dataclass(frozen=True, eq=False)
class FitErrors:
    """The errors of the current solution's parameters, by source.

    The first error is statistical, and the second systematic. But a MINOS interval, and the error of another solution,
    hold every source that the fit has counted. Beside those, the first error holds these sources too.
    """

    names: Sequence[str]
    sources: Iterable[Contribution]
    minos: Mapping[str, Sequence[float]] = field(default_factory=dict)
    left_out: Sequence[str] = ()
    """The sources that neither error holds."""

    def _split(self, is_alone: bool) -> tuple[list[Contribution], list[Contribution]]:
        first, second = list[Contribution](), list[Contribution]()
        for source in self.sources:
            is_first = source.statistical or (source.counted and bool(self.minos or not is_alone))
            if source.covariance.any():
                (first if is_first else second).append(source)
        return first, second

    def _error(self, name: str, sources: Iterable[Contribution]) -> float:
        k = self.names.index(name)
        return math.sqrt(max(sum(source.covariance[k, k] for source in sources), 0))

    def of_fit(self, name: str) -> float:
        """Return the error from all sources that the fit has counted."""
        return self._error(name, self._split(is_alone=False)[0])

    def measured(self, name: str, value: float, is_alone: bool) -> Measured:
        """Return a value with its errors. It `is_alone` if no other solution stands beside it."""
        first, second = self._split(is_alone)
        error = self._error(name, first)
        lower, upper = self.minos.get(name, (-error, error))
        return Measured(value, abs(lower), upper, self._error(name, second) if second else None)

    def in_words(self, is_alone: bool) -> list[str]:
        """Return the lines that say what the errors hold."""
        first, second = self._split(is_alone)
        counted, systematic = _listed(source for source in first if not source.statistical), _listed(second)
        line = f"Errors: those of the fit (statistical, {counted})" if counted else "Errors: statistical"
        if systematic:
            line += f", then {'further ' * bool(counted)}systematic ({systematic})"
        lines = [line]
        if self.minos:
            lines.append("Asymmetric errors are MINOS intervals" + ", found for solution 1 only" * (not is_alone))
        if systematic and not is_alone:
            lines.append("The second error is that of solution 1")
        return lines + [f"Not included: {', '.join(self.left_out)}"] * bool(self.left_out)


def _listed(sources: Iterable[Contribution]) -> str:
    return ", ".join(dict.fromkeys(source.name for source in sources))
