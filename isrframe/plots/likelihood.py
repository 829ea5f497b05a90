"""What a fit's likelihood says about its parameters."""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from isrframe.plots.common import GREY, axes
from isrframe.results.profile import Contour, Profile
from isrframe.studies.fits.limit import UpperLimit
from isrframe.studies.fits.significance import Significance


def _named(ax: Axes | None, xlabel: str, ylabel: str) -> Axes:
    """Return axes whose labels, the user's names, are shown as they are."""
    ax = axes(ax, xlabel, ylabel)
    for label in (ax.xaxis.label, ax.yaxis.label):
        label.set(parse_math=False, usetex=False)
    ax.ticklabel_format(useOffset=False)
    ax.locator_params(axis="x", nbins=6)
    return ax


def profile(result: Profile, ax: Axes | None = None) -> Axes:
    """Draw a profile likelihood, and the parabola that the symmetric error stands for."""
    ax, order = _named(ax, result.name, "Δχ²"), result.values.argsort()
    values = result.values[order]
    ax.axhline(1, color=GREY, linewidth=0.6)
    ax.plot(values, result.delta_chi2[order], color="C0", label="profile")
    ax.set_ylim(ax.get_ylim())
    ax.plot(values, ((values - result.best) / result.error) ** 2, "--", color="C1", label="symmetric error")
    ax.legend(fontsize="small")
    return ax


def contour(result: Contour, ax: Axes | None = None) -> Axes:
    """Draw the contours of two parameters."""
    ax = _named(ax, *result.names)
    for level, line, style in zip(result.levels, result.lines, cycle(("-", "--", ":"))):
        ax.plot(*line.T, style, color="C0", label=f"{100 * level:g} %")
    ax.plot(*result.best, "+", color="C3", label="best fit")
    ax.legend(fontsize="small")
    return ax


def upper_limit(result: UpperLimit, ax: Axes | None = None) -> Axes:
    """Draw the likelihood, and shade the part of it that lies below the limit."""
    ax, shown = _named(ax, result.name, "likelihood"), result.values <= 2 * result.value
    values, likelihood = result.values[shown], result.likelihood[shown]
    ax.plot(values, likelihood, color="C0")
    label = f"{100 * result.level:g} % below {result.value:.3g}"
    ax.fill_between(values, likelihood, where=(values <= result.value).tolist(), alpha=0.25, linewidth=0, label=label)
    ax.set_ylim(0, 1.05)
    ax.legend(fontsize="small")
    return ax


def significance(result: Significance, ax: Axes | None = None) -> Axes:
    """Draw the data's gain in χ² against that of toys without the component, and against Wilks's distribution."""
    from scipy.stats import chi2

    ax = axes(ax, "Δχ²", "share with a larger gain")
    gains = np.linspace(0, 1.1 * max(result.delta_chi2, result.toys.max(initial=10)), 300)
    ax.semilogy(gains, chi2.sf(gains, result.ndf), "--", color="C1", label=f"Wilks, {result.ndf} parameters")
    if size := result.toys.size:
        ax.step(
            np.append(0, np.sort(result.toys)), np.append(size, np.arange(size, 0, -1)) / size, label=f"{size} toys"
        )
    ax.axvline(result.delta_chi2, color="C3", label="data")
    ax.legend(fontsize="small")
    return ax
