"""Turns figures into plotly.js descriptions, and writes the files of --plot."""

import html
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader

from daq.errors import InputError, os_reason
from daq.messages import Display, Text
from dashboards.atomic_write import write_atomically
from rig.core.findings import Axis, Figure, Findings, Span, Trace, jsonable

# Cool and muted, since red and amber are kept for alarms.
COLOURS = ["#2f6690", "#c2479b", "#2a8a62", "#7d8590", "#8a7b4f", "#56a0c8", "#4a4f57", "#7b68a6"]
_SYMBOLS = ["circle", "square", "diamond", "triangle-up", "triangle-down", "cross", "star"]

_STYLES: dict[str, dict[str, Any]] = {
    "measured": {"mode": "lines+markers", "line": {"width": 2}},
    "line": {"mode": "lines", "line": {"width": 2}},
    "points": {"mode": "markers", "line": {}},
    "predicted": {"mode": "lines", "line": {"width": 2, "dash": "dash"}},
    "limit": {"mode": "lines", "line": {"width": 1.25, "dash": "dot"}},
    "bound": {
        "mode": "markers",
        "line": {},
        "marker": {"symbol": "line-ew-open", "size": 14, "line": {"width": 4}},
    },
    "area": {
        "mode": "lines",
        "line": {"width": 0, "simplify": False},
        "fill": "toself",
        "hoveron": "fills",
    },
}

templates = Environment(
    loader=PackageLoader("dashboards"), autoescape=True, trim_blocks=True, lstrip_blocks=True
)


def plotly_script() -> str:
    """plotly.js as the plotly package ships it."""
    from plotly.offline import get_plotlyjs

    return str(get_plotlyjs())


def plotly_figure(figure: Figure, shown: Display) -> dict[str, Any]:
    """A figure as `data` and `layout` for Plotly.react, with its `key` and `title`."""
    colours = cycle(COLOURS)
    colour_of: dict[Text, str] = {}
    in_legend: set[Text] = set()
    data = []
    for trace in figure.traces:
        if (group := trace.group or trace.label) not in colour_of:
            colour_of[group] = next(colours)
        # plotly.js leaves an empty trace out of the legend, so the next of its name goes there.
        first_of_its_name = trace.label not in in_legend
        if len(trace.x):
            in_legend.add(trace.label)
        drawn = _trace(trace, figure, colour_of[group], shown)
        if trace.group:
            drawn |= _group_markers(trace, drawn["marker"], list(colour_of).index(group))
        data.append(drawn | {"showlegend": first_of_its_name, "legendgroup": drawn["name"]})
    layout = {
        "xaxis": _axis(figure.x, shown),
        "yaxis": _axis(figure.y, shown) | ({"scaleanchor": "x"} if figure.to_scale else {}),
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
        "showlegend": len({trace.label for trace in figure.traces}) > 1,
        "margin": {"l": 60, "r": 16, "t": 16, "b": 48},
        "uirevision": figure.key,
    }
    if figure.spans:
        layout["shapes"] = [_band(span, figure, shown) for span in figure.spans]
    about = {"key": figure.key, "title": shown.say(figure.title), "may_lead": figure.may_lead}
    return about | {"data": data, "layout": layout}


def plot_format(path: Path) -> str:
    if (form := path.suffix.lower()[1:]) not in ("html", "htm", "png", "svg", "pdf"):
        raise InputError(f"{path}: end a plot's name in .html, .png, .svg or .pdf")
    return form


def write_plots(
    path: Path, title: str, findings: Findings, shown: Display, *, for_journal: bool = False
) -> None:
    """Writes the findings' figures as a web page or a picture, by the ending of `path`.

    With `for_journal`, an SVG or a PDF is one column wide, and has no title or warnings.
    """
    form, warnings = plot_format(path), [shown.say(each) for each in findings.warnings]
    if form in ("html", "htm"):
        page = templates.get_template("plots.html").render(
            title=title,
            warnings=warnings,
            figures=[plotly_figure(figure, shown) for figure in findings.figures],
            plotly=plotly_script(),
        )
        write_atomically(path, page.encode("utf-8", "replace"))
    elif for_journal and form != "png":
        from dashboards.reports.journal import journal_sheet

        write_atomically(path, journal_sheet(findings, shown, form))
    elif figures := [figure for figure in findings.figures if figure.has_points]:
        from dashboards.reports.figures import figure_sheet

        write_atomically(path, figure_sheet(figures, [title, *warnings], shown, form))
    else:
        raise InputError(f"{path}: these results have nothing to plot")


def write_figures(folder: Path, findings: Findings, shown: Display) -> None:
    """Each figure in files of its own, for a journal."""
    from dashboards.reports.journal import journal_files

    files = journal_files(findings, shown)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(os_reason(error), source=folder) from None
    for name, content in files.items():
        write_atomically(folder / name, content)


def _trace(trace: Trace, figure: Figure, colour: str, shown: Display) -> dict[str, Any]:
    style = _STYLES[trace.style]
    return style | {
        "type": "scatter",
        "name": _plain(shown.say(trace.label)),
        "x": jsonable(np.asarray(trace.x, float) / figure.x.quantity.unit(shown.units).size),
        "y": jsonable(np.asarray(trace.y, float) / figure.y.quantity.unit(shown.units).size),
        "line": style["line"] | {"color": colour},
        "marker": {"color": colour, "size": 7} | style.get("marker", {}),
        "fillcolor": colour + "38",
        **_error_bars(trace, figure, colour, shown),
    }


def _error_bars(trace: Trace, figure: Figure, colour: str, shown: Display) -> dict[str, Any]:
    if trace.errors is None:
        return {}
    halves = jsonable(trace.errors / figure.y.quantity.unit(shown.units).size)
    return {"error_y": {"type": "data", "array": halves, "color": colour, "thickness": 1}}


def _group_markers(trace: Trace, marker: dict[str, Any], place: int) -> dict[str, Any]:
    symbol = _SYMBOLS[place % len(_SYMBOLS)] + ("-open" if trace.is_open else "")
    if trace.style not in ("line", "predicted"):
        return {"marker": marker | {"symbol": symbol, "size": 9}}
    return {"mode": "lines+markers", "marker": marker | {"symbol": symbol, "maxdisplayed": 8}}


def _band(span: Span, figure: Figure, shown: Display) -> dict[str, Any]:
    size = figure.x.quantity.unit(shown.units).size
    return {
        **{"type": "rect", "x0": span.start / size, "x1": span.end / size},
        **{"yref": "paper", "y0": 0, "y1": 1, "layer": "below"},
        "fillcolor": "#a864001f",
        "line": {"width": 1, "color": "#a8640080"},
        "label": {"text": _plain(shown.say(span.label)), "textposition": "top left"},
    }


def _axis(axis: Axis, shown: Display) -> dict[str, Any]:
    return {
        "title": {"text": _plain(shown.heading(axis.label, axis.quantity))},
        "type": "log" if axis.log else "linear",
        "autorange": "reversed" if axis.downward else True,
        **({"minorloglabels": "complete"} if axis.log else {}),
        "rangemode": "tozero" if axis.from_zero else "normal",
        "automargin": True,
        "exponentformat": "none",
        "showline": True,
        "ticks": "outside",
        "zeroline": False,
    }


def _plain(words: str) -> str:
    return html.escape(words, quote=False)  # plotly.js reads tags in labels
