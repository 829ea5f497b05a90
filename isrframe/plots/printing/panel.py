"""One panel: its axes, its legend and its inset."""

from typing import NamedTuple

from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.legend import Legend
from matplotlib.ticker import MaxNLocator, NullFormatter, ScalarFormatter
from matplotlib.transforms import Bbox

from isrframe.core import units
from isrframe.plots.printing import room
from isrframe.plots.printing.content import Content
from isrframe.plots.printing.drawing import Handles, draw, scale
from isrframe.plots.printing.style import using
from isrframe.plots.printing.wording import plain

_INSETS = (room.Size(0.5, 0.52), room.Size(0.42, 0.44))  # with their numbers; the smaller is for a full panel
_OF_INSET = 0.85  # its fonts and ticks, over those of the panel
_ROOMY = 1.15  # a stretch that costs the data little
_FEW = 3  # entries, which always stand in one column


class Settings(NamedTuple):
    """What the user has chosen, or what follows from the data. The inset's range is in GeV."""

    reaction: str | None
    label: str | None
    energy_unit: str
    inset: tuple[float, float] | None
    log: bool | None

    @property
    def per_gev(self) -> float:
        """The factor from GeV to the numbers on the axis."""
        return 10.0 ** -units.ENERGY[self.energy_unit]


def fill(ax: Axes, content: Content, settings: Settings) -> None:
    """Draw the whole panel."""
    handles = _frame(ax, content, content.low, content.high, settings.per_gev, settings.log)
    ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    ax.set_xlabel(rf"$\sqrt{{s}}$ [{settings.energy_unit}]")
    symbol, reaction, unit = content.ordinate.words(settings.reaction)
    ax.set_ylabel(symbol + reaction + unit)
    _lay_out(ax)
    if not _shrunk_to_fit(ax):
        ax.set_ylabel(f"{symbol}{unit}\n{reaction.strip().removeprefix('(').removesuffix(')')}")
        _shrunk_to_fit(ax)
        _lay_out(ax)
    _add_boxes(ax, content, handles, settings)


def _frame(ax: Axes, content: Content, low: float, high: float, per_gev: float, log: bool | None) -> Handles:
    marks = content.marks.within(low, high)
    handles = draw(ax, marks, per_gev)
    ax.set_xlim(per_gev * low, per_gev * high)
    scale(ax, marks, log)
    numbers = ScalarFormatter(useOffset=False)
    numbers.set_scientific(False)
    ax.xaxis.set_major_formatter(numbers)
    return handles


def _lay_out(ax: Axes) -> None:
    ax.figure.figure.draw_without_rendering()


def _shrunk_to_fit(ax: Axes) -> bool:
    """Make the vertical label as short as its axis, unless it would become smaller than the axis's numbers."""
    label = ax.yaxis.label
    size = label.get_fontproperties().get_size_in_points()
    fitting = size * ax.bbox.height / label.get_window_extent().height
    if fitting >= min(size, _points("ytick.labelsize")) or "\n" in label.get_text():
        label.set_fontsize(min(size, fitting))
        return True
    return False


def _points(key: str) -> float:
    return FontProperties(size=rcParams[key]).get_size_in_points()  # type: ignore[index]


def _add_boxes(ax: Axes, content: Content, handles: Handles, settings: Settings) -> None:
    """Add the legend and the inset in the shapes that leave the data the most room, or else the legend above."""
    places = room.occupied(ax, content.marks.within(content.low, content.high), settings.per_gev)
    insets = [[size] for size in _INSETS] if settings.inset else [[]]
    plans = []
    for columns in (1, 2) if len(handles) > _FEW else (1,):
        size = _legend(ax, handles, settings.label, columns).get_window_extent().transformed(ax.transAxes.inverted())
        found = [room.plan(places, [*inset, room.Size(size.width, size.height)]) for inset in insets]
        plans += [(plan, columns) for plan in found if plan is not None]
    if plans:
        least = min(plan.stretch for plan, _ in plans)
        plan, columns = next(one for one in plans if one[0].stretch <= _ROOMY * least)
        corner = plan.boxes[-1].x0, plan.boxes[-1].y0
    else:
        without_legend = room.plan(places, insets[-1])
        assert without_legend is not None  # the largest stretch frees more than an inset's height
        plan, columns, corner = without_legend, 2, (0.0, 1.02)
    room.stretch_upwards(ax, plan.stretch)
    _legend(ax, handles, settings.label, columns, corner)
    if settings.inset:
        _add_inset(ax, content, plan.boxes[0], settings)


def _legend(
    ax: Axes, handles: Handles, label: str | None, columns: int, corner: tuple[float, float] = (0, 0)
) -> Legend:
    """The label is the legend's title, so the two never collide."""
    size = FontProperties(size=rcParams["legend.title_fontsize"]).get_size_in_points()
    legend = ax.legend(
        list(handles.values()),
        ["x"] * len(handles),  # matplotlib would hide a name that starts with an underscore
        loc="lower left",
        bbox_to_anchor=corner,
        borderaxespad=0,
        ncols=columns,
        frameon=False,
        alignment="left",
        title=plain(label) if label else None,
        title_fontproperties={"weight": "bold", "size": size},
    )
    for text, name in zip(legend.get_texts(), handles, strict=True):
        text.set_text(plain(name))
    legend.set_in_layout(corner[1] > 1)
    return legend


def _add_inset(ax: Axes, content: Content, box: Bbox, settings: Settings) -> None:
    assert settings.inset is not None
    low, high = settings.inset
    fonts = {f"{axis}tick.labelsize": _OF_INSET * _points(f"{axis}tick.labelsize") for axis in "xy"}
    with using(fonts):
        inset = ax.inset_axes(box.bounds)
        _frame(inset, content, low, high, settings.per_gev, log=None)
    for axis in (inset.xaxis, inset.yaxis):
        axis.set_tick_params(labelsize=fonts["xtick.labelsize"], pad=2)
        axis.set_tick_params("major", length=0.6 * rcParams["xtick.major.size"])
        axis.set_tick_params("minor", length=0.6 * rcParams["xtick.minor.size"])
        axis.set_minor_formatter(NullFormatter())
    inset.xaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 4, 5, 10]))
    if inset.get_yscale() == "linear":
        inset.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        inset.ticklabel_format(axis="y", style="plain")
    _keep_numbers_within(ax, inset, box)


def _keep_numbers_within(ax: Axes, inset: Axes, box: Bbox) -> None:
    """Shrink the inset's frame until its numbers are in the box too."""
    to_axes = ax.transAxes.inverted()
    whole = inset.get_tightbbox()
    assert whole is not None
    whole = whole.transformed(to_axes)
    corners = 2 * box.get_points() - whole.get_points()
    inset.set_axes_locator(lambda *_: Bbox(corners).transformed(ax.transAxes - ax.figure.transSubfigure))  # type: ignore[arg-type]
    inset.set_in_layout(False)
