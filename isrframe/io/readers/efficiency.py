"""Efficiencies from files: histograms, tables and simulated events."""

import glob
import os
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core import errors, units
from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.core.notes import Note, warn
from isrframe.efficiencies.base import Efficiency, check_count
from isrframe.efficiencies.binning import MOST_BINS, BinSums
from isrframe.efficiencies.curves import EfficiencyCurves
from isrframe.efficiencies.simulated import efficiency_from_events
from isrframe.efficiencies.table import EfficiencyTable
from isrframe.io.cells.headers import interpret
from isrframe.io.disk.files import PathLike, natural_order, split_address
from isrframe.io.readers.efficiency_errors import efficiency_errors
from isrframe.io.readers.lookup import lookup_table, named_columns
from isrframe.io.readers.matrix import read_matrix
from isrframe.io.root.objects import RootObject, find, opened

_TREES = ("TTree", "TNtuple", "ROOT::RNTuple")
_ALL_X, _ALL_ENERGIES = np.array([0.0, 1.0]), np.array([0.0, 1e6])


def read_efficiency(
    path: PathLike, *, unknown: str = "error", axis: str | None = None, energy_unit: str = "GeV"
) -> Efficiency:
    """Read an efficiency from a ROOT file, or from a table with the columns efficiency and x, energy or both.

    Parameters
    ----------
    path
        ``file.root:name`` of a TEfficiency, TH2 (x first, then energy) or TH1. A pattern such as ``eff_*``, or a
        folder, stands for one histogram in x per point, in the order of the numbers in their names.
    unknown
        What to do where the integral needs a bin with no generated events: ``"error"``, ``"nearest"`` or ``"zero"``.
    axis
        ``"x"`` or ``"energy"``: what a single 1-D histogram depends on. The default is the energy.
    energy_unit
        The unit of an energy axis that states none.
    """
    if axis not in (None, "x", "energy"):
        raise errors.unknown("axis of the efficiency", axis, ["x", "energy"])
    file, part = split_address(path)
    if file.suffix.lower() != ".root":
        return _from_table(path, unknown, energy_unit)
    with opened(file) as root:
        names = find(root, file, part, ("TEfficiency", "TH1", "TH2"), many=True)
        parts = [_binned(root[name], f"{file}:{name}") for name in names]
    if len(parts) > 1 or (part not in ("", *names) and len(parts[0][0]) == 1 and ";" not in part):
        if any(len(axes) != 1 for axes, _, _ in parts):
            raise InputError(f"{path} matches {', '.join(names)}, but one curve per point needs 1-D histograms only.")
        edges = [axes[0].edges() for axes, _, _ in parts]
        return EfficiencyCurves(edges, [values for _, values, _ in parts], [error for _, _, error in parts], unknown)
    axes, values, error = parts[0]
    edges, title = axes[-1].edges(), interpret(str(axes[-1].member("fTitle")))
    if title.quantity == "beam_energy":
        raise InputError(
            f"{path}: its axis is the beam energy, but the c.m. energy is needed. Fill it again with that."
        )
    energy = np.array([units.shifted(edge, units.energy_exponent(title.unit or energy_unit)) for edge in edges])
    if len(axes) == 2:
        if axes[0].edges()[0] > 0.2 or interpret(str(axes[0].member("fTitle"))).quantity == "energy":
            raise InputError(f"{path}: its first axis must be x, from 0, and its second the energy. Are they swapped?")
        return EfficiencyTable(axes[0].edges(), energy, values, error, unknown)
    if axis is None and title.quantity not in ("x", "energy") and edges[0] <= 0 and edges[-1] <= 1:
        raise InputError(
            f"{path} runs from {edges[0]:g} to {edges[-1]:g}, which could be x or the energy. Give --efficiency-axis."
        )
    if (axis or title.quantity) == "x":
        return EfficiencyTable(edges, _ALL_ENERGIES, values[:, None], error[:, None], unknown)
    return EfficiencyTable(_ALL_X, energy, values[None], error[None], unknown)


def _binned(item: RootObject, name: str) -> tuple[Sequence[RootObject], Array, Array]:
    """Return the axes, the efficiency and its error."""
    if item.classname == "TEfficiency":
        passed, total = item.member("fPassedHistogram"), item.member("fTotalHistogram")
        if len(total.axes) > 2:
            raise InputError(f"{name} has three axes, but an efficiency depends on x and the energy alone. Project it.")
        from_zero = total.axes[0].edges()[0] == 0
        sums = [
            _bins(part, from_zero) for h in (passed, total) for part in (h.values(flow=True), h.variances(flow=True))
        ]
        return total.axes, *BinSums(*sums).efficiency()
    values = np.asarray(item.values(), dtype=float)
    if not values.all():
        warn(
            Note(
                f"{name} is zero in {np.count_nonzero(values == 0)} bins, which may be bins without generated events. "
                "The efficiency in such bins is unknown: give a TEfficiency, or set them to NaN.",
                code="zero-efficiency",
            )
        )
    return item.axes, values, np.asarray(item.errors(), dtype=float) if len(item.member("fSumw2")) else 0 * values


def _bins(with_flow: ArrayLike, from_zero: bool) -> Array:
    """Drop the flow bins. Below x = 0 lie events that did not radiate, moved there by rounding or by the spread."""
    sums = np.array(with_flow, dtype=float)
    sums[1] += from_zero * sums[0]
    return sums[(slice(1, -1),) * sums.ndim]


def _from_table(path: PathLike, unknown: str, energy_unit: str) -> Efficiency:
    table = lookup_table(path)
    named = [column.meaning.quantity for column in table.columns if column.meaning.error is None]
    has_one_axis = len(named) == 2 and {"x", "energy"} & set(named)
    axes = [name for name in ("x", "energy") if name in named or not has_one_axis]
    numbers, (*places, efficiency) = named_columns(table, *((name,) for name in axes), ("efficiency",))
    values, error = numbers.fraction(efficiency), efficiency_errors(numbers, efficiency)
    x = numbers.values(places[0]) if "x" in axes else np.zeros(values.size)
    energy = numbers.energies(places[-1], energy_unit) if "energy" in axes else np.zeros(values.size)
    xs, energies = np.unique(x), np.unique(energy)
    if values.size != xs.size * energies.size or len(set(zip(x, energy, strict=True))) < values.size:
        raise InputError(
            f"{path} has {values.size} rows, but needs one for each of its {xs.size} x at each of its {energies.size} "
            "energies."
        )
    grid = np.lexsort([energy, x]).reshape(xs.size, energies.size)
    return EfficiencyTable(
        x=xs if "x" in axes else _ALL_X,
        energy=energies if "energy" in axes else _ALL_ENERGIES,
        values=values[grid],
        errors=None if error is None else error[grid],
        unknown=unknown,
    )


def read_simulated_events(
    energy: ArrayLike,
    generated: PathLike | Sequence[PathLike],
    selected: PathLike | Sequence[PathLike],
    *,
    weight: str | None = None,
    bins: int | ArrayLike = MOST_BINS,
    unknown: str = "error",
    energy_unit: str = "GeV",
) -> EfficiencyCurves:
    """Return `efficiency_from_events` for true masses in files, which are read one point at a time.

    `generated` and `selected` each give one source per point, in the scan's order, as a list or through a pattern:
    ``mc_*.root:tree/branch``, ``mc.root:gen_*/mass``, or text and .npy files. `weight` names the branch of weights
    in the same trees; in a text or .npy file they are the second column.
    """
    sources = [expand_events(generated), expand_events(selected)]
    for found in sources:
        check_count(len(found), np.size(energy))
    scale = 10.0 ** units.energy_exponent(energy_unit)

    def samples() -> Iterator[list[Array]]:
        for pair in zip(*sources, strict=True):
            masses, weights = zip(*(_events(path, tree, branch, weight) for path, tree, branch in pair), strict=True)
            yield [*(part * scale for part in masses), *(part for part in weights if part is not None)]

    return efficiency_from_events(energy, samples(), bins=bins, unknown=unknown)


def read_masses(address: PathLike) -> Array:
    """Return the numbers of one source of events, or of all that a pattern names, end to end."""
    return np.concatenate([_events(path, tree, branch, None)[0] for path, tree, branch in expand_events(address)])


def expand_events(addresses: PathLike | Sequence[PathLike]) -> list[tuple[Path, str, str]]:
    """Return the file, the tree and the branch of each source."""
    sources = []
    for address in [addresses] if isinstance(addresses, str | os.PathLike) else addresses:
        pattern, part = split_address(address)
        for path in [Path(name) for name in natural_order(glob.glob(str(pattern)))] or [pattern]:
            tree, _, branch = part.rpartition("/")
            if path.suffix.lower() != ".root":
                sources.append((path, "", ""))
                continue
            with opened(path) as file:
                # A split branch has slashes in its own name.
                trees = [name for name, cls in file.classnames(cycle=False).items() if cls.startswith(_TREES)]
                while "/" in tree and not any(fnmatchcase(name, tree) or name.startswith(f"{tree}/") for name in trees):
                    tree, _, parent = tree.rpartition("/")
                    branch = f"{parent}/{branch}"
                sources += [(path, name, branch) for name in find(file, path, tree, _TREES, many=True)]
    return sources


def _events(path: Path, tree: str, branch: str, weight: str | None) -> tuple[Array, Array | None]:
    if not tree:
        table = read_matrix(path)
        table = table.reshape(len(table), -1)
        if table.shape[1] > 2:
            raise InputError(
                f"{path} has {table.shape[1]} columns, but needs one event per row: its mass, and any weight."
            )
        return table[:, 0], table[:, 1] if table.shape[1] == 2 else None
    with opened(path) as file:
        events, found = file[tree], []
        for name in [branch, *([weight] if weight else [])]:
            if name not in events.keys():  # noqa: SIM118  (a tree is no plain mapping)
                raise errors.unknown(f"branch (write {path}:{tree}/BRANCH)", name, events.keys())
            found.append(events[name].array(library="np"))
            if found[-1].ndim != 1 or found[-1].dtype.kind not in "fiub":
                raise InputError(f"{path}:{tree}/{name} must hold one number per event.")
    return found[0].astype(float, copy=False), found[1] if weight else None
