"""Opening a ROOT file, and finding objects in it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from isrframe.core.errors import InputError
from isrframe.io.disk.files import check_readable, natural_order

RootObject = Any
"""Whatever uproot reads. It makes its classes from the file, so they have no static type."""


@contextmanager
def opened(path: Path) -> Iterator[RootObject]:
    """Yield a ROOT file. Whatever goes wrong while it is read names the file."""
    import uproot

    check_readable(path)
    try:
        # An open file, so that uproot takes no part of the name for a URL or an object.
        with path.open("rb") as stream, uproot.open(stream, array_cache=None) as file:
            if file.file.fEND > path.stat().st_size:
                raise OSError(f"it should have {file.file.fEND} bytes")
            yield file
    except InputError:
        raise
    except Exception as error:  # uproot raises many kinds
        reason = str(error).strip().split("\n")[0]
        raise InputError(f"{path} is truncated or is no ROOT file ({reason}). Copy or write it again.") from None


def find(file: RootObject, path: Path, pattern: str, classes: Sequence[str], many: bool = False) -> list[str]:
    """Return the objects of these classes that a name stands for. With `many` it may be a pattern or a folder."""
    held = {name: cls for name, cls in file.classnames(cycle=False).items() if not cls.startswith("TDirectory")}
    usable = [name for name, cls in held.items() if cls.startswith(tuple(classes))]
    name = pattern.strip("/")
    if name.partition(";")[0] in usable and name in file:
        return [name]
    found = [item for item in usable if fnmatchcase(item, name) or item.startswith(f"{name}/")] if name else usable
    if len(found) == 1 or (found and many and name):
        return natural_order(found)
    wrong = (
        f"{name!r} is a {held[name]}" if name in held else f"there is no {name!r}" if name and not found else "name one"
    )
    listing = ", ".join(f"{item} ({cls})" for item, cls in list(held.items())[:50]) or "nothing"
    raise InputError(f"{path}: {wrong}. Write {path}:NAME for a {' or '.join(classes)}. The file holds: {listing}.")
