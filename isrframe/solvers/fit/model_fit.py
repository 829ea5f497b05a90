"""The conventional method: fit a model, and divide the data by its radiative correction."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from isrframe.core import quantities
from isrframe.core.arrays import Array, Function, positive, whole
from isrframe.core.component import Lookup
from isrframe.core.errors import InputError, unknown
from isrframe.core.immutable import converter
from isrframe.core.notes import Note
from isrframe.equation.equation import Equation
from isrframe.models.base import ModelLike, Parameter
from isrframe.models.function import as_model
from isrframe.models.units import Quantity, are_convertible, parse_quantity
from isrframe.results.fit import FitSolution
from isrframe.results.solution import Solution
from isrframe.solvers.base import Solver
from isrframe.solvers.fit.beam import EFFECTS, Beam, beam_parameters, tail_notes
from isrframe.solvers.fit.born_points import channel_solution
from isrframe.solvers.fit.fitted import Fit, SearchSettings
from isrframe.solvers.fit.likelihood import LIKELIHOODS, likelihood_of
from isrframe.solvers.fit.prediction import Prediction
from isrframe.solvers.fit.setup import Channel, Setup
from isrframe.solvers.fit.sharing import Constraint, narrowed

_Value = float | str
_Fixed = Sequence[str] | Mapping[str, _Value | None]

_CORRELATED = Note(
    "Some points have fewer than 10 events, so their uncertainty √N (at least 1) is a poor approximation. A Poisson "
    "fit is better, but needs independent points. Leave out any covariance. Fit any background in place of "
    "subtracting it (--below-threshold drop --free background). Then use likelihood='poisson' (--method "
    "fit:likelihood=poisson).",
    code="few-events",
)


def _listed(names: _Fixed) -> _Fixed:
    return (names,) if isinstance(names, str) else names


def _is_pair(value: Any) -> bool:
    return len(value) == 2 if isinstance(value, tuple | list) else np.shape(value) == (2,)


@dataclass(frozen=True)
class ModelFit(Solver):
    """Fits the folded model; born = visible / ε(1 + δ) at the scan's points.

    The covariance includes that δ depends on the parameters, and they on the data. Beside the model's parameters, the
    settings may name ``spread`` (its mean), ``energy_shift``, ``normalization`` and ``background`` (flat, in events
    per luminosity), for all points or, as in ``energy_shift_2``, for one season. A value is in its parameter's unit,
    unless it has its own, as ``"30MeV"``, ``"90deg"`` or a quantity of astropy or pint.

    Parameters
    ----------
    model
        A `BornModel`, its name, or ``def f(energy, mass=1.02, width=0.004)``.
    start
        Starting values, by name.
    fixed
        Names of parameters to hold, or a mapping of names to the values to hold them at (None: as they are).
    free
        Names of parameters that are held by default.
    limits
        ``name: (lower, upper)``, with None for no limit.
    constraints
        ``name: (value, error)``: Gaussian terms. None takes the measured value that the model knows, such as the
        Particle Data Group's. A constrained parameter is free.
    likelihood
        ``"chi2"``, with the full covariance, or ``"poisson"`` for a scan with counts.
    minos
        Whether to find asymmetric errors.
    starts, seed
        How many starts to try, and the seed of the random ones. The default is the given start and those that the model
        proposes. It is 24 to 64 per peak of unknown mass, by the scan's size, if the minimum may well have rivals:
        with a free phase, with several such peaks, or with five or more free parameters and no declared `peaks`.
    thorough
        Whether to list the other solutions, confirm the minimum with Minuit, and check the errors against the profile
        likelihood. Toys do without.
    local
        Whether the minimum that the start leads to stays the current solution, even if another is better.
    """

    model: ModelLike = field(metadata={"kind": "models"})
    start: Mapping[str, _Value] = field(default_factory=dict)
    fixed: _Fixed = field(default=(), metadata=converter(_listed))
    free: Sequence[str] = field(default=(), metadata=converter(_listed))
    limits: Mapping[str, tuple[_Value | None, _Value | None]] = field(default_factory=dict)
    constraints: Mapping[str, tuple[_Value, _Value] | None] = field(default_factory=dict)
    likelihood: str = "chi2"
    minos: bool = False
    starts: int | None = None
    seed: int = 0
    thorough: bool = field(default=True, kw_only=True)
    local: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.likelihood not in LIKELIHOODS:
            raise unknown("likelihood", self.likelihood, LIKELIHOODS)
        if self.starts is not None:
            whole(self.starts, "starts", most=1_000_000)
        if not isinstance(self.limits, Mapping) or not all(map(_is_pair, self.limits.values())):
            raise InputError(f"limits must map each name to (lower, upper), not {self.limits!r}.")
        pairs = self.constraints
        if not isinstance(pairs, Mapping) or not all(pair is None or _is_pair(pair) for pair in pairs.values()):
            raise InputError(f"constraints must map each name to (value, error), not {pairs!r}.")
        for name, pair in pairs.items():
            if pair is not None and not quantities.has_unit(pair[1]):
                positive(
                    parse_quantity(pair[1]) if isinstance(pair[1], str) else pair[1],
                    f"The error of the constraint on {name}",
                )

    @classmethod
    def example(cls) -> Self:
        return cls(_bump)

    @property
    def effort(self) -> SearchSettings:
        """How hard to search and to check."""
        return SearchSettings(self.starts, self.seed, self.minos, self.thorough, self.local)

    def solve(self, equation: Equation) -> FitSolution:
        return channel_solution(Fit.search(Setup({"": self.channel(equation)}), self.effort), "")

    def started_at(self, solution: Solution) -> Self:
        """Return the fit that starts at a result's parameters, and so stays with that one of several solutions."""
        start = {name: value for name, value in solution.fitted.items() if name not in self.fixed}
        return replace(self, start={**self.start, **start}, starts=1, seed=0, local=True)

    def for_toys(self, noiseless: Solution) -> Self:
        starts, seed = (self.starts, self.seed) if self.starts else (1, 0)
        return replace(self.started_at(noiseless), starts=starts, seed=seed, minos=False, thorough=False, local=False)

    def visible_of_truth(self, equation: Equation, truth: Function) -> Array:
        """The beam's parameters have their fixed, starting or constrained values."""
        if not self._named - as_model(self.model).declared().keys():
            return equation.fold(truth)
        channel = self.channel(equation)
        values = {name: parameter.default for name, parameter in channel.parameters.items()}
        response, scale = channel.prediction.measuring(values)
        return equation.with_response(response).fold(truth) * scale + channel.prediction.beam.state(values).background

    def flat_background(self, equation: Equation) -> Array:
        return self.visible_of_truth(equation, np.zeros_like)

    @property
    def _named(self) -> set[str]:
        return {*self.start, *self.fixed, *self.free, *self.limits, *self.constraints}

    def resolved(self, lookup: Lookup) -> Self:
        """The values become plain numbers as soon as their units are known, and so a result records them."""
        fit = super().resolved(lookup)
        return fit._in_units(as_model(fit.model).declared_in_units())

    def _in_units(self, parameters: Mapping[str, Parameter]) -> Self:
        """Return the fit with the values for these parameters as numbers in their units, or as text until a scan."""

        def number(name: str, value: Any) -> Any:
            if value is not None and name in parameters:
                value = parameters[name].number(value, name)
            elif quantities.has_unit(value):  # for a parameter of the beam, which comes with the scan
                value = Quantity(*quantities.plain(value, name))
            return value.text if isinstance(value, Quantity) and not are_convertible(value.unit, "GeV") else value

        def each(settings: Mapping[str, Any]) -> dict[str, Any]:
            return {name: number(name, value) for name, value in settings.items()}

        def pairs(settings: Mapping[str, Any]) -> dict[str, Any]:
            return {
                name: pair if pair is None else (number(name, pair[0]), number(name, pair[1]))
                for name, pair in settings.items()
            }

        fixed = each(self.fixed) if isinstance(self.fixed, Mapping) else self.fixed
        limits, constraints = pairs(self.limits), pairs(self.constraints)
        return replace(self, start=each(self.start), fixed=fixed, limits=limits, constraints=constraints)

    def channel(self, equation: Equation) -> Channel:
        """Return the scan with its model and parameters. Every route to a fit starts here."""
        scan = equation.measured
        if self.likelihood == "poisson":  # to which the doubt about √N does not apply
            scan = scan.replace(notes=[note for note in scan.notes if note.code != "few-events"])
        elif not scan.has_independent_points:
            scan = scan.replace(notes=[_CORRELATED if note.code == "few-events" else note for note in scan.notes])
        model = as_model(self.model).in_unit(scan.unit)
        declared = model.declared_in_units()
        own = np.arange(len(scan)) < equation.points
        beam = beam_parameters(self._named - declared.keys(), scan, equation.response.spread, own)
        for name in self._named - declared.keys() - beam.keys():
            raise unknown("parameter", name, dict.fromkeys([*declared, *EFFECTS]))
        of_beam = {name: one.parameter.for_scan(scan.unit) for name, one in beam.items()}

        settings: Any = self._in_units(declared | of_beam)  # all its values are numbers
        fixed_at = settings.fixed if isinstance(self.fixed, Mapping) else {}
        fixed_at = {name: value for name, value in fixed_at.items() if value is not None}
        given = {**settings.start, **fixed_at}
        held = {name: value for name, value in model.values.items() if name in self.fixed}
        model = model.replace(**{name: value for name, value in (held | given).items() if name in declared})
        order = scan.energy.argsort()
        model = model.started(scan.energy[order], scan.visible[order])

        every = model.declared_in_units() | of_beam
        every |= {name: replace(every[name], fixed=True) for name in model.unmeasured(scan.energy)}
        constraints = {name: _constraint(name, pair, every[name]) for name, pair in settings.constraints.items()}
        values = {name: constraints[name][0] for name in beam if name in constraints} | model.values | given
        parameters = {
            name: self._configured(name, one, values.get(name, one.default), settings.limits.get(name, (None, None)))
            for name, one in every.items()
        }
        overruled = [name for name in fixed_at if settings.start.get(name, fixed_at[name]) != fixed_at[name]]
        likelihood = likelihood_of(self.likelihood, scan)
        notes = [*likelihood.notes(), *tail_notes(beam, scan)]
        for name in overruled:
            text = f"The start of {name} has no effect, since it is fixed at another value."
            notes.append(Note(text, code="unused-option"))
        return Channel(
            equation,
            likelihood=likelihood,
            prediction=Prediction.of(equation.for_curve(model), model, Beam(beam)),
            parameters=parameters,
            constraints=constraints,
            starts=model.chosen | given,
            limited=tuple(self.limits),
            notes=notes,
        )

    def _configured(
        self, name: str, parameter: Parameter, value: float, limits: tuple[float | None, float | None]
    ) -> Parameter:
        low, high = limits
        limited = narrowed(
            name, parameter, parameter.lower if low is None else low, parameter.upper if high is None else high
        )
        if name in self.fixed and (name in self.free or name in self.constraints):
            raise InputError(f"{name} is fixed, and also free or constrained. Choose one.")
        if name in self.fixed or (parameter.fixed and name not in self.free and name not in self.constraints):
            if not parameter.allows(value):
                raise InputError(f"{name} is {value!r}, but must be from {parameter.lower:g} to {parameter.upper:g}.")
            return parameter.held_at(value)
        return replace(limited, default=limited.clipped(value), fixed=False)


def _constraint(name: str, given: Constraint | None, parameter: Parameter) -> Constraint:
    if (constraint := given or parameter.measured) is None:
        raise InputError(f"The model knows no measured value of {name}. Give its constraint as NAME=VALUE:ERROR.")
    return float(constraint[0]), float(constraint[1])


def _bump(energy: Array, mass: float = 1.5, width: float = 0.3, peak: float = 4.0) -> Array:
    return peak / (1 + ((energy - mass) / (width / 2)) ** 2)
