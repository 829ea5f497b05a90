"""From a command's options to its problem and its method."""

import glob
import json
import operator
import os
import re
from collections.abc import Iterable, Sequence
from functools import cached_property, reduce
from pathlib import Path
from typing import Any, cast

import click
import numpy as np

import isrframe as isr
from isrframe.cli.components import Builder, is_data_file, named
from isrframe.cli.config import SCAN_KEYS
from isrframe.cli.methods import FLAGS, flags_taken, make_solver
from isrframe.cli.values import FRACTION, grid
from isrframe.data.polarization.table import VacuumPolarization
from isrframe.data.scan import Scan
from isrframe.efficiencies.base import Efficiency
from isrframe.ground.errors import InputError
from isrframe.ground.notes import Note, note_policy, warn
from isrframe.interpolators.base import Interpolator
from isrframe.interpolators.guided import Guided
from isrframe.interpolators.mixed import Mixed
from isrframe.io.disk.decoding import decode
from isrframe.io.disk.files import MEGABYTE, read_bytes, split_address
from isrframe.io.readers.lookup import read_vacuum_polarization
from isrframe.io.readers.plan import read_plan
from isrframe.io.readers.scan import read_scan
from isrframe.kernels.base import Kernel
from isrframe.models.base import BornModel
from isrframe.problem import Components, Problem
from isrframe.registry.builtin import DEFAULT_METHOD, MODEL_METHOD
from isrframe.results.corrected import CorrectedSolution
from isrframe.smearing.base import Smearing
from isrframe.solvers.base import Solver, SolverLike

_OUTPUTS = ("output", "parameters", "channel_output", "plot", "plot_l_curve")


def is_isrsolver_settings(spec: str) -> bool:
    """Tell ISRSolver's JSON, or its file, from the name of an interpolator."""
    return spec.lstrip().startswith("[") or is_data_file(spec)


class Analysis:
    """Builds each part when it is first needed."""

    def __init__(self, options: dict[str, Any], unit: str | None = None) -> None:
        self.options = options
        self.context = click.get_current_context()
        self.build = Builder(lambda: unit or self.scan.unit, self._dressed)
        self.context.with_resource(note_policy(ignore=self["ignore_note"] or (), fail=self["fail_on_note"] or ()))

    def __getitem__(self, key: str) -> Any:
        return self.options.get(key)

    @property
    def entries(self) -> list[dict[str, Any]]:
        """Each scan's file with its own settings from a TOML file."""
        typed = [{"file": file} for file in self["scan"] or ()]
        return typed or ([] if self.typed("grid") else self.context.meta.get("scans", []))

    def typed(self, key: str) -> bool:
        """Tell whether an option is on the command line itself."""
        return self.context.get_parameter_source(key) is click.core.ParameterSource.COMMANDLINE

    @cached_property
    def scan(self) -> Scan:
        """The scans as one, or a scan without data on the planned grid."""
        if self["plan"]:
            energy, spread, luminosity, unit = read_plan(self["plan"], self["unit"])
            spread = spread if self["spread"] is None else self["spread"]
            return Scan.from_counts(energy, 0 * energy, luminosity, events_error=1, spread=spread, unit=unit)
        entries = self.entries
        if self["grid"] is not None and self["scan"]:
            raise InputError("Both a scan file and --grid were given. Keep one.")
        if self["grid"] is not None and (not entries or "scan" not in self.options):
            plan = Scan(self["grid"], np.ones(self["grid"].size), 1.0, spread=self["spread"], unit=self["unit"] or "nb")
            return plan.within(*self["range"]) if self["range"] else plan
        if not entries or "scan" not in self.options:
            needed = " or ".join(
                text for key, text in (("scan", "a scan file"), ("grid", "--grid")) if key in self.options
            )
            raise InputError(f"There are no points to work on. Give {needed}.")
        if len(entries) > 1 and self["covariance"]:
            raise InputError("--covariance is for a single scan. Give each scan its own in a --config file.")
        scans = []
        for entry in entries:
            own = {key: self[key] if self.typed(key) or key not in entry else entry[key] for key in SCAN_KEYS}
            scans.append(self._prepared(read_scan(entry["file"], **own), entry))
        listed = [entry.get("season_error", self["season_error"] or [0.0])[0] for entry in entries]
        from_entries = any("season_error" in entry for entry in entries) and not self.typed("season_error")
        errors = listed if from_entries or not self["season_error"] else self["season_error"]
        whole = scans[0] if len(scans) == 1 and not any(errors) else Scan.combine(scans, errors)
        return whole.within(*self["range"]) if self["range"] else whole

    def _prepared(self, scan: Scan, entry: dict[str, Any]) -> Scan:
        """Return one file's scan, with its branching fractions and without its points below the threshold."""
        click.echo(f"read {scan.origin.report[0]}", err=True)
        self.context.meta.setdefault("readings", []).append(scan.origin.report[0])
        if fractions := self["branching"] if self.typed("branching") else entry.get("branching", self["branching"]):
            scan = scan.with_branching(*zip(*fractions, strict=True))
        if self["below_threshold"]:
            if self["threshold"] is None:
                raise InputError("--below-threshold needs --threshold. Give it too.")
            scan = scan.above(self["threshold"], background=self["below_threshold"] == "background")
        return scan

    def refuse_typed(self, reason: str, but: Sequence[str]) -> None:
        """Refuse every typed option but those that name files and notes, and these."""
        allowed = {"scan", "config", "output", "ignore_note", "fail_on_note", *but}
        for key in self.options:
            if self.typed(key) and key not in allowed:
                raise InputError(f"{reason}, so --{key.replace('_', '-')} has no effect. Drop it.")

    def _dressed(self, model: BornModel) -> BornModel:
        return isr.dressed(model, self._polarization) if self["dress"] else model

    def model(self, spec: str | None) -> BornModel | None:
        """Return the model that a spec stands for, if there is a spec."""
        return None if spec is None else cast(BornModel, self.build("models", spec))

    def required_model(self) -> BornModel:
        """Return that of --model."""
        if (model := self.model(self["model"])) is None:
            raise InputError("--model is missing. Give a name from `isrframe plugins`, FILE.py:FUNCTION, or a table.")
        return model

    def kernel(self, spec: str) -> Kernel:
        """Return the kernel that a spec stands for."""
        return cast(Kernel, self.build("kernels", spec))

    def _smearing(self) -> Smearing:
        """Return the smearing of all points, or one for each. A point's own file is at its energy by default."""
        specs, nominal = self["smearing"], self["spectrum_energy"]
        specs = specs[:1] if len(set(specs)) == 1 else specs
        if nominal is not None and not any(map(is_data_file, specs)):
            raise InputError("--spectrum-energy is for a --smearing that is a file. Drop it.")
        if len(specs) not in (1, len(self.scan)):
            raise InputError(
                f"--smearing is given {len(specs)} times. Give it once, or for each of {len(self.scan)} points."
            )
        each = []
        for spec, energy in zip(specs, self.scan.energy, strict=False):
            if not is_data_file(spec):
                each.append(cast(Smearing, self.build("smearings", spec)))
            elif nominal is None and len(specs) < len(self.scan):
                raise InputError(f"Give --spectrum-energy: the nominal c.m. energy that {spec} was made for.")
            else:
                each.append(isr.read_spectrum(spec, nominal or energy))
        return each[0] if len(each) == 1 else isr.create("smearings", each)

    def efficiency(self) -> Efficiency | None:
        """Return the product of the efficiencies that the options give, if they give any."""
        factors = [self._efficiency_factor(spec) for spec in self["efficiency"]]
        if self["generated"] or self["selected"]:
            if not (self["generated"] and self["selected"] and all(factor.is_cut for factor in factors)):
                raise InputError(
                    "An efficiency from events needs both --generated and --selected, and no --efficiency but a cut."
                )
            factors.append(
                isr.read_simulated_events(
                    self.scan.energy,
                    generated=self["generated"],
                    selected=self["selected"],
                    weight=self["weight"],
                    unknown=self["unknown_efficiency"],
                    energy_unit=self["energy_unit"] or "GeV",
                )
            )
        if "efficiency" in self.scan.origin.roles and not all(factor.is_cut for factor in factors):
            text = (
                "The scan's efficiency column and the given efficiency are both applied. --columns efficiency=none "
                "drops the column."
            )
            warn(Note(text, code="double-efficiency"))
        return reduce(operator.mul, factors) if factors else None

    def _efficiency_factor(self, spec: str) -> Efficiency:
        if re.fullmatch(r"[-+\d.eE% ]+", spec):
            return isr.create("efficiencies", float(FRACTION(spec)))  # type: ignore[arg-type]
        if is_data_file(spec):
            unknown, unit = self["unknown_efficiency"], self["energy_unit"] or "GeV"
            return isr.read_efficiency(spec, unknown=unknown, axis=self["efficiency_axis"], energy_unit=unit)
        return cast(Efficiency, self.build("efficiencies", spec))

    def polarization(self) -> VacuumPolarization | None:
        """Return the polarization to divide out, if one is asked for."""
        return self._polarization if self["bare"] or self["vacuum_polarization"] else None

    @cached_property
    def _polarization(self) -> VacuumPolarization:
        if not self["vacuum_polarization"]:
            return isr.vacuum_polarization(narrow=not self["without_narrow"])
        if self.typed("without_narrow"):
            raise InputError("--without-narrow is for the built-in polarization, and not for a table. Drop one.")
        return read_vacuum_polarization(self["vacuum_polarization"])

    def interpolator(self, spec: str) -> Interpolator:
        """Return the interpolator that a spec, or ISRSolver's settings, stand for."""
        if not is_isrsolver_settings(spec):
            return cast(Interpolator, self.build("interpolators", spec))
        try:
            runs = json.loads(decode(read_bytes(Path(spec), MEGABYTE), Path(spec)) if is_data_file(spec) else spec)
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
        if self.typed("dress") and not any(self[key] for key in ("model", "guide", "start", "truth")):
            raise InputError("--dress has no effect without a model. Give --model, or drop it.")
        if self.typed("without_narrow") and not (self["dress"] or self["bare"] or "low" in self.options):
            raise InputError("--without-narrow has no effect without --bare or --dress. Add one, or drop it.")
        components = Components(
            smearing=self._smearing(),
            knots=self["knots"] if self["knots"].isalpha() else grid(self["knots"]),
        )
        if self["kernel"]:
            components["kernel"] = self.kernel(self.first("kernel"))
        if self["interpolator"]:
            components["interpolator"] = self.interpolator(self.first("interpolator"))
        components["efficiency"] = self.efficiency()
        problem = Problem(self.scan, self["threshold"], **components)
        return self._guided(problem) if self["guide"] else problem

    def first(self, key: str) -> str:
        """Return the value of an option, or its first where the command takes several."""
        return self[key] if isinstance(self[key], str) else self[key][0]

    def _guided(self, problem: Problem) -> Problem:
        """Fit the guide. The flags of a fit are for it, unless there is a --model."""
        if isinstance(self["interpolator"], str):
            raise InputError("--guide chooses the interpolation. Drop --interpolator.")
        flags = {} if self["model"] else self.options
        fit = make_solver(MODEL_METHOD, {**flags, "model": self["guide"]}, self.build)(problem.equation)
        assert isinstance(fit, CorrectedSolution)
        values = ", ".join(f"{name} = {value:.6g}" for name, value in fit.best_fit.items())
        click.echo(f"guide: chi2/ndf = {fit.chi2:.4g}/{fit.ndf:g}, {values}", err=True)
        if not fit.valid:
            warn(
                Note(
                    "The fit of the guide failed. A rough guide still serves, but compare the result with an unguided "
                    "one.",
                    code="guide-failed",
                )
            )
        return problem.replace(interpolator=Guided(fit.model))

    def solver(self, spec: str) -> Solver:
        """Return the solver that a spec stands for, with the flags that it takes."""
        return make_solver(spec, self.options, self.build)

    def idle_flags(self, specs: Iterable[str]) -> list[str]:
        """Return the typed flags that reach neither one of these methods nor the guide's fit."""
        taken = {flag for spec in specs for flag in flags_taken(named("solvers", spec), self.options)}
        if self["guide"] and not self["model"]:
            taken |= flags_taken(named("solvers", MODEL_METHOD), self.options)
        return [f"--{flag}" for flag in FLAGS if self.typed(flag) and flag not in taken]

    def only_solver(self) -> Solver:
        """Return the one solver of the command, and refuse typed flags that it would ignore."""
        spec = self["method"] or (MODEL_METHOD if self["model"] else DEFAULT_METHOD)
        if idle := self.idle_flags([spec]):
            raise InputError(f"{idle[0]} has no effect with the method {spec}. Drop it, or choose another --method.")
        return self.solver(spec)

    def several_solvers(self, defaults: Sequence[str]) -> dict[str, SolverLike]:
        """Return the methods to compare, by label, and note typed flags that reach none of them."""
        specs = self["method"] or ([MODEL_METHOD] if self["model"] else [])
        if idle := self.idle_flags(specs):
            warn(
                Note(f"{', '.join(idle)} has no effect on any of these methods. Check --method.", code="unused-option")
            )
        plain = () if self["method"] else defaults
        return {**{name: name for name in plain}, **{spec: self.solver(spec) for spec in specs}}

    def inputs(self) -> list[str]:
        """Return every existing file that an option names, other than the outputs."""
        given = [value for key, value in self.options.items() if key not in _OUTPUTS]
        given += [value for entry in self.context.meta.get("scans", []) for value in entry.values()]
        texts = [
            text
            for value in given
            for text in (value if isinstance(value, tuple) else [value])
            if isinstance(text, str)
        ]
        texts += [option.partition("=")[2] for text in texts for option in text.split(",")]  # files among options
        paths = [re.sub(r"(\.py):.*", r"\1", str(split_address(text)[0])) for text in texts]
        return [path for text in paths for path in [text, *glob.glob(text)] if os.path.isfile(path)]
