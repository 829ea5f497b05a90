"""The vacuum polarization from lepton loops and a dispersion integral. docs/tables.md has its method."""

from __future__ import annotations

from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from isrframe.constants import ALPHA, ELECTRON_MASS, MUON_MASS
from isrframe.core.arrays import Array, frozen
from isrframe.core.errors import InputError
from isrframe.core.immutable import initialize
from isrframe.core.notes import Note
from isrframe.data.polarization.hadrons import MESONS, R_KNOTS
from isrframe.data.polarization.table import VacuumPolarization

Complex = NDArray[np.complex128]

_TAU_MASS = 1.77693
_ZETA_3 = 1.2020569031595942
_SWEEPS = 8

# The relative error, from a comparison with Ignatov's table: a floor, and (mass, half width, height) of what is added.
_LEAST_ERROR = 0.002
_DOUBTS = ((0.78266, 0.01, 0.003), (1.01946, 0.005, 0.014), (3.7737, 0.02, 0.003))
_NARROW_ERROR = 0.15  # of the narrow resonances' whole effect
_UNRELIABLE = 0.004
_HIGHEST_TESTED = 99.0


class _Pole(NamedTuple):
    """A meson's bare parameters."""

    mass: float
    width: float
    electron_width: float

    def __call__(self, s: Array) -> Complex:
        return 3 * self.electron_width / (ALPHA * self.mass) * s / (s - self.mass**2 + 1j * self.mass * self.width)


def _lepton(s: Array, mass: float) -> Complex:
    r = 4 * mass**2 / s
    root = np.sqrt(np.abs(1 - r))
    loop = np.where(r < 1, root * (np.log((1 + root) ** 2 / r) - 1j * np.pi), 2 * root * np.arctan2(1, root))
    return ALPHA / (3 * np.pi) * (-5 / 3 - r + (1 + r / 2) * loop)


def _continuum(s: Array) -> Complex:
    """Return the dispersion integral over R, in closed form for each change of its slope."""
    energy, ratio = np.array(R_KNOTS).T
    kinks = np.diff(np.r_[0, np.diff(ratio) / np.diff(energy**2), 0])
    total = np.zeros(s.shape, dtype=complex)
    for knot, kink in zip(energy**2, kinks, strict=True):
        logarithm = np.log(np.maximum(np.abs(knot - s), 1e-300)) - 1j * np.pi * (s > knot)
        total += kink * ((knot - s) * logarithm - knot * np.log(knot))
    total *= -ALPHA / (3 * np.pi)
    return total


def _smooth(s: Array) -> Complex:
    second_loop = (ALPHA / np.pi) ** 2 * ((np.log(s / ELECTRON_MASS**2) - 1j * np.pi) / 4 + _ZETA_3 - 5 / 24)
    leptons = _lepton(s, ELECTRON_MASS) + _lepton(s, MUON_MASS) + _lepton(s, _TAU_MASS)
    return leptons + second_loop + _continuum(s)


@cache
def _poles() -> list[_Pole]:
    """Return the bare parameters that the polarization itself turns into the physical ones."""
    poles = [_Pole(meson.mass, meson.width, meson.electron_width) for meson in MESONS]
    s = np.array([meson.mass for meson in MESONS]) ** 2
    smooth = _smooth(s)
    for _ in range(_SWEEPS):
        for k, meson in enumerate(MESONS):
            screening = 1 - smooth[k] - sum(pole(s[k]) for pole in poles if pole is not poles[k])
            electron_width = meson.electron_width * abs(screening) ** 2
            shift = 3 * electron_width / (ALPHA * screening)
            poles[k] = _Pole(meson.mass - shift.real / 2, meson.width + shift.imag, electron_width)
    return poles


def _factor(energy: ArrayLike, narrow: bool) -> Array:
    s = frozen(energy, "energy") ** 2
    if not (np.asarray(energy) > 0).all():
        raise InputError("The vacuum polarization needs energies above zero, in GeV.")
    poles = (pole(s) for pole, meson in zip(_poles(), MESONS, strict=True) if narrow or not meson.narrow)
    return 1 / np.abs(1 - _smooth(s) - sum(poles)) ** 2


class ComputedPolarization(VacuumPolarization):
    """Exact at any energy. Its `energy` and `factor` are a table that resolves it to about 1e-4."""

    narrow: bool

    def __init__(self, narrow: bool) -> None:
        initialize(self, {"narrow": narrow})

    def __repr__(self) -> str:
        return f"vacuum_polarization(narrow={self.narrow})"

    def __call__(self, energy: ArrayLike) -> Array:
        return _factor(energy, self.narrow)

    @cached_property
    def peaks(self) -> list[tuple[float, float]]:
        # The factor peaks at a meson's physical mass, and dips at its bare one.
        pairs = [(pole, meson) for pole, meson in zip(_poles(), MESONS, strict=True) if self.narrow or not meson.narrow]
        return [(one.mass, one.width) for pole, meson in pairs for one in ((meson, pole) if meson.narrow else (meson,))]

    @cached_property
    def energy(self) -> Array:  # type: ignore[override]
        about = [mass + width / 2 * np.sinh(np.arange(-8, 8.01, 0.08)) for mass, width in self.peaks]
        near = [grid[np.abs(grid / mass - 1) < 0.05] for grid, (mass, _) in zip(about, self.peaks, strict=True)]
        return np.unique(np.concatenate([np.geomspace(1e-3, 1e4, 700), [knot for knot, _ in R_KNOTS], *near]))

    @cached_property
    def factor(self) -> Array:  # type: ignore[override]
        return self(self.energy)

    def relative_error(self, energy: Array) -> Array:
        error = _LEAST_ERROR + sum(height / (1 + ((energy - mass) / half) ** 2) for mass, half, height in _DOUBTS)
        if not self.narrow:
            return error + np.zeros(energy.shape)
        effect = np.abs(np.log(self(energy) / _factor(energy, narrow=False)))
        return np.maximum(error, _NARROW_ERROR * effect)

    def notes(self, energy: Array) -> list[Note]:
        notes, error = [], self.relative_error(energy)
        if (doubtful := energy[error > _UNRELIABLE]).size:
            text = (
                f"The built-in vacuum polarization is unreliable near a resonance: from {doubtful.min():.5g} to "
                f"{doubtful.max():.5g} GeV it is uncertain by up to {100 * error.max():.2g} %. The standard tables "
                "differ there too. Give the table that your experiment uses (--vacuum-polarization FILE)."
            )
            notes.append(Note(text, code="doubtful-polarization"))
        if energy.max(initial=0) > _HIGHEST_TESTED:
            text = (
                f"The built-in vacuum polarization has no W or top loop, and is untested above {_HIGHEST_TESTED:g} GeV."
            )
            notes.append(Note(f"{text} Give a table of your own.", code="doubtful-polarization"))
        return notes


@cache
def vacuum_polarization(narrow: bool = True) -> VacuumPolarization:
    """Return the built-in factor dressed/bare = 1/|1 − Π(s)|², as a function of the energy in GeV.

    Without `narrow` it leaves out the J/ψ, the ψ(2S) and the three lowest Υ, as their own Γ_ee needs.

    Examples
    --------
    >>> round(float(vacuum_polarization()(4.226)), 3)
    1.056
    """
    return ComputedPolarization(bool(narrow))
