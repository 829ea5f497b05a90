"""From the options to the scan: files, a grid or a plan."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from isrframe.cli.config import READING_KEYS, Season, typed_season
from isrframe.cli.given import Options, Part, record_reading
from isrframe.cli.notes.advice import current_run
from isrframe.cli.published.data import is_published, read_published
from isrframe.core.errors import InputError
from isrframe.core.notes import held_back
from isrframe.data.published.born_data import BornData
from isrframe.data.published.joining import joined
from isrframe.data.scan import Scan
from isrframe.io.readers.plan import read_plan
from isrframe.io.readers.scan import read_scan


class Input(NamedTuple):
    """The data of a command, and the pair whose final-state photons any of its files hold."""

    data: Scan | BornData
    fsr: str | None = None


def names_published_data(options: Options, listed: list[Season]) -> bool:
    """Tell whether the files are published data, before they are read."""
    seasons = list(map(typed_season, options.values["scan"])) or listed
    return any(is_published(replace(options, values={**options.values, **season.values})) for season in seasons)


def data_of(options: Options, listed: list[Season], dressed: Callable[[BornData], BornData]) -> Input:
    """Return the scans or the published data as one, or a scan without data at the planned points.

    `listed` are the files of a TOML file. Several published files are each `dressed` before they are joined.
    """
    if options["plan"]:
        return Input(read_plan(options["plan"], options["unit"], spread=options["spread"]))
    files, grid = options.values.get("scan"), options.values.get("grid")
    if files and grid is not None:
        raise InputError("Both a scan file and --grid were given. Keep one.")
    if files:
        scan, fsr = _combined(options, list(map(typed_season, files)), dressed)
    elif listed and "scan" in options.values and "grid" not in options.typed:
        scan, fsr = _combined(options, listed, dressed)
    elif grid is not None:
        scan, fsr = _on_grid(options), None
    else:
        needed = [text for key, text in (("scan", "a scan file"), ("grid", "--grid")) if key in options.values]
        raise InputError(f"There are no points to work on. Give {' or '.join(needed)}.")
    return Input(scan.within(*options["range"]) if options["range"] else scan, fsr)


def _on_grid(options: Options) -> Scan:
    energy, unit = options["grid"], options.values["unit"] or "nb"
    scan = Scan(energy, np.ones(energy.size), 1.0, spread=options.read("spread", Part.SPREAD), unit=unit)
    if not scan.record.in_r:  # which is a way to read values, and a grid has none
        options.read("unit", Part.UNIT)
    return _with_branching(scan, options.read("branching", Part.VALUES))


def _combined(options: Options, seasons: list[Season], dressed: Callable[[BornData], BornData]) -> Input:
    for key in ("covariance", "systematics"):
        if len(seasons) > 1 and options.values.get(key):
            raise InputError(f"--{key} is for a single scan. Give each scan its own in a --config file.")
    each = [(season.file, _options_of(season, options)) for season in seasons]
    current_run().of_scans += [own.values for _, own in each]
    errors = [_season_error(own, number, len(each)) for number, (_, own) in enumerate(each)]
    if len(each) > 1:  # the unit then sets the weights of the points
        options.use(Part.UNIT)
    if not any(is_published(own) for _, own in each):
        scans = [_prepared(_read(file, own), own, options) for file, own in each]
        if scans[0].record.in_r:
            options.use(Part.UNIT)
        return Input(scans[0] if len(scans) == 1 and not any(errors) else Scan.combine(scans, errors))
    parts = [_published(file, own, options, error) for (file, own), error in zip(each, errors, strict=True)]
    fsr = next((part.fsr for part in parts if part.fsr), None)
    return Input(parts[0] if len(parts) == 1 else joined(list(map(dressed, parts))), fsr)


def _season_error(own: Options, number: int, count: int) -> float:
    listed = own.read("season_error", Part.ERRORS) or [0.0]
    if len(listed) not in (1, count):
        raise InputError(f"There are {count} scans but {len(listed)} normalization errors. Give one each.")
    return float(listed[number % len(listed)])


def _published(file: str, own: Options, common: Options, normalization: float) -> BornData:
    if not is_published(own):
        raise InputError(f"{file} is a scan, but another file is published data. Give that one with --known.")
    data = read_published(file, own, normalization)
    return BornData.of(_prepared(data.rows, own, common), data.kind, data.fsr, data.name)


def _options_of(season: Season, common: Options) -> Options:
    """Return the common options, overridden by a season's own, and those by the flags.

    The user may expect a season's branching fractions to count beside those of the flag, so they keep their label.
    """
    flags = frozenset() if season.is_typed else common.typed
    values = {key: value for key, value in season.values.items() if key not in flags}
    labels = {key: label for key, label in season.labels.items() if key not in flags or key == "branching"}
    return replace(common, values={**common.values, "branching": (), **values}, labels={**common.labels, **labels})


def _read(file: str, options: Options) -> Scan:
    arguments: dict[str, Any] = {key: options.read(key, *parts) for key, parts in READING_KEYS.items()}
    scan = read_scan(file, **arguments)
    record_reading(scan.origin.report[0])
    # An option that names errors also tells the reader what the columns are, and may act in that way alone.
    for key in options.labels.keys() & {"errors", "covariance", "correlated", "uncorrelated"}:
        try:
            with held_back():
                without = read_scan(file, **{name: value for name, value in arguments.items() if name != key})
            if not np.array_equal(without.error, scan.error):
                options.read(key, Part.ERRORS)
        except InputError:
            options.read(key, Part.RESULT)
    return scan


def _prepared(scan: Scan, own: Options, common: Options) -> Scan:
    """Return one file's scan, with its branching fractions and without its points below the threshold."""
    scan = _with_branching(scan, common.read("branching", Part.VALUES))
    if own.values["branching"]:
        scan = _with_branching(scan, own.read("branching", Part.VALUES, Part.ERRORS))
    if not common["below_threshold"]:
        return scan
    if common["threshold"] is None:
        raise InputError("--below-threshold needs --threshold. Give it too.")
    if not scan.is_published.any():
        common.use(Part.SPREAD)  # which says how far below it a point can lie
    return scan.above(common["threshold"], background=common["below_threshold"] == "background")


def _with_branching(scan: Scan, fractions: tuple[tuple[float, float], ...] | None) -> Scan:
    return scan.with_branching(*zip(*fractions, strict=True)) if fractions else scan
