"""Random starts that cover what a scan may hold."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from isrframe.core.arrays import Array
from isrframe.solvers.fit.objective import Objective
from isrframe.solvers.fit.search.fixed_grid import is_narrow, scan_cells
from isrframe.solvers.fit.setup import Setup


@dataclass(frozen=True)
class MovablePeak:
    """A peak by the rows of its free mass and width in x, and the energies of the scan that sees it."""

    mass: int | None
    width: int | None
    energy: Array
    is_known: bool
    """Whether it is a measured state, or too narrow to be found by chance. It is then sought near its start."""
    is_narrow: bool = False


def width_rows(peaks: list[MovablePeak]) -> list[int]:
    """Return the rows of x that are a peak's width."""
    return [peak.width for peak in peaks if peak.width is not None]


def movable_peaks(setup: Setup, objective: Objective) -> list[MovablePeak]:
    """Return the peaks that have a free mass or width in this objective.

    A model that declares none may still have some. Any of its values that lies within the scan is tried as a mass.
    """
    rows = {name: row for row, name in enumerate(objective.free)}
    found: dict[tuple[int | None, int | None], MovablePeak] = {}
    for channel, term in setup.parts():
        energy, model = np.sort(channel.scan.energy), channel.prediction.model
        cells, own = scan_cells(channel.prediction), term.own(objective.values(objective.start))
        if model.structure is None:
            inside = [
                name
                for name in model.values
                if energy[0] < own[name] < energy[-1] and not channel.parameters[name].period
            ]
            found |= {
                (row, None): MovablePeak(row, None, energy, False)
                for name in inside
                if (row := rows.get(term.names[name])) is not None
            }
        for mass, width in channel.peaks:
            pair = rows.get(term.names[mass]) if mass else None, rows.get(term.names[width]) if width else None
            narrow = bool(mass and width) and is_narrow(cells, own[str(mass)], 4 * own[str(width)])
            is_measured = mass is not None and channel.parameters[mass].measured is not None
            if pair != (None, None):
                found[pair] = MovablePeak(*pair, energy, is_known=is_measured or narrow, is_narrow=narrow)
    return list(found.values())


class Kind(IntEnum):
    """Where a start has its peaks. All kinds have random phases."""

    ALL_ANYWHERE = 0
    ONE_MOVED = 1
    """As in the best minimum so far, but for one peak or two."""
    NEAR_START = 2


def random_starts(
    objective: Objective, peaks: list[MovablePeak], best: Array, kinds: list[Kind], random: np.random.Generator
) -> Array:
    """Return starts × parameters: one start for each entry of `kinds`."""
    kind, count, (low, high) = np.array(kinds), len(kinds), objective.inner_limits
    keeps_best = kind == Kind.ONE_MOVED
    centre = np.where(keeps_best[:, None], best, objective.start)
    x = centre * np.exp(0.7 * random.standard_normal(centre.shape))
    x = np.where(centre == 0, random.standard_normal(centre.shape), x)
    x = np.where((low < 0) & (random.random(x.shape) < 0.2), -x, x)
    x = np.where(
        np.isfinite(high - low) & ((x < low) | (x > high)), low + np.nan_to_num(high - low) * random.random(x.shape), x
    )
    for row, parameter in enumerate(objective.free.values()):
        if parameter.period:
            first = -parameter.period / 2 if parameter.is_unbounded else parameter.bounds[0]
            x[:, row] = first + min(parameter.period, np.ptp(parameter.bounds)) * random.random(count)
    chosen = random.integers(max(len(peaks), 1), size=(2, count))
    for number, peak in enumerate(peaks):
        is_picked = (chosen[0] == number) | ((chosen[1] == number) & (random.random(count) < 0.3))
        anywhere = ((kind == Kind.ALL_ANYWHERE) | (keeps_best & is_picked)) & (not peak.is_known)
        scatter = np.where(keeps_best, 0.1, 0.5) * (not peak.is_narrow)
        _place(x, centre, peak, anywhere, scatter, (low, high), random)
    mean, inverse_error = objective.prior
    measured = mean + random.standard_normal(x.shape) / np.where(inverse_error > 0, inverse_error, 1)
    return np.where(inverse_error > 0, measured, x).clip(low, high)


def _place(
    x: Array,
    centre: Array,
    peak: MovablePeak,
    anywhere: Array,
    scatter: Array,
    limits: tuple[Array, Array],
    random: np.random.Generator,
) -> None:
    """Draw a peak's mass and width: `anywhere` in the scan, or else with a relative `scatter` about the centre."""
    count, length = len(x), float(np.ptp(peak.energy))
    share = random.random(count)
    is_at_points = random.random(count) < 0.5  # where the points crowd, a narrow peak can be seen
    size = np.full(count, length / 20)
    if peak.width is not None:
        steps = np.interp(share, np.linspace(0, 1, peak.energy.size), np.gradient(peak.energy))
        least = np.where(is_at_points, steps / length, 1.5 / peak.energy.size).clip(1e-3, 0.1)
        wide = length * least ** np.where(is_at_points, np.sqrt(random.random(count)), random.random(count))
        near = centre[:, peak.width] * np.exp(scatter * random.standard_normal(count))
        x[:, peak.width], size = np.where(anywhere, wide, near), np.minimum(centre[:, peak.width], length)
    if peak.mass is not None:
        first = max(peak.energy[0] - length / 10, limits[0][peak.mass])
        last = min(peak.energy[-1] + length / 10, limits[1][peak.mass])
        at_points = np.quantile(peak.energy, share)
        place = np.where(
            is_at_points & (at_points > first) & (at_points < last), at_points, first + (last - first) * share
        )
        near = centre[:, peak.mass] + scatter * size * random.standard_normal(count)
        x[:, peak.mass] = np.where(anywhere, place, near)
