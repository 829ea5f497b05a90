"""Between Python's values and JSON's."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

_LIVE = object()  # stands for what cannot be saved, such as a Minuit


def plain(value: Any, tagged: bool = False) -> Any:
    """Return JSON data. Numbers that JSON lacks become text; with `tagged`, they and arrays are marked as such."""
    if isinstance(value, np.ndarray):
        listed = value.tolist() if value.dtype.kind != "f" or np.isfinite(value).all() else plain(value.tolist())
        return {"$array": listed, "type": "f" if value.dtype.kind == "f" else None} if tagged else listed
    if isinstance(value, np.generic):
        return plain(value.item(), tagged)
    if isinstance(value, float) and not math.isfinite(value):
        return {"$number": str(value)} if tagged else str(value)
    if isinstance(value, Mapping):
        return {str(key): data for key, item in value.items() if (data := plain(item, tagged)) is not _LIVE}
    if isinstance(value, list | tuple):
        items = [plain(item, tagged) for item in value]
        return _LIVE if any(item is _LIVE for item in items) else items
    return value if value is None or isinstance(value, str | int | float) else _LIVE


def untagged(value: Any) -> Any:
    """Return what `plain` made with `tagged`, with its arrays and numbers back."""
    if isinstance(value, dict):
        if "$array" in value:
            return np.array(value["$array"], dtype=float if value["type"] == "f" else None)
        return float(value["$number"]) if "$number" in value else {key: untagged(item) for key, item in value.items()}
    return [untagged(item) for item in value] if isinstance(value, list) else value


def write_json(data: Mapping[str, Any], path: Path) -> None:
    """Write one top-level key per line, and one at a time, since each matrix may be large."""
    with path.open("w", encoding="utf-8", newline="\n") as file:
        for number, (key, value) in enumerate(data.items()):
            file.write(f"{',' if number else '{'}\n{json.dumps(key)}: {json.dumps(plain(value), allow_nan=False)}")
        file.write("\n}\n")
