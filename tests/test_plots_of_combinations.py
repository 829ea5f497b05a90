"""The figures of combinations, form factors, and results with final-state photons."""

import io

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import isrframe as isr
from isrframe import plots

pytestmark = pytest.mark.filterwarnings("ignore::isrframe.ISRFrameWarning")

ENERGY, NAMES = np.linspace(0.5, 0.7, 5), ["_first", r"$\nonsense$"]


def drawn(container):
    return np.asarray(container.lines[0].get_ydata(), dtype=float)


def test_the_sets_are_drawn_as_the_combination_is_and_names_stay_plain():
    sets = [isr.BornData(ENERGY, [value] * 5, 1.0, kind="bare", fsr="pi+ pi-") for value in (99.0, 101.0)]
    average, figure = isr.combine(dict(zip(NAMES, sets, strict=True)), 0.27914), Figure()
    curve, anomalies, ratios = plots.overview(average, figure)
    figure.savefig(io.BytesIO())
    assert_allclose(list(map(drawn, curve.containers)), [[99] * 5, [101] * 5])
    assert_allclose(list(map(drawn, ratios.containers)), [[-1] * 5, [1] * 5], atol=0.01)
    places = [float(one.lines[0].get_xdata()[0]) for one in anomalies.containers]
    assert_allclose(places, [1e10 * isr.muon_anomaly(one).n for one in (*sets, average)], rtol=1e-3)
    assert [text.get_text() for text in ratios.get_legend().get_texts()][1:] == NAMES
    assert drawn(plots.combination(average, 0.59, 0.66, Figure().subplots()).containers[0]).size == 2


def test_a_form_factor_near_zero_has_an_interval_that_ends_there():
    factor = isr.form_factor(isr.BornData([2.0, 2.5, 3.0], [0.8, 0.01, -0.01], 0.02), "p pbar")
    _, weak = plots.form_factor(factor, Figure().subplots()).containers
    ends = np.array(weak.lines[2][0].get_segments())[:, :, 1]
    assert_allclose(ends, np.c_[[0, 0], (factor.value + factor.upper)[1:]], atol=1e-12)


def test_known_data_get_the_photons_of_the_result():
    known = isr.BornData([0.35, 0.4, 0.45], [60.0, 90.0, 130.0], 2.0)
    solution = isr.Problem(isr.Scan(ENERGY, [170, 210, 280, 400, 700], 5.0), 0.27914, known=known).solve()
    ax = plots.solution(solution.to_bare(fsr="pi+ pi-"), Figure().subplots())
    assert_allclose(drawn(ax.containers[-1]), known.to_bare(fsr="pi+ pi-").born, rtol=1e-6)
