"""A name or a file with options of its own, as in babar.csv:kind=bare,fsr=pi+ pi-."""

from __future__ import annotations

import os
import re
from collections.abc import Collection
from typing import NamedTuple

from isrframe.core.errors import InputError, unknown

_KEY = r"(?=\s*[\w-]+\s*=)"


class Spec(NamedTuple):
    """What is named, and the pairs of key and value after it. A value may hold commas, colons and spaces."""

    head: str
    pairs: tuple[tuple[str, str], ...] = ()

    @classmethod
    def parse(cls, text: str) -> Spec:
        """Split at the first colon that a key follows, unless the whole is a file's name."""
        head, *rest = [text] if os.path.exists(text) else re.split(f":{_KEY}", text, maxsplit=1)
        items = [item.partition("=") for options in rest for item in re.split(f",{_KEY}", options)]
        return cls(head, tuple((key.strip().replace("-", "_"), value.strip()) for key, _, value in items))

    def every(self, key: str) -> list[str]:
        """Return the values of a key that may be repeated."""
        return [value for name, value in self.pairs if name == key]

    def one(self, key: str) -> str | None:
        """Return the value of a key, if it is given."""
        if len(values := self.every(key)) > 1:
            raise InputError(f"{key} is given twice, but only one counts. Keep one.")
        return values[0] if values else None

    def without(self, *keys: str) -> Spec:
        """Return the spec without some keys."""
        return Spec(self.head, tuple(pair for pair in self.pairs if pair[0] not in keys))

    def check_keys(self, allowed: Collection[str]) -> None:
        """Refuse any other key."""
        for key in (key for key, _ in self.pairs if key not in allowed):
            raise unknown("option", key, allowed)

    def __str__(self) -> str:
        return ":".join([self.head, ",".join(map("=".join, self.pairs))]) if self.pairs else self.head
