"""A luminosity spectrum from a file."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.io.columns.quantities import Quantities
from isrframe.io.columns.source import Source
from isrframe.io.disk.decoding import decode
from isrframe.io.disk.files import MATRIX_BYTES, PathLike, read_bytes, split_address
from isrframe.io.readers.lookup import lookup_table
from isrframe.io.readers.positions import seen
from isrframe.io.readers.table import is_for_a_plugin
from isrframe.io.root.objects import find, opened
from isrframe.io.tables.table import Table
from isrframe.smearing.simulated import CollisionSpectrum, HistogramSpectrum
from isrframe.smearing.spectrum import Spectrum

_HEADERS = {
    "low": r"(?:e_?|energy_?|x_?)?(?:low(?:er)?|min|from)",
    "high": r"(?:e_?|energy_?|x_?)?(?:high|up(?:per)?|max|to)",
    "energy": r"energy|e|e_?cms?|sqrt\(?s\)?|√s|cent(?:re|er)",
    "weight": r"weights?|contents?|counts?|entries|events|lumi(?:nosity)?|share|fraction",
    "density": r"density|dl/de|pdf",
}
_EVEN = 0.02  # of a bin: what rounding in the file may move its centre by
_LAYOUTS = (
    "A histogram has the columns low and high, or energy, and weight or density. A list of collisions has no header, "
    "and begins each row with the two beams' energies."
)


def read_spectrum(path: PathLike, nominal: float) -> Spectrum:
    """Read the c.m. energies of beams that were set to `nominal`, in GeV.

    The file is one of:

    - Guinea-Pig's list of collisions: no header, and the two beams' energies first in each row. E = 2·√|E₁·E₂|.
    - A table of bins, with the columns ``low`` and ``high`` (or ``energy``, their evenly spaced centres), and
      ``weight`` (the contents) or ``density``.
    - A ROOT histogram of contents, as ``file.root:name``.
    """
    file, part = split_address(path)
    try:
        if file.suffix.lower() == ".root":
            return HistogramSpectrum(*_root_bins(file, part), nominal)
        if not part and (energy := _collisions(file)) is not None:
            return CollisionSpectrum(energy, nominal)
        return HistogramSpectrum(*_bins(lookup_table(path)), nominal)
    except InputError as error:
        raise InputError(str(error) if file.name in str(error) else f"{path}: {error}") from None


def _root_bins(path: Path, pattern: str) -> tuple[Array, Array]:
    with opened(path) as file:
        (name,) = find(file, path, pattern, ("TH1",))
        edges, contents = file[name].axis().edges(), file[name].values(flow=True)
    if (outside := abs(contents[0]) + abs(contents[-1])) > 1e-4 * contents.sum():
        raise InputError(
            f"{outside / contents.sum():.2%} of {name} is in its underflow and overflow, at unknown energies. Fill it "
            "again with a wider range."
        )
    return edges, contents[1:-1]


def _collisions(path: Path) -> Array | None:
    """Return the c.m. energies, if the file is nothing but rows of numbers."""
    if path.suffix.lower() in (".xlsx", ".xlsm") or is_for_a_plugin(path):
        return None
    lines, beams = decode(read_bytes(path, MATRIX_BYTES), path).strip().splitlines(), None
    with suppress(ValueError):
        beams = np.abs(np.loadtxt(lines or ["blank"], usecols=(0, 1), comments=None, ndmin=2))
    if beams is None:
        return None
    if len(beams) < 10 or (np.diff(beams[:, 0]) >= 0).all() or (np.diff(beams[:, 0]) < 0).all():
        raise InputError(f"its rows are few or sorted, so they seem to be no collisions. {_LAYOUTS}")
    return 2 * np.sqrt(beams.prod(axis=1))


def _bins(table: Table) -> tuple[Array, Array]:
    """Return the edges in GeV, and the contents. A gap between two bins is empty."""
    found = _columns(table)
    numbers = Quantities(table, list(found.values()))
    if numbers.notes:
        raise InputError("some bins have no value. Give each its content, which may be 0.")
    if "energy" in found:
        low, high = _about_centres(numbers.energies(found["energy"], "GeV"))
    else:
        low, high = numbers.energies(found["low"], "GeV"), numbers.energies(found["high"], "GeV")
    contents = numbers.values(found["weight"]) if "weight" in found else numbers.values(found["density"]) * (high - low)
    order = low.argsort()
    low, high, contents = low[order], high[order], contents[order]
    if (high <= low).any() or (high[:-1] > low[1:]).any():
        raise InputError("its bins overlap, or end before they begin. Check the columns low and high.")
    edges = np.union1d(low, high)
    return edges, np.bincount(edges.searchsorted(low), contents, minlength=edges.size - 1)


def _columns(table: Table) -> dict[str, Source]:
    found: list[tuple[str, Source]] = []
    for column in table.columns:
        match = re.fullmatch(r"(.*?)\s*(?:\[(.*)\]|\s\((.*)\))?", column.header.strip(), re.DOTALL)
        assert match is not None
        name, unit = match[1].lower().replace(" ", "_"), match[2] or match[3] or ""
        roles = [role for role, pattern in _HEADERS.items() if re.fullmatch(pattern, name)]
        found += [(role, Source(repr(column.header), column, unit)) for role in roles]
    if {"low", "high"} <= dict(found).keys():
        found = [(role, source) for role, source in found if role != "energy"]
    roles = sorted(role for role, _ in found)
    if roles not in [
        sorted([*where, what]) for where in (["low", "high"], ["energy"]) for what in ("weight", "density")
    ]:
        raise InputError(f"{seen(table)}. {_LAYOUTS}")
    return dict(found)


def _about_centres(centres: Array) -> tuple[Array, Array]:
    step = np.ptp(centres) / max(centres.size - 1, 1)
    rank = centres.argsort().argsort()
    if not step or np.abs(centres - centres.min() - rank * step).max() > _EVEN * step:
        raise InputError("its energies are not evenly spaced, so the bins are unknown. Give the columns low and high.")
    return centres.min() + (rank - 0.5) * step, centres.min() + (rank + 0.5) * step
