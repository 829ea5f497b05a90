"""A scan's efficiency column and branching fractions reduce the planned signal, and not the background."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr

MODEL = "breit-wigner:mass=1.6,width=0.2,peak=1"
ENERGY = np.array([1.4, 1.5, 1.5, 1.6, 1.7, 1.8])
EFFICIENCY = np.array([0.05, 0.1, 0.4, 0.2, 0.3, 0.35])
LUMINOSITY = np.array([1.0, 2, 5, 1, 3, 2]) * 1e4
BACKGROUND = 0.01


def fold(energy, **values):
    blank = isr.Scan(energy, np.ones(energy.size), 1.0)
    return isr.Problem(blank, 1.0).fold(isr.create("models", MODEL).replace(**values))


@pytest.fixture
def scan():
    return isr.Scan.from_counts(ENERGY, np.full(6, 50), LUMINOSITY, efficiency=EFFICIENCY, branching=0.5)


@pytest.mark.parametrize("free", [(), ("background",)])
def test_the_errors_are_fishers_for_the_reduced_counts(scan, free):
    seen = 0.5 * EFFICIENCY * LUMINOSITY
    slopes = [
        seen * (fold(ENERGY, **{name: value + 1e-5}) - fold(ENERGY, **{name: value - 1e-5})) / 2e-5
        for name, value in {"mass": 1.6, "width": 0.2, "peak": 1.0}.items()
    ]
    slopes = np.array(slopes + [LUMINOSITY] * len(free))
    covariance = np.linalg.inv(slopes / (seen * fold(ENERGY) + BACKGROUND * LUMINOSITY) @ slopes.T)
    fit = isr.ModelFit(MODEL, free=free)
    plan = isr.plan_scan(isr.Problem(scan, 1.0), fit, "mass", LUMINOSITY.sum(), background=BACKGROUND, own=scan)
    assert plan.comparison["own"]["mass"] == pytest.approx(np.sqrt(covariance[0, 0]), rel=1e-3)


def test_a_simulation_of_the_plan_has_its_expected_events(cli):
    rows = np.transpose([ENERGY, np.full(6, 50), LUMINOSITY, EFFICIENCY])
    np.savetxt("scan.csv", rows, delimiter=",", header="energy,events,luminosity,efficiency", comments="")
    common = f"--threshold 1 --model {MODEL} --background {BACKGROUND}"
    cli(f"plan scan.csv {common} --branching 50% --parameter mass --luminosity 1e5 -o plan.csv")
    cli(f"simulate --plan plan.csv {common} --noiseless -o counts.csv")
    energy, _, luminosity, _, events, efficiency, branching = np.loadtxt("plan.csv", delimiter=",", skiprows=1).T
    assert set(efficiency) <= set(EFFICIENCY) and set(branching) == {0.5}
    assert_allclose(events, luminosity * (0.5 * efficiency * fold(energy) + BACKGROUND), rtol=1e-5)
    simulated = isr.read_scan("counts.csv")
    assert_allclose([simulated.events, simulated.visible], [events, fold(energy)], rtol=1e-5)


def test_a_branching_fraction_acts_on_a_grid_as_less_luminosity_does(cli):
    line = f"plan --grid 1.3:1.9:13 --threshold 1 --model {MODEL} --parameter mass"
    with_branching, with_less = (cli(f"{line} --luminosity {flags}").stdout for flags in ("4e4 --branching 25%", "1e4"))
    assert with_branching.splitlines()[:4] == with_less.splitlines()[:4]
