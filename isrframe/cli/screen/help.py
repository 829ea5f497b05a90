"""The layout of --help. click's own would break names such as breit-wigner at their hyphen."""

import re
from collections.abc import Iterable, Iterator

import click

from isrframe.cli.screen.wrapping import columns_of, wrapped, wrapped_command

_VERBATIM = "\b"  # click's mark for a paragraph that keeps its lines
_REMARK = re.compile(r" {2}(?=\[)")  # what click puts before "[default: 5]"


def _lines(text: str, width: int) -> Iterator[str]:
    for number, paragraph in enumerate(re.split(r"\n\s*\n", text.strip("\n"))):
        yield from [""] * bool(number)
        first, *rest = paragraph.split("\n")
        if first.strip() != _VERBATIM:
            yield from wrapped(" ".join(line.strip() for line in (first, *rest)), width)
            continue
        for line in rest:
            is_command = line.lstrip().startswith("isrframe ") and not line.endswith("\\")
            yield from wrapped_command(line, width) if is_command else [line]


def _description(text: str, width: int) -> list[str]:
    """Return the lines about an option. Its default follows on the last one, if all of it fits there."""
    about, *remarks = _REMARK.split(text)
    lines = list(_lines(about, width))
    for remark in remarks:
        if columns_of(joined := f"{lines[-1]}  {remark}") <= width:
            lines[-1] = joined
        else:
            lines += wrapped(remark, width)
    return lines


class _Formatter(click.HelpFormatter):
    def _write_line(self, line: str) -> None:
        self.write(f"{' ' * self.current_indent}{line}".rstrip() + "\n")

    def write_text(self, text: str) -> None:
        for line in _lines(text, self.width - self.current_indent):
            self._write_line(line)

    def write_dl(self, rows: Iterable[tuple[str, str]], col_max: int = 30, col_spacing: int = 2) -> None:
        rows = list(rows)
        longest = min(max(len(term) for term, _ in rows), col_max)
        margin = longest + col_spacing
        for term, text in rows:
            if len(term) > longest:
                self._write_line(term)
            beside = term if len(term) <= longest else ""
            for line in _description(text, self.width - self.current_indent - margin) if text or beside else ():
                self._write_line(beside.ljust(margin) + line)
                beside = ""


class HelpContext(click.Context):
    """A context whose help has this layout."""

    formatter_class = _Formatter
