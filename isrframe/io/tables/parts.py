"""Tables that consist of several parts: blocks under sub-headings, and halves side by side."""

import re
from typing import NamedTuple

from isrframe.core.errors import InputError
from isrframe.io.cells import wording
from isrframe.io.cells.headers import interpret
from isrframe.io.cells.numbers import is_absent
from isrframe.io.cells.rows import Row, filled, is_data
from isrframe.io.tables.header import is_header

ALL = "all"


class Block(NamedTuple):
    """Rows of data, and the text that divides them from those before."""

    headings: list[Row]
    rows: list[Row]


def blocks_of(rows: list[Row], titles: list[list[str]], width: int) -> list[Block]:
    """Split the rows below a header at every line of text. The last block may have text alone."""
    blocks = [Block([], [])]
    for row in rows:
        if row.cells in titles or (row.comment and is_data(row.cells)):  # repeated on each page, or commented out
            continue
        if wording.changes_meaning(row.remark):
            raise InputError(
                f"{row.place}: the remark {row.remark[:60]!r} speaks of a unit or of another quantity. Convert the row "
                "if need be, and drop the remark."
            )
        if not (row.comment or _is_text(row.cells, width)):
            blocks[-1].rows.append(row)
        elif blocks[-1].rows:
            blocks.append(Block([row], []))
        else:
            blocks[-1].headings.append(row)
    return blocks


def _is_text(cells: list[str], width: int) -> bool:
    present = [cell for cell in cells if cell]
    begins_as_data = present[0].lstrip("+-.,")[:1].isdigit() and " " not in present[0]
    is_damaged = len(present) == width > 1 and any(
        re.search(r"\d|#|^nan$|^inf$", cell, re.IGNORECASE) for cell in present
    )
    return is_header(cells) or not (begins_as_data or is_data(cells) or is_damaged)


def check_joinable(name: str, blocks: list[Block], energy_column: int, part: str) -> None:
    """Refuse blocks that may not be one scan. They are if their headings name seasons, or if the user says so."""
    seen: set[str] = set()
    for number, (headings, rows) in enumerate(blocks, 1):
        energies = {row.cells[energy_column] for row in rows if energy_column < len(row.cells)}
        for row in headings if number > 1 else ():
            is_new_table, repeats = is_header(row.cells), energies & seen and not wording.SEASON.search(row.text)
            may_differ = repeats or wording.CHANNEL.search(row.text) or wording.changes_meaning(row.text)
            if is_new_table or (may_differ and part != ALL):
                raise InputError(
                    f"{row.place}: {row.text[:60]!r} divides the table, and the rows below may be another quantity or "
                    f"channel. Name one of its {len(blocks)} parts, as in {name}:{number}"
                    + ("." if is_new_table else f", or write {name}:{ALL} if they are one scan.")
                )
        seen |= energies


def chosen(name: str, part: str, count: int) -> int:
    """Return the index of the part that a user has named by its number."""
    if not part.isdecimal() or not 1 <= int(part) <= count:
        raise InputError(f"{name} has no part {part!r}. Give a number from 1 to {count}, or none.")
    return int(part) - 1


def halves_of(header: list[str]) -> int:
    """Return how many times a header repeats itself from left to right."""
    cells = [cell for cell in header if cell]
    periods = (size for size in range(2, len(cells) // 2 + 1) if cells == cells[:size] * (len(cells) // size))
    size = next(periods, 0)
    return len(cells) // size if size and any(interpret(cell).quantity == "energy" for cell in cells) else 1


def unstacked(
    name: str, header: list[str], rows: list[Row], part: str, is_labelled: bool
) -> tuple[list[str], list[Row]]:
    """Return the halves of a table one below the other, or the one that is named."""
    columns, count = [k for k, cell in enumerate(header) if cell], halves_of(header)
    size = len(columns) // count
    halves = []
    for start in range(0, len(columns), size):
        half = [
            Row(row.place, [[*row.cells, *[""] * len(header)][k] for k in columns[start : start + size]])
            for row in rows
        ]
        halves.append([row for row in half if not all(is_absent(cell) or not cell for cell in row.cells)])
    if any(cell and k not in columns for row in rows for k, cell in enumerate(row.cells)):
        raise InputError(f"{name} has halves side by side, and numbers under no header. Give each column one.")
    header = filled([header[k] for k in columns[:size]])
    if part not in ("", ALL):
        return header, halves[chosen(name, part, count)]
    energy = next(k for k, cell in enumerate(header) if interpret(cell).quantity == "energy")
    first, *others = ({row.cells[energy] for row in half} for half in halves)
    if not part and (is_labelled or any(2 * len(first & other) > len(other) for other in others)):
        raise InputError(
            f"{name} has {count} tables side by side, which may be different channels. Name one, as in {name}:1, or "
            f"write {name}:{ALL} if they are one scan."
        )
    return header, [row for half in halves for row in half]
