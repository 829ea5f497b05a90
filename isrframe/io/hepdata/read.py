"""HEPData tables, as CSV and as YAML."""

import re
from typing import Any

from isrframe.ground.errors import InputError, unknown
from isrframe.io.cells.numbers import looks_numeric
from isrframe.io.tables.table import Column, Row, Table, check_length
from isrframe.io.text.rows import text_rows

MAX_DEPTH = 32
MAX_NODES = 1_000_000

_BINS = (
    "The energies are bins, and each value is taken as the cross section at its bin's centre, not as the bin's mean."
)


def is_hepdata_csv(text: str) -> bool:
    """Tell by the lines of metadata."""
    return bool(re.search(r'^"?#: \w', text[:500], re.MULTILINE))


def hepdata_csv(name: str, text: str) -> Table:
    """Return the blocks of a HEPData CSV file side by side."""
    blocks: list[list[Row]] = []
    for row in text_rows(name, text):
        if not row.comment and any(map(looks_numeric, row.cells)) and blocks:
            blocks[-1].append(row)
        elif not row.comment and sum(map(bool, row.cells)) > 1:
            blocks.append([row])
    blocks = [block for block in blocks if len(block) > 1]
    if not blocks:
        raise InputError(f"{name} holds no rows of numbers. Check that the download is whole.")
    table = Table(name, [], [], sparse=True)
    for block in blocks:
        _add_block(table, block)
    return table


def _add_block(table: Table, block: list[Row]) -> None:
    (line, header, _), body = block[0], [row[:2] for row in block[1:]]
    check_length(table.name, len(body))
    while not header[-1]:
        header.pop()
    for place, cells in body:
        if len(cells) < len(header) or any(cells[len(header) :]):
            raise InputError(
                f"{place}: the row has {len(cells)} cells, but its header has {len(header)}. "
                "Check that the file is whole."
            )
    raw = {title: [cells[k] for _, cells in body] for k, title in enumerate(header)}
    energies = raw[header[0]]
    if binned := f"{header[0]} LOW" in raw:
        ends = zip(energies, raw[f"{header[0]} LOW"], raw.get(f"{header[0]} HIGH", energies), strict=True)
        energies = [_centre(*three) for three in ends]
    if not table.columns:
        table.places = [place for place, _ in body]
        table.columns.append(Column(header[0], energies))
        table.notes += [_BINS] * binned
    known = table.columns[0].cells
    order: list[int | None] = list(range(len(body)))
    if energies != known:
        if len(set(energies)) < len(energies) or len(set(known)) < len(known) or not set(energies) <= set(known):
            raise InputError(
                f"{line}: this block's energies cannot be matched with the first block's. "
                "Keep only the blocks of one scan in the file."
            )
        rows = {energy: k for k, energy in enumerate(energies)}
        order = [rows.get(energy) for energy in known]
    for k, title in enumerate(header[1:], 1):
        cells = ["" if row is None else body[row][1][k] for row in order]
        if title.endswith((" +", " -")):
            owner = next(
                (item for item in table.columns[::-1] if any(map(looks_numeric, item.cells))), table.columns[0]
            )
            owner.errors.setdefault(_free_label(owner, title[:-2]), []).append(cells)
        elif not title.endswith((" LOW", " HIGH")):
            table.columns.append(Column(title, cells))


def _free_label(column: Column, label: str) -> str:
    """Return the label, with primes if earlier components of the same name already have both sides."""
    return _free_label(column, label + "'") if len(column.errors.get(label, ())) == 2 else label


def _centre(value: str, low: str, high: str) -> str:
    try:
        return value if looks_numeric(value) else repr(round((float(low) + float(high)) / 2, 12))
    except ValueError:
        return value


def hepdata_yaml(name: str, text: str, choice: str) -> Table:
    """Return a table of a HEPData YAML file; `choice` is its name if the file holds several."""
    documents = [item for item in _load(name, text) if isinstance(item, dict) and "dependent_variables" in item]
    if not documents:
        raise InputError(
            f"{name} is no HEPData table: it has no dependent_variables. Give one table's file, not submission.yaml."
        )
    tables = {str(item.get("name", number)): item for number, item in enumerate(documents, 1)}
    if choice not in tables and (choice or len(tables) > 1):
        raise unknown(f"table (write {name}:NAME)", choice, tables)
    document = tables[choice] if choice else documents[0]
    try:
        independent = document["independent_variables"]
        columns = [_variable(item) for item in [*independent, *document["dependent_variables"]]]
        binned = any("low" in entry for item in independent for entry in item["values"])
    except (KeyError, TypeError, AttributeError, ValueError) as error:
        raise InputError(f"{name} is truncated or is no valid HEPData table ({error!r}). Download it again.") from None
    lengths = {len(column.cells) for column in columns}
    if len(lengths) != 1 or lengths == {0}:
        raise InputError(
            f"{name}: its variables have {sorted(lengths)} values, where all need the same number. Is it whole?"
        )
    check_length(name, rows := lengths.pop())
    return Table(name, [f"{name}, point {k + 1}" for k in range(rows)], columns, sparse=True, notes=[_BINS] * binned)


def _variable(variable: dict[str, Any]) -> Column:
    header, entries = variable["header"], variable["values"]
    title = f"{header['name']} [{header['units']}]" if header.get("units") else str(header["name"])
    column = Column(title, [_centre(str(e.get("value", "")), e.get("low", ""), e.get("high", "")) for e in entries])
    for row, entry in enumerate(entries):
        seen = set()
        for error in entry.get("errors") or ():
            label = str(error.get("label", "error"))
            while label in seen:
                label += "'"
            seen.add(label)
            sides = (
                [error["symerror"]] * 2 if "symerror" in error else [error["asymerror"][s] for s in ("plus", "minus")]
            )
            both = column.errors.setdefault(label, [[""] * len(entries), [""] * len(entries)])
            both[0][row], both[1][row] = map(str, sides)
    return column


def _load(name: str, text: str) -> list[Any]:
    """Parse with every scalar as text, after a pass that refuses deep nesting and aliases that multiply."""
    import yaml

    loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
    total, opened, sizes = 0, [], dict[Any, int]()
    try:
        for event in yaml.parse(text, loader):
            if isinstance(event, yaml.AliasEvent):
                total += sizes.get(event.anchor, 1)
            elif isinstance(event, yaml.CollectionStartEvent):
                opened.append((event.anchor, total))
            elif isinstance(event, yaml.CollectionEndEvent):
                anchor, start = opened.pop()
                sizes[anchor] = total - start
            total += 1
            if len(opened) > MAX_DEPTH or total > MAX_NODES:
                raise InputError(
                    f"{name} nests deeper than {MAX_DEPTH} levels, or has more than {MAX_NODES} items once its aliases "
                    "are expanded. Give a single HEPData table."
                )
        return list(yaml.load_all(text, loader))
    except yaml.YAMLError as error:
        raise InputError(f"{name} is truncated or is not valid YAML: {' '.join(str(error).split())}") from None
