"""Fits that reproduce the tables of papers, each by one command."""

import csv

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr

# Γ_ee in eV of the three resonances in bb̄, from an independent fit of the same data.
BB_SOLUTIONS = [
    (11.0, 22.5, 9.6),
    (11.4, 26.3, 307),
    (13.1, 516, 11.3),
    (13.6, 602, 363),
    (383, 25.5, 9.8),
    (398, 29.7, 314),
    (456, 584, 11.5),
    (474, 681, 371),
]


def test_bb_has_eight_solutions(data, cli):
    model = "resonances:count=3,with_continuum=true"
    cli(f"solve {data}/scans/babar_belle_bb.csv --threshold 10.5585 --range 10.68: --model {model} -o fit.json")
    solutions = isr.read_solution("fit.json").solutions
    couplings = sorted([one["values"][f"coupling{k}"] for k in (1, 2, 3)] for one in solutions)
    assert_allclose(couplings, BB_SOLUTIONS, rtol=0.02)
    for one in solutions:
        assert one["chi2"] == pytest.approx(145.23, abs=0.005)
        assert_allclose([one["values"][f"mass{k}"] for k in (1, 2, 3)], [10.7578, 10.8817, 11.0009], atol=1e-4)
        assert one["errors"]["mass1"] == pytest.approx(solutions[0]["errors"]["mass1"], rel=0.01)


def test_the_rho_agrees_with_snd(data, cli):
    model = "'vector-dominance:names=rho/omega/rho(1450)' --fix phase3=3.1416"
    cli(f"solve {data}/scans/snd_pipi.csv --threshold 'pi+ pi-' --model {model} -o fit.json")
    found = isr.read_solution("fit.json").best_fit
    assert found["mass1"] == pytest.approx(0.7753, abs=0.0015)
    assert found["width1"] == pytest.approx(0.1456, abs=0.002)
    assert (found["coupling1"], found["coupling2"]) == pytest.approx((4.89e-5, 1.32e-6), rel=0.02)
    assert np.degrees(found["phase2"]) == pytest.approx(110.7, abs=1.8)


def test_belles_three_channels_fit_together(data, cli, here):
    channels = [
        f"""[channel.{n}S]
        scan = '{data}/scans/belle_pipiy{n}s.csv'
        threshold = "pi+ pi- Upsilon({n}S)"
        model = "resonances:names=Upsilon(10860)/Upsilon(11020),masses=pi+/pi-/Upsilon({n}S)"
        """
        for n in (1, 2, 3)
    ]
    shared = 'shared = ["mass1", "width1", "mass2", "width2", "phase2"]'
    (here / "belle.toml").write_text("\n".join([shared, *channels, 'range = "10.64:"']))
    cli("joint --config belle.toml -o table.csv")
    found = {row[0]: float(row[1]) for row in list(csv.reader((here / "table.csv").read_text().splitlines()))[1:]}
    assert found["mass1"] == pytest.approx(10.8911, abs=2 * 0.0032)
    assert found["width1"] == pytest.approx(0.0537, abs=0.0056)
    assert found["phase2"] == pytest.approx(-1.0, abs=0.4)


def test_the_power_of_ppbarpi0_has_the_error_of_minos(data, cli):
    options = "--threshold 'p pbar pi0' --model phase-space --free power --method fit:minos=true"
    cli(f"solve {data}/scans/bes3_ppbarpi0.csv {options} -o fit.json")
    fit = isr.read_solution("fit.json")
    assert_allclose(np.abs([*fit.minos["power"], fit.parameters["power"].s]), 0.46, rtol=0.06)
