"""From the options to published data as the input of a command."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from isrframe.cli.config import READING_KEYS
from isrframe.cli.given import Options, record_reading
from isrframe.core.errors import InputError
from isrframe.data.published.born_data import BornData
from isrframe.data.scan import Scan
from isrframe.io.readers.born import read_born


def read_published(file: str, options: Options) -> BornData:
    """Return a file's data, as --born and the options of reading say."""
    if options.values["below_threshold"] == "background":
        raise InputError("Published values have no background left. Give --below-threshold drop, or leave it out.")
    keys = (*READING_KEYS.keys() - {"spread", "unit"}, "fsr", "systematics")
    arguments: dict[str, Any] = {key: options[key] for key in keys}
    data = read_born(file, kind=options["born"], unit=options.read("unit", *READING_KEYS["unit"]), **arguments)
    record_reading(data.origin.report[0])
    return data


def joined(parts: Sequence[BornData]) -> BornData:
    """Return several measurements as one. Their errors are independent, whatever their names."""
    scans = []
    for number, part in enumerate(parts):
        record = part.rows.record
        sources = tuple(replace(one, cause=f"{number} {one.cause}") for one in record.systematics)
        scans.append(part.rows.with_record(replace(record, systematics=sources)))
    return BornData.of(Scan.combine(scans), "dressed", name=", ".join(part.name for part in parts))
