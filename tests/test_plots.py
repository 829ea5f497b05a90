import io

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import isrframe as isr
from isrframe import plots
from tests.fit_cases import BUMP_AT_ITS_PLACE, bump_problem, flat
from tests.setups import PHI, paper, phi, planned


@pytest.fixture(scope="module")
def subjects():
    problem = phi(1)
    toys, compared = isr.toys(problem, n=200, seed=1), isr.compare(problem, ["naive"], PHI)
    spreads = isr.conditioning(problem, [0, 1e-4])
    found = {
        "scan": problem.scan,
        "solution": problem.solve(),
        "per_point": problem.solve().per_point(),
        "correlation": toys,
        "budget": isr.error_budget(problem),
    }
    found |= {"comparison": compared, "comparison_ratio": compared, "condition_number": spreads, "inflation": spreads}
    found |= dict.fromkeys(("matrix", "singular_values", "l_curve", "curvature"), paper(0.02, seed=1))
    study = isr.closure(problem, ["naive", "adaptive"], PHI, 4, seed=1)
    found |= {name: study for name in plots.__all__ if name.startswith("closure")} | {
        "pulls": problem.solve("adaptive")
    }
    both = [isr.BornData([1.0, 1.1, 1.2], [value] * 3, 0.3, kind="bare") for value in (10.0, 10.5)]
    found |= dict.fromkeys(("combination", "anomalies"), isr.combine(both, 0.9))
    found["form_factor"] = isr.form_factor(both[0], "pi+ pi-")
    found["for_print"] = found["solution"]
    found["plan"] = isr.plan_scan(problem, PHI, "mass", 10)
    bumpy = bump_problem(1, seed=1)
    limit = isr.upper_limit(bumpy, BUMP_AT_ITS_PLACE, "height")
    found |= {"profile": limit.fit.profile("level"), "contour": limit.fit.contour("level", "height", [0.5])}
    found |= {"upper_limit": limit, "significance": isr.significance(bumpy, BUMP_AT_ITS_PLACE, flat, toys=3, seed=1)}
    return found | {name: toys for name in plots.__all__ if name.startswith("toys")}


@pytest.mark.parametrize("name", sorted(set(plots.__all__) - {"overview", "regularization"}))
def test_each_plot_takes_and_returns_axes(subjects, name):
    ax = Figure().subplots()
    assert getattr(plots, name)(subjects[name], ax=ax) is ax
    assert ax.has_data()
    assert ax.get_xlabel()
    assert not pyplot.get_fignums()


def test_the_solutions_figure_shows_its_numbers():
    solution = phi(1).solve()
    left, right = plots.overview(solution, Figure())
    visible, born = (container.lines[0].get_ydata() for container in left.containers)
    assert_allclose(np.array([visible, born], dtype=float), [solution.scan.visible, solution.born])
    assert_allclose(right.images[0].get_array(), solution.correlation)


def test_a_fits_figure_has_the_folded_curve_and_the_components():
    model = isr.create("models", "jpsi")
    scan = isr.simulate(model, np.linspace(3.094, 3.1, 13), 2.9, spread=0.001, noise=False)
    fit = isr.Problem(scan.replace(spread=0.0007), 2.9).solve(isr.ModelFit(model, free="spread"))
    *_, folded, resonance, continuum = plots.solution(fit, Figure().subplots()).lines
    energy, visible = folded.get_data()
    assert_allclose(visible[::20], planned(energy[::20], 2.9, spread=0.001).fold(model), rtol=1e-3)
    assert_allclose(continuum.get_ydata(), 9 * (3.0969 / continuum.get_xdata()) ** 2, rtol=1e-3)
    assert resonance.get_ydata().max() == pytest.approx(model(3.0969), rel=0.02)


def test_one_point_can_be_drawn_on_new_axes():
    ax = plots.solution(planned([1.1], 1.0).solve())
    assert ax.get_xlim()[0] < 1.0
    pyplot.close("all")


def test_users_labels_stay_text():
    labels = [r"$\nonsense{$", "_hidden"]
    ax = plots.comparison(isr.compare(phi(), dict.fromkeys(labels, "naive")), Figure().subplots())
    ax.figure.savefig(io.BytesIO())
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["visible", *labels]


def test_the_figure_adapts_to_the_result():
    far = isr.Problem(isr.Scan([4.0, 4.05, 4.1, 4.2], [5.0, 4.6, 4.3, 3.8], 0.05), 2.0)
    harmless = far.replace(scan=far.scan.replace(visible=[0.1, 1, 5, 3]))
    starts = [plots.solution(problem.solve(), Figure().subplots()).get_xlim()[0] for problem in (far, harmless)]
    assert starts[0] < 2 < 3.9 < starts[1]
    steep = isr.Scan([1.1, 1.2, 1.3], [1, 30, 900], [0.1, 1, 9])
    assert [plots.scan(scan, Figure().subplots()).get_yscale() for scan in (steep, far.scan)] == ["log", "linear"]
    for method, has_pulls in (("naive", False), (isr.ModelFit(PHI), True)):
        solution, figure = phi(1).solve(method), Figure()
        assert len(plots.overview(solution, figure)) == 2
        panels = [ax.lines[-1].get_ydata() for ax in figure.axes if ax.get_ylabel() == "pull"]
        assert [np.sum(pulls**2) for pulls in panels] == ([pytest.approx(solution.chi2)] if has_pulls else [])
