import numpy as np
import pytest
import uproot
from numpy.testing import assert_allclose

import isrframe as isr
from tests.setups import planned
from tests.spectrum_cases import top_pair

EDGES, CONTENTS = np.array([344.0, 346, 348, 350, 352]), np.array([1.0, 0, 5, 2])
TABLES = {
    "edges": "low,high,weight\n344,346,1\n346,348,0\n348,350,5\n350,352,2\n",
    "a gap, unsorted, MeV": "E_min [MeV];E_max [MeV];events\n350000;352000;2\n344000;346000;1\n348000;350000;5\n",
    "centres": "# spectrum\nenergy [GeV]  luminosity\n345 1\n347 0\n349 5\n351 2\n",
    "densities": "low,high,density\n344,346,0.5\n348,349,2.5\n349,350,2.5\n350,352,1\n",
}


def folded(smearing):
    return planned([342, 345], 330, smearing=smearing).fold(top_pair, [])


@pytest.mark.parametrize("name", [*TABLES, "root"])
def test_a_histogram_reads_the_same_in_each_form(here, name):
    if name == "root":
        with uproot.recreate("lumi.root") as file:
            file["spectrum"] = CONTENTS, EDGES
    else:
        (here / "lumi.csv").write_text(TABLES[name])
    found = isr.read_spectrum("lumi.root" if name == "root" else "lumi.csv", 350)
    assert_allclose(folded(found), folded(isr.HistogramSpectrum(EDGES, CONTENTS, 350)), rtol=1e-7)


def test_guinea_pigs_collisions_in_python_and_on_the_command_line(here, cli):
    beams = 175 * (1 - 0.05 * np.random.default_rng(0).random((500, 2)) ** 5)
    np.savetxt("lumi.ee.out", np.column_stack([beams * [1, -1], np.zeros((500, 15))]), encoding="utf-16")
    expected = folded(isr.CollisionSpectrum(2 * np.sqrt(beams.prod(axis=1)), 350))
    assert_allclose(folded(isr.read_spectrum("lumi.ee.out", 350)), expected)

    (here / "flat.py").write_text("def one(energy):\n    return 1 + 0 * energy\n")
    command = "fold --model flat.py:one --threshold 330 -o out.csv --smearing lumi.ee.out"
    assert "--spectrum-energy" in cli(f"{command} --grid 342,345", status=2).output
    for flags, energy, smearing in [
        ("--grid 342,345 --spectrum-energy 350", [342, 345], isr.read_spectrum("lumi.ee.out", 350)),
        ("--grid 350,345 --smearing none", [350, 345], [isr.read_spectrum("lumi.ee.out", 350), "none"]),
    ]:
        cli(f"{command} {flags}")
        expected = planned(energy, 330, smearing=smearing).fold(np.ones_like)
        assert_allclose(np.loadtxt("out.csv", delimiter=",", skiprows=1)[:, 2], expected, rtol=1e-7)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("".join(f"{340 + k} 360\n" for k in range(12)), "seem to be no collisions"),
        ("energy,weight\n340,1\n341,1\n345,1\n", "not evenly spaced"),
        ("low,high,weight\n340,346,1\n345,350,1\n", "overlap"),
        ("low,high,weight,density\n340,345,1,1\n345,350,1,1\n", "headers are"),
        ("low,high,weight\n170,172,1\n172,175,1\n", "c.m. energies"),
        ("low,high,weight\n340,345,-\n345,350,1\n350,351,1\n", "lumi"),
    ],
)
def test_a_doubtful_file_is_refused(here, text, message):
    (here / "lumi.txt").write_text(text)
    with pytest.raises(isr.InputError, match=message):
        isr.read_spectrum("lumi.txt", 350)
