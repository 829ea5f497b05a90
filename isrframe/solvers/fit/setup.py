"""A fit that is ready to start: its channels, and the objective that joins them."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from isrframe.data.scan import Scan
from isrframe.equation import expectation
from isrframe.equation.equation import Equation
from isrframe.equation.expectation import Expected
from isrframe.ground.arrays import Array
from isrframe.ground.errors import InputError, unknown
from isrframe.models.base import Parameter
from isrframe.solvers.fit.likelihood import ChiSquare
from isrframe.solvers.fit.objective import Objective, Term
from isrframe.solvers.fit.prediction import Prediction, Values

_SETTLED = 1e-3  # in errors; tighter than for other methods, since a further round is only a step or two


@dataclass(frozen=True, eq=False)
class Channel:
    """One scan with its model. The names are the model's and the beam's own."""

    equation: Equation
    likelihood: ChiSquare
    prediction: Prediction
    parameters: Mapping[str, Parameter]
    constraints: Mapping[str, tuple[float, float]]

    @property
    def scan(self) -> Scan:
        """The data, with the errors that the fit uses."""
        return self.likelihood.scan

    def expected(self, values: Values) -> Expected:
        """Return what the errors of normalization and of energy act on."""
        slope = self.prediction.energy_slope(values) if self.scan.energy_error.any() else 0.0
        return Expected(self.prediction(values), slope)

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
    """Channels by label. A parameter that is not `shared` is named "label.name", unless its label is empty."""

    channels: Mapping[str, Channel]
    shared: Collection[str] = ()
    hints: Sequence[Values] = ()
    """Starts to try, beside those that the models propose."""

    @property
    def has_chosen_start(self) -> bool:
        """Whether the user has set the start of any free parameter."""
        chosen = (term.names[own] for channel, term in self._parts() for own in channel.prediction.model.chosen)
        return any(name in self.objective.free for name in chosen)

    @cached_property
    def objective(self) -> Objective:
        """The sum of the channels, in which a shared parameter has one constraint and the narrowest limits."""
        for name in self.shared:
            if sum(name in channel.parameters for channel in self.channels.values()) < min(2, len(self.channels)):
                everyones = {own: None for channel in self.channels.values() for own in channel.parameters}
                raise unknown("parameter of two or more channels", name, everyones)
        terms, versions, constraints = [], dict[str, list[Parameter]](), dict[str, list[tuple[float, float]]]()
        chosen: dict[str, float] = {}
        for label, channel in self.channels.items():
            names = {own: own if own in self.shared or not label else f"{label}.{own}" for own in channel.parameters}
            terms.append(Term(channel.likelihood, channel.prediction, names))
            for own, parameter in channel.parameters.items():
                renamed = replace(parameter, of=names[parameter.of]) if parameter.of and label else parameter
                versions.setdefault(names[own], []).append(renamed)
                if own in channel.prediction.model.chosen:
                    chosen.setdefault(names[own], parameter.default)
            for own, constraint in channel.constraints.items():
                constraints.setdefault(names[own], []).append(constraint)
        parameters = {name: _common_parameter(name, listed, chosen.get(name)) for name, listed in versions.items()}
        for name in constraints:
            if parameters[name].fixed:
                raise InputError(f"{name} is fixed in one channel and constrained in another. Choose one.")
        objective = Objective(
            tuple(terms), parameters, {name: common_constraint(name, pairs) for name, pairs in constraints.items()}
        )
        if not objective.free:
            raise InputError("The model has no free parameter. Free one, or use Iterative(start=model, steps=1).")
        if objective.ndf < 0:
            points = sum(len(channel.scan) for channel in self.channels.values())
            raise InputError(
                f"{len(objective.free)} parameters cannot be fitted to {points} points. Fix or constrain some."
            )
        return objective

    def _parts(self) -> Iterator[tuple[Channel, Term]]:
        return zip(self.channels.values(), self.objective.terms, strict=True)

    def proposals(self) -> Iterator[Values]:
        """Yield each channel's starts, completed by the other channels' best start for its shared values."""
        yield from self.hints
        for leader, leading in self._parts():
            for proposal in leader.proposals({}):
                values = {leading.names[own]: value for own, value in proposal.items()}
                for channel, term in self._parts():
                    taken = {own: values[name] for own, name in term.names.items() if name in values}
                    if channel is not leader and (followers := channel.proposals(taken)):
                        values = {term.names[own]: value for own, value in followers[0].items()} | values
                yield values

    def alternatives(self, values: Values) -> Iterator[Values]:
        """Yield the values that give about the same cross section, for one channel at a time."""
        for channel, term in self._parts():
            for other in channel.prediction.model.alternatives(**channel.prediction.of_model(term.own(values))):
                yield {**values, **{term.names[own]: value for own, value in other.items()}}

    def relabelled(self, values: Values) -> Values:
        """Return the values with the parts of each model in its standard order."""
        result = dict(values)
        for channel, term in self._parts():
            ordered = channel.prediction.model.in_order(**channel.prediction.of_model(term.own(values)))
            result |= {term.names[own]: value for own, value in ordered.items()}
        return result

    @property
    def depends_on_the_fit(self) -> bool:
        """Whether a channel has errors of normalization or energy, which act on the fitted model."""
        return any(expectation.is_needed(channel.scan) for channel in self.channels.values())

    def settled(self, x: Array, refit: Callable[[Objective, Array], Array]) -> tuple[Setup, Array]:
        """Return the setup whose errors of normalization and energy act on the fitted model, and its minimum.

        It is this very setup if they do so already at `x`.
        """
        setup = self
        if not self.depends_on_the_fit:
            return setup, x
        for _ in range(expectation.MOST_ROUNDS):
            values = setup.objective.values(x)
            expected = [channel.expected(term.own(values)) for channel, term in setup._parts()]
            pairs = list(zip(setup.channels.items(), expected, strict=True))
            if all(expectation.is_settled(channel.scan, one, _SETTLED) for (_, channel), one in pairs):
                break
            channels = {
                label: replace(channel, likelihood=replace(channel.likelihood, scan=channel.scan.expecting(*one)))
                for (label, channel), one in pairs
            }
            setup = replace(setup, channels=channels)
            x = refit(setup.objective, x)
        return setup, x


def _common_parameter(name: str, versions: list[Parameter], chosen: float | None) -> Parameter:
    if len(versions) == 1:
        return versions[0]
    lower, upper = common_limits(name, [(version.lower, version.upper) for version in versions])
    if held := {version.default for version in versions if version.fixed}:
        if len(held) > 1 or not lower <= min(held) <= upper:
            raise InputError(
                f"The channels fix {name} at {sorted(held)}, within {lower:g} to {upper:g}. Agree on one value."
            )
        return Parameter(held.pop(), fixed=True)
    first = versions[0]
    partner = first.of if all(version.of == first.of for version in versions) else None
    start = first.default if chosen is None else chosen
    return replace(first, default=min(max(start, lower), upper), lower=lower, upper=upper, of=partner)


def common_limits(name: str, limits: Sequence[tuple[float, float]]) -> tuple[float, float]:
    """Return the range that all the limits of a shared parameter allow."""
    lower, upper = max(low for low, _ in limits), min(high for _, high in limits)
    if not lower < upper:
        raise InputError(f"The limits of {name}, {lower:g} and {upper:g}, leave no room. Give the lower one first.")
    return lower, upper


def common_constraint(name: str, constraints: Sequence[tuple[float, float]]) -> tuple[float, float]:
    """Return the one constraint of a shared parameter."""
    if len(distinct := dict.fromkeys(constraints)) > 1:
        raise InputError(
            f"The shared parameter {name} has the constraints {' and '.join(f'{a:g} ± {b:g}' for a, b in distinct)}. "
            "Give one, or their weighted mean if they are independent."
        )
    return constraints[0]
