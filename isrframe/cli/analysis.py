"""From a command's options to its problem and its method."""

import glob
import json
import os
import re
from functools import cached_property
from pathlib import Path
from typing import Any

import click
import numpy as np

from isrframe.cli.config import SCAN_KEYS
from isrframe.cli.user_models import from_file
from isrframe.cli.values import FRACTION, grid
from isrframe.data.polarization import VacuumPolarization
from isrframe.data.scan import Scan
from isrframe.ground.errors import InputError, warn
from isrframe.ground.units import parse_energy
from isrframe.interpolators.guided import Guided
from isrframe.interpolators.mixed import Mixed
from isrframe.io.disk.decoding import decode
from isrframe.io.disk.files import MEGABYTE, read_bytes, split_address
from isrframe.io.readers.efficiency import read_efficiency, read_simulated_events
from isrframe.io.readers.lookup import read_curve, read_vacuum_polarization
from isrframe.io.readers.scan import read_scan
from isrframe.problem import Problem
from isrframe.registry.installed import create, parse_options
from isrframe.solvers.fit.model_fit import ModelFit

_FIT_FLAGS = ("fix", "free", "limit", "constrain")


def _is_file(spec: str) -> bool:
    """Tell a file from a component's name, which has no ending."""
    return (
        re.search(r"\.[a-zA-Z]\w{1,4}$", str(split_address(spec)[0])) is not None and "=" not in spec.rpartition(":")[2]
    )


class Analysis:
    """Builds each part when it is first needed."""

    def __init__(self, options: dict[str, Any]) -> None:
        self.options = options
        self.context = click.get_current_context()

    def __getitem__(self, key: str) -> Any:
        return self.options.get(key)

    @property
    def entries(self) -> list[dict[str, Any]]:
        """Each scan's file with its own settings from a TOML file."""
        typed = [{"file": file} for file in self["scan"] or ()]
        return typed or ([] if self._typed("grid") else self.context.meta.get("scans", []))

    def _typed(self, key: str) -> bool:
        return self.context.get_parameter_source(key) is click.core.ParameterSource.COMMANDLINE

    @cached_property
    def scan(self) -> Scan:
        """The scans as one, or a scan without data on the planned grid."""
        entries = self.entries
        if self["grid"] is not None and self["scan"]:
            raise InputError("Both a scan file and --grid were given. Keep one.")
        if self["grid"] is not None and (not entries or "scan" not in self.options):
            return Scan(self["grid"], np.ones(self["grid"].size), 1.0, spread=self["spread"], unit=self["unit"] or "nb")
        if not entries or "scan" not in self.options:
            needed = " or ".join(
                text for key, text in (("scan", "a scan file"), ("grid", "--grid")) if key in self.options
            )
            raise InputError(f"There are no points to work on. Give {needed}.")
        if len(entries) > 1 and self["covariance"]:
            raise InputError("--covariance is for a single scan. Give each scan its own in a --config file.")
        scans = []
        for entry in entries:
            own = {key: self[key] if self._typed(key) or key not in entry else entry[key] for key in SCAN_KEYS}
            scans.append(read_scan(entry["file"], **own))
            click.echo(f"read {scans[-1].origin.report[0]}", err=True)
        listed = [entry.get("season_error", self["season_error"] or [0.0])[0] for entry in entries]
        from_entries = any("season_error" in entry for entry in entries) and not self._typed("season_error")
        errors = listed if from_entries or not self["season_error"] else self["season_error"]
        return scans[0] if len(scans) == 1 and not any(errors) else Scan.combine(scans, errors)

    def model(self, spec: str | None) -> Any:
        """Return the model that a name, FILE.py:NAME[:key=value,…] or a table stands for."""
        if spec is None:
            return None
        if match := re.fullmatch(r"(.+?\.py)(?::([^:]*))?(?::(.*))?", spec):
            return from_file(Path(match[1]), match[2] or "", parse_options(match[3] or ""))
        if _is_file(spec):
            energy, born = read_curve(spec, self.scan.unit)
            return create("models", "tabulated", energy=energy, born=born)
        return create("models", spec)

    def efficiency(self) -> Any:
        """Return the efficiency in any form that a Problem takes."""
        spec, unknown, unit = self["efficiency"], self["unknown_efficiency"], self["energy_unit"] or "GeV"
        from_events = bool(self["generated"] or self["selected"])
        if (spec or from_events) and any("efficiency = " in line for line in self.scan.origin.report):
            warn(
                "The scan's efficiency column and the given efficiency are both applied. --columns efficiency=none "
                "drops the column."
            )
        if from_events:
            if spec or not (self["generated"] and self["selected"]):
                raise InputError(
                    "An efficiency from events needs both --generated and --selected, and no --efficiency."
                )
            events = self["generated"], self["selected"]
            return read_simulated_events(
                self.scan.energy, *events, weight=self["weight"], unknown=unknown, energy_unit=unit
            )
        if spec and re.fullmatch(r"[-+\d.eE% ]+", spec):
            return FRACTION(spec)
        if spec and _is_file(spec):
            return read_efficiency(spec, unknown=unknown, axis=self["efficiency_axis"], energy_unit=unit)
        return spec

    def polarization(self) -> VacuumPolarization | None:
        """Return the table to divide out, if there is one."""
        return read_vacuum_polarization(self["vacuum_polarization"]) if self["vacuum_polarization"] else None

    def interpolator(self, spec: str) -> Any:
        """Return an interpolator's name as it is, and ISRSolver's settings as a `Mixed`."""
        if not (spec.lstrip().startswith("[") or _is_file(spec)):
            return spec
        try:
            runs = json.loads(decode(read_bytes(Path(spec), MEGABYTE), Path(spec)) if _is_file(spec) else spec)
            return Mixed(intervals=list(runs))
        except (ValueError, TypeError, RecursionError) as error:
            raise InputError(
                f"{spec}: expected a JSON list of [is_cubic, first_interval, last_interval]. {error}"
            ) from None

    def problem(self) -> Problem:
        """Return the problem, with the first of several kernels and interpolators, and with any guide fitted."""
        if self["threshold"] is None:
            raise InputError(
                "--threshold is missing. Give it as an energy (0.827) or as a final state ('eta pi+ pi-')."
            )
        chosen = {
            key: self[key] if isinstance(self[key], str) else self[key][0]
            for key in ("kernel", "interpolator")
            if self[key]
        }
        if "interpolator" in chosen:
            chosen["interpolator"] = self.interpolator(chosen["interpolator"])
        knots = self["knots"] if self["knots"].isalpha() else grid(self["knots"])
        problem = Problem(
            self.scan, self["threshold"], smearing=self["smearing"], efficiency=self.efficiency(), knots=knots, **chosen
        )
        if not self["guide"]:
            return problem
        if isinstance(self["interpolator"], str):
            raise InputError("--guide chooses the interpolation. Drop --interpolator.")
        fit = ModelFit(self.model(self["guide"]), **({} if self["model"] else self._fit_options()))(problem.equation)
        values = ", ".join(f"{name} = {value:.6g}" for name, value in fit.best_fit.items())
        click.echo(f"guide: chi2/ndf = {fit.chi2:.4g}/{fit.ndf:g}, {values}", err=True)
        if not fit.valid:
            warn(
                "The fit of the guide failed. A rough guide still serves, but compare the result with an unguided one."
            )
        return problem.replace(interpolator=Guided(fit.model))

    def _fit_options(self) -> dict[str, Any]:
        fixed = [item.partition("=") for item in self["fix"]]
        if any(None in pair for _, pair in self["constrain"]):
            raise InputError("--constrain needs both parts: NAME=VALUE:ERROR.")
        options = {"fixed": [name for name, _, _ in fixed], "free": self["free"], "limits": dict(self["limit"])}
        options |= {
            "start": {name: parse_energy(value) for name, _, value in fixed if value},
            "constraints": dict(self["constrain"]),
        }
        return {key: value for key, value in options.items() if value}

    def solver(self, spec: str) -> Any:
        """Return the solver of this name, with the flags that concern it."""
        name, options = spec.partition(":")[0].strip(), {}
        if name == "fit" and "model=" not in spec:
            if not self["model"]:
                raise InputError("The method fit needs --model. `isrframe plugins` lists the models.")
            options = {"model": self.model(self["model"])} | self._fit_options()
        if name == "iterative":
            options = {key: self.model(self[key]) for key in ("start", "model") if self[key]}
        return create("solvers", spec, **options)

    def only_solver(self) -> Any:
        """Return the one solver of the command, and refuse typed flags that it would ignore."""
        spec = self["method"] or ("fit" if self["model"] else "naive")
        name = spec.partition(":")[0].strip()
        takes = {"fit": ("model", *_FIT_FLAGS), "iterative": ("model", "start")}.get(name, ())
        takes += _FIT_FLAGS * bool(self["guide"] and not self["model"])
        for flag in ("model", "start", *_FIT_FLAGS):
            if self._typed(flag) and flag not in takes:
                raise InputError(f"--{flag} has no effect with the method {name}. Drop it, or choose another --method.")
        return self.solver(spec)

    def inputs(self) -> list[str]:
        """Return every existing file that an option names, other than the outputs."""
        skipped = ("output", "plot", "plot_l_curve")
        given = [value for key, value in self.options.items() if key not in skipped]
        given += [value for entry in self.context.meta.get("scans", []) for value in entry.values()]
        texts = [
            text
            for value in given
            for text in (value if isinstance(value, tuple) else [value])
            if isinstance(text, str)
        ]
        paths = [re.sub(r"(\.py):.*", r"\1", str(split_address(text)[0])) for text in texts]
        return [path for text in paths for path in [text, *glob.glob(text)] if os.path.isfile(path)]
