"""An objective on a grid that never changes: good to a per cent or better for any peak that the scan resolves.

A search tries masses and widths all over the scan. The exact fold would make a new grid for each of them.
"""

from dataclasses import replace

import numpy as np

from isrframe.core.arrays import Array
from isrframe.solvers.fit.objective import Objective
from isrframe.solvers.fit.prediction import Prediction, Values
from isrframe.solvers.fit.setup import Setup

_CELLS = (8, 20)  # the least and the most within the scan
_RESOLVED = 5  # a cell holds a peak that is so many times narrower


def on_fixed_grid(setup: Setup, values: Values) -> Objective:
    """Return the objective on such grids. Each also resolves the narrow peaks that the model has at these values."""
    objective, terms, walls = setup.objective, [], dict(setup.objective.walls)
    for channel, term in setup.parts():
        prediction, own = channel.prediction, term.own(values)
        cells = scan_cells(prediction)
        terms.append(term._replace(prediction=prediction.on_grid(_with_structure(cells, prediction, own))))
        finest = float(np.median(np.diff(cells))) / _RESOLVED
        for width in (peak.width for peak in channel.peaks if peak.width and term.names[peak.width] in walls):
            low, high = walls[term.names[width]]
            walls[term.names[width]] = max(low, min(finest, own[width] / 3) / term.names.factors[width]), high
    return replace(objective, terms=tuple(terms), walls=walls)


def scan_cells(prediction: Prediction) -> Array:
    """Return edges across the scan, which are closer where the points are."""
    response = prediction.grid_fold.response
    energy, top = np.unique(response.energy), float(response.highest.max())
    count = int(np.clip(energy.size // 2, *_CELLS))
    low = max(float(np.min(2 * response.energy - response.highest)), response.threshold)
    low = low if low < top else response.threshold  # a single energy
    places = np.unique(np.append(energy[energy > low], [low, top]))
    # Half of the cells are spent by length, so that none spans a long gap.
    progress = np.linspace(0, 1, places.size) + (places - low) / (top - low)
    return np.interp(np.linspace(0, 2, count + 1), progress, places)


def is_narrow(cells: Array, mass: float, width: float) -> bool:
    """Tell whether a peak within the scan needs cells of its own."""
    return bool(cells[0] < mass < cells[-1] and abs(width) < np.diff(cells)[cells.searchsorted(mass) - 1] / 2)


def _with_structure(cells: Array, prediction: Prediction, values: Values) -> Array:
    """Return the edges with cells down to the threshold, and with finer ones about steps and narrow peaks."""
    threshold, peaks = prediction.grid_fold.response.threshold, prediction.model.peaks(**prediction.of_model(values))
    below = cells[0] - np.diff(cells)[0] * 2.5 ** np.arange(12)
    edges = np.unique(np.concatenate([[threshold], below[below > threshold], cells]))
    if peaks is None:  # the exact fold has searched for them
        exact = prediction.grid_fold.edges
        fine = exact[:-1][
            np.diff(exact) < np.diff(edges)[edges.searchsorted(exact[:-1], "right").clip(1, edges.size - 1) - 1] / 2
        ]
        return np.union1d(edges, fine[::2])
    added = [np.array([mass for mass, width in peaks if not width])]
    for mass, width in peaks:
        if width and is_narrow(edges, mass, width):
            steps = abs(width) * 3.0 ** np.arange(20)
            steps = steps[steps < np.diff(edges)[edges.searchsorted(mass) - 1]]
            added += [mass - steps, mass + steps]
    inner = np.concatenate(added)
    return np.union1d(edges, inner[(inner > threshold) & (inner < edges[-1])])
