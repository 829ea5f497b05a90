"""What is left of a table once the scan is read. Each part must be known to be harmless, or it stops the run."""

import numpy as np

from isrframe.core import units
from isrframe.core.arrays import ratio
from isrframe.core.errors import InputError
from isrframe.core.notes import Note
from isrframe.data.scan import Scan
from isrframe.io.columns.roles.assignment import BLANK, Roles
from isrframe.io.tables.table import Column

_FINAL = ("born", "section", "visible")
_SAME = 0.005  # so close, at every point, that no further column can have entered the table's own result
_AGREEMENT = 1.15  # between the counts and the table's own result, if it gives 1 + δ
_ROUGH_AGREEMENT = 2.0  # if it does not
_UNIT_SLIP = 30.0


def with_leftovers(roles: Roles, scan: Scan, rows: list[int], read: list[Column]) -> Scan:
    """Refuse a table with leftovers that could change the scan, and return it with notes on those that might.

    The scan is from these `rows` of the columns that were `read`.
    """
    _check_errors(roles, scan)
    columns, taken = roles.table.columns, set(map(id, read))
    idle = [k for k in roles.idle() if columns[k].holds_numbers and id(columns[k]) not in taken]
    for k in idle:
        is_energy = roles.headers[k].quantity == "energy" and roles.headers[k].error is None
        if is_energy and not _repeats_energy(roles, k, scan, rows):
            remedy = f"Give both halves the same headers, or list what to pass over in {roles.option(ignore=BLANK)}"
            scan = _doubted(
                roles, scan, f"{roles.title(k)} holds further energies, so the table may go on there", remedy
            )
    if scan.events is None:
        return scan
    agrees, scan = _compared_with_result(roles, scan, rows, idle)
    unknown = [k for k in idle if not (_is_harmless(roles, k) or _repeats_energy(roles, k, scan, rows))]
    if agrees:  # which clears all but an error
        unknown = [k for k in unknown if roles.headers[k].error is not None and not roles.sources["events"].errors]
    if not unknown:
        return scan
    doubt = f"{', '.join(map(roles.title, unknown))} may be an efficiency, a background or the counts' error"
    option = roles.option(*(f"{BLANK}={k + 1}" for k in unknown))
    remedy = f"Give {option}, with efficiency, background, events_error or ignore in each blank"
    if (efficiency := roles.index.get("efficiency")) is not None:
        product = roles.option(efficiency=f"{efficiency + 1}*{BLANK}")
        remedy = remedy.replace("with efficiency, ", "with ") + f". A further efficiency is multiplied with {product}"
    has_chosen_among = "efficiency" in roles.chosen and all(roles.headers[k].says("eff") for k in unknown)
    return _doubted(roles, scan, doubt, remedy, is_settled=has_chosen_among or {"events", "luminosity"} <= roles.chosen)


def _doubted(roles: Roles, scan: Scan, doubt: str, remedy: str, is_settled: bool = False) -> Scan:
    """Refuse the table. A user who has stated its columns gets a note instead."""
    if not (is_settled or roles.is_stated):
        raise roles.refusal(doubt, remedy)
    note = Note(f"{roles.table.name}: {doubt}, but is not used. {remedy}.", code="assumed-column")
    return scan.replace(notes=[*scan.notes, note])


def _is_harmless(roles: Roles, k: int) -> bool:
    header = roles.headers[k]
    if header.error is not None:
        return header.error == "sys" or _is_error_of_another(roles, k)
    if header.quantity == "background":
        return roles.events_are_net or ("background" in roles.chosen and "background" not in roles.sources)
    if header.quantity == "events" and header.is_qualified:  # N_side may be a background
        return "events" in roles.chosen and header.says("channel")
    return header.quantity is not None or header.is_label or _counts_rows(roles.table.columns[k])


def _is_error_of_another(roles: Roles, k: int) -> bool:
    """Tell whether an error that is not used cannot be the counts' own."""
    header, values = roles.headers[k], [one for one in roles.headers if one.error is None]
    if header.quantity in ("", "energy") or roles.sources["events"].errors or "events_error" in roles.chosen:
        return header.quantity is not None or any(one.spells(header.subject) for one in values)
    quantities = _FINAL if header.quantity in _FINAL else () if header.is_qualified else (header.quantity or "",)
    return any(one.spells(header.subject) or one.quantity in quantities for one in values)


def _counts_rows(column: Column) -> bool:
    cells = [str(cell).removesuffix(".0") for cell in column.cells]
    return len(cells) > 2 and any(cells == [str(first + row) for row in range(len(cells))] for first in (0, 1))


def _repeats_energy(roles: Roles, k: int, scan: Scan, rows: list[int]) -> bool:
    """Tell whether a column is the energies again, in another unit or as the points' names."""
    ratios = roles.table.numbers(k, rows) / scan.energy
    ratios = ratios[np.isfinite(ratios)]
    is_named = roles.headers[k].quantity == "energy"
    if not is_named and (ratios.size < 3 or np.ptp(scan.energy) < 4 * _SAME * scan.energy.min()):
        return False
    scales = (1, 1e3, 1e-3) if is_named else (1, 1e3, 500)
    return not ratios.size or any(np.allclose(ratios, scale, rtol=_SAME) for scale in scales)


def _compared_with_result(roles: Roles, scan: Scan, rows: list[int], idle: list[int]) -> tuple[bool, Scan]:
    """Tell whether the counts give the table's own cross section. That finds most misreadings."""

    def columns(*quantities: str) -> list[int]:
        return [k for k in idle if roles.headers[k].quantity in quantities and roles.headers[k].error is None]

    if not (results := sorted(columns(*_FINAL), key=lambda k: roles.headers[k].is_qualified)):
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
        form = roles.option(luminosity=f"{BLANK}[{BLANK}]", ignore=BLANK)
        return False, _doubted(roles, scan, found, f"Check the units and the roles, and state them as in {form}")
    text = (
        f"{roles.table.name}: {found}. Check the units, and whether the branching fractions multiply to this factor. "
        "Give any branching fraction (--branching FRACTION)."
    )
    notes = [*scan.notes, Note(text, code="missing-factor")]
    return False, scan.replace(notes=notes, origin=scan.origin._replace(share=typical))


def _check_errors(roles: Roles, scan: Scan) -> None:
    """An error equal to its value at every point comes from a histogram that was filled with weights."""
    is_value = np.allclose(scan.error, np.abs(scan.visible), rtol=1e-4, atol=0)
    if is_value and len(scan) > 1 and scan.events is None and "error" not in roles.chosen:
        raise roles.refusal(
            "every error is as large as its value",
            f"Name the right column with {roles.option(error=BLANK)}; from HEPData take the CSV or YAML download",
        )
