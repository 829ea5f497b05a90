"""The conventional method: fit a model, and divide the data by its radiative correction."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from isrframe.data.scan import Scan
from isrframe.equation.doubts import negative_curve_notes
from isrframe.equation.equation import Equation
from isrframe.ground.arrays import Array, positive, ratio, whole
from isrframe.ground.errors import InputError, unknown
from isrframe.ground.immutable import converter
from isrframe.ground.notes import Note
from isrframe.models.base import BornModel, ModelLike, Parameter
from isrframe.models.function import as_model
from isrframe.response.folder import Folder
from isrframe.results.corrected import FitMinimum, FitSolution
from isrframe.solvers.base import Solver
from isrframe.solvers.fit.folders import folder_for
from isrframe.solvers.fit.minima import Minimum, find_minima
from isrframe.solvers.fit.model_curve import model_curve, model_functions
from isrframe.solvers.fit.notes import fold_notes, minimum_notes, model_notes, parameter_notes
from isrframe.solvers.fit.objective import NO_EVENTS, Objective

if TYPE_CHECKING:
    from iminuit import Minuit

_LIKELIHOODS = ("chi2", "poisson")
_STARTS_WITH_PHASES = 16
_SPREAD_RANGE = 30  # how many times smaller or larger than the scan's a fitted spread may become


_Fixed = Sequence[str] | Mapping[str, float | None]


class Setup(NamedTuple):
    """A fit that is ready to start. `parameters` holds every one, with its starting value as its default."""

    folder: Folder
    objective: Objective
    parameters: dict[str, Parameter]


def _listed(names: _Fixed) -> _Fixed:
    return (names,) if isinstance(names, str) else names


@dataclass(frozen=True)
class ModelFit(Solver):
    """Fits the folded model with iminuit; born = visible / ε(1 + δ) at the scan's points.

    The covariance includes that δ depends on the parameters, and they on the data.

    Parameters
    ----------
    model
        A `BornModel`, its name, or ``def f(energy, mass=1.02, width=0.004)``.
    start
        Starting values, by name.
    fixed
        Names of parameters to hold, or a mapping of names to the values to hold them at (None: as they are).
    free
        Names of parameters that the model holds by default. ``"spread"`` frees the mean energy spread.
    limits
        ``name: (lower, upper)``, with None for no limit.
    constraints
        ``name: (value, error)``: Gaussian terms. A constrained parameter is free.
    likelihood
        ``"chi2"``, with the full covariance, or ``"poisson"`` for a scan with counts.
    minos
        Whether to find asymmetric errors.
    starts, seed
        How many starts to try, and the seed of the random ones. The default is 1, or 16 if a phase is free.
    """

    model: ModelLike = field(metadata={"kind": "models"})
    start: Mapping[str, float] = field(default_factory=dict)
    fixed: Sequence[str] | Mapping[str, float | None] = field(default=(), metadata=converter(_listed))
    free: Sequence[str] = field(default=(), metadata=converter(_listed))
    limits: Mapping[str, tuple[float | None, float | None]] = field(default_factory=dict)
    constraints: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    likelihood: str = "chi2"
    minos: bool = False
    starts: int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.likelihood not in _LIKELIHOODS:
            raise unknown("likelihood", self.likelihood, _LIKELIHOODS)
        if self.starts is not None:
            whole(self.starts, "starts")
        for option, shape in (("limits", "(lower, upper)"), ("constraints", "(value, error)")):
            pairs = getattr(self, option)
            if not isinstance(pairs, Mapping) or any(np.shape(pair) != (2,) for pair in pairs.values()):
                raise InputError(f"{option} must map each name to {shape}, not {pairs!r}.")
        for name, (_, error) in self.constraints.items():
            positive(error, f"The error of the constraint on {name}")

    @classmethod
    def example(cls) -> Self:
        return cls(_bump)

    def prepare(self, equation: Equation) -> Setup:
        """Return the fit's objective and parameters. `solve`, `Problem.cost` and `Iterative` all start here."""
        scan = equation.measured
        if self.likelihood == "poisson":
            _check_counts(scan)
            scan = scan.replace(notes=[note for note in scan.notes if note.code != "few-events"])  # it does not apply
        model = as_model(self.model).in_unit(scan.unit)
        declared = self._declared(model, equation)
        fixed_at = self.fixed if isinstance(self.fixed, Mapping) else {}
        given = dict(self.start) | {name: value for name, value in fixed_at.items() if value is not None}
        held = {name: value for name, value in model.values.items() if name in self.fixed}
        model = model.replace(**{name: value for name, value in (held | given).items() if name in model.values})
        order = scan.energy.argsort()
        model = model.started(scan.energy[order], scan.visible[order])
        parameters = {
            name: self._configured(name, parameter, (model.values | given).get(name, parameter.default))
            for name, parameter in declared.items()
        }
        free = {name: parameter for name, parameter in parameters.items() if not parameter.fixed}
        if not free:
            raise InputError("The model has no free parameter. Free one, or use Iterative(start=model, steps=1).")
        if len(free) > len(scan) + len(self.constraints):
            raise InputError(f"{len(free)} parameters cannot be fitted to {len(scan)} points. Fix or constrain some.")
        folder = folder_for(equation, model)
        objective = Objective(scan, folder, free, self.constraints, poisson=self.likelihood == "poisson")
        if parameters.keys() != model.values.keys():
            spreads = declared["spread"].default, parameters["spread"].default
            objective = replace(objective, prediction=partial(_with_spread, folder, *spreads))
        return Setup(folder, self._with_seasons(equation, objective, parameters), parameters)

    def _declared(self, model: BornModel, equation: Equation) -> dict[str, Parameter]:
        """Return the model's parameters, and the spread if a setting names it."""
        declared = model.declared()
        named = {*self.start, *self.fixed, *self.free, *self.limits, *self.constraints}
        if "spread" in named and "spread" not in declared:
            spread = float(equation.response.spread.mean())
            if not spread:
                raise InputError("The spread can be fitted only from a start above zero. Give one, with smearing on.")
            widest = min(_SPREAD_RANGE * spread, equation.measured.energy.min() / 10)
            declared["spread"] = Parameter(spread, spread / _SPREAD_RANGE, widest, fixed=True)
        for name in named - declared.keys():
            raise unknown("parameter", name, dict.fromkeys([*declared, "spread"]))
        return declared

    def _with_seasons(self, equation: Equation, objective: Objective, parameters: Mapping[str, Parameter]) -> Objective:
        """Return the objective with the seasons' errors scaled by the fitted model."""
        best: Array | None = None

        def predict(scan: Scan) -> Array:
            nonlocal best
            trial = replace(objective, scan=scan)
            with np.errstate(all="ignore"):
                best = self._minima(trial, parameters)[0].x if best is None else trial.descend(best)
            return trial.predict(best)

        return objective if objective.poisson else replace(objective, scan=equation.scan_for(predict))

    def _minima(self, objective: Objective, parameters: Mapping[str, Parameter]) -> list[Minimum]:
        has_phase = any(parameter.phase for parameter in objective.free.values())
        return find_minima(objective, parameters, self.starts or (_STARTS_WITH_PHASES if has_phase else 1), self.seed)

    def _configured(self, name: str, parameter: Parameter, value: float) -> Parameter:
        lower, upper = self.limits.get(name, (None, None))
        lower = parameter.lower if lower is None else max(lower, parameter.lower)
        upper = parameter.upper if upper is None else min(upper, parameter.upper)
        if not lower < upper:
            raise InputError(f"The limits of {name}, {lower:g} and {upper:g}, leave no room. Give the lower one first.")
        if name in self.fixed and (name in self.free or name in self.constraints):
            raise InputError(f"{name} is fixed, and also free or constrained. Choose one.")
        if name in self.fixed or (parameter.fixed and name not in self.free and name not in self.constraints):
            return Parameter(value, fixed=True)
        return replace(parameter, default=min(max(value, lower), upper), lower=lower, upper=upper, fixed=False)

    def solve(self, equation: Equation) -> FitSolution:
        folder, objective, parameters = self.prepare(equation)
        scan, free = objective.scan, list(objective.free)
        with np.errstate(all="ignore"):  # trial values may overflow the model; the minimizers step back
            minima = self._minima(objective, parameters)
            x, chi2, minuit, sensitivity = minima[0]
            minos, minos_notes = _minos(minuit) if self.minos and minuit.valid else ({}, [])
        values = {name: parameter.default for name, parameter in parameters.items()}
        best, predicted = values | objective.named(x), objective.predict(x)
        functions = model_functions(folder, best, objective, sensitivity)

        # born = visible·inverse, where inverse = model/predicted depends on the parameters, and they on the data.
        columns = functions(scan.energy)
        model_born, model_slopes = columns[:, 0], columns[:, [1 + list(best).index(name) for name in free]]
        inverse = ratio(model_born, predicted, 0.0)
        excess = ratio(scan.visible, predicted, 0.0)
        born_slopes = excess[:, None] * (model_slopes - inverse[:, None] * sensitivity.slopes.T)  # points × free
        jacobian = np.diag(inverse) + born_slopes @ sensitivity.to_data

        # Independent one-sigma shifts, as columns: first the data's, then the constraints'.
        noise = _expected_noise(scan, predicted) if objective.poisson else scan
        born_shifts = np.hstack([noise.fluctuations(jacobian), born_slopes @ sensitivity.outside])
        shifts = np.hstack([noise.fluctuations(sensitivity.to_data), sensitivity.outside])

        notes = [*minimum_notes(minima), *minos_notes, *parameter_notes(objective, x, sensitivity, self.minos)]
        notes += model_notes(equation, model_born, predicted)
        if functions.model.structure is None and len(best) == len(folder.model.values):
            notes += fold_notes(equation, functions.model, predicted)
        curve = model_curve(functions, folder.edges, free, shifts, born_shifts)
        if model_born.min() < 0:
            errors = np.linalg.norm(born_shifts, axis=1)
            notes += negative_curve_notes(curve, scan.energy, model_born, errors, "Limit the model's parameters.")
        solution = equation.assemble(
            method="fit",
            energy=scan.energy,
            born=scan.visible * inverse,
            covariance=born_shifts @ born_shifts.T,
            jacobian=jacobian,
            scan=scan,
            predicted=predicted,
            chi2=chi2,
            ndf=len(scan) + len(self.constraints) - len(free),
            curve=curve,
            notes=notes,
        )
        return FitSolution.of(
            solution,
            radiative_correction=ratio(predicted, model_born),
            customary_error=scan.error * np.abs(inverse),
            best_fit=best,
            valid=bool(minuit.valid),
            solutions=[FitMinimum(chi2=other.value, values=values | objective.named(other.x)) for other in minima],
            minos=minos,
            model=functions.model,
            minuit=minuit,
        )


def _bump(energy: Array, mass: float = 1.5, width: float = 0.3, peak: float = 4.0) -> Array:
    return peak / (1 + ((energy - mass) / (width / 2)) ** 2)


def _with_spread(folder: Folder, nominal: float, default: float, values: Mapping[str, float]) -> Array:
    others = dict(values)
    spread = others.pop("spread", default)
    return folder(others, spread / nominal)


def _check_counts(scan: Scan) -> None:
    if scan.events is None or scan.correlated or (scan.events < 0).any():
        raise InputError(
            "A Poisson likelihood needs independent counts of zero or more. Give the columns events and luminosity "
            "(Scan.from_counts) without a covariance, or use likelihood='chi2'."
        )
    if scan.exposure is not None and (scan.error * scan.exposure > 1.5 * np.sqrt(scan.events + 4)).any():
        point = int(np.argmax(scan.error * scan.exposure / np.sqrt(scan.events + 4)))
        raise InputError(
            f"{scan.label(point)}: the error is {scan.error[point] * scan.exposure[point]:.3g} events, far above the "
            f"√N of {scan.events[point]:g}, and a Poisson likelihood would ignore that. Use likelihood='chi2'."
        )


def _expected_noise(scan: Scan, predicted: Array) -> Scan:
    """Return the scan with Poisson's errors for the fitted counts."""
    assert scan.exposure is not None
    return scan.replace(error=np.sqrt(np.maximum(predicted * scan.exposure, NO_EVENTS)) / scan.exposure)


def _minos(minuit: Minuit) -> tuple[dict[str, list[float]], list[Note]]:
    found = minuit.minos().merrors
    bad = [name for name in found if not found[name].is_valid]
    notes = (
        [Note(f"MINOS failed for {', '.join(bad)}. Scan the profile with solution.minuit.", code="minos-failed")]
        if bad
        else []
    )
    return {name: [found[name].lower, found[name].upper] for name in found if name not in bad}, notes
