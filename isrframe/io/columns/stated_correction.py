"""A table's own radiative correction 1 + δ."""

import re

import numpy as np

from isrframe.data.scan import Scan
from isrframe.io.cells.headers import interpret
from isrframe.io.columns.roles.assignment import Roles

_WHOLE_FACTOR = re.compile(r"1\W*\+|factor|isr", re.IGNORECASE)  # a "radiative correction" may be δ alone
_REMARK = re.compile(r"(?:isr|rad|r)?", re.IGNORECASE)  # anything else in brackets may be a further factor


def with_stated_correction(roles: Roles, scan: Scan, rows: list[int]) -> Scan:
    """Return the scan with the 1 + δ of these rows, if just one column holds that factor and nothing else."""
    found = [k for k in roles.idle() if _is_isr_factor_alone(roles, k)]
    if len(found) != 1:
        return scan
    factors = roles.table.numbers(found[0], rows)
    if (factors <= 0).any():
        return scan
    return scan.with_columns(stated_correction=np.nan_to_num(factors))


def _is_isr_factor_alone(roles: Roles, k: int) -> bool:
    header, title = roles.headers[k], roles.table.columns[k].header
    if not header.name:  # all of it stands in brackets
        header = interpret(header.unit)
    is_factor = header.quantity == "isr_factor" and header.error is None
    return is_factor and bool(_REMARK.fullmatch(header.unit) and _WHOLE_FACTOR.search(title))
