"""Models from a user's own Python file."""

import copyreg
import importlib.util
import inspect
import os
import sys
from functools import cache
from pathlib import Path
from typing import Any

from isrframe.ground.errors import InputError, unknown
from isrframe.io.disk.files import check_readable
from isrframe.models.base import BornModel
from isrframe.models.function import FunctionModel
from isrframe.registry.installed import create


@cache
def _defined(path: str, name: str) -> Any:
    module_name = f"isrframe_user_{Path(path).stem}"
    spec = importlib.util.spec_from_file_location(module_name, path)
    assert spec is not None and spec.loader is not None
    module = sys.modules[module_name] = importlib.util.module_from_spec(spec)
    sys.path.append(os.path.dirname(path))  # for the modules beside it
    try:
        spec.loader.exec_module(module)
    except Exception as error:
        raise InputError(
            f"{path} cannot be imported: {type(error).__name__}: {error}. Run it with Python to see more."
        ) from None
    own = [
        key for key, item in vars(module).items() if callable(item) and getattr(item, "__module__", "") == module_name
    ]
    if not callable(found := getattr(module, name, None)):
        raise unknown(f"model (write {path}:NAME)", name, own)
    cls = found if isinstance(found, type) else type(found)
    if issubclass(cls, BornModel) and cls.__module__ == module_name:  # a worker process must load the file too
        copyreg.pickle(cls, lambda model: (_blank_model, (path, name), vars(model)))
    return found


def _blank_model(path: str, name: str) -> BornModel:
    found = _defined(path, name)
    return object.__new__(found if isinstance(found, type) else type(found))


class _FileFunction:
    """A function that is pickled as its file and name."""

    def __init__(self, path: str, name: str) -> None:
        self.place = path, name
        self.__wrapped__ = _defined(path, name)
        self.__module__, self.__qualname__ = Path(path).name, name

    def __call__(self, *args: Any, **keywords: Any) -> Any:
        return self.__wrapped__(*args, **keywords)

    def __reduce__(self) -> tuple[Any, ...]:
        return _FileFunction, self.place


def from_file(path: Path, name: str, options: dict[str, Any]) -> BornModel:
    """Return the function, the model class or the model of this name in the file."""
    check_readable(path)
    found = _defined(os.path.abspath(path), name)
    if isinstance(found, BornModel):
        return found.replace(**options)
    if inspect.isclass(found):
        return create("models", found, **options)
    return FunctionModel(_FileFunction(os.path.abspath(path), name), **options)
