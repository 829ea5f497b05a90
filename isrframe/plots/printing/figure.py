"""The one call that gives the figure, and its file."""

from pathlib import Path

from matplotlib.axes import Axes

from isrframe.core import units
from isrframe.core.arrays import positive
from isrframe.core.errors import InputError
from isrframe.core.saving import PathLike, check_writable, replacing
from isrframe.core.tabular import Tabular
from isrframe.data.scan import Scan
from isrframe.plots.printing import content as contents
from isrframe.plots.printing.content import Content, Others, Range
from isrframe.plots.printing.panel import Settings, fill
from isrframe.plots.printing.peak import narrow_peak
from isrframe.plots.printing.style import Style, StyledFigure, style_for_print, unchanged_style, using
from isrframe.results.published.in_range import CombinationInRange
from isrframe.results.solution import Solution

_COLUMN = 8.6  # cm, as in Physical Review
_WIDTHS = (6.0, 50.0)  # cm; in a narrower figure the words leave no room for the data
_INCH = 2.54  # cm
_ENDINGS = (".pdf", ".png", ".svg")
_DOTS_PER_INCH = 300


def for_print(
    result: Tabular,
    path: PathLike | None = None,
    *,
    reaction: str | None = None,
    label: str | None = None,
    energy_unit: str | None = None,
    others: Others = (),
    inset: bool | tuple[float, float] = True,
    fit: Solution | None = None,
    visible: bool = False,
    energy_range: Range | None = None,
    log: bool | None = None,
    components: bool = True,
    width: float = _COLUMN,
    ax: Axes | None = None,
) -> Axes:
    """Draw the figure of a paper: one panel, readable at the width of a column. Return its axes.

    It follows the present matplotlib style, but for sizes that are too large for print. Its axis says whether the
    points are dressed, bare or visible.

    Parameters
    ----------
    result
        A solution, its `per_point` table, an error budget, a form factor, R, a combination, published data or a scan.
    path
        A file to write: .pdf, with real fonts, or .png or .svg. Without it the figure is one of pyplot's.
    reaction
        The final state, such as ``"pi+ pi- J/psi"``. Particles are typeset, and other words stay text.
    label
        Text above the legend, such as the experiment's name.
    energy_unit
        That of the axis. The default is the unit of the scan's file, or else GeV.
    others
        Other experiments' `BornData`, solutions or tables: one, a list, or a mapping from their names. They are
        converted to the figure's unit and kind. What was `known` to the solution is drawn in any case.
    inset
        A range in GeV to enlarge, or False for none. By default a narrow peak gets an inset.
    fit
        A solution whose curve is drawn with a table, a form factor, R or published data.
    visible
        Draw the visible cross section, and a fit's curve with the radiation and the spread.
    energy_range
        The two ends of the axis in GeV. None stands for the end of the data.
    log
        Whether the vertical axis is logarithmic. By default the range of the values decides.
    components
        Whether to draw the parts of a fitted model.
    width
        In cm.
    ax
        Axes of your own to draw on. Their size and the style's sizes then stay as they are.
    """
    check_settings(path, energy_unit, width)
    if energy_range is None and isinstance(result, CombinationInRange):
        energy_range = result.low, result.high
    shown, by_name = contents.drawable(result), contents.named(others)
    origins = [contents.origin_of(one) for one in (shown, fit, *by_name.values())]
    if path is not None:
        check_writable(path, [file for origin in origins for file in origin.files])
    if not isinstance(fit, Solution | None):
        raise InputError(f"fit is a {type(fit).__name__}, but must be a solution. Give the result of problem.solve.")
    wanted = _ends(energy_range or (None, None), "energy_range")
    if visible or isinstance(shown, Scan):
        content = contents.visible_content(shown if fit is None else fit, wanted)
    else:
        content = contents.born_content(shown, fit, wanted, components)
    content = contents.with_others(content, by_name)
    unit = _standard(energy_unit or origins[0].energy_unit or origins[1].energy_unit or "GeV")
    settings = Settings(_text(reaction, "reaction"), _text(label, "label"), unit, _inset(inset, content), log)

    style = style_for_print() if ax is None else unchanged_style()
    ax = _new_axes(style, width, in_pyplot=path is None) if ax is None else ax
    with using(style):
        fill(ax, content, settings)
        if path is not None:
            _write(ax, path)
    return ax


def check_settings(path: PathLike | None, energy_unit: str | None, width: float | None) -> None:
    """Refuse what is wrong whatever the result is. A command does so before it solves."""
    if path is not None and Path(path).suffix.lower() not in _ENDINGS:
        raise InputError(f"{path}: its ending names no format for print. Use one of {', '.join(_ENDINGS)}.")
    if energy_unit is not None:
        _standard(energy_unit)
    if width is not None and not _WIDTHS[0] <= positive(width, "width") <= _WIDTHS[1]:
        raise InputError(f"width is {width:g}, but must be from {_WIDTHS[0]:g} to {_WIDTHS[1]:g}. Give it in cm.")


def _standard(energy_unit: str) -> str:
    exponent = units.energy_exponent(str(energy_unit))
    return next(name for name, own in units.ENERGY.items() if own == exponent)


def _text(given: str | None, name: str) -> str | None:
    if not isinstance(given, str | None):
        raise InputError(f"{name} is {given!r}, but must be text. Write it in quotes, with spaces between the words.")
    return given


def _ends(given: Range, name: str) -> Range:
    try:
        low, high = (None if end is None else positive(end, f"An end of {name}", or_zero=True) for end in given)
    except (TypeError, ValueError):
        raise InputError(f"{name} is {given!r}, but must be two energies in GeV, such as (3.68, 3.69).") from None
    return low, high


def _inset(given: bool | tuple[float, float] | None, content: Content) -> tuple[float, float] | None:
    if given is None or isinstance(given, bool):
        marks = content.marks.within(content.low, content.high)
        return narrow_peak(marks, content.low, content.high) if given else None
    low, high = _ends(given, "inset")
    low, high = content.low if low is None else low, content.high if high is None else high
    if not (low < high and content.marks.measured.within(low, high).energy.size):
        raise InputError(
            f"No point lies in the inset, {low:.6g} to {high:.6g} GeV. Give its ends in GeV, the lower first."
        )
    return low, high


def _new_axes(style: Style, width: float, in_pyplot: bool) -> Axes:
    height = 0.78 * _COLUMN * (width / _COLUMN) ** 0.5  # a figure across two columns is not twice as high
    size = width / _INCH, height / _INCH
    if in_pyplot:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=size, FigureClass=StyledFigure, style=style)
    else:
        figure = StyledFigure(figsize=size, style=style)
    with using(style):
        figure.set_layout_engine("constrained", w_pad=0.03, h_pad=0.03)
        return figure.add_subplot()


def _write(ax: Axes, path: PathLike) -> None:
    ending = Path(path).suffix[1:].lower()
    undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(ending)  # the same figure, the same file
    with replacing(path) as temporary:
        ax.figure.figure.savefig(temporary, format=ending, dpi=_DOTS_PER_INCH, metadata=undated)
