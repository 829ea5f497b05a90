"""The conventional method: fit a model, and divide the data by its radiative correction."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

import numpy as np

from isrframe.data.scan import Scan
from isrframe.equation.equation import Equation
from isrframe.ground.arrays import Array, positive, ratio, whole
from isrframe.ground.errors import InputError, unknown
from isrframe.models.base import Parameter
from isrframe.response.folder import Folder
from isrframe.results.solution import Solution
from isrframe.solvers.base import Solver
from isrframe.solvers.fit.minima import Minimum, find_minima
from isrframe.solvers.fit.model_curve import folder_for, model_curve, model_functions, parameter_notes
from isrframe.solvers.fit.objective import Objective

_LIKELIHOODS = ("chi2", "poisson")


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
        Names of parameters to hold, or a mapping of names to the values to hold them at.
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

    Notes
    -----
    The details are `radiative_correction`, `customary_error`, `best_fit`, `valid`, `solutions` (every distinct
    minimum), `minos`, and the objects `model` and `minuit`, which are not saved to files.
    """

    model: Any = field(metadata={"kind": "models"})
    start: Mapping[str, float] = field(default_factory=dict)
    fixed: Sequence[str] | Mapping[str, float] = ()
    free: Sequence[str] = ()
    limits: Mapping[str, tuple[float | None, float | None]] = field(default_factory=dict)
    constraints: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    likelihood: str = "chi2"
    minos: bool = False
    starts: int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        if self.likelihood not in _LIKELIHOODS:
            raise unknown("likelihood", self.likelihood, _LIKELIHOODS)
        if self.starts is not None:
            whole(self.starts, "starts")
        for option in ("fixed", "free"):
            if isinstance(names := getattr(self, option), str):
                vars(self)[option] = (names,)
        for option, shape in (("limits", "(lower, upper)"), ("constraints", "(value, error)")):
            pairs = getattr(self, option)
            if not isinstance(pairs, Mapping) or any(np.shape(pair) != (2,) for pair in pairs.values()):
                raise InputError(f"{option} must map each name to {shape}, not {pairs!r}.")
        for name, (_, error) in self.constraints.items():
            positive(error, f"The error of the constraint on {name}")

    @classmethod
    def example(cls) -> Self:
        return cls(_bump)

    def prepare(self, equation: Equation) -> tuple[Folder, Objective, dict[str, Parameter]]:
        """Return the folder, the objective, and every parameter with its starting value as its default."""
        scan = equation.scan
        if self.likelihood == "poisson":
            _check_counts(scan)
        model = self.model.in_unit(scan.unit)
        declared = model.declared()
        named = [*self.start, *self.fixed, *self.free, *self.limits, *self.constraints]
        spread = None
        if "spread" in named and "spread" not in declared:
            spread = float(equation.response.spread.mean())
            if not spread:
                raise InputError("The spread can be fitted only from a start above zero. Give one, with smearing on.")
            declared["spread"] = Parameter(spread, spread / 30, min(30 * spread, scan.energy.min() / 10), fixed=True)
        for name in set(named) - declared.keys():
            raise unknown("parameter", name, dict.fromkeys([*declared, "spread"]))
        given = dict(self.start) | (dict(self.fixed) if isinstance(self.fixed, Mapping) else {})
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
        prediction = folder if spread is None else partial(_with_spread, folder, spread, parameters["spread"].default)
        return folder, Objective(scan, prediction, free, self.constraints, self.likelihood == "poisson"), parameters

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

    def solve(self, equation: Equation) -> Solution:
        folder, objective, parameters = self.prepare(equation)
        scan, free = equation.scan, list(objective.free)
        starts = self.starts or (16 if any(parameter.phase for parameter in objective.free.values()) else 1)
        with np.errstate(all="ignore"):  # trial values may overflow the model; the minimizers step back
            minima = find_minima(objective, parameters, starts, self.seed)
            x, chi2, minuit, sensitivity = minima[0]
            minos, minos_notes = _minos(minuit) if self.minos and minuit.valid else ({}, [])
        values = {name: parameter.default for name, parameter in parameters.items()}
        best, predicted = values | objective.named(x), objective.predict(x)
        functions = model_functions(folder, best, objective, sensitivity)

        columns = functions(scan.energy)
        model_born, model_slopes = columns[:, 0], columns[:, [1 + list(best).index(name) for name in free]]
        inverse = ratio(model_born, predicted, 0.0)  # 1 / ε(1 + δ)
        drift = ratio(scan.visible, predicted, 0.0)[:, None] * (model_slopes - inverse[:, None] * sensitivity.slopes.T)
        jacobian = np.diag(inverse) + drift @ sensitivity.to_data
        noise = _expected_noise(scan, predicted) if objective.poisson else scan
        born_shifts = np.hstack([noise.fluctuations(jacobian), drift @ sensitivity.outside])
        shifts = np.hstack([noise.fluctuations(sensitivity.to_data), sensitivity.outside])

        notes = [*_minimum_notes(minima), *minos_notes, *parameter_notes(objective, x, sensitivity)]
        notes += _model_notes(equation, model_born, predicted)
        if functions.model.structure is None and len(best) == len(folder.model.values):
            notes += _fold_notes(equation, functions.model, predicted)
        details = {
            "radiative_correction": ratio(predicted, model_born),
            "customary_error": scan.error * np.abs(inverse),
            "best_fit": best,
            "valid": bool(minuit.valid),
            "solutions": [{"chi2": other.value, "values": values | objective.named(other.x)} for other in minima],
            "minos": minos,
            "model": functions.model,
            "minuit": minuit,
        }
        curve = model_curve(functions, folder.edges, free, shifts, born_shifts)
        ndf = len(scan) + len(self.constraints) - len(free)
        found = (scan.energy, scan.visible * inverse, born_shifts @ born_shifts.T, jacobian, predicted, ndf, curve)
        return equation.assemble("fit", *found, notes, details, chi2)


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
    return scan.replace(error=np.sqrt(np.maximum(predicted * scan.exposure, 1e-100)) / scan.exposure)


def _minos(minuit: Any) -> tuple[dict[str, list[float]], list[str]]:
    found = minuit.minos().merrors
    bad = [name for name in found if not found[name].is_valid]
    notes = [f"MINOS failed for {', '.join(bad)}. Scan the profile with solution.minuit."] if bad else []
    return {name: [found[name].lower, found[name].upper] for name in found if name not in bad}, notes


def _minimum_notes(minima: list[Minimum]) -> list[str]:
    notes = []
    if not minima[0].minuit.valid:
        notes.append(
            f"The fit failed: Minuit found no valid minimum (estimated distance {minima[0].minuit.fmin.edm:.2g}). Do "
            "not use this result. Start nearer the data, try more starts, or fix parameters."
        )
    if rivals := [other.value for other in minima[1:] if other.value < minima[0].value + 4]:
        notes.append(
            f"The fit has {len(rivals) + 1} distinct solutions of nearly equal χ², as interfering amplitudes do. "
            "The errors describe the first alone; report all of solution.solutions."
        )
    return notes


def _model_notes(equation: Equation, model_born: Array, predicted: Array) -> list[str]:
    blind = ((model_born == 0) | (predicted == 0)) & (equation.scan.energy > equation.response.threshold)
    if not blind.any():
        return []
    return [
        f"The model is zero at {equation.scan.energy[blind][0]:.6g} GeV, so the Born point there is zero whatever "
        "was measured. Check the model's threshold."
    ]


def _fold_notes(equation: Equation, model: Any, predicted: Array) -> list[str]:
    """Check the fit's grid against a fresh search, since the model has not said where its peaks are."""
    visible, notes = equation.response.fold(model, None)
    if np.allclose(visible, predicted, rtol=1e-4, atol=0):
        return notes
    return ["The fit's grid has missed a narrow structure. Write a BornModel with `peaks`, or start nearer the result."]
