"""Fits of several channels."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from iminuit import Minuit
from numpy.testing import assert_allclose

import isrframe as isr
from tests.fit_cases import flat
from tests.setups import PHI, phi

SHARED = ["mass", "width"]


def channels(**settings):
    return {"a": (phi(1), isr.ModelFit(PHI, **settings)), "b": (phi(2), isr.ModelFit(PHI, **settings))}


def test_sharing_everything_is_one_fit_of_both_scans():
    joint = isr.joint_fit(channels(), [*SHARED, "peak"])
    single = isr.Problem(isr.Scan.combine([phi(1).scan, phi(2).scan]), 0.99522).solve(isr.ModelFit(PHI))
    assert (joint.chi2, joint.ndf) == pytest.approx((single.chi2, single.ndf))
    assert_allclose(joint.covariance, single.solutions[0]["covariance"], rtol=1e-3)
    size = len(phi().scan)
    assert_allclose(joint.channels["b"].born, single.born[size:], rtol=1e-6)
    assert_allclose(joint.channels["b"].covariance, single.covariance[size:, size:], rtol=1e-2, atol=1e-6)
    assert sum(channel.chi2 for channel in joint.channels.values()) == pytest.approx(joint.chi2)
    assert sum(channel.ndf for channel in joint.channels.values()) == pytest.approx(joint.ndf, abs=0.01)


def test_sharing_nothing_gives_each_channels_own_fit():
    joint, alone = isr.joint_fit(channels()), phi(2).solve(isr.ModelFit(PHI))
    assert joint.parameters["b.width"].n == pytest.approx(alone.best_fit["width"], rel=1e-6)
    assert joint.parameters["b.width"].s == pytest.approx(alone.parameters["width"].s, rel=1e-4)


def test_a_shared_constraint_counts_once_here_and_in_added_costs():
    free = isr.joint_fit(channels(), SHARED).parameters["width"].s
    expected = (free**-2 + 1e-5**-2) ** -0.5
    given = channels(constraints={"width": (0.004249, 1e-5)})
    assert isr.joint_fit(given, SHARED).parameters["width"].s == pytest.approx(expected, rel=2e-3)
    costs = [problem.cost(fit, {"peak": label}) for label, (problem, fit) in given.items()]
    minuit = Minuit(costs[0] + costs[1], **(costs[0].start | costs[1].start)).migrad().hesse()
    assert minuit.errors["width"] == pytest.approx(expected, rel=2e-3)


def test_limits_intersect_here_and_in_added_costs():
    fits = [isr.ModelFit(PHI, limits={"width": pair}) for pair in ((0.001, 0.004), (0.002, 0.1))]
    joint = isr.joint_fit({"a": (phi(1), fits[0]), "b": (phi(2), fits[1])}, SHARED)
    assert joint.parameters["width"].n == pytest.approx(0.004)
    assert "at-limit" in [note.code for note in joint.notes]
    assert Minuit(phi(1).cost(fits[0]) + phi(2).cost(fits[1]), 1.02, 0.003, 1400).limits["width"] == (0.002, 0.004)


def test_a_common_luminosity_error_cancels_in_a_ratio():
    plain, common = (isr.joint_fit(channels(), SHARED, luminosity_error=error).parameters for error in (0, 0.05))
    assert common["a.peak"].n == pytest.approx(plain["a.peak"].n, rel=1e-5)
    assert common["a.peak"].s == pytest.approx(np.hypot(plain["a.peak"].s, 0.05 * plain["a.peak"].n), rel=1e-3)
    assert (common["a.peak"] / common["b.peak"]).s == pytest.approx((plain["a.peak"] / plain["b.peak"]).s, rel=1e-2)
    solution = isr.joint_fit(channels(), SHARED, luminosity_error=0.05).channels["a"]
    assert_allclose(solution.error / solution.born, np.hypot(0.05, 0.02), rtol=0.03)


def test_toys_have_unit_pulls_and_do_not_depend_on_the_workers():
    joint = isr.joint_fit(channels(), SHARED, luminosity_error=0.02)
    toys = joint.toys(200, seed=1)
    assert toys.failed == 0
    assert_allclose([pulls.std() for pulls in toys.pulls.values()], np.ones(5), atol=0.15)
    with ThreadPoolExecutor(2) as pool:
        assert_allclose(joint.toys(6, seed=1, executor=pool).values, toys.values[:6], rtol=1e-12)


@pytest.mark.parametrize(
    ("given", "shared", "message"),
    [
        ({}, [], "one or more channels"),
        ({"a": phi()}, [], "one or more channels"),
        (channels(), ["masss"], "masss"),
        ({"a": (phi(), PHI), "b": (phi(), flat)}, ["mass"], "two or more channels"),
        ({"a": (phi(), isr.ModelFit(PHI, fixed={"mass": 1.02})), "b": channels(fixed="mass")["b"]}, ["mass"], "Agree"),
        (
            {
                label: (phi(), isr.ModelFit(PHI, constraints={"mass": (mass, 1e-4)}))
                for label, mass in (("a", 1), ("b", 2))
            },
            ["mass"],
            "weighted mean",
        ),
    ],
)
def test_what_cannot_be_joined_is_refused(given, shared, message):
    with pytest.raises(isr.InputError, match=message):
        isr.joint_fit(given, shared)
