"""From a command's options to its problem and its method."""

import json
from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, cast

import click

import isrframe as isr
from isrframe.cli.beam_and_detector import efficiency_of, smearing_of
from isrframe.cli.components import Builder, is_data_file, is_saved_result, named
from isrframe.cli.config import current_options
from isrframe.cli.given import Part, flag
from isrframe.cli.methods import FLAGS, flags_taken, make_solver
from isrframe.cli.notes.advice import record_options
from isrframe.cli.published.known import known_of
from isrframe.cli.scans import Input, data_of
from isrframe.cli.screen.messages import say
from isrframe.cli.tables import energy_unit_of, model_in
from isrframe.cli.values import grid
from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.core.notes import Note, note_policy, warn
from isrframe.data.polarization.table import VacuumPolarization
from isrframe.data.published.born_data import BornData
from isrframe.data.published.pairs import Pair
from isrframe.data.scan import Scan
from isrframe.interpolators.base import Basis, Interpolator
from isrframe.io.disk.decoding import decode
from isrframe.io.disk.files import MEGABYTE, read_bytes
from isrframe.kernels.base import Kernel
from isrframe.models.base import BornModel
from isrframe.problem import Components, Problem
from isrframe.registry.builtin import DEFAULT_METHOD, MODEL_METHOD
from isrframe.results.corrected import CorrectedSolution
from isrframe.results.solution import Solution
from isrframe.solvers.base import Solver, SolverLike

MEASUREMENT = (Part.UNIT, Part.VALUES, Part.ERRORS, Part.SPREAD)
"""The parts of a scan that every method uses."""


def is_isrsolver_settings(spec: str) -> bool:
    """Tell ISRSolver's JSON, or its file, from the name of an interpolator."""
    return spec.lstrip().startswith("[") or is_data_file(spec)


class Analysis:
    """Builds each part when it is first needed. A `saved` result stands in for the scan."""

    def __init__(self, given: dict[str, Any], saved: Solution | None = None) -> None:
        self.options, self.seasons = current_options(given)
        record_options(click.get_current_context())
        self.saved = saved
        self.build = Builder(self._model_in, self._dressed)
        policy = note_policy(ignore=self["ignore_note"] or (), fail=self["fail_on_note"] or ())
        click.get_current_context().with_resource(policy)

    def __getitem__(self, key: str) -> Any:
        """Return an option that acts."""
        return self.options[key]

    @property
    def data(self) -> Scan | BornData:
        """The scan or the published data, for a command that uses all of it."""
        self.options.use(*MEASUREMENT, Part.SYSTEMATICS)
        return self._data

    @cached_property
    def _input(self) -> Input:
        return data_of(self.options, self.seasons, self._dressed_data)

    @property
    def _data(self) -> Scan | BornData:
        return self._input.data

    @property
    def _scan(self) -> Scan:
        return self._data.rows if isinstance(self._data, BornData) else self._data

    def _dressed_data(self, data: BornData) -> BornData:
        """Put back the polarization that --bare would divide out, so that bare data come out as they went in."""
        return data.to_dressed(self.polarization(data.energy) if data.kind == "bare" else None)

    def _model_in(self, spec: str) -> BornModel:
        """A table that states its kind is dressed by that, whatever --dress says of the other models."""
        points = self.saved or self._scan
        model, kind = model_in(spec, self.options, points.energy, points.unit)
        if kind == "bare":
            self.options.read("dress", Part.RESULT)
            return isr.dressed(model, self.polarization())
        return model if kind else self._dressed(model)

    def _dressed(self, model: BornModel) -> BornModel:
        return isr.dressed(model, self.polarization()) if self["dress"] else model

    def model(self, key: str) -> BornModel | None:
        """Return the model of this option, if it is given."""
        return None if self[key] is None else cast(BornModel, self.build("models", self[key]))

    def generated_with(self) -> BornModel | Solution | None:
        """Return the generator's line shape, which may be a saved result."""
        spec = self["generated_with"]
        return isr.read_solution(spec) if spec and is_saved_result(spec) else self.model("generated_with")

    def required_model(self) -> BornModel:
        """Return that of --model."""
        if (model := self.model("model")) is None:
            raise InputError("--model is missing. Give a name from `isrframe plugins`, FILE.py:FUNCTION, or a table.")
        return model

    def polarization(self, energy: Array | None = None) -> VacuumPolarization:
        """Return the user's table, or else the built-in polarization. It is for the scan's energies by default."""
        if not (path := self["vacuum_polarization"]):
            return isr.vacuum_polarization(narrow=not self["without_narrow"])
        if "without_narrow" in self.options.typed:
            raise InputError("--without-narrow is for the built-in polarization, and not for a table. Drop one.")
        unit = energy_unit_of(path, self.options, (self.saved or self._scan).energy if energy is None else energy)
        return isr.read_vacuum_polarization(path, energy_unit=unit)

    def divided_out(self) -> VacuumPolarization | None:
        """Return the polarization to divide out, if a bare result is asked for."""
        return self.polarization() if self["bare"] or self["vacuum_polarization"] or self["add_fsr"] else None

    @property
    def held_photons(self) -> str | None:
        """The pair whose final-state photons the input holds, or the data behind a saved result have held."""
        if self.saved is None:
            return self._input.fsr
        return self.saved.fsr or cast(str | None, self.saved.settings.get("data", {}).get("fsr"))

    def photons(self) -> str | None:
        """Return the pair whose final-state photons a bare result gets: the input's own, or that of --add-fsr."""
        held = self.held_photons
        if held and (added := self["add_fsr"]):
            Pair.named(added).check_photons(held)
            warn(Note(f"--add-fsr adds no photons here: the input holds those of {held}.", code="unused-option"))
        return held or cast(str | None, self["add_fsr"])

    def threshold(self) -> float:
        """Return that of --threshold."""
        if self["threshold"] is None:
            raise InputError("--threshold is missing. Give an energy (0.827) or a final state ('eta pi+ pi-').")
        return cast(float, self["threshold"])

    def kernel(self, spec: str) -> Kernel:
        """Return the kernel that a spec stands for."""
        return cast(Kernel, self.build("kernels", spec))

    def interpolator(self, spec: str) -> Interpolator:
        """Return the interpolator that a spec, or ISRSolver's settings, stand for."""
        with self.options.only_for(Part.GUIDE):  # a spec may name a model
            found = _mixed(spec) if is_isrsolver_settings(spec) else self.build("interpolators", spec)
        assert isinstance(found, Interpolator)
        self.options.read("interpolator", Part.KNOTS, *([] if found.envelope() is None else [Part.GUIDE]))
        return found

    def problem(self, uses: Sequence[Part] = MEASUREMENT, always_bare: bool = False) -> Problem:
        """Return the problem, with the first of several kernels and interpolators, and with any guide fitted.

        `uses` are the parts of the scan that the command's result depends on.
        """
        options, values = self.options, self.options.values
        self.threshold()
        if "dress" in options.typed and not any(
            map(values.get, ("model", "guide", "start", "truth", "known", "generated_with"))
        ):
            raise InputError("--dress has no effect without a model. Give --model, or drop it.")
        is_converted = always_bare or any(map(values.get, ("dress", "bare", "born", "add_fsr")))
        if "without_narrow" in options.typed and not is_converted:
            raise InputError("--without-narrow has no effect without --bare or --dress. Add one, or drop it.")
        scan, knots = self._scan, options.read("knots", Part.KNOTS)
        smearing = smearing_of(options, scan, self.build)
        components = Components(smearing=smearing, knots=knots if knots.isalpha() else grid(knots))
        if kernel := options.read("kernel", Part.RADIATION):
            components["kernel"] = self.kernel(_first(kernel))
        if values["interpolator"]:
            components["interpolator"] = self.interpolator(_first(values["interpolator"]))
        components["efficiency"] = efficiency_of(options, scan, self.build)
        options.use(*(part for part in uses if smearing.reach or part is not Part.SPREAD))
        if scan.spread.any() or isinstance(smearing, isr.Spectrum):
            options.use(Part.SMEARING)
        if not scan.is_published.any():
            options.use(Part.RADIATION)
        problem = self._problem_with(components)
        with options.only_for(Part.GUIDE):
            return self._guided(problem) if self["guide"] else problem

    def _problem_with(self, components: Components) -> Problem:
        """Return the problem of these components, with what is known and with the generator's shape."""
        data, shape = self._data, self.generated_with()
        return Problem(
            self._dressed_data(data) if isinstance(data, BornData) else data,
            self["threshold"],
            known=[known_of(text, self.build) for text in self["known"] or ()],
            generated_with=shape.to_dressed().curve if isinstance(shape, Solution) else shape,
            **components,
        )

    def _guided(self, problem: Problem) -> Problem:
        if isinstance(self.options.values["interpolator"], str):
            raise InputError("--guide chooses the interpolation. Drop --interpolator.")
        return problem.replace(interpolator=isr.Guided(self.fitted_guide(problem)))

    def fitted_guide(self, problem: Problem) -> BornModel:
        """Return the guide. The flags of a fit are for it, unless there is a --model."""
        flags = {key: self[key] for key in self._flags_of_guide()}
        fit = make_solver(MODEL_METHOD, flags | {"model": self["guide"]}, self.build)(problem.equation)
        assert isinstance(fit, CorrectedSolution)
        values = ", ".join(f"{name} = {value:.6g}" for name, value in fit.best_fit.items())
        say(f"guide: chi2/ndf = {fit.chi2:.4g}/{fit.ndf:g}, {values}")
        if not fit.valid:
            text = (
                "The fit of the guide failed. A rough guide can still be used, but compare the result with one "
                "without a guide."
            )
            warn(Note(text, code="guide-failed"))
        return fit.model

    def record_method(self, solution: Solution) -> None:
        """Record what a method has used beside the scan. Its solution shows that."""
        has_own_curve = isinstance(solution, CorrectedSolution) and not isinstance(solution.curve.functions, Basis)
        if not has_own_curve:
            self.options.use(Part.KNOTS, Part.GUIDE)
        elif isinstance(solution, isr.AdaptiveSolution):
            self.options.use(Part.GUIDE)

    def _flags_of(self, spec: str) -> set[str]:
        return flags_taken(named("solvers", spec), self.options.values)

    def _flags_of_guide(self) -> set[str]:
        values = self.options.values
        return self._flags_of(MODEL_METHOD) if values.get("guide") and not values.get("model") else set()

    def solver(self, spec: str) -> Solver:
        """Return the solver that a spec stands for, with the flags that it takes."""
        return make_solver(spec, {key: self[key] for key in self._flags_of(spec)}, self.build)

    def only_solver(self) -> Solver:
        """Return the one solver of the command, and refuse typed flags that it would ignore."""
        spec = self["method"] or (MODEL_METHOD if self.options.values["model"] else DEFAULT_METHOD)
        idle = self.options.typed - self._flags_of(spec) - self._flags_of_guide()
        for key in (key for key in FLAGS if key in idle):
            raise InputError(f"{flag(key)} has no effect with the method {spec}. Drop it, or choose another --method.")
        return self.solver(spec)

    def several_solvers(self, defaults: Iterable[str]) -> dict[str, SolverLike]:
        """Return the methods to compare, by label."""
        if self["method"]:
            return {spec: self.solver(spec) for spec in self["method"]}
        fit = {MODEL_METHOD: self.solver(MODEL_METHOD)} if self["model"] else {}
        return {**{name: name for name in defaults}, **fit}


def _first(value: str | tuple[str, ...]) -> str:
    """Return the value of an option, or its first where the command takes several."""
    return value if isinstance(value, str) else value[0]


def _mixed(spec: str) -> Interpolator:
    try:
        runs = json.loads(decode(read_bytes(Path(spec), MEGABYTE), Path(spec)) if is_data_file(spec) else spec)
        return isr.Mixed(intervals=list(runs))
    except (ValueError, TypeError, RecursionError) as error:
        expected = "a JSON list of [is_cubic, first_interval, last_interval]"
        raise InputError(f"{spec}: expected {expected}. {error}") from None
