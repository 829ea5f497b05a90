"""Figures of published data, and of what was known."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import isrframe as isr
from isrframe import plots

pytestmark = pytest.mark.filterwarnings("ignore::isrframe.ISRFrameWarning")

MODEL = "breit-wigner:mass=1.2,width=0.01,peak=5000"
EDGES = np.linspace(1.1, 1.4, 121)
TRUE = isr.create("models", MODEL)((EDGES[1:] + EDGES[:-1]) / 2)
OLD = isr.BornData.binned(EDGES[:-1], EDGES[1:], TRUE, 0.03 * TRUE, name="old")
SCAN = isr.simulate(MODEL, np.linspace(1.3, 1.5, 9), 1.0, error=0.02, seed=1)


def drawn(result):
    figure = Figure()
    ax = plots.overview(result, figure)[0]
    figure.draw_without_rendering()
    return ax, [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize("method", ["naive", isr.ModelFit(MODEL)], ids=["naive", "fit"])
def test_a_huge_known_peak_leaves_the_scan_readable_and_is_whole_in_an_inset(method):
    ax, labels = drawn(isr.Problem(SCAN, 1.0, known=OLD).solve(method))
    assert {"old, used", "old, not used", "visible"} <= set(labels)
    assert SCAN.visible.max() < ax.get_ylim()[1] < TRUE.max() / 5
    assert ax.child_axes[0].get_ylim()[1] > TRUE.max()


def test_a_saved_bare_result_shows_bare_known_values(here):
    isr.write(isr.Problem(SCAN, 1.0, known=OLD).solve().to_bare(), "a.json")
    ax, _ = drawn(isr.read_solution("a.json"))
    energy, born = next(bars[0].get_data() for bars in ax.containers if bars.has_xerr)
    assert_allclose(born, np.interp(energy, OLD.energy, OLD.to_bare().born), rtol=1e-3)


def test_a_known_curve_and_a_resonance_are_drawn():
    scan = isr.Scan(np.linspace(3.7, 3.9, 6), [9, 5, 4, 3.5, 3, 3], 0.1)
    known = [isr.KnownResonance("psi(2S)", 0.1), isr.KnownCurve(lambda energy: 2 + 0 * energy, 3.65, 0.1)]
    ax, labels = drawn(isr.Problem(scan, 3.0, known=known).solve())
    assert {"known psi(2S) at 3.686 GeV", "known curve"} <= set(labels)
    assert ax.get_xlim()[0] < 3.65 and "not measured" not in labels


def test_published_data_are_not_called_visible_and_have_their_bins():
    data = OLD.within(1.17, 1.23)
    for result in (data, isr.Problem(data, 1.0).solve(isr.ModelFit(MODEL))):
        ax, labels = drawn(result)
        assert "published (dressed)" in labels and not {"visible", "folded curve"} & set(labels)
        bars = np.array(ax.containers[0][2][0].get_segments())[:, :, 0]
        assert_allclose(bars.T, [data.low, data.high])
