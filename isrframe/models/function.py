"""A plain function as a Born model."""

import inspect
import math
import re
from collections.abc import Callable
from numbers import Real
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core.arrays import Array, elementwise
from isrframe.core.errors import InputError
from isrframe.core.immutable import evolved
from isrframe.models.base import BornModel, ModelLike, Parameter, Peaks


class FunctionModel(BornModel):
    """``def f(energy, mass=1.02, width=0.004)``: the arguments with numbers as defaults are the parameters.

    Those named "phase" or "phi", with or without a number, count as phases, if the function has the period 2π in them.
    """

    _aperiodic: frozenset[str] = frozenset()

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
            item.name: Parameter(float(item.default), phase=self._is_phase(item.name))
            for item in named
            if isinstance(item.default, Real) and not isinstance(item.default, bool)
        }

    def _is_phase(self, name: str) -> bool:
        return re.fullmatch(r"(phase|phi)_?\d*", name) is not None and name not in self._aperiodic

    def started(self, energy: Array, visible: Array) -> Self:
        """A name can mislead: `phi` may be in degrees, or be the φ meson's strength."""

        upper_half = energy[energy.size // 2 :]  # the first points may lie below the threshold

        def is_periodic(name: str) -> bool:
            try:
                here, turned = (self(upper_half, **{name: self._values[name] + step}) for step in (1, 1 + math.tau))
            except (ArithmeticError, ValueError):  # it is not defined all the way round
                return False
            return np.allclose(here, turned, rtol=1e-6, atol=0, equal_nan=True)

        with np.errstate(all="ignore"):
            aperiodic = frozenset(name for name in self._values if self._is_phase(name) and not is_periodic(name))
        return evolved(self, _aperiodic=self._aperiodic | aperiodic, _chosen=self._chosen, _values=self._values)

    def evaluate(self, energy: Array, /, **values: float) -> Array:
        # An integer default, such as the order of a SciPy spline's derivative, must stay an integer until it changes.
        given = {
            name: value for name, value in values.items() if name in self._chosen or np.any(value != self._values[name])
        }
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
