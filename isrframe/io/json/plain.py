"""Between Python's values and JSON's."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from isrframe.io.disk.decoding import decode

_LIVE = object()  # stands for what cannot be saved, such as a Minuit


def plain(value: Any, tagged: bool = False) -> Any:
    """Return JSON data, with arrays of finite numbers left as they are.

    Numbers that JSON lacks become text; with `tagged`, they and arrays are marked as such.
    """
    if isinstance(value, np.ndarray):
        is_plain = value.dtype == np.float64 and value.ndim and value.size and np.isfinite(value).all()
        listed = np.ascontiguousarray(value) if is_plain else plain(value.tolist())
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
    with path.open("wb") as file:
        for number, (key, value) in enumerate(data.items()):
            file.writelines([b",\n" if number else b"{\n", _encoded(key), b": ", _encoded(plain(value))])
        file.write(b"\n}\n")


def _encoded(value: Any) -> bytes:
    try:
        return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY)
    except orjson.JSONEncodeError:  # a huge integer, or a file's name that is no valid text
        return json.dumps(value, allow_nan=False, default=np.ndarray.tolist).encode()


def read_json(raw: bytes, path: Path) -> Any:
    """Return a file's data. What orjson refuses, such as another encoding, gets a slower second try."""
    try:
        return orjson.loads(raw)
    except orjson.JSONDecodeError:
        return json.loads(decode(raw, path))
