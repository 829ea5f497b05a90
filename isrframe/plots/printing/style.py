"""The user's matplotlib style, brought down to the size of a column."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import matplotlib
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties

Style = dict[str, Any]

_LARGEST_FONTS = {  # in points
    "font.size": 8.0,
    "axes.labelsize": 9.0,
    "xtick.labelsize": 8.0,
    "ytick.labelsize": 8.0,
    "legend.fontsize": 7.5,
    "legend.title_fontsize": 9.0,
}
_OF_TICKS = {
    "major.size": 4.5,
    "minor.size": 2.2,
    "major.width": 0.7,
    "minor.width": 0.5,
    "major.pad": 3,
    "minor.pad": 3,
}
_LARGEST = {
    "axes.linewidth": 0.8,
    "axes.labelpad": 3.0,
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.2,
    "lines.markeredgewidth": 0.7,
    "patch.linewidth": 0.6,
    "errorbar.capsize": 1.2,
    "legend.borderpad": 0.3,
    "legend.labelspacing": 0.3,
    "legend.handlelength": 1.8,
    "legend.handletextpad": 0.5,
    "legend.columnspacing": 1.0,
    **{f"{axis}tick.{name}": size for axis in "xy" for name, size in _OF_TICKS.items()},
}
_OF_THE_SESSION = ("backend", "backend_fallback", "interactive")
_HARMLESS = {"matplotlib.mathtext": "__radical", "fontTools.ttLib.tables._h_e_a_d": "timestamp seems very low"}
"""What these loggers say, a dozen times for each figure, about the root sign and the dates of mplhep's fonts."""
_REAL_FONTS = {"pdf.fonttype": 42, "ps.fonttype": 42}  # journals refuse Type 3, which is matplotlib's default
_ALWAYS = {**_REAL_FONTS, "text.parse_math": True, "axes.formatter.useoffset": False}


def style_for_print() -> Style:
    """Return the present style without its large sizes. Fonts, colours, ticks and smaller sizes stay the user's."""
    user = unchanged_style()
    fonts = {key: min(FontProperties(size=user[key]).get_size_in_points(), top) for key, top in _LARGEST_FONTS.items()}
    sizes = {key: min(user[key], top) for key, top in _LARGEST.items()}
    return user | fonts | sizes | {"savefig.bbox": None}  # a tight box would change the width


def unchanged_style() -> Style:
    """Return the present style for axes that the user has made, and whose size is the user's choice."""
    return {key: matplotlib.rcParams[key] for key in matplotlib.rcParams if key not in _OF_THE_SESSION} | _ALWAYS


@contextmanager
def using(style: Style) -> Iterator[None]:
    """Use a style within the block alone."""

    def is_of_use(record: logging.LogRecord) -> bool:
        return not any(words in record.getMessage() for words in _HARMLESS.values())

    with ExitStack() as stack:
        stack.enter_context(matplotlib.rc_context(style))  # type: ignore[arg-type]
        for logger in map(logging.getLogger, _HARMLESS):
            logger.addFilter(is_of_use)
            stack.callback(logger.removeFilter, is_of_use)
        yield


class StyledFigure(Figure):
    """A figure that keeps its style. matplotlib makes ticks and chooses fonts only when it draws or saves."""

    def __init__(self, *args: Any, style: Style, **settings: Any) -> None:
        self.style = style
        super().__init__(*args, **settings)

    def draw(self, renderer: RendererBase) -> None:
        with using(self.style):
            super().draw(renderer)

    def savefig(self, *args: Any, **settings: Any) -> None:
        with using(self.style):
            super().savefig(*args, **settings)
