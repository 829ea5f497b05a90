"""What is left of a table once the scan is read. Each part must be known to be harmless, or it stops the run."""

import re

import numpy as np

from isrframe.core import units
from isrframe.core.arrays import ratio
from isrframe.core.errors import InputError
from isrframe.core.notes import Note
from isrframe.data.scan import Scan
from isrframe.io.cells import wording
from isrframe.io.cells.headers import interpret
from isrframe.io.cells.numbers import looks_numeric
from isrframe.io.columns.roles import Roles
from isrframe.io.tables.table import Column

_LABELS = re.compile(
    r"\W*(?:index|idx|id|i|no|nr|num(?:ber)?|№|point|(?:\w+ ?)?runs?(?:[ _]?(?:no|number|id|range))?|fill|date|time"
    r"|day|year|season|scan|period|status|flag|temp\w*|chi.*|χ.*|ndf|signif.*|s|.*limit.*|n?\W?u\.?l\.?|n\W?up|unnamed.*)\W*",
    re.IGNORECASE,
)
_FINAL = ("born", "section", "visible")
_SAME = 0.005  # so close, at every point, that no further column can have entered the table's own result
_AGREEMENT = 1.15  # between the counts and the table's own result, if it gives 1 + δ
_ROUGH_AGREEMENT = 2.0  # if it does not
_UNIT_SLIP = 30.0


def with_leftovers(roles: Roles, scan: Scan, rows: list[int], read: list[Column]) -> Scan:
    """Refuse a table with leftovers that could change the scan, and return it with notes on those that might.

    The scan is from these `rows` of the columns that were `read`.
    """
    _check_bare_columns(roles)
    _check_errors(roles, scan)
    columns, taken = roles.table.columns, set(map(id, read))
    idle = [k for k in roles.idle() if _is_numeric(columns[k]) and id(columns[k]) not in taken]
    for k in idle:
        if roles.headers[k].quantity == "energy" and roles.headers[k].error is None:
            _check_second_energy(roles, k, scan, rows)
    if scan.events is None:
        return scan
    agrees, scan = _compared_with_result(roles, scan, rows, idle)
    unknown = [k for k in idle if not agrees and not _is_harmless(roles, k)]
    if not unknown:
        return scan
    role = "background" if roles.headers[unknown[0]].quantity == "background" else "efficiency"
    titles = ", ".join(map(roles.title, unknown))
    doubt = f"{titles} may be an efficiency, a background or the counts' error"
    numbers = [str(k + 1) for k in unknown]
    remedy = f"Give each a role, as in --columns {role}={numbers[0]}, or add ignore={'/'.join(numbers)}"
    if {"events", "luminosity"} <= roles.chosen:  # the user has been through the columns
        note = Note(f"{roles.table.name}: {doubt}, but is not used. {remedy}.", code="assumed-column")
        return scan.replace(notes=[*scan.notes, note])
    raise roles.refusal(doubt, remedy)


def _is_numeric(column: Column) -> bool:
    return any(not isinstance(cell, str) or looks_numeric(cell) for cell in column.cells[:50])


def _is_harmless(roles: Roles, k: int) -> bool:
    column, header = roles.table.columns[k], roles.headers[k]
    if header.quantity == "background" and header.error is None:
        return roles.events_are_net or ("background" in roles.chosen and "background" not in roles.sources)
    counts_rows = len(column.cells) > 2 and any(
        [str(cell).removesuffix(".0") for cell in column.cells]
        == [str(first + row) for row in range(len(column.cells))]
        for first in (0, 1)
    )
    return header.quantity is not None or header.error == "sys" or counts_rows or bool(_LABELS.fullmatch(header.name))


def _compared_with_result(roles: Roles, scan: Scan, rows: list[int], idle: list[int]) -> tuple[bool, Scan]:
    """Tell whether the counts give the table's own cross section. That finds most misreadings."""

    def columns(*quantities: str) -> list[int]:
        return [k for k in idle if roles.headers[k].quantity in quantities and roles.headers[k].error is None]

    if not (results := columns(*_FINAL)):
        return False, scan
    k, corrections = results[0], columns("isr_factor")
    try:
        factor = units.conversion(units.cross_section_unit(roles.headers[k].unit or scan.unit), scan.unit)
    except InputError:
        return False, scan
    theirs = roles.table.numbers(k, rows) * factor
    is_exact = bool(corrections) or roles.headers[k].quantity == "visible"
    if corrections and roles.headers[k].quantity != "visible":
        theirs = theirs * roles.table.numbers(corrections[0], rows)
    ratios = ratio(scan.visible, theirs)
    if not (ratios := ratios[ratios > 0]).size:
        return False, scan
    typical, tolerance = float(np.median(ratios)), _AGREEMENT if is_exact else _ROUGH_AGREEMENT
    if 1 / tolerance < typical < tolerance:
        return is_exact and bool((np.abs(ratios - 1) < _SAME).all()), scan
    found = f"the counts give {typical:.3g} times its own {roles.title(k)}"
    if typical > (tolerance if is_exact else _UNIT_SLIP):  # which no branching fraction explains
        raise roles.refusal(found, f"Check the units and the columns' roles, or give --columns ignore={k + 1}")
    text = f"{roles.table.name}: {found}. Check the units. If that is a branching fraction, --branching must supply it."
    notes = [*scan.notes, Note(text, code="missing-factor")]
    return False, scan.replace(notes=notes, origin=scan.origin._replace(share=typical))


def _check_second_energy(roles: Roles, k: int, scan: Scan, rows: list[int]) -> None:
    """Another column of energies may be the same ones again, or the second half of the table."""
    ratios = roles.table.numbers(k, rows) / scan.energy
    ratios = ratios[np.isfinite(ratios)]
    if ratios.size and not any(np.allclose(ratios, scale, rtol=0.005) for scale in (1, 1e3, 1e-3)):
        raise roles.refusal(
            f"{roles.title(k)} holds further energies, so the table may go on there",
            f"Give both halves the same headers, or give --columns ignore={k + 1}",
        )


def _check_bare_columns(roles: Roles) -> None:
    """Columns without a header are energy, visible and error, unless the text about them says otherwise."""
    if roles.chosen or any(column.header for column in roles.table.columns):
        return
    for line in roles.table.context.splitlines():
        named = {interpret(word).quantity for word in re.split(r"[\s,;:|]+", line) if word} - {None, ""}
        if (len(named) > 1 and named - {"energy", roles.measured, "section", "x"}) or wording.SQUARED_ENERGY.search(
            line
        ):
            raise roles.refusal(
                f"{line[:60]!r} may be a header, but it does not fit the columns",
                f"Give it one name for each, or say what they are, as in --columns energy=1,{roles.measured}=2,error=3",
            )


def _check_errors(roles: Roles, scan: Scan) -> None:
    """An error equal to its value at every point comes from a histogram that was filled with weights."""
    is_value = np.allclose(scan.error, np.abs(scan.visible), rtol=1e-4, atol=0)
    if is_value and len(scan) > 1 and scan.events is None and "error" not in roles.chosen:
        raise roles.refusal(
            "every error is as large as its value",
            "Name the right column with --columns error=NAME; from HEPData take the CSV or YAML download",
        )
