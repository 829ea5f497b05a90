"""A fit that is ready to start: its channels, and the objective that joins them."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from isrframe.core.arrays import Array
from isrframe.core.errors import InputError, unknown
from isrframe.core.notes import Note
from isrframe.data.scan import Scan
from isrframe.equation import expectation
from isrframe.equation.equation import Equation
from isrframe.equation.expectation import Expected
from isrframe.models.base import Parameter
from isrframe.solvers.fit.likelihood import ChiSquare
from isrframe.solvers.fit.objective import Objective, Term
from isrframe.solvers.fit.peaks import PeakNames, Range, peak_names, reach
from isrframe.solvers.fit.prediction import Prediction, Values
from isrframe.solvers.fit.sharing import Constraint, Names, common_constraint, common_parameter, common_unit

_TOLERANCE = 1e-3  # in errors; tighter than for other methods, since a further round is only a step or two


@dataclass(frozen=True, eq=False)
class Channel:
    """One scan with its model. The names are the model's and the beam's own."""

    equation: Equation
    likelihood: ChiSquare
    prediction: Prediction
    parameters: Mapping[str, Parameter]
    constraints: Mapping[str, Constraint]
    starts: Mapping[str, float] = field(default_factory=dict)
    """The starting values that the user has set, in the units of `parameters`."""
    limited: Collection[str] = ()
    """The parameters that the user has set limits for."""
    notes: Sequence[Note] = ()
    own_units: Mapping[str, tuple[str | None, float]] = field(default_factory=dict)
    """The prediction's unit, and the factor to it, for each parameter that `in_units` has converted."""

    def in_units(self, units: Mapping[str, str | None]) -> Channel:
        """Return the channel with some parameters in other units. Its prediction keeps its own."""
        old = self.parameters
        new = {name: parameter.in_unit(units[name]) if name in units else parameter for name, parameter in old.items()}
        factor = {name: old[name].factor_to(new[name].unit) for name in old}
        return replace(
            self,
            parameters=new,
            constraints={name: (a * factor[name], b * factor[name]) for name, (a, b) in self.constraints.items()},
            starts={name: value * factor[name] for name, value in self.starts.items()},
            own_units={name: (old[name].unit, new[name].factor_to(old[name].unit)) for name in old},
        )

    @property
    def scan(self) -> Scan:
        """The data, with the errors that the fit uses."""
        return self.likelihood.scan

    def signal(self, values: Values) -> Array:
        """Return the visible cross section without the fit's background."""
        return self.prediction(values) - self.prediction.beam.state(values).background

    def expected(self, values: Values) -> Expected:
        """Return what the errors of normalization and of energy act on."""
        slope = self.prediction.energy_slope(values) + self.equation.tail_slope if self.scan.energy_error.any() else 0.0
        return Expected(self.signal(values), slope)

    @cached_property
    def peaks(self) -> list[PeakNames]:
        """The parameters that are the masses and widths of the model's peaks."""
        return peak_names(self.prediction.model)

    @cached_property
    def rough_born(self) -> tuple[Array, Array, Array]:
        """The energies above the threshold, ascending, and rough Born values with their errors."""
        scan = self.scan
        born, error = self.prediction.rough_born(scan.energy, scan.visible, scan.error)
        order = scan.energy.argsort()
        order = order[(scan.energy[order] > self.equation.response.threshold) & (error[order] > 0)]
        return scan.energy[order], born[order], error[order]

    def proposals(self, taken: Values) -> Sequence[Values]:
        """Return the model's starts, given values that it must keep."""
        model = self.prediction.model
        return model.replace(**self.prediction.of_model(taken)).proposed(*self.rough_born)


@dataclass(frozen=True, eq=False)
class Setup:
    """Channels by label. A parameter that is not `shared` is named "label.name", unless its label is empty.

    A shared one has the same unit in all channels; `joining` sees to that.
    """

    channels: Mapping[str, Channel]
    shared: Collection[str] = ()
    hints: Sequence[Values] = ()
    """Starts to try, beside those that the models propose."""

    @classmethod
    def joining(cls, channels: Mapping[str, Channel], shared: Collection[str]) -> Setup:
        """Return the fit of several channels, with each shared parameter in the unit of the first that has it."""
        units = {}
        for name in shared:
            versions = [channel.parameters[name] for channel in channels.values() if name in channel.parameters]
            if len(versions) < min(2, len(channels)):
                everyones = {own: None for channel in channels.values() for own in channel.parameters}
                raise unknown("parameter of two or more channels", name, everyones)
            units[name] = common_unit(name, versions)
        return cls({label: channel.in_units(units) for label, channel in channels.items()}, shared)

    @property
    def has_chosen_start(self) -> bool:
        """Whether the user has set the start of any free parameter."""
        chosen = (term.names[own] for channel, term in self.parts() for own in channel.prediction.model.chosen)
        return any(name in self.objective.free for name in chosen)

    @cached_property
    def objective(self) -> Objective:
        """The sum of the channels, in which a shared parameter has one constraint and the narrowest limits."""
        terms, versions, constraints = [], dict[str, list[Parameter]](), dict[str, list[Constraint]]()
        starts: dict[str, float] = {}
        for label, channel in self.channels.items():
            names = {own: own if own in self.shared or not label else f"{label}.{own}" for own in channel.parameters}
            terms.append(Term(channel.likelihood, channel.prediction, Names(names, channel.own_units)))
            for own, parameter in channel.parameters.items():
                renamed = replace(parameter, of=names[parameter.of]) if parameter.of and label else parameter
                versions.setdefault(names[own], []).append(renamed)
            for own, constraint in channel.constraints.items():
                constraints.setdefault(names[own], []).append(constraint)
            starts = {names[own]: value for own, value in channel.starts.items()} | starts
        parameters = {name: common_parameter(name, listed, starts.get(name)) for name, listed in versions.items()}
        for name in constraints:
            if parameters[name].fixed:
                raise InputError(f"{name} is fixed in one channel and constrained in another. Choose one.")
        common = {name: common_constraint(name, parameters[name], pairs) for name, pairs in constraints.items()}
        walls = _walls(self.channels.values(), terms, parameters, common)
        objective = Objective(tuple(terms), parameters, common, walls=walls)
        if not objective.free:
            raise InputError(
                "The model has no free parameter. Free one, or correct the data once with the model as it is: "
                "Iterative(start=model, steps=1) (--start MODEL --method iterative:steps=1)."
            )
        if objective.ndf < 0:
            points = sum(len(channel.scan) for channel in self.channels.values())
            raise InputError(
                f"{len(objective.free)} parameters cannot be fitted to {points} points. Fix or constrain some."
            )
        return objective

    def with_data(self, channels: Mapping[str, Channel]) -> Setup:
        """Return the fit of channels that differ from its own in their scans and grids alone."""
        pairs = zip(channels.values(), self.objective.terms, strict=True)
        terms = tuple(Term(channel.likelihood, channel.prediction, term.names) for channel, term in pairs)
        setup = replace(self, channels=channels)
        vars(setup)["objective"] = replace(self.objective, terms=terms)
        return setup

    def parts(self) -> Iterator[tuple[Channel, Term]]:
        """Yield each channel with its term of the objective."""
        return zip(self.channels.values(), self.objective.terms, strict=True)

    @property
    def notes(self) -> list[Note]:
        """The notes on settings that have no effect, and on shared parameters that cannot be converted."""
        notes = [note for channel in self.channels.values() for note in channel.notes]
        limited = dict.fromkeys(term.names[own] for channel, term in self.parts() for own in channel.limited)
        for name in (name for name in limited if name not in self.objective.free):
            text = f"The limits of {name} have no effect, since it is fixed. "
            remedy = "Leave them out, or let it vary: drop its --fix, or --free it if the model holds it by default."
            notes.append(Note(text + remedy, code="unused-option"))
        for name in self.shared:
            having = [channel for channel in self.channels.values() if name in channel.parameters]
            if len({one.scan.unit for one in having}) > 1 and any(one.own_units[name][0] is None for one in having):
                text = (
                    f"The shared parameter {name} has no declared unit, but the scans have different units, so it is "
                    "shared as the same number. If it scales a cross section, give the scans one unit, or declare "
                    "the unit of the Parameter."
                )
                notes.append(Note(text, code="assumed-unit"))
        return notes

    def restart_grids(self, x: Array) -> None:
        """Make each channel's grid anew, for these values of the free parameters."""
        for channel, term in self.parts():
            channel.prediction.grid_fold.restart(channel.prediction.of_model(term.own(self.objective.values(x))))

    @property
    def beam_names(self) -> list[str]:
        """The parameters that are the beam's, and not a model's."""
        return [term.names[own] for channel, term in self.parts() for own in channel.prediction.beam.parameters]

    @cached_property
    def proposed(self) -> list[Values]:
        """The hints, and the starts that the models propose from the data."""
        return list(self._proposals())

    def _proposals(self) -> Iterator[Values]:
        """Yield each channel's starts, completed by the other channels' best start for its shared values."""
        yield from self.hints
        for leader, leading in self.parts():
            for proposal in leader.proposals({}):
                values = leading.names.to_fit(proposal)
                for channel, term in self.parts():
                    if channel is not leader and (followers := channel.proposals(term.own(values))):
                        values = term.names.to_fit(followers[0]) | values
                yield values

    def alternatives(self, values: Values) -> Iterator[Values]:
        """Yield the values that give about the same cross section, for one channel at a time."""
        for channel, term in self.parts():
            for other in channel.prediction.model.alternatives(**channel.prediction.of_model(term.own(values))):
                yield {**values, **term.names.to_fit(other)}

    def relabelled(self, values: Values) -> Values:
        """Return the values with the parts of each model in its standard order."""
        result = dict(values)
        for channel, term in self.parts():
            own = channel.prediction.of_model(term.own(values))
            ordered = channel.prediction.model.in_order(**own)
            result |= term.names.to_fit({name: value for name, value in ordered.items() if value != own[name]})
        return result

    @property
    def depends_on_the_fit(self) -> bool:
        """Whether a channel has errors of normalization or energy, which act on the fitted model."""
        return any(channel.scan.errors_depend_on_curve for channel in self.channels.values())

    def with_errors_of_fit(self, x: Array, refit: Callable[[Objective, Array], Array]) -> tuple[Setup, Array]:
        """Return the setup whose errors of normalization and energy act on the fitted model, and its minimum.

        It is this very setup if they do so already at `x`.
        """
        setup = self
        if not self.depends_on_the_fit:
            return setup, x
        for _ in range(expectation.MOST_ROUNDS):
            values = setup.objective.values(x)
            expected = [channel.expected(term.own(values)) for channel, term in setup.parts()]
            pairs = list(zip(setup.channels.items(), expected, strict=True))
            if all(expectation.has_converged(channel.scan, one, _TOLERANCE) for (_, channel), one in pairs):
                break
            channels = {
                label: replace(channel, likelihood=replace(channel.likelihood, scan=channel.scan.expecting(*one)))
                for (label, channel), one in pairs
            }
            setup = setup.with_data(channels)
            x = refit(setup.objective, x)
        return setup, x


def _walls(
    channels: Iterable[Channel],
    terms: Sequence[Term],
    parameters: Mapping[str, Parameter],
    constrained: Collection[str],
) -> dict[str, Range]:
    """Return how far any of the scans can follow each mass and width. A user's limit or constraint goes first."""
    walls: dict[str, Range] = {}
    limited: set[str] = set()
    for channel, term in zip(channels, terms, strict=True):
        limited.update(term.names[own] for own in channel.limited)
        starts = term.own({name: parameter.default for name, parameter in parameters.items()})
        for own, ends in reach(channel.peaks, starts, channel.scan.energy):
            low, high = (end / term.names.factors[own] for end in ends)
            known = walls.get(term.names[own], (low, high))
            walls[term.names[own]] = min(low, known[0]), max(high, known[1])
    for name in limited & walls.keys():
        (low, high), (lower, upper) = walls[name], parameters[name].bounds
        walls[name] = -math.inf if lower > 0 else low, math.inf if upper < math.inf else high
    return {name: ends for name, ends in walls.items() if name not in constrained}
