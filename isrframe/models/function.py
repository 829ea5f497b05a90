"""A plain function as a Born model."""

import inspect
import re
from collections.abc import Callable
from numbers import Real

from numpy.typing import ArrayLike

from isrframe.ground.arrays import Array, elementwise
from isrframe.ground.errors import InputError
from isrframe.models.base import BornModel, ModelLike, Parameter, Peaks


class FunctionModel(BornModel):
    """``def f(energy, mass=1.02, width=0.004)``: the arguments with numbers as defaults are the parameters.

    Those named "phase" or "phi", with or without a number, count as phases.
    """

    def __init__(self, function: Callable[..., ArrayLike], /, **values: float) -> None:
        self._function = function
        super().__init__(**values)

    def declared(self) -> dict[str, Parameter]:
        try:
            arguments = list(inspect.signature(self._function).parameters.values())[1:]
        except (TypeError, ValueError):  # compiled code has no signature
            return {}
        named = [item for item in arguments if item.kind in (item.POSITIONAL_OR_KEYWORD, item.KEYWORD_ONLY)]
        if lacking := [item.name for item in named if item.default is item.empty]:
            raise InputError(
                f"The model function has no default for {', '.join(lacking)}. Give every parameter its starting "
                "value, as in def f(energy, mass=1.02)."
            )
        return {
            item.name: Parameter(float(item.default), phase=re.fullmatch(r"(phase|phi)_?\d*", item.name) is not None)
            for item in named
            if isinstance(item.default, Real) and not isinstance(item.default, bool)
        }

    def evaluate(self, energy: Array, /, **values: float) -> Array:
        # An integer default, such as the order of a SciPy spline's derivative, must stay an integer until it changes.
        given = {name: value for name, value in values.items() if name in self._chosen or value != self._values[name]}
        return elementwise(self._function, energy, **given)

    def peaks(self, /, **values: float) -> Peaks | None:
        return getattr(self._function, "structure", None)

    def settings(self) -> dict[str, object]:
        return {"function": self._function, **self._values}


def as_model(model: ModelLike) -> BornModel:
    """Return a model or a function as a model. Names are for the registry, which has resolved them by now."""
    if isinstance(model, str | type):
        raise InputError(f"The model {model!r} is still a name. Use problem.solve, or isr.create, which look it up.")
    return model if isinstance(model, BornModel) else FunctionModel(model)
