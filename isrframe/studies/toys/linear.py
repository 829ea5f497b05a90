"""Toys of a linear method: matrix products in batches, in memory that does not grow with their number."""

from collections.abc import Callable, Iterator

import numpy as np

from isrframe.core.arrays import Array
from isrframe.response.quadrature import slices
from isrframe.studies.toys.pseudodata import Pseudodata
from isrframe.studies.toys.tally import Statistics, tally

_BATCH = 2**16  # numbers


def linear_toys(data: Pseudodata, jacobian: Array, truth: Array, n: int, done: Callable[[int], None]) -> Statistics:
    """Return the statistics of n toys of born = jacobian·visible."""
    sizes = [part.stop - part.start for part in slices(n, 1, max(500, _BATCH // jacobian.shape[1]))]
    mean, expected, batches = (_poisson if data.poisson else _gaussian)(data, jacobian, sizes)

    def reported() -> Iterator[tuple[Array, Array]]:
        for size, batch in zip(sizes, batches, strict=True):
            yield batch
            done(size)

    return tally(reported(), truth, mean, expected)


Batches = tuple[Array, Array, Iterator[tuple[Array, Array]]]


def _gaussian(data: Pseudodata, jacobian: Array, sizes: list[int]) -> Batches:
    """The χ² against the mean needs that mean in advance, which would take a second pass over all toys.

    But the mean of a normal sample is independent of the scatter about it. So each batch's mean is drawn first,
    and its toys are then moved to have it: the same distribution, in one pass.
    """
    shifts = data.expected.fluctuations(jacobian)
    expected, weights = shifts @ shifts.T, np.array(sizes, dtype=float)
    means = data.random().standard_normal((weights.size, shifts.shape[1])) / np.sqrt(weights)[:, None]
    overall, error = weights @ means / weights.sum(), np.sqrt(np.diag(expected))

    def batches() -> Iterator[tuple[Array, Array]]:
        for number, size in enumerate(sizes):
            noise = data.random(number).standard_normal((size, shifts.shape[1]))
            noise += means[number] - overall - np.full(size, 1 / size) @ noise
            yield noise @ shifts.T, error

    return jacobian @ data.expected.visible + shifts @ overall, expected, batches()


def _poisson(data: Pseudodata, jacobian: Array, sizes: list[int]) -> Batches:
    """Each toy has the errors that `Scan.from_counts` would give it."""
    assert data.expected.exposure is not None
    per_event = jacobian / data.expected.exposure
    total, variance = np.zeros((2, jacobian.shape[1]))
    for number, size in enumerate(sizes):
        counts = data.counts(number, size)
        total += counts.sum(axis=0) / sum(sizes)
        variance += np.maximum(counts, 1).sum(axis=0) / sum(sizes)

    def batches() -> Iterator[tuple[Array, Array]]:
        for number, size in enumerate(sizes):
            counts = data.counts(number, size)
            yield (counts - total) @ per_event.T, np.sqrt(np.maximum(counts, 1) @ (per_event**2).T)

    return per_event @ total, (per_event * variance) @ per_event.T, batches()
