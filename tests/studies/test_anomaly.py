import numpy as np
import pytest

import isrframe as isr
from isrframe.constants import ALPHA, GEV2_NB, MUON_MASS

NONE = isr.VacuumPolarization([0.1, 300], [1, 1])


def muon_pairs(energy):
    velocity = np.sqrt(np.maximum(1 - 4 * MUON_MASS**2 / energy**2, 0))
    return GEV2_NB * 2 * np.pi * ALPHA**2 / (3 * energy**2) * velocity * (3 - velocity**2)


@pytest.mark.parametrize(("unit", "scale"), [("nb", 1), ("pb", 1000)])
def test_point_like_muon_pairs_give_the_closed_form(unit, scale):
    """From a visible cross section, with no guide: the whole chain is in this number."""
    energy = 2 * MUON_MASS + np.geomspace(1e-6, 250, 200)
    scan = isr.simulate(lambda e: scale * muon_pairs(e), energy, 2 * MUON_MASS, unit=unit, noise=False)
    solution = isr.Problem(isr.Scan.combine([scan], 0.03), 2 * MUON_MASS).solve().to_bare(NONE)
    anomaly = isr.muon_anomaly(solution)
    assert anomaly.n == pytest.approx((119 / 36 - np.pi**2 / 3) * (ALPHA / np.pi) ** 2, rel=1e-4)
    assert 0.03 < anomaly.s / anomaly.n < 0.035
    rest = anomaly - isr.muon_anomaly(solution, high=1.0) - isr.muon_anomaly(solution, low=1.0)
    assert abs(rest.n) + rest.s < 1e-7 * anomaly.s


def test_a_dressed_solution_is_refused():
    with pytest.raises(isr.InputError, match="dressed"):
        isr.muon_anomaly(isr.Problem(isr.Scan([1.0], [1.0], 0.1), 0.9).solve())
