from types import SimpleNamespace

import pytest

import isrframe as isr
from isrframe.registry.installed import Registry
from isrframe_radiators import BonneauMartin


def plugin(name, **hooks):
    module = type("Plugin", (), {hook: staticmethod(isr.hookimpl(function)) for hook, function in hooks.items()})()
    return SimpleNamespace(value=name, load=lambda: module)


GOOD = plugin("good", isrframe_kernels=lambda: {"mine": BonneauMartin})
BAD = {
    "import": SimpleNamespace(value="bad", load=lambda: __import__("no_such_module")),
    "no command": plugin("bad", isrframe_commands=lambda: {"other": print}),
    "no reader": plugin("bad", isrframe_readers=lambda: {"other": BonneauMartin}),
    "abstract writer": plugin("bad", isrframe_writers=lambda: {"other": isr.Writer}),
    "no mapping": plugin("bad", isrframe_kernels=lambda: [BonneauMartin]),
    "wrong kind": plugin("bad", isrframe_models=lambda: {"other": BonneauMartin}),
    "hook raises": plugin("bad", isrframe_kernels=lambda: 1 / 0),
    "no hook": plugin("bad"),
}


@pytest.mark.parametrize("fault", BAD)
def test_a_broken_plugin_is_named_and_the_rest_work(fault):
    registry = Registry([BAD[fault], GOOD])
    assert registry.find("kernels", "mine") is BonneauMartin
    with pytest.raises(isr.InputError, match=r"kuraev-fadin, mine\. The plugin bad failed"):
        registry.find("kernels", "other")


def test_an_unknown_hook_is_named_and_the_plugins_other_hooks_work():
    registry = Registry(
        [plugin("new", isrframe_kernels=lambda: {"mine": BonneauMartin}, isrframe_raeders=lambda: None)]
    )
    assert registry.find("kernels", "mine") is BonneauMartin
    (note,) = registry.failures
    assert "plugin new has the unknown hook isrframe_raeders" in note
    assert "nearest known hook is isrframe_readers" in note


def test_a_misspelt_hook_is_named_when_its_component_is_asked_for():
    registry = Registry([plugin("bad", isrframe_kernals=lambda: {"other": BonneauMartin})])
    with pytest.raises(isr.InputError, match=r"isrframe_kernals.*nearest known hook is isrframe_kernels"):
        registry.find("kernels", "other")


def test_a_duplicate_name_is_an_error_that_names_both_owners():
    registry = Registry([plugin("rival", isrframe_kernels=lambda: {"kuraev-fadin": BonneauMartin})])
    with pytest.raises(isr.InputError, match="both isrframe and rival"):
        registry.find("kernels", "kuraev-fadin")


def test_options_in_a_name_take_numbers_units_flags_lists_and_other_names():
    model = isr.create("models", "breit-wigner:mass=1019MeV,running=true,masses=0.49/0.49,wave=1")
    assert (model.mass, model.running, model.masses) == (1.019, True, (0.49, 0.49))
    assert isr.create("solvers", "fit:model=z,fixed=mass").model.mass == 91.1876


@pytest.mark.parametrize(
    ("kind", "spec", "message"),
    [
        ("kernels", "kuraev", "Choose from: bonneau-martin, kuraev-fadin"),
        ("solvers", "tikhonov:strenght=1", "It takes strength, penalty"),
        ("solvers", "tikhonov:1", "key=value"),
        ("models", "z:mas=91", "Did you mean 'mass'"),
        ("models", "z:width=-1", "from 0 to inf"),
        ("kernels", 3, "a name or a Kernel"),
        ("kernel", "x", "kernels, smearings"),
    ],
)
def test_a_bad_name_or_option_lists_the_choices(kind, spec, message):
    with pytest.raises(isr.InputError, match=message):
        isr.create(kind, spec)
