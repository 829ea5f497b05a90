"""Files that are packed with gzip."""

import io
from collections.abc import Iterator
from pathlib import Path

from isrframe.core.errors import InputError

GZIP_MARK = b"\x1f\x8b"
_TAR_MARKS, _TAR_MARK_AT = (b"ustar\0", b"ustar  \0"), 257
_PIECE = 2**18  # bytes


def plain_name(path: Path) -> Path:
    """Return the name that a file has once it is unpacked, which tells its format."""
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path


def unpacked(path: Path, limit: int) -> bytes:
    """Return the content of a packed file, if that has at most `limit` bytes."""
    _check_content(path, limit)  # first, so that a file which is refused never fills the memory
    content = io.BytesIO()
    content.writelines(_pieces(path))
    return content.getvalue()


def check_not_packed(path: Path) -> None:
    """Refuse a packed file of a format that its library reads from the disk."""
    if path != (name := plain_name(path)) and name.suffix.lower() in (".root", ".npy"):
        raise InputError(f"{path}: a packed {name.suffix} file is not read. Unpack it with gunzip.")


def _check_content(path: Path, limit: int) -> None:
    size = 0
    for piece in _pieces(path):
        if not size:
            _check_start(path, piece)
        size += len(piece)
        if size > limit:
            raise InputError(f"{path} unpacks to more than {limit >> 20} MB, which is the limit. Is it the right file?")
    if not size:
        raise InputError(f"{path} is empty once it is unpacked. Check the file that was packed.")


def _check_start(path: Path, start: bytes) -> None:
    if start.startswith(_TAR_MARKS, _TAR_MARK_AT):
        raise InputError(f"{path} is a tar archive, and no table. Unpack it with tar -xf, and give one of its files.")
    if start.startswith(GZIP_MARK):
        raise InputError(f"{path} is packed twice. Unpack it once with gunzip.")


def _pieces(path: Path) -> Iterator[bytes]:
    import gzip
    import zlib

    try:
        with gzip.open(path) as file:
            while piece := file.read(_PIECE):
                yield piece
    except EOFError:
        raise InputError(f"{path} is truncated: its gzip data end too early. Download or copy it again.") from None
    except (gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"{path} is a damaged gzip file ({error}). Download or copy it again.") from None
