"""A table as a paper prints it. It is no wider than a page of REVTeX, and needs no package."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple, Self

from isrframe.core.layout import wrapped
from isrframe.core.tabular import Cell
from isrframe.io.text.latex_cells import column_cells, escaped, header_cell, width_of

_COLUMN, _PAGE = 246.0, 510.0  # points
_PAGE_ROWS = 40  # beside a caption
_FOOTNOTE_SIGN = 4.2  # the mean width of a sign in a footnote, in points


class _Size(NamedTuple):
    """A size of type: its command, its width over that of 10 pt, and the points between two columns."""

    command: str
    scale: float
    gap: float


_SIZES = (_Size(r"\small", 0.93, 10), _Size(r"\footnotesize", 0.86, 6), _Size(r"\scriptsize", 0.8, 5))


class _Column(NamedTuple):
    header: str
    cells: list[str]
    width: float

    @classmethod
    def of(cls, header: str, cells: Sequence[Cell]) -> Self:
        texts = [header_cell(header), *column_cells(header, cells)]
        return cls(texts[0], texts[1:], max(map(width_of, texts)))


class _Layout(NamedTuple):
    """Blocks of columns that stand below each other in one grid. Each begins with the column that names the rows."""

    blocks: list[list[_Column]]
    size: _Size

    @classmethod
    def fitting(cls, parts: Sequence[Sequence[_Column]], size: _Size) -> Self:
        """Return the layout with the fewest blocks that fits the page."""
        most = max(len(part) - 1 for part in parts)
        for count in range(1, most + 1):
            step = -(-most // count)
            blocks = [[first, *rest[k : k + step]] for first, *rest in parts for k in range(0, len(rest), step)]
            if (layout := cls(blocks, size)).width <= _PAGE:
                break
        return layout

    @property
    def places(self) -> int:
        return max(map(len, self.blocks))

    @property
    def width(self) -> float:
        widths = zip_longest(*([column.width for column in block] for block in self.blocks), fillvalue=0.0)
        return sum(self.size.scale * max(place) + self.size.gap for place in widths)

    @property
    def rows(self) -> int:
        return sum(2 + len(block[0].cells) for block in self.blocks)


def paper_lines(parts: Sequence[Mapping[str, Sequence[Cell]]], footnotes: Sequence[str]) -> Iterator[str]:
    """Yield the lines of one tabular. Smaller type is used if the table then needs no blocks."""
    columns = [[_Column.of(header, cells) for header, cells in part.items()] for part in parts]
    layouts = [_Layout.fitting(columns, size) for size in _SIZES]
    layout = next((one for one in layouts if len(one.blocks) == len(parts)), layouts[0])
    signs = int(max(layout.width, 0.8 * _COLUMN) / _FOOTNOTE_SIGN)
    notes = [line.strip() for text in footnotes for line in wrapped(f"{text}.", signs)]
    yield f"% {_advice(layout.width, layout.rows + len(notes))}"
    yield rf"\begingroup{layout.size.command}\setlength{{\tabcolsep}}{{{layout.size.gap / 2:g}pt}}"
    yield rf"\begin{{tabular}}{{{'l' * layout.places}}}"
    yield r"\hline\hline\noalign{\smallskip}"
    for number, block in enumerate(layout.blocks):
        yield from [r"\hline\noalign{\smallskip}"] * bool(number)
        is_common = len(parts) > 1 and not number
        span = layout.places - 1 if is_common else 1
        yield _header_line(block, span, is_centred=len(layout.blocks) == 1 or len(parts) > 1)
        yield r"\noalign{\smallskip}\hline\noalign{\smallskip}"
        yield from _row_lines(block, layout.size, span)
    yield r"\hline\hline\noalign{\smallskip}"
    yield from (rf"\multicolumn{{{layout.places}}}{{l}}{{\footnotesize {escaped(line)}}} \\" for line in notes)
    yield r"\end{tabular}"
    yield r"\endgroup"


def _header_line(block: Sequence[_Column], span: int, is_centred: bool) -> str:
    """Where unlike columns stand below each other, a centred header would be far from its numbers."""
    first, *others = (column.header for column in block)
    headers = [rf"\multicolumn{{{span}}}{{c}}{{{header}}}" for header in others] if is_centred else others
    return " & ".join([first, *headers]) + r" \\"


def _row_lines(block: Sequence[_Column], size: _Size, span: int) -> Iterator[str]:
    """With a `span`, the block's one column of values stands in the middle of all columns."""
    for key, *cells in zip(*(column.cells for column in block), strict=True):
        if span > 1:
            cells = [rf"\multicolumn{{{span}}}{{c}}{{\makebox[{size.scale * block[1].width:.0f}pt][l]{{{cells[0]}}}}}"]
        yield " & ".join([key, *cells]) + r" \\[2pt]"  # room for errors above and below the line


def _advice(width: float, rows: int) -> str:
    if rows > _PAGE_ROWS:
        return "This is longer than a page: load the package longtable, and write longtable* in place of tabular"
    return f"In REVTeX, input this file in a {'table' if width <= _COLUMN else 'table*'} environment"
