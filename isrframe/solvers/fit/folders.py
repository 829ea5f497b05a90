"""One starting grid for every fit of a model on a system, as toys need."""

import copy

from isrframe.equation.equation import Equation
from isrframe.models.base import BornModel
from isrframe.response.folder import Folder


def folder_for(equation: Equation, model: BornModel) -> Folder:
    """Return a folder of one's own. The system keeps the last one that was made, in case the same model comes again."""
    kept: list[Folder] = equation.system.remembered(("folder", equation.measured.unit), list)
    folder = next((folder for folder in kept[:] if _same(folder.model, model)), None)
    if folder is None:
        folder = Folder(equation.response, model)
        kept[:] = [folder]
    return copy.copy(folder)


def _same(one: BornModel, other: BornModel) -> bool:
    mine, theirs = one.settings(), other.settings()
    plain = (float, int, str, tuple)
    equal = (mine[key] is theirs[key] or (isinstance(mine[key], plain) and mine[key] == theirs[key]) for key in mine)
    return type(one) is type(other) and mine.keys() == theirs.keys() and all(equal)
