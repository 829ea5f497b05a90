"""Random scans about an expectation. A toy or a batch depends on the seed and on its own number alone."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from isrframe.core.arrays import Array, whole
from isrframe.core.errors import InputError, unknown
from isrframe.data.scan import Scan
from isrframe.equation.expectation import Expected
from isrframe.solvers.base import Solver
from isrframe.solvers.fit.model_fit import ModelFit

DISTRIBUTIONS = ("gaussian", "poisson")
MAX_TOYS = 100_000_000  # enough for a global significance of five sigma


def is_poisson(distribution: str | None, solvers: Iterable[Solver] = ()) -> bool:
    """Tell which of the `DISTRIBUTIONS` is meant. The default is Gaussian, unless one of the solvers needs counts."""
    if distribution is None:
        return any(isinstance(solver, ModelFit) and solver.likelihood == "poisson" for solver in solvers)
    if distribution not in DISTRIBUTIONS:
        raise unknown("distribution", distribution, DISTRIBUTIONS)
    return distribution == "poisson"


def checked_count(toys: int) -> int:
    """Return the number of toys."""
    if whole(toys, "The number of toys", 2) > MAX_TOYS:
        raise InputError(f"{toys:,} toys are too many: the limit is {MAX_TOYS:,}. Ask for fewer.")
    return int(toys)


def checked_seed(seed: int | None) -> int:
    """Return the seed, or without one a new one."""
    return int.from_bytes(os.urandom(4)) if seed is None else whole(seed, "seed", 0)


@dataclass(frozen=True, eq=False)
class Pseudodata:
    """Gaussian or Poisson fluctuations of `expected`, a scan without noise."""

    expected: Scan
    poisson: bool
    seed: int

    @classmethod
    def about(cls, scan: Scan, visible: Array, poisson: bool, seed: int, signal: Expected | None = None) -> Pseudodata:
        """Return fluctuations about `visible`, with the scan's covariance or its luminosities.

        Errors of normalization and of the energies act on the `signal`, which is `visible` without any background.
        """
        signal = signal or Expected(visible)
        if not poisson:
            return cls(scan.replace(visible=visible).expecting(*signal), False, seed)
        is_negative = (visible * scan.record.columns.get("exposure", 0.0) + scan.background < 0) & (
            scan.is_published == 0
        )
        if scan.exposure is None or not scan.has_independent_points or is_negative.any():
            raise InputError(
                "Poisson toys need a scan of independent counts (columns events and luminosity), and a truth that "
                "is nowhere negative. Use Gaussian toys, or give such a truth."
            )
        return cls(scan.with_events(visible * scan.exposure + scan.background).expecting(*signal), True, seed)

    def random(self, *number: int) -> np.random.Generator:
        """Return the generator of this number."""
        return np.random.Generator(np.random.SFC64(np.random.SeedSequence(self.seed, spawn_key=number)))

    def counts(self, number: int, size: int) -> Array:
        """Return a batch of Poisson counts, toys × points."""
        scan, random = self.expected, self.random(number)
        assert scan.events is not None and scan.exposure is not None
        mean, shape = scan.events, (size, len(scan))
        if (doubt := scan.rate_error).any():
            mean = random.normal(mean, doubt, shape)
        if (common := scan.noise.common) is not None:  # the errors of what is known
            mean = mean + random.standard_normal((size, len(common))) @ common * scan.exposure
        counts = random.poisson(np.maximum(mean, 0) * (scan.is_published == 0), shape).astype(float)
        if not scan.is_published.any():
            return counts
        noise = random.standard_normal(shape) @ scan.measured_noise.fluctuations(np.eye(len(scan))).T
        return np.where(scan.is_published, mean + noise, counts)

    @cached_property
    def _noise(self) -> Array:
        return self.expected.fluctuations(np.eye(len(self.expected)))

    def scan(self, number: int) -> Scan:
        """Return one toy."""
        scan = self.expected
        if self.poisson:
            return scan.with_events(self.counts(number, 1)[0])
        noise = self._noise @ self.random(number).standard_normal(len(scan))
        return scan.replace(visible=scan.visible + noise)
