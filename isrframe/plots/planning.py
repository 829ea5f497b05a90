"""A planned scan."""

from matplotlib.axes import Axes

from isrframe.plots.common import ENERGY, GREY, axes, legend
from isrframe.studies.planning.plan import Plan


def plan(result: Plan, ax: Axes | None = None) -> Axes:
    """Draw each wanted parameter's sensitivity against the energy, and the planned shares of the luminosity."""
    ax = axes(ax, ENERGY, "sensitivity over its highest; share")
    order, shares = result.scan.energy.argsort(), result.luminosity / result.luminosity.sum()
    handles = {
        f"sensitivity to {name}": ax.plot(result.scan.energy[order], values[order] / (values.max() or 1))[0]
        for name, values in result.sensitivity.items()
    }
    ax.vlines(result.energy, 0, shares, color=GREY)
    (handles["share of the luminosity"],) = ax.plot(result.energy, shares, "o", color="black", markersize=4)
    ax.set_ylim(0, 1.05)
    legend(ax, handles, above=True)
    return ax
