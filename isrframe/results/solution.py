"""A Born cross section with its covariance."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from isrframe.data.polarization import VacuumPolarization
from isrframe.data.scan import Scan
from isrframe.ground.arrays import Array, Function, correlation, frozen, positive, whitener
from isrframe.ground.errors import InputError, warn
from isrframe.ground.tabular import Tabular
from isrframe.results.curve import Curve


@dataclass(frozen=True, eq=False, repr=False)
class Points(Tabular):
    """Values of the Born cross section, in `unit`, at energies in GeV.

    `kind` is ``"dressed"`` (vacuum polarization kept) or ``"bare"`` (removed).
    """

    energy: Array
    born: Array
    covariance: Array
    unit: str
    kind: Literal["dressed", "bare"]

    @cached_property
    def error(self) -> Array:
        """The root of the covariance's diagonal."""
        return np.sqrt(np.maximum(np.diag(self.covariance), 0))

    @cached_property
    def correlation(self) -> Array:
        """Pearson's coefficients."""
        return correlation(self.covariance)

    @cached_property
    def values(self) -> np.ndarray[Any, Any]:
        """The values as correlated `uncertainties` numbers."""
        return _correlated(self.born, self.covariance)

    def columns(self) -> dict[str, Iterable[Any]]:
        name = "bare" if self.kind == "bare" else "born"
        return {"energy [GeV]": self.energy, f"{name} [{self.unit}]": self.born, f"error [{self.unit}]": self.error}

    def _caption(self) -> list[str]:
        return [f"Born cross section ({self.kind})"]


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Points):
    """What a solver found. Make one with `Equation.solution`.

    Attributes
    ----------
    jacobian
        The derivative of `born` with respect to the scan's `visible`.
    predicted, chi2, ndf
        The visible cross section that the result implies, and how well it matches the scan.
    notes
        Reasons to doubt the result, each with a remedy.
    settings
        Plain data that records how the result was obtained.
    details
        What only some methods give, such as `strength`, `resolution` or `radiative_correction`. Each also reads as
        an attribute.
    """

    method: str
    scan: Scan
    jacobian: Array
    predicted: Array
    chi2: float
    ndf: float
    curve: Curve
    notes: tuple[str, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    details: Mapping[str, Any] = field(default_factory=dict)

    def __getattr__(self, name: str) -> Any:
        details = vars(self).get("details", {})
        if name not in details:
            raise AttributeError(f"This solution has no {name!r}. Its details are: {', '.join(details) or 'none'}.")
        return details[name]

    @property
    def threshold(self) -> float:
        """The energy in GeV below which the cross section is zero."""
        return float(self.curve.edges[0])

    @cached_property
    def _uncertain(self) -> tuple[np.ndarray[Any, Any], np.ndarray[Any, Any]]:
        """The values and the curve's coefficients, made together so that they stay correlated."""
        curve = self.curve
        if curve.cross is None:
            values = _correlated(self.born, self.covariance)
            return values, values
        joint = np.block([[self.covariance, curve.cross.T], [curve.cross, curve.covariance]])
        both = _correlated(np.append(self.born, curve.coefficients), joint)
        return both[: self.born.size], both[self.born.size :]

    @cached_property
    def values(self) -> np.ndarray[Any, Any]:
        """The values as `uncertainties` numbers, correlated with each other, `parameters` and every `integral`."""
        return self._uncertain[0]

    @cached_property
    def parameters(self) -> dict[str, Any]:
        """A fitted model's parameters as correlated `uncertainties` numbers; empty for other methods."""
        best = self.details.get("best_fit", {})
        if not best:
            return {}
        # A model's curve is its value plus one derivative per parameter, whose coefficient is that parameter's shift.
        return {name: value + shift for (name, value), shift in zip(best.items(), self._uncertain[1][1:], strict=True)}

    def at(self, energies: ArrayLike) -> Points:
        """Return the curve at any energies in GeV: the interpolant, or for a fit the model."""
        energy = np.atleast_1d(frozen(energies, "energies"))
        if energy.ndim != 1 or not np.isfinite(energy).all():
            raise InputError("energies must be a flat list of finite numbers, in GeV.")
        self._check_range(energy.max(initial=0))
        design = self.curve.design(energy)
        covariance = design @ self.curve.covariance @ design.T
        return Points(energy, design @ self.curve.coefficients, (covariance + covariance.T) / 2, self.unit, self.kind)

    def integral(self, weight: Function | None = None, low: float | None = None, high: float | None = None) -> Any:
        """Return ∫ weight(E)·born(E) dE as an `uncertainties` number, in `unit`·GeV times the weight's unit.

        The range runs from the threshold to the highest reported energy, unless `low` or `high` is given.
        """
        start = self.threshold if low is None else positive(low, "low", or_zero=True)
        end = float(self.energy.max()) if high is None else positive(high, "high")
        if start >= end:
            raise InputError(f"The range of the integral, {start:g} to {end:g} GeV, is empty. Give low below high.")
        self._check_range(end)
        return self.curve.integrals(np.ones_like if weight is None else weight, start, end) @ self._uncertain[1]

    def _check_range(self, energy: float) -> None:
        if energy > self.curve.edges[-1] * (1 + 1e-12):
            warn(
                f"{energy:.6g} GeV is beyond the scan, which ends at {self.scan.energy.max():.6g} GeV. The curve there "
                "is an extrapolation, and its error does not cover that."
            )

    def with_added(self, covariance: ArrayLike) -> Solution:
        """Return the solution with a further covariance of its values, such as a systematic one, added to its own.

        The curve, and so `at` and `integral`, take it over.
        """
        extra, curve = frozen(covariance, "covariance"), self.curve
        if extra.shape != self.covariance.shape or not np.allclose(extra, extra.T, rtol=1e-6, atol=0):
            raise InputError(f"The added covariance must be symmetric with shape {self.covariance.shape}.")
        if curve.cross is None:
            curve = replace(curve, covariance=curve.covariance + extra)
        else:
            whitening = whitener(self.covariance)
            follow = curve.cross @ whitening.T @ whitening  # how the coefficients move when the values do
            moved = follow @ extra
            curve = replace(curve, covariance=curve.covariance + moved @ follow.T, cross=curve.cross + moved)
        settings = dict(self.settings) | {"added": "a further covariance is included"}
        return replace(self, covariance=self.covariance + extra, curve=curve, settings=settings)

    def to_bare(self, polarization: VacuumPolarization) -> Solution:
        """Return the solution with the vacuum polarization divided out. A bare solution refuses."""
        if self.kind == "bare":
            raise InputError("This solution is bare already: the vacuum polarization must be divided out only once.")
        factor = polarization(self.energy)
        cross = self.covariance if self.curve.cross is None else self.curve.cross
        details: dict[str, Any] = dict(self.details) | {"vacuum_polarization": factor}
        details |= {name: details[name] / factor for name in ("bias", "customary_error") if name in details}
        if "budget" in details:
            details["budget"] = {name: part / np.outer(factor, factor) for name, part in details["budget"].items()}
        if "matrix" in details and self.curve.cross is None:
            details["matrix"] = details["matrix"] * factor
        if "resolution" in details:
            details["resolution"] = details["resolution"] * factor / factor[:, None]
        return replace(
            self,
            kind="bare",
            born=self.born / factor,
            covariance=self.covariance / np.outer(factor, factor),
            jacobian=self.jacobian / factor[:, None],
            curve=replace(self.curve, cross=cross / factor, polarization=polarization),
            details=details,
        )

    def columns(self) -> dict[str, Iterable[Any]]:
        extra = {"customary_error": f" [{self.unit}]", "radiative_correction": "", "bias": f" [{self.unit}]"}
        sources = {
            f"{name} [{self.unit}]": np.sqrt(np.diag(part)) for name, part in self.details.get("budget", {}).items()
        }
        return (
            super().columns()
            | sources
            | {name + unit: self.details[name] for name, unit in extra.items() if name in self.details}
        )

    def _caption(self) -> list[str]:
        quality = f", chi2/ndf = {self.chi2:.4g}/{self.ndf:.4g}" if self.ndf else ""
        chosen = "".join(f", {name} {self.details[name]:.4g}" for name in ("strength", "rank") if name in self.details)
        lines = [f"Born cross section ({self.kind}), method {self.method}{chosen}{quality}"]
        errors = self.curve.error[1:]
        for (name, value), error in zip(self.details.get("best_fit", {}).items(), errors, strict=False):
            minos = self.details.get("minos", {}).get(name)
            interval = f" (MINOS {minos[0]:+.3g} {minos[1]:+.3g})" if minos else ""
            lines.append(f"{name} = {value:.8g}" + (f" +- {error:.3g}" if error else " (fixed)") + interval)
        for number, other in enumerate(self.details.get("solutions", [])[1:], 2):
            values = ", ".join(f"{name} = {value:.6g}" for name, value in other["values"].items())
            lines.append(f"solution {number}, chi2 = {other['chi2']:.4g}: {values}")
        return lines


def _correlated(values: Array, covariance: Array) -> np.ndarray[Any, Any]:
    from uncertainties import correlated_values

    return np.array(correlated_values(values, covariance), dtype=object)
