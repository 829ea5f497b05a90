"""Spectra as a simulation of the beams gives them. At another nominal energy they are scaled in proportion."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core.arrays import Array, ascending, frozen, positive
from isrframe.core.errors import InputError
from isrframe.core.immutable import converter
from isrframe.smearing.spectrum import Spectrum

_NOMINAL = converter(partial(positive, name="The spectrum's nominal energy"))
_LIKELY_MEAN = (0.6, 1.05)  # of the nominal energy; beamstrahlung at 3 TeV takes about a quarter


def _shares(weights: ArrayLike, count: int, of: str) -> Array:
    values = frozen(weights, "The spectrum's weights")
    if values.shape != (count,) or not (np.isfinite(values).all() and values.min() >= 0 and values.any()):
        raise InputError(f"The spectrum has {count} {of}, and needs as many weights: finite, not negative, not all 0.")
    return values / values.sum()


def _check_mean(mean: float, nominal: float) -> None:
    if not _LIKELY_MEAN[0] < mean / nominal < _LIKELY_MEAN[1]:
        raise InputError(
            f"The spectrum's mean energy is {mean:.6g}, but its nominal one is {nominal:.6g}. Give both as c.m. "
            "energies in one unit; for a spectrum of fractions, the nominal energy is 1."
        )


@dataclass(frozen=True, eq=False)
class HistogramSpectrum(Spectrum):
    """A histogram of the c.m. energy, level within each bin, with the scan's spread on top.

    `weights` are the contents of the bins between `edges`, not densities, in any normalization. `nominal` is the c.m.
    energy that the beams were set to, in the unit of the edges.

    Examples
    --------
    >>> HistogramSpectrum([340, 349, 351], [1, 3], nominal=350).support()[0] * 350
    -10.0
    """

    edges: ArrayLike = field(metadata=converter(partial(ascending, name="The spectrum's edges", least=2)))
    weights: ArrayLike = field(metadata=converter(partial(frozen, name="The spectrum's weights")))
    nominal: float = field(metadata=_NOMINAL)

    def __post_init__(self) -> None:
        super().__post_init__()
        edges = np.asarray(self.edges)
        _check_mean(_shares(self.weights, edges.size - 1, "bins") @ (edges[1:] + edges[:-1]) / 2, self.nominal)

    def breakpoints(self) -> Array:
        return (np.asarray(self.edges) - self.nominal) / self.nominal

    def support(self) -> tuple[float, float]:
        return float(self.breakpoints()[0]), float(self.breakpoints()[-1])

    def density(self, t: Array) -> Array:
        edges = self.breakpoints()
        levels = _shares(self.weights, edges.size - 1, "bins") / np.diff(edges)
        return np.pad(levels, 1)[edges.searchsorted(t)]


@dataclass(frozen=True, eq=False, repr=False)
class CollisionSpectrum(Spectrum):
    """A list of collisions, each with its c.m. `energy` and any `weights`, with the scan's spread on top.

    Nothing is binned. `nominal` is the c.m. energy that the beams were set to, in the same unit.
    """

    energy: ArrayLike = field(metadata=converter(partial(frozen, name="The collisions' energies")))
    nominal: float = field(metadata=_NOMINAL)
    weights: ArrayLike | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        energy = np.asarray(self.energy)
        if energy.ndim != 1 or not energy.size or not (np.isfinite(energy).all() and energy.min() >= 0):
            raise InputError("The collisions' energies must be a list of finite c.m. energies, one for each.")
        _check_mean(self._mean, self.nominal)

    @property
    def _mean(self) -> float:
        t, shares = self.lines()
        return float((1 + shares @ t) * self.nominal)

    def support(self) -> tuple[float, float]:
        return 0.0, 0.0

    def density(self, t: Array) -> Array:
        return np.zeros(t.shape)

    def lines(self) -> tuple[Array, Array]:
        energy = np.asarray(self.energy)
        weights = np.ones(energy.size) if self.weights is None else self.weights
        return (energy - self.nominal) / self.nominal, _shares(weights, energy.size, "collisions")

    def settings(self) -> dict[str, object]:
        """Return a summary, which is all that a saved result keeps."""
        return {"nominal": self.nominal, "collisions": np.size(self.energy), "mean": self._mean}

    def __repr__(self) -> str:
        return f"<CollisionSpectrum: {np.size(self.energy)} collisions at {self.nominal:g}>"
