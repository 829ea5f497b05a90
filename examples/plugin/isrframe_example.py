"""A plugin to copy from: a kernel, a Born model, a reader, a writer and a command."""

from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import click
import numpy as np

import isrframe as isr
from isrframe.constants import ALPHA, ELECTRON_MASS


def beta(s: isr.Array) -> isr.Array:
    return 2 * ALPHA / np.pi * (np.log(s / ELECTRON_MASS**2) - 1)


@dataclass(frozen=True)
class LeadingLog(isr.Kernel):
    """The exponentiated leading logarithm."""

    smooth = True

    def density(self, x: isr.Array, s: isr.Array) -> isr.Array:
        b = beta(s)
        return (1 + 0.75 * b) * b * x ** (b - 1) - b * (1 - x / 2)

    def soft_integral(self, x0: isr.Array, s: isr.Array) -> isr.Array:
        return (1 + 0.75 * beta(s)) * x0 ** beta(s)


class Bump(isr.BornModel):
    """A Gaussian bump."""

    centre = isr.Parameter(1.5, lower=0, unit="GeV", symbol="E_0")
    sigma = isr.Parameter(0.2, lower=0, unit="GeV", symbol="w")
    height = isr.Parameter(4.0, lower=0, unit="scan", symbol=r"\sigma_0")

    def evaluate(self, energy: isr.Array, centre: float, sigma: float, height: float) -> isr.Array:
        return height * np.exp(-(((energy - centre) / sigma) ** 2) / 2)

    def peaks(self, **values: float) -> list[tuple[float, float]]:
        return [(values["centre"], values["sigma"])]


class RunLog(isr.Reader):
    """An experiment's log in XML, with a <season name=…> for each scan and a <run> for each of its points."""

    endings = (".runlog",)
    has_parts = True

    def read(self, path: Path, part: str) -> dict[str, list[float]]:
        seasons = {season.attrib["name"]: season for season in ElementTree.parse(path).iter("season")}
        chosen = [name for name in seasons if part in ("", name)]
        if len(chosen) != 1:
            raise isr.InputError(f"It has the seasons {', '.join(seasons)}. Name one, as in FILE:SEASON.")
        runs = seasons[chosen[0]].findall("run")
        attributes = {"energy [MeV]": "ecm", "events": "selected", "luminosity [1/nb]": "lumi"}
        return {header: [float(run.attrib[key]) for run in runs] for header, key in attributes.items()}


class Card(isr.Writer[isr.Solution]):
    """A card for an experiment's generator, with the energies in MeV."""

    endings = (".card",)

    def write(self, result: isr.Solution, path: Path) -> None:
        rows = np.column_stack([1e3 * result.energy, result.born, result.error])
        np.savetxt(path, rows, fmt="POINT %.9g %.9g %.9g", header=f"BORN {result.kind} {result.unit}", comments="")


@click.command()
@click.argument("scan")
@click.option("--threshold", type=float, required=True, help="In GeV.")
def highest(scan: str, threshold: float) -> None:
    """Find the point of a SCAN with the highest Born cross section."""
    solution = isr.Problem(isr.read_scan(scan), threshold).solve()
    point = solution.born.argmax()
    click.echo(f"{solution.values[point]} {solution.unit} at {solution.energy[point]:g} GeV")


@isr.hookimpl
def isrframe_kernels() -> dict[str, type]:
    return {"leading-log": LeadingLog}


@isr.hookimpl
def isrframe_models() -> dict[str, type]:
    return {"bump": Bump}


@isr.hookimpl
def isrframe_readers() -> dict[str, type]:
    return {"run-log": RunLog}


@isr.hookimpl
def isrframe_writers() -> dict[str, type]:
    return {"card": Card}


@isr.hookimpl
def isrframe_commands() -> dict[str, click.Command]:
    return {"highest": highest}
