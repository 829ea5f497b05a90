"""From the options to published data as the input of a command."""

from dataclasses import replace
from typing import Any, TypeVar

from isrframe.cli.config import READING_KEYS
from isrframe.cli.given import Options, record_reading
from isrframe.core.errors import InputError
from isrframe.data.published.born_data import BornData
from isrframe.io.readers.born import read_born
from isrframe.results.solution import Solution

_Solved = TypeVar("_Solved", bound=Solution)


def is_published(options: Options) -> bool:
    """Tell whether a file's options say that it holds published data, and no scan."""
    return bool(options.values.get("born") or options.values.get("from_form_factor"))


def read_published(file: str, options: Options, normalization: float) -> BornData:
    """Return a file's data, as --born and the options of reading say."""
    if options.values["below_threshold"] == "background":
        raise InputError("Published values have no background left. Give --below-threshold drop, or leave it out.")
    keys = (*READING_KEYS.keys() - {"spread", "unit"}, "fsr", "systematics", "squared", "relative")
    arguments: dict[str, Any] = {key: options[key] for key in keys}
    arguments |= {"form_factor": options["from_form_factor"], "normalization": normalization}
    data = read_born(file, kind=options["born"], unit=options.read("unit", *READING_KEYS["unit"]), **arguments)
    record_reading(data.origin.report[0])
    return data


def recording_photons(solution: _Solved, fsr: str | None) -> _Solved:
    """Return a solution whose settings say that its files held photons. Its problem got the data without them."""
    if fsr is None:
        return solution
    return replace(solution, settings={**solution.settings, "data": {**solution.settings["data"], "fsr": fsr}})
