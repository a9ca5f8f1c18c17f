"""Renders a report as a PDF. Typst gets it as data, so that users' text cannot become code."""

import json
import shutil
import tempfile
from dataclasses import asdict
from pathlib import Path
from typing import Any

import typst

from dashboards.reports.colours import COLOURS
from dashboards.reports.content import document as d
from dashboards.reports.figures import svg_of
from dashboards.reports.fonts import Fonts, fonts_for, installed_fonts

_TEMPLATE = Path(__file__).with_name("templates") / "report.typ"


def render(document: d.Document) -> bytes:
    fonts = fonts_for(document.words(), document.shown.language)
    fonts.require_letters()
    with tempfile.TemporaryDirectory(prefix="georig-") as name:
        folder = Path(name)
        firm = document.firm
        (folder / "logo.png").write_bytes(firm.logo)
        data = vars(document) | {
            "shown": document.shown.language,
            "firm": vars(firm) | {"logo": bool(firm.logo)},
            "blocks": [
                _as_data(block, folder / str(place), document, fonts)
                for place, block in enumerate(document.blocks)
            ],
            "fonts": fonts.families,
            "colours": COLOURS,
            "sizes": {"width": d.WIDTH, "picture": d.PICTURE_HEIGHT},
        }
        written = fonts.replace_missing_glyphs(json.dumps(data, ensure_ascii=False))
        (folder / "report.json").write_text(written, encoding="utf-8")
        template = Path(shutil.copy(_TEMPLATE, folder))
        # Tags for each cell would make a long table of readings several times as large.
        return typst.compile(template, root=folder, font_paths=installed_fonts(), pdf_tags=False)


def _as_data(
    block: d.DocumentBlock, stem: Path, document: d.Document, fonts: Fonts
) -> dict[str, Any]:
    if isinstance(block, d.Plot):
        file = stem.with_suffix(".svg")
        svg = svg_of(block.figure, document.shown, fonts, (d.WIDTH, block.height))
        file.write_text(svg, encoding="utf-8")
    elif isinstance(block, d.Picture):
        file = stem.with_suffix(".jpg")
        file.write_bytes(block.jpeg)
    else:
        is_short = isinstance(block, d.Grid) and block.is_short
        return {"type": type(block).__name__, "is_short": is_short, **asdict(block)}
    return {"type": type(block).__name__, "file": file.name, "caption": block.caption}
