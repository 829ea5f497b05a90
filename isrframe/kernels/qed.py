"""A radiator whose coupling can be chosen."""

from dataclasses import dataclass, field

from isrframe.constants import ALPHA
from isrframe.core.arrays import positive
from isrframe.core.errors import InputError
from isrframe.core.immutable import converter
from isrframe.kernels.base import Kernel


def _coupling(given: object) -> float | None:
    if given is None:
        return None
    if isinstance(given, tuple) and len(given) == 2:  # as "alpha=1/128.9" is read
        given = positive(given[0], "alpha") / positive(given[1], "alpha")
    if not ALPHA / 2 < (alpha := positive(given, "alpha")) < 2 * ALPHA:
        raise InputError(f"alpha is {alpha:g}, but it must be near 1/137. Write 0.00776 or 1/128.9, not its inverse.")
    return alpha


@dataclass(frozen=True)
class QEDKernel(Kernel):
    """A kernel with the option `alpha`. Real photons couple with α(0), the default; some analyses take α(M_Z)."""

    alpha: float | None = field(default=None, kw_only=True, metadata=converter(_coupling))

    @property
    def coupling(self) -> float:
        """The α to use."""
        return self.alpha or ALPHA

    def settings(self) -> dict[str, object]:
        return {name: value for name, value in super().settings().items() if name != "alpha" or value is not None}
