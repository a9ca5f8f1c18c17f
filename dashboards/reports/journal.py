"""Renders figures for a journal paper: one column wide, untitled, and marked only if simulated."""

import io
import math
import re
import zipfile
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any

import matplotlib.figure
from matplotlib.backends.backend_pdf import PdfPages

from daq.errors import InputError
from daq.messages import Display, Text
from dashboards.reports.figures import (
    MM_PER_INCH,
    draw,
    figure_style,
    legend_columns,
    render_canvas,
)
from dashboards.reports.fonts import fonts_for
from rig.core.findings import SIMULATED, Figure, Findings

COLUMN_WIDTH = 84.0  # mm
_PLOT_HEIGHT, _LEGEND_ROW, _MARK_HEIGHT = 60.0, 3.6, 4.0  # mm
_LEGEND_LETTERS = 66  # that fit across the column
_MARK = Text("SIMULATED DATA: not a real test")
_STYLE: dict[str, Any] = {
    "font.size": 8,
    "legend.fontsize": 7,
    "legend.columnspacing": 1.0,
    "legend.handletextpad": 0.5,
    "legend.handlelength": 2.8,
    "legend.labelspacing": 0.35,
    "text.color": "black",
    "axes.edgecolor": "black",
    "axes.grid": False,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
}


def journal_sheet(findings: Findings, shown: Display, form: str) -> bytes:
    """Renders figures for a journal: a page each in a PDF, or one below another in an SVG."""
    figures = _drawable(findings)
    with _journal_style(figures, shown, form):
        if form == "svg":
            return render_canvas(_stacked_canvas(figures, findings, shown), form)
        buffer = io.BytesIO()
        with PdfPages(buffer) as pages:
            for figure in figures:
                pages.savefig(_stacked_canvas([figure], findings, shown))
        return buffer.getvalue()


def journal_files(findings: Findings, shown: Display) -> dict[str, bytes]:
    """Each figure as an SVG and a PDF file, named after its English title."""
    files = {}
    for figure in _drawable(findings):
        name = re.sub(r"[^a-z0-9]+", "-", str(figure.title).lower()).strip("-")
        for form in ("svg", "pdf"):
            with _journal_style([figure], shown, form):
                files[f"{name}.{form}"] = render_canvas(
                    _stacked_canvas([figure], findings, shown), form
                )
    return files


def journal_archive(findings: Findings, shown: Display) -> bytes:
    """`journal_files` in a zip file."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in journal_files(findings, shown).items():
            archive.writestr(name, content)
    return buffer.getvalue()


def _drawable(findings: Findings) -> list[Figure]:
    if figures := [figure for figure in findings.figures if figure.has_points]:
        return figures
    raise InputError(Text("these results have nothing to plot"))


def _journal_style(
    figures: Sequence[Figure], shown: Display, form: str
) -> AbstractContextManager[None]:
    words = " ".join([shown.say(_MARK), *(figure.words(shown) for figure in figures)])
    fonts = fonts_for(words, shown.language, truetype=True)
    if form == "pdf":
        fonts.require_letters()
    # Publishers refuse Type 3 fonts, but matplotlib can embed a CJK font in no other way.
    is_truetype = not any("CJK" in family or " KR" in family for family in fonts.families)
    return figure_style(fonts, _STYLE | {"pdf.fonttype": 42 if is_truetype else 3})


def _stacked_canvas(
    figures: Sequence[Figure], findings: Findings, shown: Display
) -> matplotlib.figure.Figure:
    mark = shown.say(_MARK) if SIMULATED in findings.warnings else ""
    heights = [_height(figure, shown) + _MARK_HEIGHT * bool(mark) for figure in figures]
    canvas = matplotlib.figure.Figure((COLUMN_WIDTH / MM_PER_INCH, sum(heights) / MM_PER_INCH))
    panels = canvas.subfigures(len(figures), squeeze=False, height_ratios=heights)
    for figure, panel in zip(figures, panels.flat, strict=True):
        axes = panel.add_subplot()
        axes.set_title(mark, size=7, weight="bold", pad=3)
        draw(axes, figure, shown, _LEGEND_LETTERS)
    return canvas


def _height(figure: Figure, shown: Display) -> float:
    labels = list({shown.say(trace.label) for trace in figure.traces})
    rows = math.ceil(len(labels) / legend_columns(labels, _LEGEND_LETTERS))
    return _PLOT_HEIGHT + (_LEGEND_ROW * rows if len(labels) > 1 else 0.0)
