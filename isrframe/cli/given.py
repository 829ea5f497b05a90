"""The options that a user gave, and which of them have acted.

To read an option is to say that it acts. Some are read only to make a part of the analysis, which a command or a method
may then ignore: they act once that `Part` is used. Every other option that was given gets the note `unused-option`.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import Enum
from typing import Any

import click

from isrframe.cli.screen.messages import say
from isrframe.core.notes import Note, warn


class Part(Enum):
    """What an option can be for. Each value says why the option does nothing if the part is not used."""

    RESULT = "the result is the same without it"
    UNIT = "the result does not depend on the unit"
    VALUES = "the measured values are not used"
    ERRORS = "the errors of the measured values are not used"
    SYSTEMATICS = "this result has no systematic errors. The command `budget` shows them, and so does --per-point"
    SPREAD = "the scan's spread is not used"
    SMEARING = "the scan has no spread"
    RADIATION = "published values are corrected for radiation already"
    KNOTS = "no curve is interpolated between knots"
    GUIDE = "the method takes no guide"


@dataclass
class Usage:
    """The parts that each given option has been read for, under the option's label, and the parts that were used."""

    read_for: dict[str, list[Part]] = field(default_factory=dict)
    used: set[Part] = field(default_factory=lambda: {Part.RESULT})
    purpose: Part = Part.RESULT


@dataclass(frozen=True)
class Options:
    """The options of a command, of a channel or of a season. All three share one `Usage`."""

    values: Mapping[str, Any]
    """For checks and refusals: what is read here does not count as acting."""
    labels: Mapping[str, str]
    """What a note calls each option that the user gave."""
    typed: frozenset[str]
    """Those on the command line itself."""
    usage: Usage

    def __post_init__(self) -> None:
        for label in self.labels.values():
            self.usage.read_for.setdefault(label, [])

    def __getitem__(self, key: str) -> Any:
        """Return an option that acts; None if the command has no such option."""
        return self.read(key, self.usage.purpose)

    def read(self, key: str, *parts: Part) -> Any:
        """Return an option that acts if any of these parts is used."""
        if key in self.labels and key in self.values:
            self.usage.read_for[self.labels[key]] += parts
        return self.values.get(key)

    @contextmanager
    def only_for(self, part: Part) -> Iterator[None]:
        """Read every option within the block for this part."""
        self.usage.purpose = part
        try:
            yield
        finally:
            self.usage.purpose = Part.RESULT

    def use(self, *parts: Part) -> None:
        """Record that the result depends on these parts."""
        self.usage.used.update(parts)

    def waits_for(self, *parts: Part) -> bool:
        """Tell whether any given option has been read for one of these parts."""
        return any(part in read_for for read_for in self.usage.read_for.values() for part in parts)

    def note_unused(self) -> None:
        """Give a note for each option that was given and has not acted."""
        for label, parts in self.usage.read_for.items():
            if self.usage.used.isdisjoint(parts):
                reason = parts[0] if parts else Part.RESULT
                warn(Note(f"{label} has no effect here: {reason.value}. Leave it out.", code="unused-option"))


def record_reading(report: str) -> None:
    """Show which column of a file was read as what, and keep that for a report."""
    say(f"read {report}")
    click.get_current_context().meta.setdefault("readings", []).append(report)


def flag(key: str) -> str:
    """Return an option as it is typed."""
    return f"--{key.replace('_', '-')}"
