"""Fits that reproduce the tables of papers, each by one command."""

import csv
import shutil
from itertools import permutations

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from tests.manual import BLOCK, ROOT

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


def follow_recipe(cli, name, published):
    """Run the manual's commands for the scan of this name, on a published scan in place of the simulated one."""
    (block,) = [code for _, _, code in BLOCK.findall((ROOT / "docs/fits.md").read_text()) if f"-o {name}" in code]
    shutil.copy(published, name)
    for line in block.replace("\\\n", " ").splitlines()[1:]:
        cli(line.removeprefix("isrframe "))


def test_the_recipe_for_the_phi_gives_its_known_mass_and_width(data, cli):
    follow_recipe(cli, "kskl.csv", data / "scans/cmd3_kskl.csv")
    fit, phi = isr.read_solution("phi.json"), isr.species("phi")
    assert fit.best_fit["mass1"] == pytest.approx(phi.mass, abs=phi.mass_error)
    assert fit.best_fit["width1"] == pytest.approx(phi.width, abs=np.hypot(phi.width_error, fit.parameters["width1"].s))
    assert (fit.chi2, fit.ndf) == pytest.approx((21.6, 21), abs=0.1)
    assert not fit.notes


@pytest.mark.slow
def test_the_recipe_for_besiii_gives_the_papers_resonance(data, cli, here):
    follow_recipe(cli, "jpsix.csv", data / "scans/bes3_jpsix.csv")
    solutions = isr.read_solution("jpsix.json").solutions
    assert sorted(one["values"]["coupling3"] for one in solutions) == pytest.approx([62.4, 86.3], abs=1)
    for one in solutions:
        assert (one["values"]["mass3"], one["values"]["width3"]) == pytest.approx((3.7662, 0.0222), abs=0.0005)
    assert float((here / "significance.csv").read_text().split(",")[-1]) == pytest.approx(5.3, abs=0.15)


@pytest.mark.parametrize("names", list(permutations(["rho", "omega", "phi"])), ids="/".join)
def test_the_phi_is_fitted_in_any_order_of_the_names(data, names):
    problem = isr.Problem(isr.read_scan(data / "scans/cmd3_kskl.csv").replace(spread=0.00035), 0.99522)
    fit = problem.solve(isr.ModelFit(f"vector-dominance:masses=KS/KL,names={'/'.join(names)}", thorough=False))
    free = {name: one.n for name, one in fit.parameters.items() if name.startswith("mass") and one.s}
    assert free == pytest.approx({f"mass{names.index('phi') + 1}": 1.01945}, abs=5e-6)


def test_z_agrees_with_kloe(data, cli):
    options = "--threshold 0.9 --spread 0.3MeV --model resonance-on-continuum"
    cli(f"solve {data}/scans/kloe_omegapi0_4pi.csv {options} -o fit.json")
    found = isr.read_solution("fit.json").parameters
    published = {"sigma0": (7.89, 0.06), "slope": (64, 3), "re_z": (0.106, 0.007), "im_z": (-0.103, 0.004)}
    for name, (value, error) in published.items():
        assert (found[name].n, found[name].s) == pytest.approx((value, error), abs=error / 5)
