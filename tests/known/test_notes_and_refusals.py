"""Which part of what is known is used, and what a user is told about the rest."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from tests.known import cases
from tests.known.cases import ENERGY, THRESHOLD, published, scan, truth
from tests.known.test_known import SHAPE, curve
from tests.setups import codes


@pytest.mark.parametrize("method", ["naive", "adaptive"])
@pytest.mark.parametrize("factor", [1.0, 1.2])
def test_known_data_within_the_scan_are_only_compared_with_it(method, factor):
    edges = np.linspace(1.1, 1.39, 30)
    born = factor * cases.bin_means(truth, edges)
    inside = isr.BornData.binned(edges[:-1], edges[1:], born, 0.005 * born, name="rival", normalization=0.02)
    alone, both = (
        isr.Problem(scan(), THRESHOLD, known=known).solve(method) for known in ([published()], [published(), inside])
    )
    assert_allclose(both.born, alone.born)
    assert_allclose(both.covariance, alone.covariance)
    texts = [note for note in both.notes if note.code == "known-disagrees"]
    assert len(texts) == (factor != 1)
    assert all(text.startswith("rival and the scan disagree") and "higher" in text for text in texts)


@pytest.mark.parametrize(("shift", "noted"), [(0.0, False), (0.3, True)])
def test_a_known_curve_within_the_scan_is_compared_with_it(shift, noted):
    assert ("known-disagrees" in codes(isr.Problem(scan(), THRESHOLD, known=curve(shift, 1.3)).solve())) == noted


@pytest.mark.parametrize("method", ["naive", "adaptive"])
def test_a_peak_between_two_points_is_taken_from_the_known_data(method):
    energy = np.append([0.93, 0.96], ENERGY[:6])
    measured = isr.simulate(truth, energy, THRESHOLD, error=0.02, noise=False)
    alone, helped = (isr.Problem(measured, THRESHOLD, known=known).solve(method) for known in ([], [published()]))
    assert np.abs((alone.born - truth(alone.energy)) / alone.error)[-6:].max() > 3
    assert np.abs((helped.born - truth(helped.energy)) / helped.error)[-6:].max() < 0.5


def test_a_model_for_the_scan_alone_is_noted_and_the_advice_works():
    fit = isr.ModelFit(
        lambda energy, a=10.0, b=0.1, c=0.0: a / energy**2 + b / np.maximum(energy - 1.02, 0.01) ** 2 + c
    )
    assert "known-disagrees" in codes(isr.Problem(scan(), THRESHOLD, known=published()).solve(fit))
    earlier = isr.Problem(published().in_unit("pb"), THRESHOLD).solve("adaptive").to_bare()
    solution = isr.Problem(scan(), THRESHOLD, known=isr.KnownCurve(earlier, 1.08, 0.03)).solve(fit)
    assert "known-disagrees" not in codes(solution)
    assert np.abs((solution.born - truth(ENERGY)) / solution.error).max() < 0.5


def test_the_unmeasured_range_advises_known_and_stays_noted_while_a_gap_is_left():
    (note,) = (note for note in isr.Problem(scan(), THRESHOLD).solve().notes if note.code == "unmeasured-range")
    assert "--known" in note
    for known in (published().within(high=0.95), isr.KnownCurve(truth, 0.95, 0.05)):
        (note,) = (
            note
            for note in isr.Problem(scan(), THRESHOLD, known=known).solve().notes
            if note.code == "unmeasured-range"
        )
        assert "from 0.95 to 1.1 GeV" in note


def test_bare_known_data_in_another_unit_are_converted():
    plain = isr.Problem(scan(), THRESHOLD, known=published()).solve()
    bare = published().to_bare(fsr="pi+ pi-").in_unit("pb")
    stated = isr.BornData.binned(bare.low, bare.high, bare.born, bare.error, unit="pb", kind="bare", fsr="pi+ pi-")
    converted = isr.Problem(scan(), THRESHOLD, known=stated).solve()
    assert_allclose(converted.born, plain.born, rtol=5e-4)
    assert (converted.error > plain.error).all()


def test_what_has_no_effect_or_no_error_is_noted():
    far = isr.BornData([950.0, 1020.0], [1.0, 2.0], 0.1)
    for known in (far, isr.KnownResonance("J/psi", "hadrons")):
        assert "known-unused" in codes(isr.Problem(scan(), THRESHOLD, known=known).solve())
    assert "errors-left-out" in codes(isr.Problem(scan(), THRESHOLD, known=isr.KnownCurve(truth, 1.08)).solve())
    with_beam = replace(SHAPE, constraints={"normalization": (1, 0.02)})
    assert "errors-left-out" in codes(isr.Problem(scan(), THRESHOLD, known=curve()).solve(with_beam))


@pytest.mark.parametrize(
    ("known", "message"),
    [
        (lambda: scan(), "takes BornData"),
        (lambda: "babar.csv", "takes BornData"),
        (lambda: [curve(), curve()], "2 known curves"),
        (lambda: [published()] * 2, "same thing twice"),
        (lambda: curve(below=0.5), "no range to hold in"),
        (lambda: isr.KnownCurve(truth, 1.0, 5), "must be a fraction"),
        (lambda: isr.KnownResonance("phi", 0.5), "narrow resonance"),
        (lambda: isr.KnownResonance("J/psi", 87.7), "must be a fraction"),
    ],
)
def test_bad_input_is_refused(known, message):
    with pytest.raises(isr.InputError, match=message):
        isr.Problem(scan(), THRESHOLD, known=known())


def test_a_fit_says_if_it_passes_through_the_end_of_a_known_curve():
    for below, is_noted in ((1.08, True), (ENERGY[0], False)):
        fit = isr.Problem(scan(), THRESHOLD, known=[curve(below=below)]).solve(SHAPE)
        assert ("assumed-error" in codes(fit)) == is_noted
