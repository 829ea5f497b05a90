"""The public interface. A release may add to these lists, and never takes from them."""

import ast
import inspect
import re
from collections import Counter
from graphlib import TopologicalSorter

import pytest

import isrframe as isr
from isrframe import constants, plots, testing
from isrframe.cli import main
from isrframe.registry.hookspecs import KINDS
from tests.conftest import ROOT

NAMES = {
    isr: """Array BornModel Efficiency EfficiencyCurves EfficiencyTable EnergyCut Equation Guided ISRFrameError
        ISRFrameWarning InputError Interpolator Iterative Kernel Mixed ModelFit Parameter Problem Scan Smearing Solution
        Solver TSVD Tikhonov VacuumPolarization __version__ available compare conditioning create efficiency_from_events
        error_budget hookimpl muon_anomaly read_efficiency read_scan read_simulated_events read_solution
        read_vacuum_polarization simulate threshold toys write
        FitSolution IterativeSolution Note TSVDSolution TikhonovSolution note_policy
        Adaptive AdaptiveSolution MassCut RadiationCut closure
        joint_fit significance species upper_limit
        PerPoint dressed event_weights vacuum_polarization
        CollisionSpectrum HistogramSpectrum QEDKernel Spectrum TableModel plan_scan read_model read_spectrum
        BornData KnownCurve KnownResonance read_born Combination combine form_factor r_ratio
        Reader Writer""",
    plots: """budget comparison comparison_ratio condition_number correlation curvature inflation l_curve matrix
        overview regularization scan singular_values solution toys_chi2 toys_coverage toys_errors
        toys_pulls toys_ratio
        closure_coverage closure_rms closure_time pulls per_point contour plan profile significance upper_limit
        anomalies combination form_factor for_print""",
    testing: "check check_registered",
    constants: "ALPHA ELECTRON_MASS GEV2_NB MUON_MASS",
}
ARGUMENTS = {
    isr.Scan: "energy visible error covariance spread unit",
    isr.Scan.from_counts: "energy events luminosity events_error luminosity_error efficiency spread unit",
    isr.read_scan: "path spread covariance columns errors unit energy_unit decimal encoding",
    isr.Problem: "scan threshold kernel interpolator smearing efficiency knots known generated_with",
    isr.Tikhonov: "strength penalty",
    isr.TSVD: "rank",
    plots.for_print: "result path reaction label energy_unit others inset",
    isr.Iterative: "start model steps tolerance max_steps",
    isr.ModelFit: "model start fixed free limits constraints likelihood minos starts seed",
    isr.compare: "problem methods truth kernels interpolators",
    isr.toys: "problem method truth n seed executor distribution progress",
    isr.error_budget: "problem method normalization luminosity efficiency energy spread kernels interpolation",
}
REGISTERED = """kuraev-fadin kuraev-fadin-besiii nicrosini-trentadue bonneau-martin yfs-third-order gaussian factorized
    none unity constant energy-cut linear cubic mixed guided bspline local-cubic breit-wigner resonances jpsi psi2s z
    eta-pi-pi three-pi phase-space tabulated naive tikhonov tsvd iterative fit taut mass-cut radiation-cut adaptive
    vector-dominance gounaris-sakurai baryon-pair tau-pair circe crystal-ball"""
COMMANDS = """amu budget closure combine compare conditioning convert demo fold inspect joint plan plugins profile
    significance simulate solve toys upper-limit weights"""


@pytest.mark.parametrize("module", NAMES, ids=lambda module: module.__name__)
def test_the_public_names_are_these(module):
    assert sorted(module.__all__) == sorted(NAMES[module].split())
    assert all(hasattr(module, name) for name in module.__all__)


@pytest.mark.parametrize("function", ARGUMENTS, ids=lambda function: function.__name__)
def test_arguments_keep_their_names_and_order(function):
    pinned = ARGUMENTS[function].split()
    assert list(inspect.signature(function).parameters)[: len(pinned)] == pinned


def test_components_and_commands_keep_their_names():
    assert set(REGISTERED.split()) <= {name for kind in KINDS for name in isr.available(kind)}
    assert sorted(main.commands) == COMMANDS.split()


def public_functions():
    for module in NAMES:
        for name in module.__all__:
            item = getattr(module, name)
            members = inspect.getmembers(item) if inspect.isclass(item) else [(name, item)]
            for key, member in members:
                function = getattr(member, "fget", None) or getattr(member, "func", member)
                ours = getattr(function, "__module__", None) or ""
                if callable(function) and ours.startswith("isrframe") and (key[0] != "_" or key == "__init__"):
                    yield f"{name}.{key}", function


def test_no_public_signature_says_any():
    """An array's dtype and the values of plain data are open by nature."""
    texts = {name: str(inspect.signature(function)) for name, function in public_functions()}
    assert len(texts) > 150
    open_by_nature = (
        r"(ndarray|dtype|tuple|_SupportsArray|_NestedSequence)\[(typing\.)?Any|Mapping\[str, (typing\.)?Any"
    )
    assert [name for name, text in texts.items() if re.search(r"\bAny\b", re.sub(open_by_nature, "", text))] == []


def test_no_folder_has_more_than_fifteen_modules():
    folders = Counter(path.parent for top in ("isrframe", "plugins") for path in (ROOT / top).rglob("*.py"))
    assert max(folders.values()) <= 15


def test_the_architecture_page_shows_every_folder():
    page = (ROOT / "docs/architecture.md").read_text()
    assert [path for path in (ROOT / "isrframe").glob("*/**/__init__.py") if f"{path.parent.name}/" not in page] == []


def test_no_modules_import_each_other():
    """Not even for type hints, or inside a function."""
    imports = {}
    for path in (ROOT / "isrframe").rglob("*.py"):
        nodes = [node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.ImportFrom)]
        named = {name for node in nodes for name in (node.module, *(f"{node.module}.{one.name}" for one in node.names))}
        imports[".".join(path.relative_to(ROOT).with_suffix("").parts)] = named
    assert len(list(TopologicalSorter(imports).static_order())) > len(imports) > 200
