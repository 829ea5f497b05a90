"""HEPData's YAML and JSON tables."""

import json
from typing import Any

from isrframe.core.errors import InputError, unknown
from isrframe.io.hepdata.bins import centre, edges
from isrframe.io.tables.table import Column, Table, check_length

MAX_DEPTH = 32
MAX_NODES = 1_000_000


def hepdata_yaml(name: str, text: str, choice: str) -> Table:
    """Return a table of a HEPData YAML file; `choice` is its name if the file holds several."""
    check_length(name, text.count("value") // (2 * text.count("header") + 1))  # before the slow parser sees it
    return _table(name, yaml_documents(name, text), choice)


def hepdata_json(name: str, text: str) -> Table:
    """Return the table of a JSON download, which lists points where the YAML form lists variables."""
    return _table(name, [json_document(name, text)], "")


def json_document(name: str, text: str) -> Any:
    """Return a JSON download in the YAML form."""
    try:
        data = json.loads(text)
        if "values" in data and "headers" in data:
            data = {"description": data.get("description", ""), **_variables_of(data)}
    except (KeyError, TypeError, AttributeError, ValueError, IndexError, RecursionError) as error:
        raise InputError(f"{name} is truncated or is no valid HEPData table ({error!r}). Download it again.") from None
    if isinstance(data, dict) and "format_version" in data:
        raise InputError(
            f"{name} is a saved result, and no scan. Give the scan's own file or the result's CSV table. As a known "
            "curve, a saved result needs below=ENERGY."
        )
    return data


def _variables_of(data: dict[str, Any]) -> dict[str, Any]:
    points = data["values"]
    names = [header["name"] for header in data["headers"] for _ in range(header.get("colspan", 1))]
    count = len(points[0]["x"])
    qualifiers = [(name, entry) for name, entries in (data.get("qualifiers") or {}).items() for entry in entries]
    dependent = [
        {
            "header": {"name": title},
            "qualifiers": [
                {"name": name, "value": entry["value"]}
                for name, entry in qualifiers
                if 0 <= group - entry.get("group", 0) < entry.get("colspan", 1)
            ],
            "values": [point["y"][group] for point in points],
        }
        for group, title in enumerate(names[count:])
    ]
    independent = [{"header": {"name": names[k]}, "values": [point["x"][k] for point in points]} for k in range(count)]
    return {"independent_variables": independent, "dependent_variables": dependent}


def named_tables(name: str, items: list[Any]) -> dict[str, Any]:
    """Return the documents that are tables, by their names or else by their numbers."""
    documents = [item for item in items if isinstance(item, dict) and "dependent_variables" in item]
    if not documents:
        raise InputError(
            f"{name} is no HEPData table: it has no dependent_variables. Give one table's file, not submission.yaml."
        )
    names = [str(item.get("name", number)) for number, item in enumerate(documents, 1)]
    return {own if names.count(own) == 1 else str(k + 1): documents[k] for k, own in enumerate(names)}


def _table(name: str, items: list[Any], choice: str) -> Table:
    tables = named_tables(name, items)
    if choice not in tables and (choice or len(tables) > 1):
        raise unknown(f"table (write {name}:NAME)", choice, tables)
    document = tables[choice] if choice else next(iter(tables.values()))
    columns = columns_of(name, document)
    check_length(name, rows := len(columns[0].cells))
    places, context = [f"{name}, point {k + 1}" for k in range(rows)], str(document.get("description", ""))
    return Table(name, places, columns, context=context, sparse=True)


def columns_of(name: str, document: dict[str, Any]) -> list[Column]:
    """Return a table's independent variables, and then its dependent ones."""
    try:
        independent = document["independent_variables"]
        columns = [_variable(item) for item in [*independent, *document["dependent_variables"]]]
    except (KeyError, TypeError, AttributeError, ValueError) as error:
        raise InputError(f"{name} is truncated or is no valid HEPData table ({error!r}). Download it again.") from None
    lengths = {len(column.cells) for column in columns}
    if len(lengths) != 1 or lengths == {0}:
        raise InputError(
            f"{name}: its variables have {sorted(lengths)} values, where all need the same number. Is it whole?"
        )
    return columns


def _variable(variable: dict[str, Any]) -> Column:
    header, entries = variable["header"], variable["values"]
    title = f"{header['name']} [{header['units']}]" if header.get("units") else str(header["name"])
    values, low, high = ([str(entry.get(key, "")) for entry in entries] for key in ("value", "low", "high"))
    cells = list(map(centre, values, low, high))
    errors: dict[str, list[list[str]]] = {}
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
            both = errors.setdefault(label, [[""] * len(entries), [""] * len(entries)])
            both[0][row], both[1][row] = map(str, sides)
    parts = [(item["name"], item["value"], item.get("units", "")) for item in variable.get("qualifiers") or ()]
    about = "; ".join(" ".join(map(str, part)).strip() for part in parts)
    return Column(title, cells, errors, about, edges=edges(cells, low, high))


def yaml_documents(name: str, text: str) -> list[Any]:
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
