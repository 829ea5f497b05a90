"""Writing a file so that nothing is lost. Figures need this as tables do."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from isrframe.core.errors import InputError

PathLike = str | os.PathLike[str]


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
