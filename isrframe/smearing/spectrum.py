"""The interface of a luminosity spectrum."""

from collections.abc import Sequence

from isrframe.core.arrays import Array
from isrframe.smearing.base import Smearing


class Spectrum(Smearing):
    """Any distribution of t = (c.m. energy − nominal energy) / nominal energy, with the scan's spread on top.

    It may be asymmetric, and have tails, steps, lines and integrable singularities. `density` and `lines` together
    must add up to one. Write the density in t itself: 1 + t has too few digits next to a singularity at zero.

    Examples
    --------
    >>> class Lossy(Spectrum):
    ...     def support(self):
    ...         return -0.01, 0.0
    ...     def density(self, t):  # 40 % of the collisions lose up to 1 % of the energy
    ...         return 0.2 / (-0.01 * t) ** 0.5
    ...     def lines(self):
    ...         return [0.0], [0.6]
    """

    def support(self) -> tuple[float, float]:
        """Return the range of t on which `density` holds. It may begin at −∞."""
        return -1.0, 0.0

    def breakpoints(self) -> Sequence[float] | Array:
        """Return the t of any narrow peak or singularity, other than zero and the support's ends; steps may be too."""
        return ()

    def lines(self) -> tuple[Sequence[float] | Array, Sequence[float] | Array]:
        """Return values of t that have a share of the collisions each, and those shares."""
        return (), ()

    def lengths(self, energy: Array, spread: Array) -> tuple[Array, Array]:
        """Return the unit of t, and the width of the Gaussian on top, in GeV, at each point."""
        return energy, spread

    def for_scan(self, energy: Array) -> Sequence[Smearing]:
        """Return the smearing of each point at these nominal energies. Override this if the shape changes."""
        return [self] * energy.size
