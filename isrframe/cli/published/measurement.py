"""From a file with options of its own to published data, or to a saved result."""

import re
from pathlib import Path
from typing import Any

import isrframe as isr
from isrframe.cli.components import holds_saved_result, is_saved_result
from isrframe.cli.given import record_reading
from isrframe.cli.published.spec import Spec
from isrframe.cli.values import parse_fraction, parse_range, parse_yes_or_no
from isrframe.core.errors import InputError
from isrframe.core.immutable import evolved
from isrframe.core.notes import Note
from isrframe.data.published.born_data import BornData
from isrframe.io.columns.roles.born import ROLES
from isrframe.io.disk.packed import plain_name
from isrframe.results.solution import Solution

_FACTS = ("kind", "fsr", "form_factor", "name")
_TEXTS = (*_FACTS, "covariance", "systematics", "unit", "energy_unit", "decimal", "encoding")
_LABELS = ("errors", "correlated", "uncorrelated", "relative")
_ROLES = (*ROLES, "ignore")
_HOW = (
    "With --known and combine, write any option or column after the file's name, as in FILE:kind=bare,unit=pb,error=3 "
    "or FILE:form-factor=p pbar."
)


def measurement_of(spec: Spec) -> tuple[str, BornData | Solution]:
    """Return what a file holds, and its name."""
    if not (is_saved_result(spec.head) and holds_saved_result(spec.head)):
        data = _data(spec)
        return data.name, data
    if other := spec.without("name").pairs:
        raise InputError(f"a saved result records its own facts, and takes only a name. Drop {other[0][0]}.")
    return spec.one("name") or plain_name(Path(spec.head)).stem, isr.read_solution(spec.head)


def _data(spec: Spec) -> BornData:
    spec.check_keys([*_TEXTS, *_LABELS, "squared", "normalization", "range", *_ROLES])
    arguments: dict[str, Any] = {key: spec.one(key) for key in _TEXTS} | {key: spec.every(key) for key in _LABELS}
    arguments["columns"] = {role: choice for role in _ROLES if (choice := spec.one(role)) is not None}
    arguments["normalization"] = parse_fraction(spec.one("normalization") or "0")
    arguments["squared"] = None if (squared := spec.one("squared")) is None else parse_yes_or_no(squared)
    try:
        data = isr.read_born(spec.head, **arguments)
    except InputError as error:
        raise InputError(_with_syntax(str(error))) from None
    record_reading(data.origin.report[0])
    notes = [Note(_with_keys(note), code=note.code) for note in data.notes]
    data = evolved(data, rows=data.rows.with_record(data.rows.record, notes=notes))
    return data.within(*parse_range(ends)) if (ends := spec.one("range")) else data


def _with_keys(note: str) -> str:
    """Write each flag of a note as the key that it is after this file's name."""
    text = re.sub(r" \(--[^()]*\)|--columns (?='?\w+=)", "", note)
    text = re.sub(r"--(energy-unit|relative) (\S+)", r"\1=\2", text)
    text = re.sub(r"--(unit|decimal|errors|correlated|uncorrelated)\b", r"\1=", text)
    return note if text == note else f"{text} Write such a setting after the file's name, as in FILE:kind=bare,unit=pb."


def _with_syntax(message: str) -> str:
    """The reader's advice names the flags of a scan's file, which do not reach this one."""
    return f"{message} {_HOW}" if " --" in message or "(--" in message else message
