"""Scans from a known cross section."""

from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core.arrays import per_point, whole
from isrframe.core.errors import InputError
from isrframe.data.scan import Scan
from isrframe.models.base import ModelLike
from isrframe.problem import Components, Problem


def simulate(
    born: ModelLike,
    energy: ArrayLike,
    threshold: float,
    *,
    error: ArrayLike | None = None,
    luminosity: ArrayLike | None = None,
    spread: ArrayLike | None = None,
    unit: str = "nb",
    seed: int | None = None,
    noise: bool = True,
    energy_error: ArrayLike = 0.0,
    background: ArrayLike = 0.0,
    subtract_background: bool = True,
    **components: Unpack[Components],
) -> Scan:
    """Return a scan of a Born cross section: a function of energy, a model or a model's name.

    Parameters
    ----------
    error
        The relative Gaussian error, for all points or for each; the default is 0.05.
    luminosity
        In 1/`unit`, in place of `error`: the scan then holds Poisson counts.
    noise
        Without noise the points are the expected values.
    energy_error
        In GeV: each point is taken at an energy that differs at random from the one that the scan states.
    background
        A visible cross section that adds to the counts. The scan knows it, unless `subtract_background` is false: then
        it is left for a fit's parameter ``background``.
    components
        `kernel`, `smearing` and `efficiency`, as for `Problem`.

    Examples
    --------
    >>> scan = simulate("z", [89.0, 91.2, 93.0], 9.1, error=0.01, noise=False)
    >>> scan.visible.round(1).tolist()
    [7.3, 30.5, 14.1]
    """
    if error is not None and luminosity is not None:
        raise InputError("Give either a relative error or a luminosity, not both.")
    if luminosity is None and np.any(background):
        raise InputError("A background adds to counts. Give a luminosity too.")
    plan = Scan(energy, np.ones(np.size(energy)), 1.0, spread=spread, unit=unit, energy_error=energy_error)
    random = np.random.default_rng(None if seed is None else whole(seed, "seed", 0))
    true_energy = random.normal(plan.energy, plan.energy_error) if noise and plan.energy_error.any() else plan.energy
    expected = Problem(plan.replace(energy=true_energy), threshold, **components).fold(born)
    if (expected < 0).any() or (luminosity is None and not expected.all()):
        raise InputError(
            f"The visible cross section is {expected.min():g} at {plan.energy[expected.argmin()]:.6g} GeV, so it can "
            "have no relative error or count. Check the model's threshold, or drop the point."
        )
    if luminosity is None:
        errors = expected * per_point(0.05 if error is None else error, len(plan), "error")
        return plan.replace(visible=expected + noise * errors * random.standard_normal(len(plan)), error=errors)
    exposure = per_point(luminosity, len(plan), "luminosity")
    others = exposure * per_point(background, len(plan), "background")
    events = expected * exposure + others
    if not ((events >= 0) & (events < 1e15)).all():
        raise InputError(f"The luminosity gives {events.min():g} to {events.max():g} events. Give it in 1/{plan.unit}.")
    return Scan.from_counts(
        plan.energy,
        random.poisson(events) if noise else events,
        luminosity,
        background=others * subtract_background,
        spread=spread,
        unit=unit,
        energy_error=energy_error,
    )
