"""Tables that consist of several parts: blocks under sub-headings, and halves side by side."""

from isrframe.core.errors import InputError
from isrframe.io.cells import wording
from isrframe.io.cells.headers import interpret
from isrframe.io.cells.numbers import is_absent
from isrframe.io.cells.rows import Row
from isrframe.io.tables.body import Body
from isrframe.io.tables.grid import Grid
from isrframe.io.tables.header import Heading
from isrframe.io.tables.names import is_header, with_units

ALL = "all"


def check_joinable(name: str, body: Body, part: str, is_stated: bool) -> None:
    """Refuse blocks that may not be one scan. They are if their headings name seasons, or if the user says so."""
    header = next((with_units(row.cells) for row in reversed(body.above) if is_header(row.cells)), [])
    energy_column = _energy_column(header)
    seen: set[str] = set()
    for number, (headings, rows) in enumerate(body.blocks, 1):
        energies = {row.cells[energy_column] for row in rows if energy_column < len(row.cells)}
        for row in headings if number > 1 else ():
            is_new_table, repeats = is_header(row.cells), energies & seen and not wording.SEASON.search(row.text)
            may_differ = repeats or wording.CHANNEL.search(row.text) or wording.changes_meaning(row.text)
            if (is_new_table or may_differ) and (part != ALL or (is_new_table and not is_stated)):
                raise InputError(
                    f"{row.place}: {row.text[:60]!r} divides the table, and the rows below may be another quantity or "
                    f"channel. {_choice(name, len(body.blocks), may_join=not is_new_table)}"
                )
        seen |= energies


def _choice(name: str, count: int, may_join: bool) -> str:
    joined = f", or with the word {ALL} if they are one scan" if may_join else ""
    return f"Write {name}:… with the number of a part, from 1 to {count}{joined}."


def _energy_column(header: list[str]) -> int:
    return next((k for k, cell in enumerate(header) if interpret(cell).quantity == "energy"), 0)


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


def unstacked(name: str, grid: Grid, heading: Heading, above: list[Row], part: str) -> tuple[Grid, Heading]:
    """Return the halves of a table one below the other, or the one that is named."""
    named = [k for k, cell in enumerate(heading.names) if cell]
    if any(any(grid.column(k)) and grid.holds_numbers[k] for k in range(grid.width) if k not in named):
        raise InputError(f"{name} has halves side by side, and numbers under no header. Give each column one.")
    count = halves_of(heading.names)
    size = len(named) // count
    halves = [_half(grid, named[start : start + size]) for start in range(0, len(named), size)]
    left = named[:size]
    names = [heading.names[k] for k in left]
    if part not in ("", ALL):
        halves = [halves[chosen(name, part, count)]]
    elif not part and (_are_labelled(heading, above) or _share_energies(halves, _energy_column(names))):
        choice = _choice(name, count, may_join=True)
        raise InputError(f"{name} has {count} tables side by side, which may be different channels. {choice}")
    if len({tuple(grid.labels[k] for k in named[start : start + size]) for start in range(0, len(named), size)}) > 1:
        raise InputError(f"{name} has tables side by side whose rows state different units. Give all the same.")
    rows = [row for half in halves for row in half]
    stacked = Grid(rows, [grid.labels[k] for k in left], [grid.holds_numbers[k] for k in left])
    return stacked, heading._replace(names=names, legends=[heading.legends[k] for k in left])


def _half(grid: Grid, columns: list[int]) -> list[Row]:
    rows = [row._replace(cells=[row.cells[k] for k in columns]) for row in grid.rows]
    return [row for row in rows if not all(is_absent(cell) or not cell for cell in row.cells)]


def _are_labelled(heading: Heading, above: list[Row]) -> bool:
    """Tell whether an upper line of the header gives the halves different names."""
    top = list(filter(None, above[heading.rows[0]].cells)) if len(heading.rows) > 1 else []
    return top[: len(top) // 2] != top[len(top) // 2 :] and halves_of(top) == 1


def _share_energies(halves: list[list[Row]], energy: int) -> bool:
    first, *others = ({row.cells[energy] for row in half} for half in halves)
    return any(2 * len(first & other) > len(other) for other in others)
