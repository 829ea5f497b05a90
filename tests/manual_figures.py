"""Draws the figures of the manual: `make figures`, or `python -m tests.manual_figures [NAME…]`."""

import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import isrframe as isr
from isrframe import plots

FOLDER = Path(__file__).parent.parent / "docs/figures"


def weight_function(figure):
    """One point's W, without and with a spread, and the panels and cells that cut it into pieces."""
    energy, threshold, spread = 1.1, 0.9, 0.002
    knots = np.array([0.96, 1.0, 1.04, 1.07, 1.1])
    figure.set_size_inches(10, 3.8)
    for ax, width in zip(figure.subplots(1, 2, sharey=True), (0.0, spread), strict=True):
        scan = isr.Scan([energy], [1.0], 1.0, spread=width)
        system = isr.Problem(
            scan, threshold, knots=knots, efficiency=lambda x, e: np.where(x < 0.2, 1, 0.4)
        ).equation.system
        ((_, profile),) = system.response._profiles
        panels, _ = profile.panels(system.cells.edges, 4)
        for number, (low, high, key) in enumerate(zip(panels.low, panels.high, panels.key, strict=True)):
            loss = np.linspace(low, high, 42)[1:-1, None]
            ax.plot(energy - loss, profile.density(np.array([key]), loss), color=f"C{number % 2}", linewidth=2)
        for edge in system.cells.edges:
            ax.axvline(edge, color="0.75", linewidth=0.8, zorder=0)
        title = f"spread {1e3 * width:g} MeV" if width else "no spread"
        ax.set(
            title=title, xlabel="energy after radiation E′ [GeV]", yscale="log", ylim=(0.02, 300), xlim=(0.89, 1.125)
        )
        ax.annotate("step of the\nefficiency", (0.984, 0.5), (0.915, 5), arrowprops={"arrowstyle": "->"})
    figure.axes[0].set_ylabel("W(E′) [1/GeV]")


def demo(figure):
    """What `isrframe demo` draws."""
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, "-m", "isrframe", "demo", folder], check=True, capture_output=True)
        plots.overview(isr.read_solution(Path(folder, "simulated_born.json")), figure)


def fit(figure):
    """The first fit of docs/fits.md."""
    truth = "resonances:count=2,mass1=4.22,mass2=4.32,coupling1=4,phase2=1.5"
    scan = isr.simulate(truth, np.linspace(4.1, 4.45, 36), 4.0, error=0.04, seed=1)
    plots.overview(isr.Problem(scan, 4.0).solve(isr.ModelFit("resonances:count=2")), figure)


def plan(figure):
    """The τ scan of docs/thresholds.md."""
    candidates = isr.Problem(
        isr.Scan(np.linspace(3.544, 3.6, 281), np.ones(281), 1, spread=0.0014), 3.5, efficiency=0.0088
    )
    fit = isr.ModelFit("tau-pair", free=["normalization", "background"])
    plots.overview(isr.plan_scan(candidates, fit, "mass", 2e5, background=2.4e-5), figure)


FIGURES = [demo, fit, plan, weight_function]

if __name__ == "__main__":
    warnings.simplefilter("ignore", isr.ISRFrameWarning)
    for draw in FIGURES:
        if draw.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            draw(figure := Figure(layout="constrained"))
            figure.savefig(FOLDER / f"{draw.__name__}.png", dpi=90)
