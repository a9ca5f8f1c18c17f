"""Renders a report as one HTML page, with no script."""

import base64

from jinja2 import Environment, PackageLoader
from markupsafe import Markup

from dashboards.reports.colours import COLOURS
from dashboards.reports.content import document as d
from dashboards.reports.figures import svg_of
from dashboards.reports.fonts import fonts_for

templates = Environment(
    loader=PackageLoader("dashboards.reports"),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render(document: d.Document) -> bytes:
    # The reader's browser has the fonts. These only measure the plots' labels.
    fonts = fonts_for(document.words(), document.shown.language)

    def drawn(plot: d.Plot) -> Markup:
        svg = svg_of(plot.figure, document.shown, fonts, (d.WIDTH, plot.height))
        return Markup(svg[svg.index("<svg") :])

    page = templates.get_template("report.html").render(
        document=document,
        blocks=[(type(block).__name__, block) for block in document.blocks],
        colours=COLOURS,
        sizes={"width": d.WIDTH, "picture": d.PICTURE_HEIGHT},
        drawn=drawn,
        base64=lambda data: base64.b64encode(data).decode(),
        css_string=_css_string,
    )
    return page.encode("utf-8", "replace")


def _css_string(text: str) -> Markup:
    return Markup('"' + "".join(f"\\{ord(character):06x}" for character in text) + '"')
