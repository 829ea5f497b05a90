"""A table as HTML."""

from collections.abc import Mapping, Sequence
from html import escape

from isrframe.core.layout import whole_part
from isrframe.core.measured import Below, Digits
from isrframe.core.symbols import Label, symbol_text, unit_factors
from isrframe.core.tabular import Cell, Tabular, as_heading, as_printed
from isrframe.io.tables.photons import with_photons_stated

_TWO_ERRORS = '<span class="sides"><span>+{}</span><span>−{}</span></span>'


def html_table(table: Tabular) -> str:
    """Return the parts of a table, and its footnotes."""
    parts = [_part(with_photons_stated(table, part), table._is_for_paper) for part in table._parts()]
    return "".join([*parts, *(f'<p class="footnote">{escape(line)}.</p>' for line in table._footnotes())])


def _part(part: Mapping[str, Sequence[Cell]], has_symbols: bool) -> str:
    head = "".join(f'<th scope="col">{_header(header) if has_symbols else escape(header)}</th>' for header in part)
    rows = zip(*(_column(header, cells) for header, cells in part.items()), strict=True)
    body = "\n".join(f"<tr>{''.join(row)}</tr>" for row in rows)
    return f'<div class="wide" tabindex="0"><table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table></div>'


def _with_unit(name: str, unit: str) -> str:
    factors = [
        escape(text) + f"<sup>{power.replace('-', '−')}</sup>" * bool(power) for text, power in unit_factors(unit)
    ]
    return name if unit in ("", "R") else f"{name} ({''.join(factors)})"


def _header(header: str) -> str:
    heading = as_heading(header)
    symbol = symbol_text(heading.symbol, html=True) or escape(heading.name)
    return f'<span title="{escape(header)}">{_with_unit(symbol, heading.unit)}</span>'


def _label(label: Label) -> str:
    if not label.symbol:
        return _with_unit(escape(label.name), label.unit)
    return f"{_with_unit(symbol_text(label.symbol, html=True), label.unit)} <code>{escape(label.name)}</code>"


def _column(header: str, cells: Sequence[Cell]) -> list[str]:
    """The whole parts of the numbers are equally wide, which brings the decimal points below each other."""
    printed = [as_printed(cell, header) for cell in cells]
    width = max((len(whole_part(cell)) for cell in printed if isinstance(cell, Digits)), default=0)

    def written(cell: Digits | Below | Label | str) -> str:
        if not isinstance(cell, Digits):
            return _label(cell) if isinstance(cell, Label) else escape(str(cell))
        whole = whole_part(cell)
        rest = cell.value.removeprefix(whole) + cell.errors(" ± {}", _TWO_ERRORS)
        remark = f" ({cell.remark})" * bool(cell.remark)
        return f'<span class="whole" style="width: {width + 0.4}ch">{whole.replace("-", "−")}</span>{rest}{remark}'

    return [f"<td>{written(cell)}</td>" for cell in printed]
