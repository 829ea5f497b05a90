"""The plan of a scan."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress, product

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core.arrays import Array, Mask, frozen, per_point, positive, ratio
from isrframe.core.errors import InputError
from isrframe.core.notes import Note, warn
from isrframe.core.quantities import converted
from isrframe.core.tabular import ENERGY, Columns, Tabular
from isrframe.data.scan import Scan
from isrframe.models.base import ModelLike
from isrframe.problem import Problem, as_fit
from isrframe.solvers.fit.model_fit import ModelFit
from isrframe.studies.planning.design import Design
from isrframe.studies.planning.rates import Rates, luminosity_of

_LARGEST_BIAS = 0.3  # in errors
_DISAGREEMENT = 1.15  # between an error and the likelihood's, as in a fit


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Tabular):
    """The points to measure, in ascending order, and the errors to expect."""

    scan: Scan
    """The candidates."""
    energy: Array
    spread: Array
    luminosity: Array
    """In the inverse of the scan's unit."""
    efficiency: Array
    branching: Array
    """Those that the candidates' scan has been divided by."""
    events: Array
    """The expected counts, with the background."""
    wanted: tuple[str, ...]
    comparison: dict[str, dict[str, float]]
    """The error of each free parameter, for the scans "planned", "even" and any "own"."""
    sensitivity: dict[str, Array]
    """For each wanted parameter, 1/error if the whole luminosity were at one candidate and all else known."""
    ndf: int
    notes: tuple[Note, ...]

    @property
    def errors(self) -> dict[str, float]:
        """The error of each free parameter."""
        return self.comparison["planned"]

    @property
    def error(self) -> float:
        """The error of the first wanted parameter."""
        return self.errors[self.wanted[0]]

    def columns(self) -> Columns:
        factors = {"efficiency": self.efficiency, "branching": self.branching}
        return {
            ENERGY: self.energy,
            "spread [GeV]": self.spread,
            f"luminosity [1/{self.scan.unit}]": self.luminosity,
            "share": self.luminosity / self.luminosity.sum(),
            "expected_events": self.events,
            **{name: values for name, values in factors.items() if (values != 1).any()},
        }

    def _caption(self) -> list[str]:
        lines = [f"A plan for {' and '.join(self.wanted)}, at {self.energy.size} of {len(self.scan)} candidates"]
        for name in self.errors:
            listed = ", ".join(f"{label} {errors[name]:.3g}" for label, errors in self.comparison.items())
            lines.append(f"error of {name}: {listed}")
        untestable = "It leaves no degree of freedom to test the model with; a least share per point would."
        return lines + [untestable] * (self.ndf < 1)


def plan_scan(
    problem: Problem,
    model: ModelFit | ModelLike,
    parameters: str | Sequence[str],
    luminosity: float,
    *,
    background: ArrayLike = 0.0,
    least_share: float = 0.0,
    own: Scan | tuple[ArrayLike, ArrayLike] | None = None,
) -> Plan:
    """Share a luminosity among the problem's energies, so that a fit of the counts has the least errors.

    Parameters
    ----------
    problem
        Its points are the candidates, with their spread, efficiency and branching fractions. Its values do not matter.
    model
        The truth. Its free parameters are all fitted. A `ModelFit` can fix, free or constrain them, and the beam's:
        a free ``normalization`` is an unknown efficiency, and a free ``background`` an unknown level of it.
    parameters
        The name of the wanted one. For several, the volume of their error ellipsoid is minimized.
    luminosity
        The total, in the inverse of the scan's unit.
    background
        Events per luminosity that add to the counts, whatever the efficiency: one, or one per candidate.
    least_share
        The fraction of the luminosity that each candidate gets at least, so that the model can be tested.
    own
        A scan to compare with: energies and luminosities (scaled to the same total), or a scan of counts. Each
        point has the spread and the efficiency of the nearest candidate.

    Examples
    --------
    >>> import isrframe as isr
    >>> energy = np.linspace(3.55, 3.56, 101)
    >>> problem = isr.Problem(isr.Scan(energy, np.ones(101), 1.0, spread=0.0014), 3.5, efficiency=0.01)
    >>> plan = plan_scan(problem, "tau-pair", "mass", luminosity=5e4, background=2e-5)
    >>> plan.energy.round(4).tolist(), round(1e3 * plan.error, 2)
    ([3.5535], 0.1)
    """
    scan, fit = problem.scan, as_fit(model)
    if problem.known or scan.is_published.any():
        raise InputError(
            "A plan takes no published data, and nothing known. Put that into the model and its constraints."
        )
    total = positive(converted(luminosity, f"1/{scan.unit}", "The luminosity"), "The luminosity")
    wanted = (parameters,) if isinstance(parameters, str) else tuple(dict.fromkeys(parameters))
    if (least := positive(least_share, "least_share", or_zero=True)) * len(scan) > 1 + 1e-9:
        raise InputError(
            f"{len(scan)} candidates cannot each get a share of {least:g}. Give at most {1 / len(scan):.3g}."
        )
    own_energy, own_shares = _own_scan(own, scan)
    energy = np.append(scan.energy, own_energy)
    rates = Rates.of(problem.equation, _with_free(fit, wanted), own_energy, _background(background, scan))
    names, candidates = list(rates.objective.free), np.arange(energy.size) < len(scan)

    design = Design(
        sensitivity=rates.sensitivity * np.sqrt(total),
        known=np.diag(rates.objective.prior[1] ** 2),
        wanted=np.isin(names, wanted),
    )
    scans = {"planned": _best_shares(design, candidates, least, names), "even": candidates / len(scan)}
    if own_shares.size:
        scans["own"] = np.append(np.zeros(len(scan)), own_shares)
    shares = scans["planned"]
    used = energy.argsort()[shares[energy.argsort()] > 0]
    notes = (*problem.equation.system.notes, *rates.notes, *_linearity_notes(design, rates, shares, total))
    warn(*notes)
    return Plan(
        scan,
        energy=energy[used],
        spread=scan.spread[used],
        luminosity=total * shares[used],
        efficiency=scan.efficiency[used],
        branching=scan.branching[used],
        events=(total * shares * rates.expected)[used],
        wanted=wanted,
        comparison={label: dict(zip(names, _errors(design, one), strict=True)) for label, one in scans.items()},
        sensitivity={name: np.abs(design.sensitivity[candidates, names.index(name)]) for name in wanted},
        ndf=used.size + len(rates.objective.constraints) - len(names),
        notes=notes,
    )


def _with_free(fit: ModelFit, wanted: tuple[str, ...]) -> ModelFit:
    if not wanted or set(wanted) & set(fit.fixed):
        raise InputError(f"The plan needs one or more parameters that are not fixed, but it is for {list(wanted)}.")
    return replace(fit, free=(*fit.free, *wanted))


def _background(given: ArrayLike, scan: Scan) -> Array:
    levels = per_point(converted(given, scan.unit, "The background"), len(scan), "The background")
    if not (np.isfinite(levels) & (levels >= 0)).all():
        raise InputError(f"The background must be a visible cross section of zero or more, in {scan.unit}.")
    return levels


def _own_scan(own: Scan | tuple[ArrayLike, ArrayLike] | None, candidates: Scan) -> tuple[Array, Array]:
    """Return its energies, and their shares of the luminosity."""
    if own is None:
        return np.empty(0), np.empty(0)
    if isinstance(own, Scan):
        own = own.energy, luminosity_of(own)
    energy = np.atleast_1d(frozen(own[0], "The own scan's energies"))
    luminosity = per_point(own[1], energy.size, "The own scan's luminosity")
    near = (energy > candidates.energy.min() / 2) & (energy < 2 * candidates.energy.max())
    if not (near.all() and np.isfinite(luminosity).all() and luminosity.min() >= 0 and luminosity.any()):
        raise InputError("The own scan needs energies in GeV near the candidates', and luminosities above zero.")
    return energy, luminosity / luminosity.sum()


def _best_shares(design: Design, candidates: Mask, least: float, names: list[str]) -> Array:
    even = candidates / candidates.sum()
    if np.isinf(design.cost(even)):
        blind = [name for name, error in zip(names, _errors(design, even), strict=True) if np.isinf(error)]
        raise InputError(
            f"No scan of these candidates determines {', '.join(blind)}. Fix or constrain one, or add other energies."
        )
    if (spare := 1 - least * candidates.sum()) < 1e-9:
        return even
    shares = least * candidates
    rest = Design(design.sensitivity[candidates] * np.sqrt(spare), design.information(shares), design.wanted)
    shares[candidates] += spare * rest.thinned(rest.best_shares())
    return shares


def _errors(design: Design, shares: Array) -> list[float]:
    """Return each parameter's error, which is infinite if these points cannot tell it from the others."""
    information = design.information(shares)
    scale = np.sqrt(np.where(information.diagonal() > 0, information.diagonal(), 1))
    values, vectors = np.linalg.eigh(information / np.outer(scale, scale))
    blind = values < 1e-13
    errors = np.sqrt(vectors[:, ~blind] ** 2 @ (1 / values[~blind])) / scale
    return np.where((vectors[:, blind] ** 2).sum(axis=1) > 1e-10, np.inf, errors).tolist()


def _linearity_notes(design: Design, rates: Rates, shares: Array, total: float) -> list[Note]:
    """Move each parameter by its error, and check that the counts follow as the plan assumes."""
    objective, covariance = rates.objective, np.linalg.inv(design.information(shares))
    errors, exposure = np.sqrt(covariance.diagonal()), total * shares
    seen = exposure * rates.expected
    per_event = ratio(design.sensitivity.T, np.sqrt(total * rates.expected), 0.0)  # ∂ ln(rate)/∂parameter
    doubtful = np.zeros(errors.size, dtype=bool)
    for k, sign in product(range(errors.size), (1, -1)):
        move = (objective.start + sign * covariance[k] / errors[k]).clip(*objective.limits) - objective.start
        moved = exposure * rates.at(objective.start + move)
        # What is not in proportion to the move would be taken for a change of the wanted parameters.
        bend = moved - seen - seen * (move @ per_event)
        doubtful |= np.abs(covariance @ per_event @ bend) > _LARGEST_BIAS * errors
        if design.wanted[k]:
            rise = _deviance(seen, moved) + move @ design.known @ move
            doubtful[k] |= not _DISAGREEMENT**-2 < rise < _DISAGREEMENT**2
    if not (names := list(compress(objective.free, doubtful & design.wanted))):
        return []
    text = (
        f"The planned error of {', '.join(names)} is unreliable: the counts are few, or are not linear in the "
        "parameters within ±1σ. Raise the least share per point, constrain other parameters, or simulate the plan."
    )
    return [Note(text, code="non-parabolic")]


def _deviance(seen: Array, expected: Array) -> float:
    return float(2 * np.sum(expected - seen + seen * np.log(seen.clip(min=1e-300) / expected.clip(min=1e-300))))
