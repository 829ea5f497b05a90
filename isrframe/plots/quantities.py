"""Form factors and R against the energy."""

import numpy as np
from matplotlib.axes import Axes

from isrframe.core.errors import InputError
from isrframe.plots.common import ENERGY, axes, bars, choose_scale, kind_label, legend, points, section
from isrframe.results.points import Points
from isrframe.results.published.converted import ConvertedPoints
from isrframe.results.published.form_factor import FormFactor


def form_factor(factor: FormFactor, ax: Axes | None = None) -> Axes:
    """Draw |F| or |G| with its total errors, and any bins as bars. A value near zero is drawn with its interval."""
    if not isinstance(factor, FormFactor):
        raise InputError(f"A {type(factor).__name__} is no form factor. Give isr.form_factor(result, pair).")
    ax, handles = axes(ax, ENERGY, f"{'effective ' * factor.pair.is_baryon}|{factor.pair.symbol}|"), {}
    groups = (
        (factor.pair.name, factor.is_linear, np.array([factor.error, factor.error]), "full"),
        ("near zero: 68 % interval", ~factor.is_linear, np.array([factor.lower, factor.upper]), "none"),
    )
    for label, rows, sides, fill in groups:
        if rows.any():
            energy = factor.energy[rows]
            bins = bars(energy, factor.low[rows], factor.high[rows])
            handles[label] = points(
                ax, energy, factor.value[rows], sides[:, rows], xerr=bins, color="C0", fillstyle=fill
            )
    ax.set_ylim(bottom=-0.02 * ax.get_ylim()[1])
    if factor.is_linear.all():  # an interval that ends at zero needs a linear axis
        choose_scale(ax, factor.value, factor.error)
    legend(ax, handles)
    return ax


def values(result: Points, ax: Axes | None = None) -> Axes:
    """Draw R, or other values without a curve."""
    fsr, data = (result.fsr, result.data) if isinstance(result, ConvertedPoints) else (None, None)
    ax = axes(ax, ENERGY, f"{'R' if result.unit == 'R' else section(result.unit)} ({kind_label(result.kind, fsr)})")
    bins = None if data is None else bars(result.energy, data.low, data.high)
    points(ax, result.energy, result.born, result.error, xerr=bins, color="C0")
    choose_scale(ax, result.born, result.error)
    return ax
