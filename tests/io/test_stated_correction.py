"""A table's own 1 + δ is kept, and a product of it with something else is not."""

import pytest

import isrframe as isr


def _stated(header, values=(0.8, 0.9)):
    table = {"energy": [1.0, 1.1], "events": [100, 120], "luminosity": [10, 10], header: list(values)}
    return isr.read_scan(table, columns={"events": 2, "luminosity": 3, "efficiency": None}).stated_correction.tolist()


@pytest.mark.parametrize(
    "header",
    ["1+delta", r"$1+\delta$", "(1+δ)", r"$(1+\delta^{r})$", "1+delta (ISR)", "ISR correction factor", "f_ISR"],
)
def test_the_isr_factor_is_kept(header):
    assert _stated(header) == [0.8, 0.9]


@pytest.mark.parametrize(
    "header",
    [r"$1+\delta^{vac}$", "(1+delta)(1+Pi)", "(1+delta)/|1-Pi|^2", "eff*(1+delta)", "(1+delta)*eff", "rad. correction"],
)
def test_a_product_or_another_factor_is_not(header):
    assert _stated(header) == [0, 0]


def test_a_gap_is_no_factor_and_negative_values_are_no_factors_at_all():
    assert _stated("1+delta", ["-", 0.9]) == [0, 0.9]
    assert _stated("ISR correction", [-0.2, 0.1]) == [0, 0]
