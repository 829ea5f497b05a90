"""HEPData's CSV download, which has a block for each variable."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from isrframe.core.errors import InputError
from isrframe.io.cells.headers import interpret
from isrframe.io.cells.numbers import looks_numeric
from isrframe.io.cells.rows import Row
from isrframe.io.hepdata.bins import centre, edges
from isrframe.io.tables.table import Column, Edges, Table, check_length
from isrframe.io.text.rows import text_rows

# A description may run over several lines, of which only the first is marked.
_DESCRIPTION = re.compile(r"^#: description:.*(?:\n(?!#:).*){1,100}(?=\n#: (?:data_file|keyword))", re.MULTILINE)
_SIDES, _ENDS = (" +", " -"), (" LOW", " HIGH")


def is_hepdata_csv(text: str) -> bool:
    """Tell by the lines of metadata."""
    return bool(re.search(r'^"?#: \w', text[:500], re.MULTILINE))


def with_marked_description(text: str) -> str:
    """Return the text with each line of its description as a comment."""
    return _DESCRIPTION.sub(lambda match: match[0].replace("\n", "\n#: ").replace('"', "'"), text)


def hepdata_csv(name: str, text: str) -> Table:
    """Return the blocks of a HEPData CSV file side by side."""
    blocks: list[list[Row]] = []
    context, qualifiers, about = list[str](), list[str](), {}
    for row in text_rows(name, with_marked_description(text)):
        if row.comment or (sum(map(bool, row.cells)) < 2 and not (blocks and any(map(looks_numeric, row.cells)))):
            is_qualifier = row.comment and len(row.cells) > 2 and not row.cells[1]
            (qualifiers if is_qualifier else context).append(row.text.lstrip(": "))
        elif any(map(looks_numeric, row.cells)) and blocks:
            blocks[-1].append(row)
        else:
            blocks.append([row])
            about[row.place], qualifiers = "; ".join(qualifiers), []
    blocks = [block for block in blocks if len(block) > 1]
    if not blocks:
        raise InputError(f"{name} holds no rows of numbers. Check that the download is whole.")
    first, *others = (_block(name, rows) for rows in blocks)
    columns = [_Variable(first.header[0], first.energies, edges=first.edges)]
    for block in (first, *others):
        _add_columns(columns, block, _matching_rows(block, first.energies), about[block.place])
    places = [row.place for row in first.body]
    return Table(
        name,
        places,
        [Column(item.title, item.cells, item.errors, item.about, edges=item.edges) for item in columns],
        context="\n".join([*context, *qualifiers]),
        sparse=True,
    )


class _Block(NamedTuple):
    place: str
    header: list[str]
    body: list[Row]
    energies: list[str]
    edges: Edges | None


@dataclass
class _Variable:
    """A column that is still collecting its errors."""

    title: str
    cells: list[str]
    about: str = ""
    errors: dict[str, list[list[str]]] = field(default_factory=dict)
    edges: Edges | None = None


def _block(name: str, rows: list[Row]) -> _Block:
    head, *body = rows
    check_length(name, len(body))
    header = list(head.cells)
    while not header[-1]:
        header.pop()
    for row in body:
        if len(row.cells) < len(header) or any(row.cells[len(header) :]):
            raise InputError(
                f"{row.place}: the row has {len(row.cells)} cells, but its header has {len(header)}. "
                "Check that the file is whole."
            )
    order = _usual_order(head.place, header)
    header, body = [header[k] for k in order], [row._replace(cells=[row.cells[k] for k in order]) for row in body]
    cells = {title: [row.cells[k] for row in body] for k, title in enumerate(header)}
    energies = cells[header[0]]
    low, high = (cells.get(f"{header[0]} {end}", [""] * len(body)) for end in ("LOW", "HIGH"))
    energies = list(map(centre, energies, low, high))
    return _Block(head.place, header, body, energies, edges(energies, low, high))


def _usual_order(place: str, header: list[str]) -> list[int]:
    """Return the columns as HEPData orders them: the energy first, and each value before its errors."""
    errors = [k for k, title in enumerate(header) if title.endswith(_SIDES)]
    ends = [k for k, title in enumerate(header) if title.endswith(_ENDS)]
    variables = [k for k in range(len(header)) if k not in errors + ends]
    energies = [k for k in variables if interpret(header[k]).quantity == "energy"]
    if len(variables) == 2 and len(energies) == 1 and (errors or ends):
        return [*energies, *ends, *(k for k in variables if k not in energies), *errors]
    if len(variables) > 2 and errors and errors[0] < variables[1]:
        raise InputError(
            f"{place}: the error {header[errors[0]]!r} does not follow a column of values, so it is not clear whose "
            "it is. Put the energy first, and each value before its errors."
        )
    return list(range(len(header)))


def _matching_rows(block: _Block, energies: list[str]) -> list[Row | None]:
    """Return the block's row for each of the first block's energies, or None where it has none."""
    own = block.energies
    if own == energies:
        return list(block.body)
    if len(set(own)) < len(own) or len(set(energies)) < len(energies) or not set(own) <= set(energies):
        raise InputError(
            f"{block.place}: this block's energies cannot be matched with the first block's. "
            "Keep only the blocks of one scan in the file."
        )
    rows = dict(zip(own, block.body, strict=True))
    return [rows.get(energy) for energy in energies]


def _add_columns(columns: list[_Variable], block: _Block, rows: list[Row | None], about: str) -> None:
    """Add a block's values. A side of an error belongs to the last column of numbers before it."""
    for k, title in enumerate(block.header[1:], 1):
        cells = ["" if row is None else row.cells[k] for row in rows]
        if title.endswith(_SIDES):
            owner = next((item for item in columns[::-1] if any(map(looks_numeric, item.cells))), columns[0])
            sides = owner.errors.setdefault(_free_label(owner, title[:-2]), [])
            sides.insert(0 if title.endswith("+") else len(sides), cells)
        elif not title.endswith(_ENDS):
            columns.append(_Variable(title, cells, about))


def _free_label(column: _Variable, label: str) -> str:
    """Return the label, with primes if earlier components of the same name already have both sides."""
    return _free_label(column, label + "'") if len(column.errors.get(label, ())) == 2 else label
