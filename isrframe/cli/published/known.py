"""From --known to published data, a curve or a resonance."""

import os
from typing import cast

import isrframe as isr
from isrframe.cli.components import Builder, is_data_file, is_saved_result
from isrframe.cli.published.measurement import measurement_of
from isrframe.cli.published.spec import Spec
from isrframe.cli.values import parse_branching, parse_fraction
from isrframe.core.errors import InputError
from isrframe.core.immutable import evolved
from isrframe.core.units import parse_energy
from isrframe.data.narrow import narrow_resonance
from isrframe.equation.known.given import Known
from isrframe.io.disk.files import split_address
from isrframe.models.base import BornModel
from isrframe.results.published.as_data import as_data
from isrframe.results.solution import Solution


def known_of(text: str, build: Builder) -> Known:
    """Return what one --known stands for."""
    try:
        spec = Spec.parse(text)
        if (below := spec.one("below")) is not None:
            return _curve(spec, parse_energy(below), build)
        if is_data_file(spec.head) or os.path.exists(split_address(spec.head)[0]):
            name, found = measurement_of(spec)
            return evolved(as_data(found), name=name) if isinstance(found, Solution) else found
        return _resonance(spec)
    except InputError as error:
        raise InputError(f"--known {text}: {error}") from None


def _curve(spec: Spec, below: float, build: Builder) -> Known:
    error, named = spec.one("error"), str(spec.without("below", "error"))
    return isr.KnownCurve(_shape(named, build), below, None if error is None else parse_fraction(error))


def _shape(named: str, build: Builder) -> BornModel | Solution:
    if is_saved_result(named):
        return isr.read_solution(named).to_dressed()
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
