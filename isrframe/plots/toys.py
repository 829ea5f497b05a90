"""The statistics of toys."""

import numpy as np
from matplotlib.axes import Axes

from isrframe.core.arrays import Array, ratio
from isrframe.plots.common import ENERGY, axes, points
from isrframe.studies.toys.tally import Toys


def toys_chi2(toys: Toys, ax: Axes | None = None) -> Axes:
    """Draw the χ² against the truth and against the mean, each with its fitted χ² distribution."""
    from scipy.stats import chi2

    ax = axes(ax, r"$\chi^2$", "density")
    for color, name, values in (("C3", "truth", toys.chi2), ("C0", "mean", toys.chi2_mean)):
        ndf, edges = toys.fitted_ndf(name == "mean"), np.linspace(values.min(), np.quantile(values, 0.9995), 50)
        label = f"against the {name}: ndf {ndf:.2uP}"
        ax.stairs(np.histogram(values, edges, density=True)[0], edges, color=color, label=label)
        ax.plot(edges, chi2.pdf(edges, ndf.nominal_value), color=color, linestyle="--", linewidth=1)
    ax.set_ylim(top=1.3 * ax.get_ylim()[1])
    ax.legend(fontsize="small")
    return ax


def _per_point(toys: Toys, ax: Axes | None, label: str, values: Array, errors: Array, nominal: float) -> Axes:
    ax = axes(ax, ENERGY, label)
    ax.axhline(nominal, color="k", linewidth=0.8)
    points(ax, toys.energy, values, errors)
    return ax


def toys_ratio(toys: Toys, ax: Axes | None = None) -> Axes:
    """Draw the mean ratio to the truth."""
    return _per_point(
        toys, ax, "mean over the truth", toys.ratio, ratio(toys.error, np.abs(toys.truth)) / toys.n**0.5, 1
    )


def toys_coverage(toys: Toys, ax: Axes | None = None) -> Axes:
    """Draw how often each point's error bar holds the truth."""
    return _per_point(
        toys, ax, "coverage", toys.coverage, np.sqrt(toys.coverage * (1 - toys.coverage) / toys.n), 0.6827
    )


def toys_errors(toys: Toys, ax: Axes | None = None) -> Axes:
    """Draw the toys' scatter over the error that the method reports."""
    values = ratio(toys.error, toys.expected_error)
    return _per_point(toys, ax, "scatter over the reported error", values, values / (2 * toys.n) ** 0.5, 1)


def toys_pulls(toys: Toys, ax: Axes | None = None) -> Axes:
    """Draw the pulls of all points together, with the normal distribution."""
    ax, reach = axes(ax, "(value − truth) / error", "density"), max(5, np.quantile(np.abs(toys.pulls), 0.999))
    edges = np.linspace(-reach, reach, 61)
    ax.stairs(np.histogram(toys.pulls, edges, density=True)[0], edges, fill=True, alpha=0.5)
    ax.plot(edges, np.exp(-(edges**2) / 2) / np.sqrt(2 * np.pi), color="k", linewidth=0.8)
    return ax
