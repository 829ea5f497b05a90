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


class Digits(NamedTuple):
    """A value and its errors as they are printed. An error that it lacks is empty."""

    value: str
    lower: str = ""
    upper: str = ""
    systematic: str = ""
    remark: str = ""

    def errors(self, symmetric: str, asymmetric: str) -> str:
        """Return all errors, in these two forms. The asymmetric one takes the upper error first."""
        text = symmetric.format(self.lower) if self.lower == self.upper else asymmetric.format(self.upper, self.lower)
        return text * bool(self.upper) + symmetric.format(self.systematic) * bool(self.systematic)

    def __str__(self) -> str:
        return self.value + self.errors(" +- {}", " +{} -{}") + f" ({self.remark})" * bool(self.remark)

    def latex(self) -> str:
        """Return it as mathematics."""
        errors = self.errors(r" \pm {}", "^{{+{}}}_{{-{}}}")
        return f"${self.value}{errors}$" + f" ({self.remark})" * bool(self.remark)


def decimals_for(error: float) -> int:
    """Keep two digits of an error that begins with 100 to 354, and one otherwise (the Particle Data Group's rule)."""
    mantissa, exponent = f"{error:.2e}".split("e")
    return (float(mantissa) < 3.545) - int(exponent)


def deciding_error(*errors: float) -> float:
    """Return the error that decides the rounding: the smallest that is not negligible beside the others."""
    return min((error for error in errors if error > max(errors) / 30), default=0.0)


def with_decimals(number: float, decimals: int) -> str:
    """Return a rounded number, which is never -0."""
    return f"{round(float(number), decimals) + 0.0:.{max(decimals, 0)}f}"


class Measured(NamedTuple):
    """A value with its errors downwards and upwards, both as sizes, and any systematic error."""

    value: float
    lower: float
    upper: float
    systematic: float | None = None

    def digits(self) -> Digits:
        """Return it rounded to its statistical error. A small systematic error gains a digit."""
        error = deciding_error(self.lower, self.upper)
        numbers = (self.value, self.lower, self.upper, self.systematic or 0.0)
        if error and all(map(math.isfinite, numbers)):
            decimals = decimals_for(error)
            decimals += bool(self.systematic and self.systematic < 10.0**-decimals)
            value, lower, upper, systematic = (with_decimals(number, decimals) for number in numbers)
        else:
            value, lower, upper, systematic = (f"{number:.6g}" for number in numbers)
        sides = (lower, upper) if self.lower or self.upper else ("", "")
        return Digits(value, *sides, systematic="" if self.systematic is None else systematic)

    def __str__(self) -> str:
        return str(self.digits())

    def latex(self) -> str:
        """Return it as mathematics."""
        return self.digits().latex()
