"""Reading within limits, and writing so that nothing is lost."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from isrframe.core.errors import InputError
from isrframe.core.saving import PathLike as PathLike
from isrframe.core.saving import check_writable as check_writable
from isrframe.core.saving import replacing as replacing
from isrframe.io.disk.packed import GZIP_MARK, check_not_packed, unpacked

MEGABYTE = 2**20
TABLE_BYTES = 16 * MEGABYTE
MATRIX_BYTES = 1024 * MEGABYTE

_USUAL_ADDRESS = re.compile(
    r"(.+?\.(?:root|xlsx|xlsm|ya?ml|yoda|tex|txt|csv|tsv|dat|md|gz)):(.*)", re.IGNORECASE | re.DOTALL
)
_ANY_ADDRESS = re.compile(r"(.+?\.[\w+-]+)(?<!\.py):(.*)", re.DOTALL)  # FILE.py:NAME names code, and no part


def split_address(address: PathLike) -> tuple[Path, str]:
    """Split ``file.root:object``, ``book.xlsx:sheet``, ``table.tex:2`` and the like; the second part may be empty."""
    text = os.fspath(address)
    if os.path.exists(text):
        return Path(text), ""
    if match := _USUAL_ADDRESS.fullmatch(text):
        return Path(match[1]), match[2]
    match = _ANY_ADDRESS.fullmatch(text)
    return (Path(match[1]), match[2]) if match and os.path.isfile(match[1]) else (Path(text), "")


def check_readable(path: Path) -> None:
    """Refuse what is missing, empty, or no ordinary file."""
    if not os.path.isfile(path):
        found = "is a folder or a device, not a file" if os.path.exists(path) else "does not exist"
        raise InputError(f"{path} {found}. Check the path.")
    if not path.stat().st_size:
        raise InputError(f"{path} is empty. Check that it was saved or copied whole.")


def read_bytes(path: Path, limit: int) -> bytes:
    """Return a file's content, unpacked if it is packed with gzip. The limit holds before and after that."""
    check_readable(path)
    check_not_packed(path)
    if (size := path.stat().st_size) > limit:
        raise InputError(
            f"{path} has {size / MEGABYTE:.0f} MB, but the limit is {limit // MEGABYTE} MB. Is it the right file?"
        )
    try:
        with path.open("rb") as file:
            is_packed = file.read(len(GZIP_MARK)) == GZIP_MARK  # a browser may unpack a file and keep its name
        return unpacked(path, limit) if is_packed else path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check its permissions.") from None


def natural_order(names: Iterable[str]) -> list[str]:
    """Sort names so that point2 comes before point10, and 1.05 before 1.1."""
    return sorted(
        names, key=lambda name: [float(p) if k % 2 else p for k, p in enumerate(re.split(r"(\d+(?:\.\d+)?)", name))]
    )
