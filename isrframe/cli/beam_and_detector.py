"""From the options to the smearing and the efficiency."""

import operator
import re
from contextlib import suppress
from functools import reduce
from typing import cast

import isrframe as isr
from isrframe.cli.components import Builder, is_data_file
from isrframe.cli.given import Options, Part
from isrframe.cli.values import FRACTION
from isrframe.core import units
from isrframe.core.component import described
from isrframe.core.errors import InputError
from isrframe.core.notes import Note, held_back, warn
from isrframe.data.scan import Scan
from isrframe.efficiencies.base import Efficiency
from isrframe.io.disk.files import split_address
from isrframe.smearing.base import Smearing


def smearing_of(options: Options, scan: Scan, build: Builder) -> Smearing:
    """Return the smearing of all points, or one for each. A point's own file is at its energy by default."""
    specs, nominal = options.read("smearing", Part.SMEARING), options["spectrum_energy"]
    specs = specs[:1] if len(set(specs)) == 1 else specs
    if nominal is not None and not any(map(is_data_file, specs)):
        raise InputError("--spectrum-energy is for a --smearing that is a file. Drop it.")
    if len(specs) not in (1, len(scan)):
        raise InputError(f"--smearing is given {len(specs)} times. Give it once, or for each of {len(scan)} points.")
    each = []
    for spec, energy in zip(specs, scan.energy, strict=False):
        if not is_data_file(spec):
            each.append(cast(Smearing, build("smearings", spec)))
        elif nominal is None and len(specs) < len(scan):
            raise InputError(f"Give --spectrum-energy: the nominal c.m. energy that {spec} was made for.")
        else:
            each.append(_spectrum(options, spec, nominal or energy))
    return each[0] if len(each) == 1 else isr.create("smearings", each)


def _spectrum(options: Options, path: str, nominal: float) -> Smearing:
    """Read the file in GeV or in --energy-unit. A spectrum lies near its nominal energy, so only one of them fits."""
    try:
        return isr.read_spectrum(path, nominal)
    except InputError:
        with suppress(InputError):
            exponent = units.energy_exponent(options["energy_unit"] or "GeV")
            return isr.read_spectrum(path, units.shifted(nominal, -exponent))
        raise


def efficiency_of(options: Options, scan: Scan, build: Builder) -> Efficiency | None:
    """Return the product of the efficiencies that the options give, if they give any."""
    factors = [_factor(options, spec, build) for spec in options["efficiency"]]
    generated, selected = options["generated"], options["selected"]
    if generated or selected:
        if not (generated and selected and all(factor.is_cut for factor in factors)):
            raise InputError(
                "An efficiency from events needs both --generated and --selected, and no --efficiency but a cut."
            )
        has_branches = any(split_address(source)[1] for source in (*generated, *selected))
        from_events = isr.read_simulated_events(
            scan.energy,
            generated,
            selected,
            weight=options["weight"] if has_branches else None,
            unknown=options["unknown_efficiency"],
            energy_unit=options["energy_unit"] or "GeV",
        )
        factors.append(from_events)
    if "efficiency" in scan.origin.roles and not all(factor.is_cut for factor in factors):
        text = "The table's efficiency column and the given efficiency are both applied."
        warn(
            Note(
                f"{text} If they are the same efficiency, leave the column out with --columns efficiency=none.",
                code="double-efficiency",
            )
        )
    return reduce(operator.mul, factors) if factors else None


def _factor(options: Options, spec: str, build: Builder) -> Efficiency:
    if re.fullmatch(r"[-+\d.eE% ]+", spec):
        return isr.create("efficiencies", float(FRACTION(spec)))  # type: ignore[arg-type]
    if not is_data_file(spec):
        return cast(Efficiency, build("efficiencies", spec))

    def read(axis: str | None) -> Efficiency:
        unit = options["energy_unit"] or "GeV"
        return isr.read_efficiency(spec, unknown=options["unknown_efficiency"], axis=axis, energy_unit=unit)

    has_choice = True
    if options.values["efficiency_axis"]:
        with held_back(), suppress(InputError):
            has_choice = described(read("x")) != described(read("energy"))
    return read(options["efficiency_axis"] if has_choice else None)
