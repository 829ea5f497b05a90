"""Reading within limits, and writing so that nothing is lost."""

import os
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from isrframe.core.errors import InputError
from isrframe.io.disk.packed import GZIP_MARK, check_not_packed, unpacked

PathLike = str | os.PathLike[str]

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


def check_writable(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse an output that is an input, or that cannot be written."""
    target = Path(os.path.realpath(path))
    if os.path.exists(target):
        if not target.is_file():
            raise InputError(f"{path} is a folder or a device. Name a file to write.")
        if any(os.path.exists(source) and target.samefile(source) for source in inputs):
            raise InputError(f"{path} is an input, and writing would destroy it. Choose another name.")
        if not os.access(target, os.W_OK):
            raise InputError(f"{path} is write-protected. Choose another name, or change its permissions.")
    with _temporary(path, target):
        pass


@contextmanager
def _temporary(path: PathLike, target: Path) -> Iterator[Path]:
    ending = Path(path).name[-40:]  # a writer may choose by it, and it may have several dots
    temporary = target.with_name(f".{os.urandom(6).hex()}{ending}")
    try:
        temporary.touch(exist_ok=False)
        try:
            yield temporary
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror or error}. Check that its folder exists, is writable and "
            "has room."
        ) from None


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary file that takes the place of `path` if, and only if, the block succeeds."""
    target = Path(os.path.realpath(path))
    with _temporary(path, target) as temporary:
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
