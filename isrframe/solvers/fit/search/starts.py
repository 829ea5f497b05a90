"""Random starts that cover what a scan may hold."""

from dataclasses import dataclass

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


def random_starts(
    objective: Objective, peaks: list[MovablePeak], best: Array, count: int, random: np.random.Generator
) -> Array:
    """Return starts × parameters, of three kinds in turn.

    The first has all peaks anywhere. The second keeps the `best` minimum so far, and moves one peak or two. The third
    stays near the given start. All have random phases.
    """
    kind, (low, high) = np.arange(count) % 3, objective.inner_limits
    centre = np.where(kind[:, None] == 1, best, objective.start)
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
        anywhere = ((kind == 0) | ((kind == 1) & is_picked)) & (not peak.is_known)
        _place(x, centre, peak, anywhere, np.where(kind == 1, 0.1, 0.5) * (not peak.is_narrow), (low, high), random)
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
    size = np.full(count, length / 20)
    if peak.width is not None:
        near = centre[:, peak.width] * np.exp(scatter * random.standard_normal(count))
        wide = length * np.exp(random.uniform(np.log(min(1.5 / peak.energy.size, 0.1)), 0, count))
        x[:, peak.width], size = np.where(anywhere, wide, near), np.minimum(centre[:, peak.width], length)
    if peak.mass is not None:
        first = max(peak.energy[0] - length / 10, limits[0][peak.mass])
        last = min(peak.energy[-1] + length / 10, limits[1][peak.mass])
        at_points = np.quantile(peak.energy, random.random(count))
        is_at_points = (random.random(count) < 0.5) & (at_points > first) & (at_points < last)
        place = np.where(is_at_points, at_points, first + (last - first) * random.random(count))
        x[:, peak.mass] = np.where(
            anywhere, place, centre[:, peak.mass] + scatter * size * random.standard_normal(count)
        )
