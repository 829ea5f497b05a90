import numpy as np
import pytest

import isrframe as isr
from tests.setups import planned


@pytest.mark.parametrize(
    ("energy", "threshold", "spread", "message"),
    [
        ([0.81, 0.9], 0.827, 0.001, "point 1: energy 0.81 GeV is at or below the threshold 0.827"),
        ([1004.0, 1020.0], 0.995, 0, "look like MeV"),
        ([1.004, 1.02], 995, 0, "threshold in MeV"),
        ([0.505, 0.51], 0.995, 0, "beam energies"),
        ([1.0], 0, 0, "above zero"),
    ],
)
def test_energies_that_cannot_be_right_are_refused(energy, threshold, spread, message):
    with pytest.raises(isr.InputError, match=message):
        planned(energy, threshold, spread)


def test_a_point_below_the_threshold_is_ordinary_if_the_spread_reaches_over():
    problem = planned([0.9985, 1.003, 1.01], 1.0, 0.001)
    assert problem.knots.tolist() == [1.003, 1.01]
    assert problem.matrix[0, 0] > 0
    with pytest.raises(isr.InputError, match="cannot explain"):
        problem.replace(smearing="none")


def test_every_note_is_a_warning_and_the_settings_are_recorded():
    with pytest.warns(isr.ISRFrameWarning) as caught:
        solution = planned([1.5, 1.51, 1.51, 1.52], 0.9, efficiency=isr.EnergyCut(0.01)).solve()
    assert [str(warning.message) for warning in caught] == list(solution.notes)
    assert {warning.filename for warning in caught} == {__file__}
    assert solution.settings["efficiency"]["max_loss"] == 0.01


def test_the_radiative_correction_is_undefined_where_the_curve_vanishes():
    with pytest.warns(isr.ISRFrameWarning, match="no radiative correction"):
        correction = planned([1.0, 1.2], 0.9).radiative_correction(lambda energy: 1.0 * (energy < 1.1))
    assert 0.8 < correction[0] < 1
    assert np.isnan(correction[1])
