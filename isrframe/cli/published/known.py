"""From --known to published data, a curve or a resonance."""

import os
from typing import Any, cast

import isrframe as isr
from isrframe.cli.components import Builder, is_data_file, is_saved_result
from isrframe.cli.given import record_reading
from isrframe.cli.published.spec import Spec
from isrframe.cli.values import parse_branching, parse_fraction, parse_range
from isrframe.core.errors import InputError
from isrframe.core.immutable import evolved
from isrframe.core.notes import Note
from isrframe.core.units import parse_energy
from isrframe.data.narrow import narrow_resonance
from isrframe.data.published.born_data import BornData
from isrframe.equation.known.given import Known
from isrframe.io.cells.wording import kind_named
from isrframe.io.columns.published.roles import BornRoles
from isrframe.io.disk.files import split_address
from isrframe.io.readers.lookup import lookup_table
from isrframe.models.base import BornModel
from isrframe.results.solution import Solution

_TEXTS = ("kind", "fsr", "name", "covariance", "systematics", "unit", "energy_unit", "decimal", "encoding")
_LABELS = ("errors", "correlated", "uncorrelated")
_ROLES = (*BornRoles.names, "ignore")
_HOW = "With --known, write any option or column after the file's name, as in FILE:kind=bare,unit=pb,error=3."


def known_of(text: str, build: Builder, dress: bool) -> Known:
    """Return what one --known stands for. With `dress`, `build` multiplies a curve by the vacuum polarization."""
    try:
        spec = Spec.parse(text)
        if (below := spec.one("below")) is not None:
            return _curve(spec, parse_energy(below), build, dress)
        if is_data_file(spec.head) or os.path.exists(split_address(spec.head)[0]):
            return _data(spec)
        return _resonance(spec)
    except InputError as error:
        raise InputError(f"--known {text}: {error}") from None


def _curve(spec: Spec, below: float, build: Builder, dress: bool) -> Known:
    error, named = spec.one("error"), str(spec.without("below", "error"))
    return isr.KnownCurve(_shape(named, build, dress), below, None if error is None else parse_fraction(error))


def _shape(named: str, build: Builder, dress: bool) -> BornModel | Solution:
    if is_saved_result(named):
        return isr.read_solution(named).to_dressed()
    is_table = is_data_file(named) and os.path.exists(named)
    if is_table and not dress and any(kind_named(column.header) == "bare" for column in lookup_table(named).columns):
        raise InputError("its values are bare, but a known curve is dressed. Add --dress.")
    return cast(BornModel, build("models", named))


def _resonance(spec: Spec) -> Known:
    try:
        narrow_resonance(spec.head)
    except InputError as refusal:
        raise InputError(f"it is no file, and no curve, which needs below=ENERGY. {refusal}") from None
    spec.check_keys(["branching", "branching_error"])
    if (branching := spec.one("branching")) is None:
        raise InputError(
            f"its branching fraction into the scan's final state is missing. Write {spec.head}:branching=hadrons, or "
            "a fraction with its error, as in branching=2.1%:0.1%."
        )
    is_hadrons = branching == "hadrons"
    value, error = (0.0, 0.0) if is_hadrons else parse_branching(branching)
    if (stated := spec.one("branching_error")) is not None:
        if error:
            raise InputError("the error of the branching fraction is given twice. Keep one.")
        error = parse_fraction(stated)
    return isr.KnownResonance(spec.head, "hadrons" if is_hadrons else value, error)


def _data(spec: Spec) -> BornData:
    spec.check_keys([*_TEXTS, *_LABELS, "normalization", "range", *_ROLES, "below"])
    arguments: dict[str, Any] = {key: spec.one(key) for key in _TEXTS} | {key: spec.every(key) for key in _LABELS}
    columns = {role: choice for role in _ROLES if (choice := spec.one(role)) is not None}
    normalization = parse_fraction(spec.one("normalization") or "0")
    try:
        data = isr.read_born(spec.head, columns=columns, normalization=normalization, **arguments)
    except InputError as error:
        raise InputError(_with_syntax(str(error))) from None
    record_reading(data.origin.report[0])
    notes = [Note(_with_syntax(note), code=note.code) for note in data.notes]
    data = evolved(data, rows=data.rows.with_record(data.rows.record, notes=notes))
    return data.within(*parse_range(ends)) if (ends := spec.one("range")) else data


def _with_syntax(message: str) -> str:
    """The reader's advice names the flags of the scan's file, which do not reach a known one."""
    return f"{message} {_HOW}" if " --" in message or "(--" in message else message
