"""Amplitudes that roughly describe a curve, found without any starting values.

Given the poles, |A|² is a sum of real partial fractions and so is fitted linearly. That makes it cheap to try every
place and width for one pole at a time. The amplitude follows from the roots of the sum's numerator.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from isrframe import Array
from isrframe_models.interference.poles import Complex, Poles

_MOST_MASSES = 48
_WIDTHS = 7
_SWEEPS = 2


@dataclass(frozen=True, eq=False)
class Intensity:
    """Measured `values` of |A|² at ascending energies. The amplitude may have a constant term."""

    energy: Array
    values: Array
    error: Array
    with_constant: bool

    def amplitudes(self, count: int, masses: Mapping[int, float], widths: Mapping[int, float]) -> Iterator[Poles]:
        """Yield amplitudes with `count` poles, the best first; those that are numbered have the given mass or width."""
        trials = [self._trials(masses.get(k), widths.get(k)) for k in range(count)]
        order = sorted(range(count), key=lambda k: trials[k].size)
        poles: dict[int, complex] = {}
        for k in order:
            poles[k] = self._best(trials[k], poles)
        greedy = dict(poles)
        for k in order * _SWEEPS:
            del poles[k]
            poles[k] = self._best(trials[k], poles)
        unplaced = [k for k in range(count) if trials[k].size == trials[order[-1]].size and k not in {*masses, *widths}]
        for found in [poles] if poles == greedy else [poles, greedy]:
            listed = np.array([found[k] for k in range(count)])
            listed[unplaced] = np.sort_complex(listed[unplaced])
            if np.unique(listed).size == count:
                yield self._root(listed)

    def _trials(self, mass: float | None, width: float | None) -> Complex:
        places = np.quantile(self.energy, np.linspace(0, 1, min(2 * self.energy.size - 1, _MOST_MASSES)))
        span = np.ptp(self.energy)
        sizes = np.geomspace(min(2 * span / self.energy.size, span / 10), span / 1.5, _WIDTHS)
        masses, widths = np.meshgrid(places if mass is None else mass, sizes if width is None else width)
        return (masses**2 - 1j * masses * widths).ravel()

    @cached_property
    def _s(self) -> Array:
        return self.energy**2

    def _fractions(self, poles: Complex) -> Complex:
        """Return 1/(s − pole) in units of the errors: points × poles."""
        return 1 / ((self._s[:, None] - poles) * self.error[:, None])

    def _design(self, poles: Complex) -> Array:
        fractions = self._fractions(poles)
        return np.column_stack([fractions.real, fractions.imag, *([1 / self.error] if self.with_constant else [])])

    def _best(self, trials: Complex, others: Mapping[int, complex]) -> complex:
        """Return the trial pole whose two fractions lower χ² most, beside those of the others."""
        basis, _ = np.linalg.qr(self._design(np.array(list(others.values()), dtype=complex)))
        fractions = self._fractions(trials)
        new = fractions - basis @ (basis.T @ fractions)
        real, imaginary, data = new.real, new.imag, self.values / self.error
        # Two columns at a time, made orthogonal. The floor keeps a repeated pole from gaining by rounding.
        floor = 1e-9 * (np.abs(fractions) ** 2).sum(axis=0)
        norm = (real**2).sum(axis=0) + floor
        imaginary = imaginary - real * (real * imaginary).sum(axis=0) / norm
        gain = (data @ real) ** 2 / norm + (data @ imaginary) ** 2 / ((imaginary**2).sum(axis=0) + floor)
        return complex(trials[gain.argmax()])

    def _root(self, poles: Complex) -> Poles:
        """Return one amplitude with these poles whose square follows the data."""
        count, centre = poles.size, poles.real.mean()
        weights = np.linalg.lstsq(self._design(poles), self.values / self.error, rcond=None)[0]
        halves = (weights[:count] - 1j * weights[count : 2 * count]) / 2
        square = Poles(np.append(poles, poles.conj()), np.append(halves, halves.conj()), weights[2 * count :].sum())
        roots = square.zeros()
        # Where the fit dips below zero it has two real roots, which stand for a pair near the axis.
        is_real = np.abs(roots.imag) < 1e-6 * np.abs(roots - centre)
        real = np.sort(roots[is_real].real)
        while real.size % 2:
            real = np.delete(real, np.abs(real - centre).argmax())
        zeros = np.append(roots[~is_real & (roots.imag < 0)], (real[1::2] + real[::2]) / 2 - 0.2j * np.diff(real)[::2])
        zeros = zeros[np.abs(zeros - centre).argsort()][: count - 1 + self.with_constant]
        amplitude = Poles.with_zeros(poles, zeros)
        shape = np.abs(amplitude(self._s)) ** 2 / self.error
        return amplitude.times(np.sqrt(abs(shape @ (self.values / self.error)) / (shape @ shape)))
