"""Classes and functions from a user's own Python file, in a form that worker processes can load too."""

import copyreg
import importlib.util
import inspect
import os
import sys
from functools import cache
from pathlib import Path
from types import ModuleType

from isrframe.core.component import Component
from isrframe.core.errors import InputError, unknown
from isrframe.io.disk.files import check_readable


@cache
def _module(path: str) -> ModuleType:
    name = f"isrframe_user_{Path(path).stem}"
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None and spec.loader is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    sys.path.append(os.path.dirname(path))  # for the modules beside it
    try:
        spec.loader.exec_module(module)
    except Exception as error:  # the user's code may raise anything
        raise InputError(
            f"{path} cannot be imported: {type(error).__name__}: {error}. Run it with Python to see more."
        ) from None
    for key, item in _own(module).items():
        if isinstance(item, type) and issubclass(item, Component):
            copyreg.pickle(item, lambda component, key=key: (_blank, (path, key), vars(component)))  # type: ignore[misc]
    return module


def _own(module: ModuleType) -> dict[str, object]:
    """Return what a module defines, as against what it imports."""
    return {key: item for key, item in vars(module).items() if getattr(item, "__module__", "") == module.__name__}


def _blank(path: str, name: str) -> Component:
    return object.__new__(getattr(_module(path), name))


class _FileFunction:
    """A function that is pickled as its file and name."""

    def __init__(self, path: str, name: str) -> None:
        self.place = path, name
        self.__wrapped__ = getattr(_module(path), name)
        self.__module__, self.__qualname__ = Path(path).name, name

    def __call__(self, *args: object, **keywords: object) -> object:
        return self.__wrapped__(*args, **keywords)

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return _FileFunction, self.place


def defined_in(path: Path, name: str, what: str) -> object:
    """Return the class, the component or the function of this name in the file; `what` is its kind, for messages."""
    check_readable(path)
    module = _module(os.path.abspath(path))
    if not callable(found := getattr(module, name, None)) and not isinstance(found, Component):
        raise unknown(f"{what} (write {path}:NAME)", name, _own(module))
    if inspect.isclass(found) or isinstance(found, Component):
        return found
    return _FileFunction(os.path.abspath(path), name)
