"""A value means the same in any unit, and a shared parameter in any channel's."""

import json
import math
import pickle
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
import pytest
from iminuit import Minuit
from iminuit.cost import NormalConstraint

import isrframe as isr
from isrframe.cli.values import PARAMETER_VALUES
from isrframe.plots.visible import visible_curves
from isrframe.registry.specs import parse_options

ENERGY = np.linspace(1.3, 1.9, 12)
TRUTH = "breit-wigner:mass=1.6,width=0.2,peak=1nb"


def bump(unit, seed, background=0.0):
    """Return the same measurement in any unit; `background` is in nb."""
    scan, factor = isr.simulate(TRUTH, ENERGY, 1.0, error=0.03, seed=seed), {"nb": 1, "pb": 1e3}[unit]
    return isr.Problem(isr.Scan(ENERGY, (scan.visible + background) * factor, scan.error * factor, unit=unit), 1.0)


def codes(result):
    return {note.code for note in result.notes}


@pytest.mark.parametrize(
    ("spec", "name", "value"),
    [
        ("resonances:coupling1=4eV", "coupling1", 4),
        ("resonances:coupling1=0.004keV", "coupling1", 4),
        ("resonances:width1=30mev", "width1", 0.03),
        ("resonances:count=2,phase2=90deg", "phase2", math.pi / 2),
        ("resonances:with_continuum=true,continuum=10sqrt(pb)", "continuum", 0.1**0.5),
        ("jpsi:continuum=500pb", "continuum", 0.5),
        ("eta-pi-pi:coupling=0.002/MeV", "coupling", 2),
        ("tau-pair:scale=104%", "scale", 1.04),
    ],
)
def test_a_typed_value_takes_its_parameters_unit(spec, name, value):
    assert isr.create("models", spec).values[name] == pytest.approx(value, rel=1e-14)


@pytest.mark.parametrize(
    "spec", ["resonances:coupling1=4pb", "jpsi:phase=1GeV", "vector-dominance:coupling1=4eV", "breit-wigner:peak=1eV"]
)
def test_a_unit_of_another_dimension_is_refused(spec):
    with pytest.raises(isr.InputError, match="Change the unit"):
        isr.create("models", spec)


@pytest.mark.parametrize("name", sorted(isr.available("models")))
def test_a_bundled_model_declares_every_unit_and_symbol(name):
    parameters = isr.available("models")[name].example().declared().values()
    assert all(one.unit is not None for one in parameters)
    assert len({one.symbol for one in parameters} - {None}) == len(parameters)


def test_a_cross_section_waits_for_the_scans_unit():
    problem, typed = bump("pb", 1), isr.create("models", "breit-wigner:mass=1.6,width=0.2,peak=0.5nb")
    plain = typed.replace(peak=500)
    assert problem.fold(pickle.loads(pickle.dumps(typed))) == pytest.approx(problem.fold(plain))
    assert problem.fold(isr.dressed(typed)) == pytest.approx(problem.fold(isr.dressed(plain)))
    fit = problem.solve(isr.ModelFit(TRUTH, fixed={"peak": "0.9nb", "background": "2fb"}))
    assert (fit.best_fit["peak"], fit.best_fit["background"]) == (900, 0.002)


@pytest.mark.parametrize("library", ["astropy.units", "pint"])
def test_a_quantity_converts(library):
    module = pytest.importorskip(library)
    quantity = module.UnitRegistry().Quantity if library == "pint" else module.Quantity
    model = isr.create("models", "jpsi", coupling=quantity(0.3, "keV"), phase=quantity(90, "deg"))
    assert (model.coupling, model.phase) == pytest.approx((300, math.pi / 2))
    settings = {"fixed": {"peak": quantity(0.9, "nbarn")}, "constraints": {"mass": quantity([1610, 1e-3], "MeV")}}
    settings["fixed"] |= {"background": quantity(2, "fbarn"), "energy_shift": quantity(1, "MeV")}
    fit = bump("pb", 1).solve(isr.ModelFit(TRUTH, **settings))
    assert (fit.best_fit["background"], fit.best_fit["energy_shift"]) == pytest.approx((0.002, 0.001))
    assert (fit.best_fit["peak"], fit.best_fit["mass"]) == pytest.approx((900, 1.61))
    with pytest.raises(isr.InputError, match="cannot be converted to eV"):
        model.replace(coupling=quantity(1, "barn"))


def test_the_flags_take_units(cli):
    cli("simulate --model resonances:count=2,phase2=1 --grid 4.1:4.45:20 --threshold 4 --error 3% --seed 1 -o scan.csv")
    solve = "solve scan.csv --threshold 4 --model resonances:count=2"
    cli(f"{solve} --fix coupling1=1.1eV --limit coupling2=0.1eV:0.0009keV --constrain phase2=60deg:6deg -o typed.json")
    cli(f"{solve} --fix coupling1=1.1 --limit coupling2=0.1:0.9 --constrain phase2=1.0471976:0.10471976 -o plain.json")
    typed, plain = (isr.read_solution(name) for name in ("typed.json", "plain.json"))
    assert typed.best_fit == pytest.approx(plain.best_fit, rel=1e-4)
    assert typed.settings["method"]["fixed"] == {"coupling1": 1.1}
    assert "not 4pb" in cli(f"{solve} --fix coupling1=4pb", status=2).output
    assert "coupling1 = 1, in eV" in cli("plugins resonances").output


def test_a_profile_takes_values_with_units():
    fit = bump("pb", 1).solve(isr.ModelFit(TRUTH))
    assert fit.profile("peak", PARAMETER_VALUES("0.9nb:1000:3,1.1nb")).values.tolist() == [900, 950, 1000, 1100]


def test_what_declares_no_unit_gets_plain_energies_in_gev(cli, here):
    class Old(isr.BornModel):
        options: ClassVar = {"cut": 0.0, "label": ""}
        gap = isr.Parameter(1.0)

        def evaluate(self, energy, gap):
            return energy - gap

    model = Old.from_options(parse_options("gap=4eV,cut=10MeV,label=2pi"))
    assert [(type(one), one) for one in (model.gap, model.cut, model.label)] == [
        (float, 4e-9),
        (float, 0.01),
        (str, "2pi"),
    ]
    with pytest.raises(isr.InputError, match="no energy"):
        model.replace(gap="90deg")
    (here / "mine.py").write_text(
        "import dataclasses, json, isrframe as isr\n"
        "@dataclasses.dataclass(frozen=True)\n"
        "class Mine(isr.Solver):\n"
        "    fixed: dict = None\n"
        "    limits: dict = None\n"
        "    def solve(self, equation):\n"
        "        assert type(self.fixed['a']) is type(self.limits['b'][1]) is float\n"
        "        json.dump([self.fixed, self.limits], open('seen.json', 'w'))\n"
        "        return isr.create('solvers', 'naive').solve(equation)\n"
    )
    isr.write(bump("nb", 1).scan, "scan.csv")
    cli("solve scan.csv --threshold 1 --method mine.py:Mine --fix a=30MeV --limit b=:2keV")
    assert json.loads((here / "seen.json").read_text()) == [{"a": 0.03}, {"b": [None, 2e-6]}]


def test_a_model_with_its_own_constructor_converts_too():
    @dataclass(frozen=True)
    class Fields(isr.BornModel):
        strength: float = field(default=isr.Parameter(2.0, lower=1, unit="eV"))

        def evaluate(self, energy, strength):
            return strength * energy

    class Arguments(isr.BornModel):
        def __init__(self, strength=2.0):
            super().__init__(strength=strength)

        def declared(self):
            return {"strength": isr.Parameter(2.0, unit="eV")}

        evaluate = Fields.evaluate

    for cls in (Fields, Arguments):
        assert cls.from_options(parse_options("strength=4eV")).values == {"strength": 4}


@pytest.mark.parametrize("units", [("nb", "pb"), ("pb", "nb")])
def test_a_joint_fit_does_not_depend_on_its_scans_units(units):
    def joint(first, second):
        settings = {"free": ["background"], "constraints": {"peak": ("1.05nb", "30pb")}, "minos": True}
        channels = {
            "a": (bump(first, 1, 0.2), isr.ModelFit("breit-wigner", **settings)),
            "b": (bump(second, 2, 0.2), isr.ModelFit(TRUTH, limits={"background": ("50pb", "0.5nb")}, **settings)),
        }
        return isr.joint_fit(channels, ["peak", "background", "mass"])

    mixed, same = joint(*units), joint("nb", "nb")
    assert mixed.chi2 == pytest.approx(same.chi2)
    in_nb = {"nb": 1, "pb": 1e-3}
    assert mixed.parameters["peak"].n * in_nb[units[0]] == pytest.approx(same.parameters["peak"].n, rel=1e-5)
    one, other, factor = mixed.channels["b"], same.channels["b"], in_nb[units[1]]
    for seen in (
        lambda fit: fit.born,
        lambda fit: fit.error,
        lambda fit: [fit.parameters["peak"].s, fit.solutions[0]["errors"]["background"], *fit.minos["peak"]],
        lambda fit: [*fit.profile("peak").interval, *fit.contour("peak", "background", [0.5]).best],
        lambda fit: [np.interp(1.55, curve.energy, curve.visible) for curve in visible_curves(fit)],
    ):
        assert np.array(seen(one)) * factor == pytest.approx(np.array(seen(other)), rel=2e-3)
    assert one.profile("peak", ["950pb"]).delta_chi2 == pytest.approx(
        other.profile("peak", [0.95]).delta_chi2, rel=1e-3
    )
    peak = list(same.parameters).index("peak")
    toys = [fit.toys(3, seed=1).values[:, peak] for fit in (mixed, same)]
    assert toys[0] * in_nb[units[0]] == pytest.approx(toys[1], rel=1e-4)


def area_in(unit, per_ev):
    class Area(isr.BornModel):
        area = isr.Parameter(500.0 * per_ev, lower=0, unit=unit)

        def evaluate(self, energy, area):
            return area / per_ev / 1000 / (1 + ((energy**2 - 2.56) / 0.32) ** 2)

    return Area()


def test_a_shared_parameter_converts_between_models():
    channels = {"a": (bump("nb", 1), area_in("eV", 1)), "b": (bump("nb", 2), area_in("keV", 1e-3))}
    joint = isr.joint_fit(channels, ["area"])
    assert joint.parameters["area"].n == pytest.approx(1000, rel=0.02)
    assert joint.channels["b"].best_fit["area"] == pytest.approx(joint.parameters["area"].n / 1000)
    with pytest.raises(isr.InputError, match="in eV in one model and in nb in another"):
        isr.joint_fit(channels | {"b": (bump("nb", 2), area_in("nb", 1))}, ["area"])


def test_a_value_that_one_channel_fixes_reaches_the_other():
    fits = {"a": (bump("nb", 1), TRUTH), "b": (bump("pb", 2), isr.ModelFit(TRUTH, fixed={"peak": 970}))}
    assert isr.joint_fit(fits, ["peak"]).channels["a"].best_fit["peak"] == pytest.approx(0.97)


def test_sharing_an_unknown_unit_between_two_units_is_noted():
    def flat(energy, level=1.0):
        return level + 0 * energy

    assert "assumed-unit" in codes(isr.joint_fit({"a": (bump("nb", 1), flat), "b": (bump("pb", 2), flat)}, ["level"]))
    assert "assumed-unit" not in codes(
        isr.joint_fit({"a": (bump("pb", 1), flat), "b": (bump("pb", 2), flat)}, ["level"])
    )


def test_a_sum_of_costs_has_the_first_ones_unit():
    fit = isr.ModelFit(TRUTH, limits={"peak": (0, "2nb")}, constraints={"peak": ("1nb", "0.1nb")})
    first = bump("nb", 1).cost(fit)
    mixed, same = first + bump("pb", 2).cost(fit), first + bump("nb", 2).cost(fit)
    assert mixed(1.61, 0.21, 1.1) == pytest.approx(same(1.61, 0.21, 1.1))
    assert Minuit(mixed, **mixed.start).limits["peak"] == (0, 2)


def test_a_constraint_counts_once_in_any_order_of_the_sum():
    own, constrained = NormalConstraint("mass", 1.6, 0.01), isr.ModelFit(TRUTH, constraints={"width": (0.19, 0.002)})
    a, b = (bump("nb", seed).cost(constrained) for seed in (1, 2))
    at = 1.61, 0.2, 1.0
    expected = sum(bump("nb", seed).cost(TRUTH)(*at) for seed in (1, 2)) + 1 + 25
    for total in (own + a + b, a + own + b, a + b + own, own + (a + b), sum([own, a, b]), b + (own + a)):
        assert total(*at) == pytest.approx(expected)
        assert total.ndata == 2 * ENERGY.size + 2


@pytest.mark.parametrize(
    ("settings", "is_noted"),
    [
        ({"fixed": ["mass"], "limits": {"mass": (1, 2)}}, True),
        ({"limits": {"normalization": (0.5, 2)}}, True),
        ({"fixed": {"mass": 1.6}, "start": {"mass": 1.5}}, True),
        ({"seed": 3}, True),
        ({"seed": 3, "starts": 2}, False),
        ({"free": ["normalization"], "fixed": ["peak"], "limits": {"normalization": (0.5, 2)}}, False),
    ],
)
def test_a_setting_without_effect_is_noted(settings, is_noted):
    assert ("unused-option" in codes(bump("nb", 1).solve(isr.ModelFit(TRUTH, **settings)))) == is_noted


@pytest.mark.parametrize(
    ("energy", "born", "is_noted"),
    [
        ((1.0, 1.5, 1.9), (0, 2, 1), False),
        ((1.2, 1.5, 1.7), (0, 2, 0), False),
        ((1.0, 1.5, 1.8), (0, 2, 1), True),
        ((1.3, 1.5, 1.9), (1, 2, 1), True),
    ],
)
def test_a_table_that_is_too_short_is_noted(energy, born, is_noted, recwarn):
    problem, model = bump("nb", 1), isr.create("models", "tabulated", energy=energy, born=born)
    problem.fold(model)
    assert any(getattr(warning.message, "code", "") == "coarse-tables" for warning in recwarn) == is_noted
    assert ("coarse-tables" in codes(problem.solve(isr.ModelFit(model)))) == is_noted
