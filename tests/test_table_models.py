import warnings
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from isrframe.testing import check
from tests.setups import planned
from tests.spectrum_cases import ILC_350, top_pair

ENERGY = np.linspace(330, 355, 251)
CENTRE = {"mass": 172.0, "width": 1.33}
STAR = [CENTRE, *(CENTRE | {name: CENTRE[name] + step} for name in CENTRE for step in (-0.2, 0.2))]
GRID = [{"width": w, "coupling": c} for w, c in product([1.2, 1.33, 1.5], [0.13, 0.135, 0.14, 0.15])]


def tables(places, energy=ENERGY):
    return isr.TableModel([(values, energy, top_pair(energy, **values)) for values in places], unit="pb")


@pytest.mark.parametrize(
    ("places", "values"), [(STAR, {"mass": 172.11, "width": 1.41}), (GRID, {"width": 1.41, "coupling": 0.144})]
)
def test_the_model_passes_through_its_tables_and_is_right_between_them(places, values):
    model = tables(places)
    for place in places:
        assert_allclose(model(ENERGY, **place), top_pair(ENERGY, **place), rtol=1e-12)
    energy = np.linspace(335, 352, 99)
    miss = np.abs(model(energy, **values) - top_pair(energy, **values))
    assert miss.max() < 1e-3
    assert miss.max() < model.replace(**values).inexact_by(energy).max() < 30 * miss.max()


def test_a_mass_may_be_shifted_by_more_than_the_width():
    model, energy = tables([{"mass": mass} for mass in (171, 172, 173)]), np.linspace(335, 352, 99)
    assert_allclose(model(energy, mass=172.5), top_pair(energy, 172.5), rtol=1e-4)
    assert model.declared()["mass"] == isr.Parameter(172, 171, 173)


def top_mass_pulls(model, count):
    """Return the pulls of Poisson fits to toys of ten points under CIRCE, with 10/fb each."""
    truth, energy = isr.create("models", top_pair).replace(mass=172.07), np.arange(340, 350)
    problem = planned(energy, 330, 0.45, smearing=ILC_350)
    fixed = [name for name in ("coupling",) if name in isr.create("models", model).values]
    solver = isr.ModelFit(model, fixed=fixed, likelihood="poisson", thorough=False)
    counts = np.random.default_rng(2).poisson(problem.fold(truth) * 1e4, (count, energy.size))
    scans = (isr.Scan.from_counts(energy, one, 1e4, unit="pb") for one in counts)
    masses = [solver(problem.equation.with_scan(scan)).parameters["mass"] for scan in scans]
    return np.array([(mass.n - 172.07) / mass.s for mass in masses])


@pytest.mark.parametrize("count", [30, pytest.param(600, marks=pytest.mark.slow)])
@pytest.mark.parametrize("model", [top_pair, tables(STAR)], ids=["formula", "tables"])
def test_a_top_scan_under_circe_gives_the_mass_back_with_unit_pulls(model, count):
    pulls = top_mass_pulls(model, count)
    assert abs(pulls.mean()) < 3 / count**0.5
    assert pulls.std() == pytest.approx(1, abs=3 / (2 * count) ** 0.5)


@pytest.mark.parametrize(
    ("model", "threshold"),
    [
        (tables(STAR), 250),
        (tables(STAR, np.linspace(330, 347, 171)), 330),
        (tables(STAR, np.linspace(330, 355, 18)), 330),
        (tables([{"width": 0.5}, {"width": 3}]).replace(width=1.5), 330),
    ],
    ids=["starts late", "ends early", "few energies", "far apart"],
)
@pytest.mark.slow
def test_tables_that_do_not_suffice_are_noted(model, threshold):
    scan = isr.simulate(top_pair, np.arange(334, 351), threshold, error=0.002, unit="pb", noise=False)
    with pytest.warns(isr.ISRFrameWarning, match="model's tables"):
        isr.Problem(scan, threshold).fold(model)
    assert "coarse-tables" in [note.code for note in isr.Problem(scan, threshold).solve(isr.ModelFit(model)).notes]


def test_good_tables_fold_without_a_note_and_in_the_scans_unit():
    problem = planned(np.arange(338, 351), 330, 0.45, smearing=ILC_350)
    with warnings.catch_warnings(action="error"):
        assert_allclose(problem.fold(tables(STAR)), problem.fold(top_pair) / 1000, rtol=1e-5)


def test_it_is_a_sound_component():
    energy = np.linspace(0.5, 3, 200)
    check(isr.TableModel([({"a": a}, energy, 1 + a * energy) for a in (1, 2, 3)]))


@pytest.mark.parametrize(
    ("places", "message"),
    [
        ([CENTRE], "two or more"),
        ([CENTRE, CENTRE], "same parameters"),
        ([CENTRE, {"mass": 171}], "different parameters"),
        ([CENTRE, {"mass": 171, "width": 1}, {"mass": 173, "width": 2}], "no centre"),
    ],
)
def test_tables_that_make_no_model_are_refused(places, message):
    with pytest.raises(isr.InputError, match=message):
        tables(places)


def test_files_name_their_parameters_in_columns_in_remarks_or_not_at_all(here, cli):
    rows = [[e, top_pair(e, **p), 1e3 * p["mass"], p["width"], 1e-5 * e] for p in STAR for e in ENERGY]
    np.savetxt("all.csv", rows, delimiter=",", header="energy,sigma [pb],mass [MeV],width,nlo", comments="")
    for number, place in enumerate(STAR):
        columns = np.column_stack([ENERGY, top_pair(ENERGY, **place)])
        np.savetxt(f"top_{number}.dat", columns, header="mass = {mass} GeV, width={width}, mu = 80".format(**place))
        np.savetxt(f"bare{number}.dat", columns)
    named = {f"bare{number}.dat": place for number, place in enumerate(STAR)}
    for model in (isr.read_model("all.csv"), isr.read_model("top_*.dat", "pb"), isr.read_model(named, "pb")):
        assert (model.values, model.unit) == (CENTRE, "pb")
        assert_allclose(model(ENERGY, mass=172.1), tables(STAR)(ENERGY, mass=172.1), rtol=1e-9)
    with pytest.raises(isr.InputError, match=r"bare0\.dat.*remark"):
        isr.read_model("bare*.dat")

    truth = isr.create("models", top_pair).replace(mass=172.1)
    isr.write(isr.simulate(truth, np.arange(338, 351), 330, unit="pb", error=0.01, noise=False), "scan.csv")
    for source in ("all.csv", "'top_*.dat'"):
        cli(f"solve scan.csv --threshold 330 --model {source} -o fit.json")
        assert isr.read_solution("fit.json").best_fit["mass"] == pytest.approx(172.1, abs=1e-4)
    assert "input" in cli("solve scan.csv --threshold 330 --model 'top_*.dat' -o top_1.dat", status=2).output
