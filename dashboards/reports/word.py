"""Renders a report as a Word file, in styles that a firm can change."""

import io
import math
from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import pairwise
from typing import Any

import docx
from docx.document import Document as WordFile
from docx.enum.table import WD_TABLE_ALIGNMENT
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT
from docx.shape import InlineShape
from docx.shared import Length, Mm, Pt
from docx.table import _Cell
from docx.text.run import Run

from dashboards.reports import word_styles as w
from dashboards.reports.content import document as d
from dashboards.reports.figures import png_of
from dashboards.reports.fonts import fonts_for

_PAPERS = {"a4": (210, 297), "letter": (215.9, 279.4)}


def render(document: d.Document) -> bytes:
    file = docx.Document()
    w.set_styles(file, document.shown.language)
    _set_up_pages(file, document)
    _letterhead(file, document)
    for block in document.blocks:
        _add(file, block, document)
    properties = file.core_properties
    properties.title, properties.author = document.title[:255], document.firm.name
    properties.comments = properties.last_modified_by = ""
    properties.created = properties.modified = datetime.now(UTC)
    buffer = io.BytesIO()
    file.save(buffer)
    return buffer.getvalue()


def _add(file: WordFile, block: d.DocumentBlock, document: d.Document) -> None:
    match block:
        case d.SectionHeading(words, number, new_page):
            heading = file.add_heading(f"{number}  {words}".strip(), 1 if number else 2)
            heading.paragraph_format.page_break_before = new_page
        case d.Paragraph(words, tone):
            file.add_paragraph(words, w.STYLES[tone])
        case d.Banner(verdict, label, words):
            banner = file.add_paragraph(style="Verdict")
            w.shade_paragraph(banner, f"{verdict}-band")
            word = banner.add_run(label)
            word.bold, word.font.size, word.font.color.rgb = True, Pt(16), w.colour(verdict)
            banner.add_run(f"    {words}")
        case d.Grid():
            _grid(file, block, document)
        case d.Plot(figure, caption, height):
            fonts = fonts_for(figure.words(document.shown), document.shown.language)
            fonts.require_letters()
            _picture(
                file, png_of(figure, document.shown, fonts, (d.WIDTH, height)), caption, height
            )
        case d.Picture(jpeg, caption):
            _picture(file, jpeg, caption, d.PICTURE_HEIGHT)


def _set_up_pages(file: WordFile, document: d.Document) -> None:
    section = file.sections[0]
    width, height = _PAPERS[document.firm.paper]
    section.page_width, section.page_height = Mm(width), Mm(height)
    section.left_margin = section.right_margin = Mm((width - d.WIDTH) / 2)
    section.top_margin = section.bottom_margin = Mm(19)
    section.header_distance = section.footer_distance = Mm(10)
    section.header.paragraphs[0].text = document.mark
    footer = section.footer.paragraphs[0]
    stops = file.styles["Footer"].paragraph_format.tab_stops
    stops.clear_all()
    stops.add_tab_stop(Mm(d.WIDTH), WD_TAB_ALIGNMENT.RIGHT)
    footer.add_run(f"{document.footer}\t")
    w.add_field(footer, "PAGE")
    footer.add_run(" / ")
    w.add_field(footer, "NUMPAGES")


def _letterhead(file: WordFile, document: d.Document) -> None:
    firm = document.firm
    cells = list(_table(file, [0.2, 0.55, 0.25] if firm.logo else [0.75, 0.25]).add_row().cells)
    if firm.logo:
        _scale_to_fit(
            cells.pop(0).paragraphs[0].add_run().add_picture(io.BytesIO(firm.logo)), 30, 15
        )
    names, issue = (cell.paragraphs[0] for cell in cells)
    names.style = issue.style = file.styles[w.STYLES["note"]]
    name = names.add_run(firm.name)
    name.bold, name.font.size, name.font.color.rgb = True, Pt(12), w.colour("ink")
    names.add_run(firm.address and f"\n{firm.address}")
    issue.add_run("\n".join(document.issue))
    issue.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    file.add_paragraph(document.kicker, "Subtitle")
    file.add_paragraph(document.title, "Title")


def _grid(file: WordFile, grid: d.Grid, document: d.Document) -> None:
    if grid.caption:
        file.add_paragraph(grid.caption, "Caption").paragraph_format.keep_with_next = True
    table = _table(file, [column.share for column in grid.columns])
    w.rule_rows(table)
    # By name, python-docx would search the styles for every cell.
    styles = [file.styles[w.CELL_STYLES[column.tone]].style_id for column in grid.columns]
    for place, (left, right) in enumerate(pairwise(grid.columns), 1):
        if (left.tone, right.tone) == ("number", "plain"):
            styles[place] = file.styles["Cell After Number"].style_id
    is_short = grid.is_short
    for words in [grid.headings, *grid.rows] if grid.headings else grid.rows:
        row, is_head = table.add_row(), words is grid.headings
        w.keep_whole(row, repeated=is_head)
        if grid.to_sign and not is_head:
            row.height = Mm(9)
        for cell, text, style in zip(row.cells, words, styles, strict=True):
            run = _fill_cell(cell, text, style, is_head, document.verdicts.get(text))
            if grid.size < w.CELL_SIZE:
                run.font.size = Pt(math.floor(2 * grid.size) / 2)  # Word has half points
            if is_head or (is_short and words is not grid.rows[-1]):
                cell.paragraphs[0].paragraph_format.keep_with_next = True
    file.add_paragraph(style="Gap")


def _fill_cell(cell: _Cell, text: str, style: str, is_head: bool, verdict: str | None) -> Run:
    paragraph = cell.paragraphs[0]
    w.set_style(paragraph, style)
    run: Run = paragraph.add_run(
        text.replace(" (", "\n(") if is_head else text
    )  # a unit stays whole
    if is_head:
        run.bold = True
        w.shade_cell(cell, "band")
    elif verdict:
        run.bold, run.font.color.rgb = True, w.colour(verdict)
    return run


def _table(file: WordFile, shares: Sequence[float]) -> Any:
    table = file.add_table(0, len(shares))
    table.autofit, table.alignment = False, WD_TABLE_ALIGNMENT.CENTER
    for column, share in zip(table.columns, shares, strict=True):
        column.width = Mm(share * d.WIDTH)
    return table


def _picture(file: WordFile, data: bytes, caption: str, height: float) -> None:
    paragraph = file.add_paragraph(style="Picture")
    _scale_to_fit(paragraph.add_run().add_picture(io.BytesIO(data)), d.WIDTH - 6, height)
    if caption:
        file.add_paragraph(caption, "Caption").alignment = WD_ALIGN_PARAGRAPH.CENTER


def _scale_to_fit(shape: InlineShape, width: float, height: float) -> None:
    scale = min(Mm(width) / shape.width, Mm(height) / shape.height)
    shape.width, shape.height = Length(int(shape.width * scale)), Length(int(shape.height * scale))
