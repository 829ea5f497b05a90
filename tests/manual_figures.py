"""Draws the figures of the manual: `make figures`. Each is what the blocks of its page draw."""

import io
import tempfile
import warnings
from contextlib import chdir, redirect_stdout
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import isrframe as isr
from tests.manual import PAGES, figures_of, run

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


DRAWN_APART = {"weight_function.png": weight_function}
"""It shows the inside of the integration, which no block of the manual can reach."""


def keep(name):
    """Copy a figure into the manual, with few enough colours for it to be small."""
    with Image.open(name) as image:
        image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(FOLDER / name, optimize=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", isr.ISRFrameWarning)
    for page in filter(figures_of, PAGES):
        with tempfile.TemporaryDirectory() as folder, chdir(folder), redirect_stdout(io.StringIO()):
            run(page)
            for name in figures_of(page):
                if name in DRAWN_APART:
                    DRAWN_APART[name](figure := Figure(layout="constrained"))
                    figure.savefig(name, dpi=90)
                keep(name)
