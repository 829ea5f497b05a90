"""Made-up experiments as columns of numbers, which a test can reorder, split, convert or write to a file."""

import inspect
import os
from dataclasses import dataclass, replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import isrframe as isr

THRESHOLD, POINTS = 1.0, 11
MODEL = "breit-wigner:mass=1.6,width=0.25"
MORE = int(os.environ.get("ISRFRAME_EXAMPLES", 1))
"""A factor on the number of examples, for a hunt."""
PER_NB = {"fb": 1e6, "pb": 1e3, "nb": 1.0, "ub": 1e-3}
PER_GEV = {"GeV": 1.0, "MeV": 1e3}


@dataclass(frozen=True)
class Experiment:
    """Columns in GeV and nb, by the names of a file's. `tracking` and `selection` are relative systematic errors."""

    columns: dict
    branching: tuple | None = None
    season_errors: tuple | None = None
    cut: float | None = None

    def __getitem__(self, name):
        return self.columns[name]

    def with_columns(self, **columns):
        return replace(self, columns=self.columns | columns)

    def without(self, *names):
        return replace(self, columns={name: column for name, column in self.columns.items() if name not in names})

    def rows(self, chosen):
        return replace(self, columns={name: column[chosen] for name, column in self.columns.items()})

    def seasons(self):
        return [self.rows(self["season"] == season) for season in np.unique(self["season"])]

    def in_units(self, unit, energy_unit="GeV"):
        """Return the columns as pairs of their numbers and their unit."""
        units = dict.fromkeys(("energy", "spread", "energy_error"), (PER_GEV[energy_unit], energy_unit))
        units |= dict.fromkeys(("visible", "error"), (PER_NB[unit], unit))
        units |= dict.fromkeys(("luminosity", "luminosity_error"), (1 / PER_NB[unit], f"1/{unit}"))
        units |= dict.fromkeys(("tracking", "selection"), (100, "%"))
        units["decay"] = (1, "%")
        found = {name: units.get(name, (1, None)) for name in self.columns if name != "season"}
        return {name: (self[name] * factor, label) for name, (factor, label) in found.items()}

    def one_scan(self, unit):
        columns = {name: numbers for name, (numbers, _) in self.in_units(unit).items()}
        tracking, selection = columns.pop("tracking", None), columns.pop("selection", None)
        scan = (isr.Scan.from_counts if "events" in columns else isr.Scan)(**columns, unit=unit)
        if tracking is not None:
            scan = scan.with_systematic("tracking", tracking / 100, relative=True, correlated=True)
        if selection is not None:
            scan = scan.with_systematic("selection", selection / 100, relative=True)
        return scan

    def scan(self, unit="nb"):
        """Return the scan, whose rows are in the order of the seasons."""
        scans = [season.one_scan(unit) for season in self.seasons()]
        scan = isr.Scan.combine(scans, self.season_errors or 0.0) if self.season_errors or scans[1:] else scans[0]
        return scan.with_branching(*self.branching) if self.branching else scan

    def problem(self, unit="nb"):
        return isr.Problem(self.scan(unit), THRESHOLD, efficiency=isr.RadiationCut(self.cut) if self.cut else None)

    def write(self, path, unit="nb", energy_unit="GeV"):
        columns = self.in_units(unit, energy_unit)
        header = ",".join(f"{name} [{label}]" if label else name for name, (_, label) in columns.items())
        table = np.column_stack([numbers for numbers, _ in columns.values()])
        np.savetxt(path, table, "%.15g", delimiter=",", header=header, comments="")
        return path

    def arguments(self, unit="nb", energy_unit="GeV"):
        """Write a file for each season, and return the part of a command that describes the problem."""
        files = [one.write(f"season{number}.csv", unit, energy_unit) for number, one in enumerate(self.seasons())]
        words = [*files, f"--threshold {THRESHOLD * PER_GEV[energy_unit]}{energy_unit}"]
        if "tracking" in self.columns:
            words.append("--correlated tracking")
        if "selection" in self.columns:
            words.append("--uncorrelated selection")
        if self.branching:
            words.append("--branching {}:{}".format(*self.branching))
        if self.season_errors:
            words.append("--season-error " + ",".join(map(str, self.season_errors)))
        if self.cut:
            words.append(f"--efficiency radiation-cut:max_x={self.cut}")
        return " ".join(words)


def experiment(features, seed):
    """Return an experiment with the features that are named in a text, and with numbers that depend on the seed."""
    random, has = np.random.default_rng(seed), features.split().__contains__
    energy = np.round(np.linspace(1.3, 1.9, POINTS) + random.uniform(-0.01, 0.01, POINTS), 4)
    made = Experiment({"energy": energy, "season": np.ones(POINTS)})

    def between(low, high):
        return random.uniform(low, high, POINTS)

    if has("spread"):
        made = made.with_columns(spread=between(0.001, 0.004))
    if has("cut"):
        made = replace(made, cut=0.15)
    truth = isr.create("models", MODEL).replace(peak=random.uniform(1, 3))
    visible = made.with_columns(visible=energy, error=energy).problem().fold(truth)
    if has("counts") or has("few"):
        luminosity, efficiency = between(1, 2) * (15 if has("few") else 2000), between(0.2, 0.4)
        background = between(0.5, 2) * has("background")
        events = random.poisson(visible * luminosity * efficiency + background).astype(float)
        made = made.with_columns(events=events, luminosity=luminosity, efficiency=efficiency)
        if has("background"):
            made = made.with_columns(background=background, background_error=0.2 * background)
        if has("luminosity_error"):
            made = made.with_columns(luminosity_error=luminosity * between(0.01, 0.02))
    else:
        error = visible * between(0.02, 0.04)
        made = made.with_columns(visible=random.normal(visible, error), error=error)
    if has("energy_error"):
        made = made.with_columns(energy_error=between(0.0005, 0.002))
    if has("systematics"):
        made = made.with_columns(tracking=between(0.02, 0.05), selection=between(0.01, 0.03))
    if has("branching"):
        made = replace(made, branching=(0.6, 0.03))
    if has("seasons"):
        made = made.rows(np.r_[0:POINTS:2, 1:POINTS:2]).with_columns(season=1.0 + (np.arange(POINTS) > POINTS // 2))
        made = replace(made, season_errors=(0.02, 0.04))
    return made


ONE_SEASON = "counts background luminosity_error energy_error systematics branching spread cut"
SEASONS = f"{ONE_SEASON} seasons"
FEW = "few background systematics branching"


@dataclass(frozen=True)
class Method:
    """A solver as Python takes it, and as the command line does."""

    name: str
    options: dict
    flags: str

    def __call__(self):
        return isr.create("solvers", self.name, **self.options)

    def suits(self, features):
        """A Poisson likelihood needs counts, and takes no errors of seasons."""
        return self.options.get("likelihood") != "poisson" or not {"visible", "seasons"} & set(features.split())


def registered_methods():
    """Yield each registered solver with its defaults, and with a model if it takes one."""
    for name, solver in isr.available("solvers").items():
        model = inspect.signature(solver).parameters.get("model")
        if model is None or model.default is not model.empty:
            yield name, Method(name, {}, f"--method {name}")
        if model is not None:
            yield f"{name} with a model", Method(name, {"model": MODEL}, f"--method {name} --model {MODEL}")


def fit(flags, **options):
    return Method("fit", {"model": MODEL} | options, f"--model {MODEL} {flags}")


METHODS = dict(registered_methods()) | {
    "poisson": fit("--method fit:likelihood=poisson", likelihood="poisson"),
    "constrained": fit("--constrain width=0.26:0.02", constraints={"width": (0.26, 0.02)}),
    "background": fit("--free background", free=["background"]),
    "beam": fit(
        "--constrain normalization=1:0.03 --constrain energy_shift=1MeV:2MeV",
        constraints={"normalization": (1, 0.03), "energy_shift": (0.001, 0.002)},
    ),
}


FEATURES = st.builds(
    lambda kind, extras: " ".join([kind, *sorted(extras)]),
    st.sampled_from(["counts", "few", "visible"]),
    st.sets(st.sampled_from(SEASONS.split()[1:]), min_size=1),
)
BASIC = ("naive", "fit with a model")


def all_but(*names):
    return [name for name in METHODS if name not in names]


WEIGHTED = all_but("tsvd")
"""TSVD truncates the unweighted matrix. By that definition it depends on the number and the scale of the rows."""


def cases(quick=(), slow=(), methods=METHODS, quick_methods=METHODS):
    """Run a test for each `method` and each set of `features` that suits it."""
    pairs = [
        pytest.param(
            METHODS[name],
            features,
            id=f"{name}: {features.replace(ONE_SEASON, 'rich')}",
            marks=() if features in quick and name in quick_methods else pytest.mark.slow,
        )
        for features in (*quick, *slow)
        for name in methods
        if METHODS[name].suits(features)
    ]
    return pytest.mark.parametrize(("method", "features"), pairs)


def examples(count=1, **strategies):
    """Give a test a `seed` and other drawn arguments. An example takes too long for a failure to be shrunk."""

    def decorate(test):
        drawn = given(seed=st.integers(0, 999), **strategies)(test)
        return settings(max_examples=count * MORE, phases=[Phase.generate])(drawn)

    return decorate
