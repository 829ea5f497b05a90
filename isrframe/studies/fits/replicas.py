"""Repeats of the experiment behind a fit, with its data and its constraints drawn about a truth."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np

from isrframe.core.arrays import Array
from isrframe.data.scan import Scan
from isrframe.solvers.fit.prediction import Prediction
from isrframe.solvers.fit.setup import Setup
from isrframe.studies.toys.executors import DaskClient
from isrframe.studies.toys.loop import run_toys
from isrframe.studies.toys.pseudodata import Pseudodata, checked_count

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Replica:
    """One repeat: a scan for each channel, and the measured values behind the constraints."""

    scans: Mapping[str, Scan]
    measured: Mapping[str, float]

    def applied_to(self, setup: Setup) -> Setup:
        """Return a fit of this repeat. It has grids of its own, so that it leaves no trace in the next."""
        channels = {}
        for (label, channel), term in zip(setup.channels.items(), setup.objective.terms, strict=True):
            constraints = {
                own: (self.measured.get(term.names[own], mean), error)
                for own, (mean, error) in channel.constraints.items()
            }
            channels[label] = replace(
                channel,
                likelihood=replace(channel.likelihood, scan=self.scans[label]),
                prediction=Prediction.copy_of(channel.prediction),
                constraints=constraints,
            )
        return replace(setup, channels=channels)


@dataclass(frozen=True, eq=False)
class Replicas:
    """The source of repeats. Each depends on the seed and on its own number alone."""

    data: Mapping[str, Pseudodata]
    constraints: Mapping[str, tuple[float, float]]
    seed: int

    @classmethod
    def about(cls, setup: Setup, truth: Array, seed: int) -> Replicas:
        """Return the repeats for these true values of the free parameters."""
        objective = setup.objective
        seeds = np.random.SeedSequence(seed).generate_state(len(setup.channels)).tolist()
        parts = zip(setup.channels.items(), objective.at(truth).predicted, seeds, strict=True)
        data = {
            label: Pseudodata.about(
                channel.scan.with_fixed_errors(), visible, channel.likelihood.counts_events, own_seed
            )
            for (label, channel), visible, own_seed in parts
        }
        values = objective.values(truth)
        return cls(data, {name: (values[name], error) for name, (_, error) in objective.constraints.items()}, seed)

    def __getitem__(self, number: int) -> Replica:
        random = np.random.default_rng([self.seed, number])
        measured = {name: float(random.normal(*pair)) for name, pair in self.constraints.items()}
        return Replica({label: data.scan(number) for label, data in self.data.items()}, measured)

    def results(self, task: Callable[[Replica], T | None], n: int, executor: Executor | DaskClient | None) -> list[T]:
        """Return a task's results for n repeats, without those for which it failed or gave None."""
        return run_toys(partial(self._result, task), list, checked_count(n), executor)[0]

    def _result(self, task: Callable[[Replica], T | None], number: int) -> T | None:
        return task(self[number])
