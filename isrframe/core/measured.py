"""A value with its errors, rounded as in a paper."""

import math
from typing import NamedTuple


class Below(NamedTuple):
    """An upper limit. It is shown with two digits, rounded up unless it is all but exact."""

    limit: float

    def _digits(self) -> str:
        decimals = 1 - math.floor(math.log10(self.limit)) if self.limit > 0 else 0
        return f"{math.ceil(self.limit * 10**decimals - 0.05) / 10**decimals:.{max(decimals, 0)}f}"

    def __str__(self) -> str:
        return f"< {self._digits()}"

    def latex(self) -> str:
        """Return it as mathematics."""
        return f"${self}$"


class Measured(NamedTuple):
    """A value with its errors downwards and upwards, both as sizes, and any systematic error."""

    value: float
    lower: float
    upper: float
    systematic: float | None = None

    def _digits(self) -> tuple[str, ...]:
        """Keep two digits of an error that begins with 100 to 354, and one otherwise (the Particle Data Group's rule).

        The smaller side decides, unless it is negligible beside the other. A small systematic error gains a digit.
        """
        largest = max(self.lower, self.upper)
        error = min((side for side in (self.lower, self.upper) if side > largest / 30), default=0.0)
        numbers = (self.value, self.lower, self.upper, self.systematic or 0.0)
        if not error or not all(map(math.isfinite, numbers)):
            return tuple(f"{number:.6g}" for number in numbers)
        mantissa, exponent = f"{error:.2e}".split("e")
        decimals = (float(mantissa) < 3.545) - int(exponent)
        if self.systematic and self.systematic < 10.0**-decimals:
            decimals += 1
        return tuple(f"{round(float(number), decimals) + 0.0:.{max(decimals, 0)}f}" for number in numbers)

    def _written(self, symmetric: str, asymmetric: str) -> str:
        value, lower, upper, systematic = self._digits()
        text = value
        if self.lower or self.upper:
            text += symmetric.format(lower) if lower == upper else asymmetric.format(upper, lower)
        return text if self.systematic is None else text + symmetric.format(systematic)

    def __str__(self) -> str:
        return self._written(" +- {}", " +{} -{}")

    def latex(self) -> str:
        """Return it as mathematics."""
        return "$" + self._written(r" \pm {}", "^{{+{}}}_{{-{}}}") + "$"
