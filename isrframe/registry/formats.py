"""The base classes of file formats, and the choice of a format by the ending of a file's name."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, Generic, Never, TypeVar

from isrframe.core.errors import ContractError, InputError, ISRFrameError
from isrframe.core.notes import Note, warn
from isrframe.results.solution import Solution

OWN = "isrframe"
"""The owner of all that is built in."""


class Reader(ABC):
    """A format of input tables: scans, published data, and the tables of efficiencies, polarizations and models."""

    endings: ClassVar[tuple[str, ...]] = ()
    """How the names of its files end, in lower case, such as ``(".run",)``."""
    has_parts: ClassVar[bool] = False
    """Whether a file may hold several tables, of which ``FILE:PART`` names one."""

    @abstractmethod
    def read(self, path: Path, part: str) -> object:
        """Return the table as anything that `read_scan` takes from memory, such as a mapping of header to values.

        Each header states its unit, as in ``"energy [MeV]"``. `part` is empty if none is named. For a file or a part
        that is wrong, raise an `InputError` with the cause and the remedy.
        """


_Result = TypeVar("_Result", contravariant=True)


class Writer(ABC, Generic[_Result]):
    """A format of output, for `write` and for the option ``-o``."""

    endings: ClassVar[tuple[str, ...]] = ()
    """How the names of its files end, in lower case, such as ``(".card",)``."""
    results: ClassVar[tuple[type, ...]] = (Solution,)
    """What it can write: any of `Solution`, `PerPoint` and `Scan`, or `object` for every result with ``columns()``."""

    @abstractmethod
    def write(self, result: _Result, path: Path) -> None:
        """Write the result into this temporary file, which gets the user's name once the call has succeeded."""


def check_declaration(cls: type[Reader] | type[Writer[Never]]) -> None:
    """Raise a TypeError if a format's class cannot be used as it is declared."""
    name, endings = cls.__name__, cls.endings
    if cls.__abstractmethods__:
        raise TypeError(f"{name} lacks the method {', '.join(cls.__abstractmethods__)}")
    if not (isinstance(endings, tuple | list) and endings and all(map(_is_ending, endings))):
        raise TypeError(f"{name}.endings must be like ('.abc',), in lower case and without .gz, but is {endings!r}")
    if not issubclass(cls, Writer):
        return
    if not (isinstance(cls.results, tuple) and cls.results and all(isinstance(kind, type) for kind in cls.results)):
        raise TypeError(f"{name}.results must be a tuple of classes, such as (isr.Solution,)")
    if any(issubclass(kind, Solution) and kind is not Solution for kind in cls.results):
        # An output is checked before the work starts, when the class of the solution is not yet known.
        raise TypeError(f"{name}.results must name isr.Solution itself, and none of its subclasses")


def _is_ending(text: object) -> bool:
    return isinstance(text, str) and bool(re.fullmatch(r"(\.[a-z0-9_+-]+)+", text)) and not text.endswith(".gz")


_Class = TypeVar("_Class", bound=Reader | Writer[Never], covariant=True)


@dataclass(frozen=True)
class Format(Generic[_Class]):
    """A reader's or a writer's class, with its registered name and the plugin that offers it."""

    name: str
    owner: str
    cls: type[_Class]

    def __str__(self) -> str:
        kind = "reader" if issubclass(self.cls, Reader) else "writer"
        return f"the {kind} {self.name!r} of {'' if self.is_own else 'the plugin '}{self.owner}"

    @property
    def is_own(self) -> bool:
        """Whether it is built in."""
        return self.owner == OWN

    def claims(self, file_name: str) -> bool:
        """Tell whether a name has one of this format's endings."""
        return file_name.lower().endswith(tuple(self.cls.endings))

    @contextmanager
    def blamed(self, where: object) -> Iterator[None]:
        """Turn whatever a plugin's code raises within the block into an error that names the file and the plugin."""
        if self.is_own:
            yield
            return
        try:
            yield
        except InputError as error:
            raise InputError(f"{where}: {self} refuses it: {error}") from error
        except (ISRFrameError, MemoryError):
            raise
        except (Exception, SystemExit) as error:
            raise ContractError(
                f"{where}: {self} failed ({type(error).__name__}: {error}). "
                "Check the file, or tell the plugin's author."
            ) from error


def claiming(formats: Sequence[Format[_Class]], file_name: str) -> list[Format[_Class]]:
    """Return the built-in formats that have a name's ending, or else the one such format of a plugin, or none."""
    own = [one for one in formats if one.is_own and one.claims(file_name)]
    others = [one for one in formats if not one.is_own and one.claims(file_name)]
    if own:
        warn(*(_not_used(other, own[0], file_name) for other in others))
    elif len(others) > 1:
        raise InputError(_ambiguous(others[0], others[1], file_name))
    return own or others


def clashes(formats: Sequence[Format[_Class]]) -> Iterator[tuple[Format[_Class], Note]]:
    """Yield each format of a plugin with every reason why one of its endings does not lead to it."""
    for one in formats:
        for ending in () if one.is_own else one.cls.endings:
            for rival in formats:
                if rival is one or not rival.claims(ending):
                    continue
                if rival.is_own:
                    yield one, _not_used(one, rival, f"*{ending}")
                else:
                    yield one, Note(_ambiguous(one, rival, f"*{ending}"), code="broken-plugin")


def _not_used(other: Format[_Class], own: Format[_Class], file_name: str) -> Note:
    text = f"{file_name}: its ending belongs to {own}, so {other} is not used. The plugin needs an ending of its own."
    return Note(text, code="broken-plugin")


def _ambiguous(first: Format[_Class], second: Format[_Class], file_name: str) -> str:
    return f"{file_name}: its ending belongs to both {first} and {second}. Change one's ending, or uninstall one."
