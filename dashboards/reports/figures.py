"""Draws printable figures with matplotlib: one for a report, or a sheet of them for --plot."""

import contextlib
import io
import math
import textwrap
import warnings
from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from typing import Any

import matplotlib
import matplotlib.figure
import matplotlib.style
import numpy as np
from matplotlib import font_manager, ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.collections import PolyCollection
from matplotlib.transforms import ScaledTranslation

from daq.messages import Display
from dashboards.reports.fonts import Fonts, fonts_for
from rig.core.findings import Axis, Figure, Trace

MM_PER_INCH = 25.4
_INK = "#1c232b"
# Darker than the page's, for a printer. Markers and dashes tell them apart without colour too.
_COLOURS = ["#1f4e79", "#c0611a", "#2a8068", "#7b5aa6", "#a8324a", "#6b7480", "#8a7a1e", "#3d9bd1"]
_MARKERS = "osD^vP<>X"
_DASHES = [(1, 1.6), (6, 1.5, 1, 1.5), (4, 1.5, 1, 1.5, 1, 1.5)]
_MOST_MARKED = 150  # points of one trace
_LINE_MARKERS = 7  # that identify a grouped line
_LEGEND_LETTERS = 115  # that fit across a page
_SHADE, _SHADE_EDGE, _MOST_LABELS = "#fdf0d5", "#d9a441", 4
_STYLE: dict[str, Any] = {
    "font.size": 8.5,
    "text.parse_math": False,  # a $ in someone's label is a $
    "text.color": _INK,
    "axes.edgecolor": "#56606b",
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-6, 9),
    "grid.color": "#dde2e7",
    "grid.linewidth": 0.5,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "svg.fonttype": "none",
    "svg.hashsalt": "georig",
    "savefig.dpi": 200,
    "figure.constrained_layout.use": True,
}
_SHEET = (174.0, 120.0)  # mm, of each figure

Size = tuple[float, float]  # mm


def svg_of(figure: Figure, shown: Display, fonts: Fonts, size: Size) -> str:
    """The figure as SVG. Its text stays text, for the PDF or the browser to typeset."""
    with figure_style(fonts):
        return render_canvas(_single_canvas(figure, shown, size), "svg").decode()


def png_of(figure: Figure, shown: Display, fonts: Fonts, size: Size) -> bytes:
    with figure_style(fonts):
        return render_canvas(_single_canvas(figure, shown, size), "png")


def figure_sheet(
    figures: Sequence[Figure], heading: Sequence[str], shown: Display, form: str
) -> bytes:
    """Renders several figures: a page each in a PDF, or side by side in a PNG or an SVG."""
    words = [*heading, *(figure.words(shown) for figure in figures)]
    fonts = fonts_for(" ".join(words), shown.language)
    if form != "svg":
        fonts.require_letters()
    heading = [fonts.replace_missing_glyphs(line) if form != "svg" else line for line in heading]
    with figure_style(fonts):
        if form != "pdf":
            return render_canvas(_side_by_side(figures, heading, shown), form)
        buffer = io.BytesIO()
        with PdfPages(buffer) as pages:
            for figure in figures:
                pages.savefig(_side_by_side([figure], heading, shown))
        return buffer.getvalue()


@contextlib.contextmanager
def figure_style(fonts: Fonts, changes: Mapping[str, Any] | None = None) -> Iterator[None]:
    """Applies the report's matplotlib style and fonts inside a `with` block."""
    families = [name for name in fonts.families if name in font_manager.get_font_names()]
    style = _STYLE | {"font.family": [*families, "sans-serif"], **(changes or {})}
    # A user's own matplotlib settings are not to change a report.
    with matplotlib.style.context(style, after_reset=True), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not|constrained_layout")
        yield


def render_canvas(canvas: matplotlib.figure.Figure, form: str) -> bytes:
    buffer = io.BytesIO()
    unsigned = dict.fromkeys(["Creator", "Date", "Format", "Type"]) if form == "svg" else None
    canvas.savefig(buffer, format=form, metadata=unsigned)
    return buffer.getvalue()


def _single_canvas(figure: Figure, shown: Display, size: Size) -> matplotlib.figure.Figure:
    canvas = matplotlib.figure.Figure((size[0] / MM_PER_INCH, size[1] / MM_PER_INCH))
    draw(canvas.add_subplot(), figure, shown)
    return canvas


def _side_by_side(
    figures: Sequence[Figure], heading: Sequence[str], shown: Display
) -> matplotlib.figure.Figure:
    across = 1 if len(figures) == 1 else 2 if len(figures) < 9 else 3
    down = math.ceil(len(figures) / across)
    lines = [part for line in heading for part in textwrap.wrap(line, 100 * across)]
    height = down * _SHEET[1] + 4 * len(lines)
    canvas = matplotlib.figure.Figure((across * _SHEET[0] / MM_PER_INCH, height / MM_PER_INCH))
    canvas.suptitle("\n".join(lines), x=0.01, ha="left", size=9)
    for place, figure in enumerate(figures, 1):
        axes = canvas.add_subplot(down, across, place)
        axes.set_title(shown.say(figure.title), loc="left", weight="bold")
        draw(axes, figure, shown)
    return canvas


def draw(axes: Axes, figure: Figure, shown: Display, legend_letters: int = _LEGEND_LETTERS) -> None:
    looks = zip(cycle(_COLOURS), cycle(_MARKERS), cycle(_DASHES))
    groups = [shown.say(trace.group or trace.label) for trace in figure.traces]
    look_of = dict(zip(dict.fromkeys(groups), looks, strict=False))
    legend: dict[str, Artist] = {}
    for place, (trace, group) in enumerate(zip(figure.traces, groups, strict=True)):
        x, y = _in_axis_units(trace.x, figure.x, shown), _in_axis_units(trace.y, figure.y, shown)
        if not (np.isfinite(x) & np.isfinite(y)).any():
            continue
        colour, marker, _ = look = look_of[group]
        drawn = _draw_trace(axes, trace, x, y, *look)
        if trace.group and trace.style in ("line", "predicted"):
            marked = _marker_indices(x, y, (place + 0.5) / len(groups))
            drawn.set(marker=marker, markersize=3.8, markevery=marked)
        if trace.is_open:
            drawn.set(markerfacecolor="white", markeredgewidth=0.8)
        if trace.errors is not None:
            errors = np.nan_to_num(_in_axis_units(trace.errors, figure.y, shown))
            has = errors > 0
            drawn.set(markersize=4.0)  # so that a short bar is not hidden
            axes.errorbar(x[has], y[has], errors[has], fmt="none", color=colour, lw=0.7, capsize=2)
        legend.setdefault(shown.say(trace.label), drawn)
    for name, axis in (("x", figure.x), ("y", figure.y)):
        _format_axis(axes, name, axis, shown, has_data=bool(legend))
    _shade_spans(axes, figure, shown)
    if figure.to_scale:
        axes.set_aspect("equal")
    if len({trace.label for trace in figure.traces}) > 1 and legend:
        _draw_legend(axes, legend, legend_letters)


def _marker_indices(x: np.ndarray, y: np.ndarray, offset: float) -> list[int]:
    """Indices of points to mark, evenly along x. `offset` keeps lines' markers apart."""
    good = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    at = x[good].min() + np.ptp(x[good]) * (np.arange(_LINE_MARKERS) + offset) / _LINE_MARKERS
    return sorted({good.item(np.abs(x[good] - each).argmin()) for each in at})


def _shade_spans(axes: Axes, figure: Figure, shown: Display) -> None:
    """Shades the figure's spans, and labels them in a strip above the data."""
    if not figure.spans:
        return
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    labelled: list[str] = []
    for span in figure.spans:
        start, end = _in_axis_units([span.start, span.end], figure.x, shown).clip(left, right)
        axes.axvspan(start, end, facecolor=_SHADE, edgecolor=_SHADE_EDGE, linewidth=0.5, zorder=0)
        if (label := shown.say(span.label)) not in labelled and len(labelled) < _MOST_LABELS:
            is_late = start > (left + right) / 2  # so that the words stay inside the plot
            axes.annotate(
                label,
                (end if is_late else start, 1),
                (-3 if is_late else 3, -3 - 10 * len(labelled)),
                xycoords=axes.get_xaxis_transform(),
                textcoords="offset points",
                ha="right" if is_late else "left",
                va="top",
                size=8,
                in_layout=False,
            )
            labelled.append(label)
    axes.set(xlim=(left, right), ylim=(bottom, top + 0.1 * len(labelled) * (top - bottom)))


def _in_axis_units(values: Any, axis: Axis, shown: Display) -> np.ndarray:
    """Converts SI values to the axis's unit, with NaN for any that cannot be plotted."""
    numbers = np.asarray(values, float) / axis.quantity.unit(shown.units).size
    return np.where(np.isfinite(numbers) & ((numbers > 0) | (not axis.log)), numbers, np.nan)


def _draw_trace(
    axes: Axes, trace: Trace, x: np.ndarray, y: np.ndarray, colour: str, marker: str, dashes: Any
) -> Artist:
    if trace.style == "area":
        return axes.add_collection(_filled_polygons(x, y, colour))
    marked = {"marker": marker if len(x) <= _MOST_MARKED else "", "markersize": 3.6}
    options: dict[str, dict[str, Any]] = {
        "measured": {"linewidth": 1.4, "zorder": 3, **marked},
        "line": {"linewidth": 1.1},
        "points": {"linestyle": "", "marker": marker, "markersize": 5.5, "zorder": 4},
        "predicted": {"linewidth": 1.2, "dashes": (4.5, 2)},
        "limit": {"linewidth": 1.0, "dashes": dashes},
        "bound": {"linestyle": "", "marker": "_", "markersize": 12, "markeredgewidth": 2.5},
    }
    # Not clipped, so that a point on an axis is seen whole.
    (line,) = axes.plot(x, y, color=colour, clip_on=False, **options[trace.style])
    line.set_in_layout(False)
    return line


def _filled_polygons(x: np.ndarray, y: np.ndarray, colour: str) -> PolyCollection:
    corners = np.column_stack([x, y])
    parts = np.split(corners, np.flatnonzero(np.isnan(x + y)))
    polygons = [part[np.isfinite(part).all(axis=1)] for part in parts]
    return PolyCollection([p for p in polygons if len(p)], color=colour, alpha=0.2, linewidth=0)


def _format_axis(axes: Axes, name: str, axis: Axis, shown: Display, *, has_data: bool) -> None:
    drawn = axes.xaxis if name == "x" else axes.yaxis
    drawn.set_label_text(shown.heading(axis.label, axis.quantity))
    axes.autoscale_view()
    if axis.log and has_data:
        axes.set(**{f"{name}scale": "log"})
        low, high = drawn.get_view_interval()
        steps = (
            (1.0,)
            if high > 1000 * low
            else (1, 2, 5)
            if high > 12 * low
            else (1, 1.5, 2, 3, 4, 6, 8)
        )
        drawn.set_major_locator(ticker.LogLocator(subs=list(steps)))
        drawn.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
        drawn.set_minor_formatter(ticker.NullFormatter())
    elif has_data:
        low, high = drawn.get_view_interval()
        least = min(drawn.get_data_interval())
        if least >= -0.002 * high and (axis.from_zero or low < 0):
            axes.set(**{f"{name}lim": (0, high)})
    drawn.set_inverted(axis.downward)


def legend_columns(labels: Sequence[str], letters: int) -> int:
    widest = max(len(label) + sum(ord(letter) > 0x2E80 for letter in label) for label in labels)
    most = max(1, min(len(labels), letters // (widest + 9)))
    return math.ceil(len(labels) / math.ceil(len(labels) / most))


def _draw_legend(axes: Axes, entries: dict[str, Artist], letters: int) -> None:
    labels = [textwrap.shorten(label, 70, placeholder="…") for label in entries]
    columns = legend_columns(labels, letters)
    below = axes.transAxes + ScaledTranslation(0, -0.38, axes.figure.dpi_scale_trans)
    place: dict[str, Any] = {"bbox_to_anchor": (0.5, 0), "bbox_transform": below}
    axes.legend(list(entries.values()), labels, loc="upper center", ncols=columns, **place)
