"""The hooks through which packages offer components, formats and commands. Each returns a mapping from names."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import pluggy

from isrframe.core.component import Component
from isrframe.efficiencies.base import Efficiency
from isrframe.interpolators.base import Interpolator
from isrframe.kernels.base import Kernel
from isrframe.models.base import BornModel
from isrframe.registry.formats import Reader, Writer
from isrframe.smearing.base import Smearing
from isrframe.solvers.base import Solver

if TYPE_CHECKING:
    import click

hookspec = pluggy.HookspecMarker("isrframe")
hookimpl = pluggy.HookimplMarker("isrframe")

KINDS: dict[str, type[Component]] = {
    "kernels": Kernel,
    "smearings": Smearing,
    "efficiencies": Efficiency,
    "interpolators": Interpolator,
    "models": BornModel,
    "solvers": Solver,
}


@hookspec
def isrframe_kernels() -> Mapping[str, type[Kernel]] | None:
    """Return radiator functions."""


@hookspec
def isrframe_smearings() -> Mapping[str, type[Smearing]] | None:
    """Return distributions of the c.m. energy."""


@hookspec
def isrframe_efficiencies() -> Mapping[str, type[Efficiency]] | None:
    """Return efficiencies."""


@hookspec
def isrframe_interpolators() -> Mapping[str, type[Interpolator]] | None:
    """Return interpolation schemes."""


@hookspec
def isrframe_models() -> Mapping[str, type[BornModel]] | None:
    """Return Born models."""


@hookspec
def isrframe_solvers() -> Mapping[str, type[Solver]] | None:
    """Return methods."""


@hookspec
def isrframe_readers() -> Mapping[str, type[Reader]] | None:
    """Return formats of input tables."""


@hookspec
def isrframe_writers() -> Mapping[str, type[Writer[Any]]] | None:
    """Return formats of output."""


@hookspec
def isrframe_commands() -> "Mapping[str, click.Command] | None":
    """Return commands of the command line."""
