"""Errors that are written as fractions of their values, without a per cent sign."""

import re
from collections.abc import Sequence

import numpy as np

from isrframe.core.errors import unknown
from isrframe.core.notes import Note
from isrframe.io.columns.reader import Reader
from isrframe.io.columns.source import ErrorCells
from isrframe.io.columns.uncertainty import FRACTION, is_label

_USUAL_FRACTION = 0.1  # larger numbers may as well be per cent


def mark_fractions(reader: Reader, labels: Sequence[str]) -> None:
    """Mark the errors with these labels, and with a note any that the table's text calls relative by its name."""
    source = reader.sources["born"]
    for label in labels:
        if not any(is_label(error.label, label) and not error.unit for error in source.errors):
            raise unknown(f"error without a unit in {reader.name}:", label, (error.label for error in source.errors))
    for k, error in enumerate(source.errors):
        if any(is_label(error.label, label) for label in labels):
            source.errors[k] = error._replace(unit=FRACTION)
        elif _is_called_relative(reader, error):
            source.errors[k] = error._replace(unit=FRACTION)
            text = f"{reader.name}: its text calls {error.label} relative, so 0.01 there is read as 1 %."
            advice = f"--relative {error.label} confirms that. If the numbers are per cent, mark the column [%]."
            reader.notes.append(Note(f"{text} {advice}", code="assumed-error"))


def _is_called_relative(reader: Reader, error: ErrorCells) -> bool:
    table, name = reader.roles.table, re.escape(error.label.strip("'"))
    said = re.search(rf"\b{name}\W+(?:is|are) relative\b(?![^.;\n]*(?:%|per ?cent))", table.context, re.IGNORECASE)
    if error.unit or not said:
        return False
    values = reader.numbers.parsed(error.label, [0.0 if table.is_gap(cell) else cell or 0.0 for cell in error.sides[0]])
    return not any(one.percent for one in values) and bool(np.median([one.number for one in values]) < _USUAL_FRACTION)
