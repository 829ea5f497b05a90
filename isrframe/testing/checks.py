"""The contract of each kind of component."""

import copy
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Never

import click
import numpy as np
from numpy.typing import ArrayLike

from isrframe.core.arrays import Array, Index
from isrframe.core.component import Component, described
from isrframe.core.errors import InputError
from isrframe.core.immutable import evolved
from isrframe.data.polarization.table import VacuumPolarization
from isrframe.data.scan import Scan
from isrframe.efficiencies.base import Efficiency, changes
from isrframe.efficiencies.change import WHOLE_EFFICIENCY, is_whole_efficiency
from isrframe.interpolators.base import Interpolator
from isrframe.io.disk.files import PathLike
from isrframe.io.readers.table import readers
from isrframe.io.writing import writers
from isrframe.kernels.base import Kernel
from isrframe.models.base import BornModel
from isrframe.problem import Problem
from isrframe.registry.formats import Format, Reader, Writer, check_declaration, clashes
from isrframe.registry.hookspecs import KINDS
from isrframe.registry.installed import available, installed
from isrframe.registry.specs import create
from isrframe.response.quadrature import cell_nodes, gauss, lagrange
from isrframe.response.spread.distribution import distribution, is_compact
from isrframe.smearing.base import Smearing
from isrframe.smearing.each_point import EachPoint
from isrframe.smearing.spectrum import Spectrum
from isrframe.solvers.base import Solver
from isrframe.solvers.fit.model_fit import ModelFit
from isrframe.solvers.linear.naive import Naive
from isrframe.solvers.linear.tikhonov import Tikhonov
from isrframe.testing.analysis import check_in_analysis
from isrframe.testing.interfaces import check_command, check_reader, check_writer

_ENERGY = np.array([1.05, 1.12, 1.2, 1.27, 1.36, 1.42, 1.5, 1.59, 1.66, 1.75, 1.87, 2.0])
_THRESHOLD = 0.95

_Checked = Component | Reader | Writer[Never]


def check(component: _Checked | type[_Checked] | click.Command, *, sample: PathLike | None = None) -> None:
    """Raise an AssertionError that says what is wrong if a component, or a class's `example`, breaks its contract.

    Efficiencies, interpolators and solvers are tried on twelve points from 1.05 to 2 GeV, with the threshold at 0.95.
    Every component also goes through a table, a budget, toys and a saved file, on unsorted and repeated energies.

    A reader must refuse a file of another format, and read the `sample` if you give one, as FILE or FILE:PART. A
    writer is given each kind of result that it takes. A command must have a help.
    """
    cls = component if isinstance(component, type) else type(component)
    with _as_fault_of(str(component.name) if isinstance(component, click.Command) else cls.__name__):
        _require(sample is None or issubclass(cls, Reader), "only a reader takes a sample")
        if isinstance(component, click.Command):
            check_command(component)
        elif issubclass(cls, Reader):
            check_reader(_format_among(readers(), cls), sample)
        elif issubclass(cls, Writer):
            check_writer(_format_among(writers(), cls))
        else:
            _check_component(component)


def check_registered() -> dict[str, str | None]:
    """Check every component, format and added command, and return what is wrong with each ``"kind name"``, or None."""
    items: list[tuple[str, Any]] = [(f"{kind} {name}", cls) for kind in KINDS for name, cls in available(kind).items()]
    items += [(f"readers {one.name}", one.cls) for one in readers()]
    items += [(f"writers {one.name}", one.cls) for one in writers()]
    items += [(f"commands {name}", offer.command) for name, offers in installed().commands.items() for offer in offers]
    faults: dict[str, str | None] = {}
    for key, item in items:
        try:
            check(item)
            faults.setdefault(key, None)  # two plugins' formats may have one name
        except AssertionError as error:
            faults[key] = str(error)
    return faults


@contextmanager
def _as_fault_of(name: str) -> Iterator[None]:
    try:
        yield
    except (AssertionError, InputError) as error:
        raise AssertionError(f"{name}: {error}") from error
    except Exception as error:
        raise AssertionError(f"{name} raised {type(error).__name__}: {error}") from error


def _format_among(installed_formats: list[Format[Any]], cls: type) -> Format[Any]:
    """Return the class as the format that it is or would be, if its endings are free."""
    check_declaration(cls)
    found = next((one for one in installed_formats if one.cls is cls), Format(cls.__name__, cls.__module__, cls))
    rivals = [one for one in installed_formats if one is not found]
    for one, note in clashes([*rivals, found]):
        _require(one is not found, note)
    return found


def _check_component(component: Any) -> None:
    instance = component.example() if isinstance(component, type) else component  # type: ignore[attr-defined]
    kind = next((kind for kind, base in KINDS.items() if isinstance(instance, base)), None)
    _require(kind is not None, "it derives from none of the six base classes")
    instance = create(str(kind), instance)
    _check_setting(instance)
    _CHECKS[str(kind)](instance)


def _require(condition: ArrayLike, fault: str) -> None:
    if not np.all(condition):
        raise AssertionError(fault)


def _close(found: Array, expected: Array, tolerance: float) -> bool:
    return bool(np.abs(found - expected).max() <= tolerance * np.abs(expected).max())


def _bump(energy: Array) -> Array:
    return 4 * (energy - _THRESHOLD) / (energy - 0.9) / (1 + ((energy - 1.5) / 0.2) ** 2)


def _problem(**components: Any) -> Problem:
    return Problem(Scan(_ENERGY, _bump(_ENERGY), 0.03 * _bump(_ENERGY), spread=0.002), _THRESHOLD, **components)


def _check_on_bump(solver: Solver, by_row: bool = False, **components: Any) -> None:
    scan = _problem().scan
    check_in_analysis(lambda rows: Problem(_rows_of(scan, rows), _THRESHOLD, **components), solver, by_row=by_row)


def _rows_of(scan: Scan, rows: Index) -> Scan:
    return Scan(scan.energy[rows], scan.visible[rows], scan.error[rows], spread=scan.spread[rows])


def _check_setting(component: Component) -> None:
    _require(described(pickle.loads(pickle.dumps(component))) == described(component), "pickling changes its settings")
    for name in list(component.settings())[:1]:
        try:
            setattr(copy.copy(component), name, None)
        except AttributeError:
            continue
        raise AssertionError("its settings can be changed; make it a @dataclass(frozen=True)")


def _check_smoothness(component: Kernel | Efficiency, role: str) -> None:
    """Integrating on trust must agree with searching for edges."""
    # A plain function as a factor withdraws an efficiency's promise, even where that is a property.
    searched = evolved(component, smooth=False) if isinstance(component, Kernel) else component * (lambda x, e: 1.0)
    for smearing in ("none", "gaussian"):
        trusting, doubting = (_problem(**{role: item}, smearing=smearing).matrix for item in (component, searched))
        _require(_close(trusting, doubting, 1e-6), "it claims to be smooth, but has an edge that `breakpoints` omits")


def _check_kernel(kernel: Kernel) -> None:
    s, x = np.array([0.1, 1.0, 100.0, 1e4]), np.geomspace(1e-12, 0.99, 50)
    values = kernel(x[:, None], s)
    _require(np.isfinite(values) & (values >= 0), "its density is negative or not finite")
    _require(_close(kernel(x, np.full(x.size, s[1])), values[:, 1], 1e-12), "its density does not broadcast")
    logs = cell_nodes(np.log([1e-13, 1e-9]), 20)[:, None]
    integral = gauss(20)[1] @ (np.exp(logs) * kernel(np.exp(logs), s)) * np.log(1e4) / 2
    step = kernel.soft_integral(np.full(s.size, 1e-9), s) - kernel.soft_integral(np.full(s.size, 1e-13), s)
    _require(_close(step, integral, 1e-6), "its soft_integral is not the integral of its density")
    total = Problem(Scan([1.0], [1.0], 1.0), 0.5**0.5, kernel=kernel).fold(np.ones_like, peaks=[])[0]
    _require(0.9 < total < 1.1, f"it integrates to {total:.4g} up to x = 0.5 at 1 GeV, where about 0.98 is physical")
    _check_smoothness(kernel, "kernel")
    _check_on_bump(Naive(), kernel=kernel)


def _check_smearing(smearing: Smearing) -> None:
    if smearing.reach and not isinstance(smearing, Spectrum) and is_compact(smearing):
        t, weights = distribution(smearing).fine_rule
        mean, variance = weights @ t, weights @ t**2
        _require(abs(mean) < 1e-6, f"its mean is {mean:.3g}, but the nominal energy must be the mean")
        _require(abs(variance - 1) < 1e-4, f"its variance is {variance:.5g}, but the spread must be its deviation")
    problem = _problem(smearing=smearing)
    _require(np.isfinite(problem.matrix), "it gives a matrix that is not finite")
    _require(not problem.equation.response.notes, " ".join(problem.equation.response.notes))
    _check_on_bump(Naive(), isinstance(smearing, EachPoint), smearing=smearing)


def _check_efficiency(given: Efficiency) -> None:
    efficiency = given.for_scan(_ENERGY, 1 - (_THRESHOLD / _ENERGY) ** 2)
    _check_smoothness(efficiency, "efficiency")
    visible = _problem(efficiency=efficiency).fold(_bump, peaks=[])
    for change, _ in changes(efficiency, _ENERGY.size):
        _require(not is_whole_efficiency(_problem(efficiency=change).fold(_bump, peaks=[]), visible), WHOLE_EFFICIENCY)
    # Labels of deviations go by row too. Tikhonov, unlike the naive method, bears a point that a cut leaves empty.
    _check_on_bump(Tikhonov(1e-3), given.differs_by_point or any(efficiency.deviations()), efficiency=given)


def _check_interpolator(interpolator: Interpolator) -> None:
    problem = _problem(interpolator=interpolator)
    basis, (edges, size, _) = problem.equation.basis, problem.equation.system.cells
    _require(_close(basis(_ENERGY), np.eye(_ENERGY.size), 1e-9), "function j must be 1 at knot j and 0 at the others")
    _require(_close(basis(_ENERGY + 1e-11), basis(_ENERGY - 1e-11), 1e-6), "its curve jumps at a knot")
    probes, envelope = cell_nodes(edges, size + 3), interpolator.envelope()
    pieces = lagrange(size, gauss(size + 3)[0]) @ basis(cell_nodes(edges, size)).reshape(edges.size - 1, size, -1)
    _require(
        _close(pieces.reshape(probes.size, -1), basis(probes), 1e-7),
        "it has a higher degree or more breakpoints than it declares",
    )
    simplest = envelope or (lambda energy: energy - _THRESHOLD)
    probes = probes[probes < _ENERGY[-1]]
    _require(
        _close(basis(probes) @ simplest(_ENERGY), simplest(probes), 1e-7),
        "it does not reproduce a straight line from the threshold, or its envelope",
    )
    _check_on_bump(Naive(), interpolator=interpolator)


def _check_model(model: BornModel) -> None:
    masses = np.array([mass for mass, _ in model.structure or ()] or [0.4, 4.0])
    energy = np.linspace(0.95 * masses.min(), 1.25 * masses.max(), 30)
    values = model(energy)
    _require(
        np.isfinite(values) & (values >= 0),
        f"it is negative or not finite between {energy[0]:.3g} and {energy[-1]:.3g} GeV",
    )
    _require(_close(model(energy[::-2]), values[::-2], 1e-10), "its value at one energy depends on the other energies")
    for name, parameter in model.declared().items():
        value = model.values[name]
        _require(parameter.lower <= value <= parameter.upper, f"the default of {name} is outside its limits")
        moved = value + 1e-3 * (abs(value) or 1) * (1 if value < parameter.upper else -1)
        _require(parameter.fixed or (model(energy, **{name: moved}) != values).any(), f"{name} has no effect")
    _check_shortcuts(model, energy)
    response = Problem(Scan(energy[1:], values[1:], 1.0), energy[0]).equation.response
    declared, searched = (response.fold(model, peaks) for peaks in (model.structure, None))
    _require(not declared[1], "it cannot be folded to the stated accuracy")
    _require(np.allclose(declared[0], searched[0], rtol=1e-5, atol=0), "it has a narrow structure that `peaks` omits")
    _check_fit(model, energy[0], energy[7::2], declared[0][6::2])


def _check_fit(model: BornModel, threshold: float, energy: Array, visible: Array) -> None:
    """Only one parameter is free, and it is constrained, since these points need not determine any."""
    scan = Scan(energy, visible, 0.03 * visible + 1e-3 * (visible.max() or 1))
    free = [name for name, parameter in model.declared().items() if not parameter.fixed][:1]
    if not free:
        return
    fit = ModelFit(
        model,
        start={name: model.values[name] for name in free},
        fixed=[name for name in model.values if name not in free],
        constraints={name: (model.values[name], 1e-5 * (abs(model.values[name]) or 1)) for name in free},
        starts=1,
        thorough=False,
    )
    check_in_analysis(lambda rows: Problem(_rows_of(scan, rows), threshold), fit)


def _check_shortcuts(model: BornModel, energy: Array) -> None:
    """Check what a model tells a fit beyond its values, which the fit would otherwise trust."""
    declared, values = model.declared(), model(energy)
    narrowest = min((width for _, width in model.structure or () if width), default=np.inf)
    for name, slope in model.derivatives(energy).items():
        _require(name in declared, f"`gradient` has {name!r}, which is no parameter")
        value = model.values[name]
        step = min(1e-5 * (abs(value) or 1), max(1e-3 * narrowest, 1e-8 * abs(value)))
        above, below = min(value + step, declared[name].upper), max(value - step, declared[name].lower)
        difference = (model(energy, **{name: above}) - model(energy, **{name: below})) / (above - below)
        allowed = 1e-3 * np.abs(difference).max() + 1e-12 * values / step
        _require(~np.isfinite(slope) | (np.abs(slope - difference) <= allowed), f"`gradient` is wrong for {name}")
    _require(_close(model(energy, **model.in_order(**model.values)), values, 1e-9), "`in_order` changes the curve")
    for other in model.alternatives(**model.values):
        _require(other.keys() <= declared.keys(), "`alternatives` has names that are no parameters")
    _require(all(np.isfinite(part).all() for part in model.components(energy).values()), "`parts` is not finite")


def _check_solver(solver: Solver) -> None:
    problem = _problem()
    scan = problem.scan.replace(visible=problem.fold(_bump, peaks=[]))
    equation = problem.equation.with_scan(scan)
    solution = solver(equation)
    truth = _bump(solution.energy)
    _require(
        np.abs(solution.born - truth) < 0.5 * truth + 5 * solution.error,
        "it is far from the truth on data without noise",
    )
    shifts = scan.fluctuations(solution.jacobian)
    # A covariance of its own may well be smaller, as near a bound, but not by this much.
    _require(solution.error > np.linalg.norm(shifts, axis=1) / 2, "its errors are smaller than its Jacobian implies")
    for form in (solution, solution.to_bare(VacuumPolarization(np.array([0.5, 3.0]), np.array([1.02, 1.04])))):
        _require(len(str(form).splitlines()) > form.born.size, "its solution does not print as a table")
    step = 0.02 * scan.error * np.cos(2.0 * np.arange(len(scan)))
    up, down = (solver(equation.with_scan(scan.replace(visible=scan.visible + sign * step))) for sign in (1, -1))
    # By convention the Jacobian leaves out how a strength that is chosen from the data moves with them.
    if up.tuning == down.tuning:
        _require(
            _close((up.born - down.born) / 2, solution.jacobian @ step, 1e-2), "its Jacobian is not its derivative"
        )
    if solver.linear:
        other = scan.visible + 150 * step
        found = solver(equation.with_scan(scan.replace(visible=other))).born
        _require(_close(found, solution.jacobian @ other, 1e-8), "it claims to be linear, but is not")
    _check_on_bump(solver)


_CHECKS: dict[str, Callable[[Any], None]] = {
    "kernels": _check_kernel,
    "smearings": _check_smearing,
    "efficiencies": _check_efficiency,
    "interpolators": _check_interpolator,
    "models": _check_model,
    "solvers": _check_solver,
}
