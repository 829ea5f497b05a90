"""A scan and the components that describe how it was measured."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, TypedDict, TypeVar, Unpack, cast, overload

from numpy.typing import ArrayLike

from isrframe.core.arrays import Array, positive
from isrframe.core.component import described
from isrframe.core.errors import InputError
from isrframe.core.immutable import Sealed
from isrframe.core.notes import warn
from isrframe.core.quantities import converted
from isrframe.core.version import __version__
from isrframe.data.particles import DoubtfulThreshold
from isrframe.data.published.born_data import BornData
from isrframe.data.scan import Scan
from isrframe.efficiencies.base import EfficiencyLike
from isrframe.efficiencies.unity import Unity
from isrframe.equation import admission
from isrframe.equation.completion import completed
from isrframe.equation.equation import Equation
from isrframe.equation.generator import for_generator
from isrframe.equation.knots import knot_errors, place_knots
from isrframe.equation.known.extending import extended
from isrframe.equation.known.given import KnownLike, listed_known
from isrframe.equation.known.own_part import own_part
from isrframe.equation.system import System
from isrframe.interpolators.base import Basis, InterpolatorLike
from isrframe.kernels.base import KernelLike
from isrframe.models.base import ModelLike, Peaks
from isrframe.registry.builtin import DEFAULT_METHOD
from isrframe.registry.specs import create
from isrframe.response.published import WithPublished
from isrframe.response.radiation import Radiation
from isrframe.response.response import Response
from isrframe.response.spectrum.averaged import response_of
from isrframe.results.solution import Solution
from isrframe.smearing.base import SmearingLike
from isrframe.smearing.none import NoSmearing
from isrframe.solvers.base import Gives, Result, Solver, SolverLike
from isrframe.solvers.fit.fitted import Fit
from isrframe.solvers.fit.model_fit import ModelFit
from isrframe.solvers.fit.setup import Setup

if TYPE_CHECKING:
    from isrframe.solvers.fit.search.cost import FitCost

_Solved = TypeVar("_Solved", bound=Solution)


class Components(TypedDict, total=False):
    """The keywords of `Problem`."""

    kernel: KernelLike
    interpolator: InterpolatorLike
    smearing: SmearingLike
    efficiency: EfficiencyLike | None
    knots: str | ArrayLike


class _Arguments(Components, total=False):
    scan: Scan | BornData
    threshold: float
    known: KnownLike | None
    generated_with: ModelLike | None


class Problem(Sealed):
    """The integral equation for one scan. Each component may be an object, a name or ``name:key=value``.

    Parameters
    ----------
    scan
        The measurement, or published `BornData`. No radiation acts on those; they are made dressed, and free of
        final-state photons.
    threshold
        The c.m. energy in GeV below which the Born cross section is zero. A cut on the mass is a `MassCut`. The
        threshold does not cut a model that declares an onset which moves with a parameter, as ``"tau-pair"`` does.
    kernel
        The radiator function.
    interpolator
        ``"taut"`` (a spline that does not swing), ``"cubic"``, ``"linear"``, `Mixed`, `Guided`, or a plugin's.
    smearing
        ``"gaussian"`` (exact), ``"factorized"`` (the paper's), ``"none"``, a `Spectrum` such as ``"circe:…"`` or
        ``"crystal-ball:…"``, or a list with one of these per point.
    efficiency
        None, a number or one per point, a cut, `EfficiencyTable`, `EfficiencyCurves`, or f(x, energy). Several
        multiply, as ``a * b`` or ``[a, b]``.
    knots
        ``"auto"`` merges points that cannot be resolved; ``"points"`` is the paper's choice; or energies in GeV.
    known
        `BornData`, a `KnownCurve` or a `KnownResonance`, or a list of them. They stand in for what the scan does not
        measure. The result stays at the scan's own points, with their errors as the source "known".
    generated_with
        The line shape that the scan's efficiency column was averaged over. `efficiency` then gives only the shape in x.

    Examples
    --------
    >>> problem = Problem(Scan([1.0, 1.1, 1.2], [1.0, 2.0, 2.5], 0.1), threshold=0.9)
    >>> problem.solve().born.round(3).tolist()
    [1.134, 2.184, 2.654]
    """

    def __init__(
        self,
        scan: Scan | BornData,
        threshold: float,
        *,
        kernel: KernelLike = "kuraev-fadin",
        interpolator: InterpolatorLike = "taut",
        smearing: SmearingLike = "gaussian",
        efficiency: EfficiencyLike | None = None,
        knots: str | ArrayLike = "auto",
        known: KnownLike | None = (),
        generated_with: ModelLike | None = None,
    ) -> None:
        if not isinstance(scan, Scan | BornData):
            raise InputError(f"A Problem needs a Scan, not a {type(scan).__name__}. Use isr.Scan or isr.read_scan.")
        self._data = scan
        self.scan = scan.to_dressed().rows if isinstance(scan, BornData) else scan
        self._given_threshold = threshold if isinstance(threshold, DoubtfulThreshold) else None
        self.threshold = threshold = positive(converted(threshold, "GeV", "The threshold"), "The threshold")
        self.kernel = create("kernels", kernel)
        self.interpolator = create("interpolators", interpolator)
        self.smearing = create("smearings", smearing)
        self.efficiency = create("efficiencies", "unity" if efficiency is None else efficiency)
        self.generated_with = None if generated_with is None else create("models", generated_with)
        self.known = listed_known(known, create)
        self._own = Equation(self.scan, self._system(knots))
        self._knots = knots if isinstance(knots, str) else self._own.knots
        self.equation = extended(self._own, self.known, self.interpolator) if self.known else self._own
        self._seal()

    def _ideal_response(self) -> Response:
        """Return the forward integral without any efficiency."""
        scan, smearing = self.scan, admission.smearing_for(self.scan, self.smearing)
        if not scan.is_published.any():
            return response_of(Radiation(self.kernel, Unity()), smearing, scan.energy, scan.spread, self.threshold)
        admission.check_published(scan, not isinstance(self.efficiency, Unity) or self.generated_with is not None)
        unused = response_of(Radiation(self.kernel, Unity()), NoSmearing(), scan.energy, scan.spread, self.threshold)
        return WithPublished.of(unused, scan)

    def _system(self, knots: str | ArrayLike) -> System:
        """Return the response and the basis of the scan alone."""
        scan, threshold, ideal = self.scan, self.threshold, self._ideal_response()
        admission.check_energies(scan, ideal)
        x_max = 1 - (threshold / scan.energy) ** 2
        uncut, mass_cut = self.efficiency.for_scan(scan.energy, x_max).without_mass_cut()
        admission.check_mass_cut(scan, ideal, mass_cut)
        response = replace(ideal, radiation=Radiation(self.kernel, uncut), mass_cut=mass_cut)
        if self.generated_with is not None:
            response = for_generator(response, scan, self.generated_with)
        energies, notes = place_knots(knots, scan, ideal.resolution, threshold)
        on_knots = self.interpolator.for_knots(energies, threshold, knot_errors(energies, scan))
        threshold_notes = self._given_threshold.notes if self._given_threshold else ()
        return System(
            response,
            Basis(on_knots, energies, threshold),
            knot_notes=tuple(notes),
            input_notes=(*threshold_notes, *admission.spread_notes(scan, ideal)),
            automatic_knots=isinstance(knots, str) and knots == "auto",
            has_given_knots=not isinstance(knots, str),
            generated_with=self.generated_with,
        )

    def replace(self, **changes: Unpack[_Arguments]) -> Problem:
        """Return a new problem with some of the constructor's arguments changed."""
        threshold = self._given_threshold or self.threshold
        kept: _Arguments = {
            "scan": self._data,
            "threshold": threshold,
            **_components(self),
            "knots": self._knots,
            "known": self.known,
            "generated_with": self.generated_with,
        }
        return Problem(**(kept | changes))

    def __repr__(self) -> str:
        components = ", ".join(f"{name}={component!r}" for name, component in _components(self).items())
        return f"Problem(scan={self.scan!r}, threshold={self.threshold!r}, {components})"

    @property
    def knots(self) -> Array:
        """The energies of the unknowns in GeV, ascending."""
        return self._own.knots

    @property
    def matrix(self) -> Array:
        """The response, points × knots."""
        return self._own.matrix

    @property
    def condition_number(self) -> float:
        """The ratio of the matrix's largest singular value to its smallest."""
        return self._own.condition_number

    def fold(self, born: ModelLike, peaks: Peaks | None = None) -> Array:
        """Return the visible cross section at the points, for a function of energy, a model or a model's name.

        `peaks` lists the (mass, width) in GeV of narrow structures; a width of zero marks a step or a kink. Without
        it they are searched for. The result is right to 1e-6, or there is a warning. What is `known` plays no part.
        """
        return self._own.fold(create("models", born), peaks)

    def radiative_correction(self, born: ModelLike, peaks: Peaks | None = None) -> Array:
        """Return ε(1 + δ) at the points: `fold` divided by the Born cross section at the nominal energy."""
        return self._own.radiative_correction(create("models", born), peaks)

    @overload
    def solve(self, method: Gives[Result]) -> Result: ...
    @overload
    def solve(self, method: SolverLike = ...) -> Solution: ...
    def solve(self, method: Gives[Solution] | SolverLike = DEFAULT_METHOD) -> Solution:
        """Return the Born cross section by a `Solver` or its name. Each of the solution's notes is also a warning."""
        solver = create("solvers", cast(SolverLike, method))
        solution = recorded(self, solver(self.equation), solver)
        warn(*solution.notes)
        return solution

    def cost(self, fit: ModelFit | ModelLike, rename: Mapping[str, str] | None = None) -> FitCost:
        """Return the iminuit cost function of a `ModelFit`, or of a model, in its free parameters.

        It adds to other iminuit costs, and parameters of equal names are then shared; `rename` keeps some apart.
        A shared constraint counts once, and limits intersect. `joint_fit` does all this, and more.
        Its `start` holds starting values for `Minuit`.
        """
        from isrframe.solvers.fit.search.cost import FitCost

        solver = as_fit(fit)
        setup = Setup({"": solver.channel(self.equation)})
        warn(*setup.notes)
        if setup.depends_on_the_fit:
            setup = Fit.search(setup, solver.effort._replace(thorough=False)).setup
        return FitCost(setup.objective, rename or {})


def recorded(problem: Problem, solution: _Solved, solver: Solver, **more: object) -> _Solved:
    """Return the scan's own part of a method's solution, as `recorded_whole` has it."""
    return own_part(problem.equation, recorded_whole(problem, solution, solver, **more))


def recorded_whole(problem: Problem, solution: _Solved, solver: Solver, **more: object) -> _Solved:
    """Return a solution with the settings that say how it was obtained, and with what the problem adds."""
    settings = {
        "threshold": problem.threshold,
        **_components(problem),
        "knots": problem.knots,
        "method": solver,
        **more,
    }
    if isinstance(problem._data, BornData):
        settings["data"] = _facts(problem._data)
    if problem.known:
        settings["known"] = [_facts(one) if isinstance(one, BornData) else one for one in problem.known]
    if problem.generated_with is not None:
        settings["generated_with"] = problem.generated_with
    solution = completed(problem.equation, solution)
    return replace(solution, settings=described(settings | {"version": __version__}))


def _facts(data: BornData) -> dict[str, object]:
    return {"name": data.name, "kind": data.kind, "fsr": data.fsr}


def _components(problem: Problem) -> Components:
    return Components(
        kernel=problem.kernel,
        interpolator=problem.interpolator,
        smearing=problem.smearing,
        efficiency=problem.efficiency,
    )


def as_fit(model: ModelFit | ModelLike, like: object = None) -> ModelFit:
    """Return a fit whose model is no longer a name. A mere model takes the likelihood of `like`, if that is a fit."""
    if not isinstance(model, ModelFit):
        model = ModelFit(model, likelihood=like.likelihood if isinstance(like, ModelFit) else "chi2")
    return model.resolved(create)
