"""The styles of a Word report, and helpers for what python-docx offers only as raw XML."""

from typing import Any

from docx.document import Document as WordFile
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Pt, RGBColor
from docx.table import Table, _Cell, _Row
from docx.text.paragraph import Paragraph

from daq.messages import Language
from dashboards.reports.colours import COLOURS

STYLES = {"body": "Normal", "note": "Note", "warning": "Warning"}
CELL_STYLES = {
    "plain": "Cell",
    "number": "Cell Number",
    "label": "Cell Label",
    "value": "Cell Value",
    "note": "Cell Note",
}
CELL_SIZE = 8
# Size, colour, boldness, and the space before and after, in points.
_LOOKS = {
    "Normal": (9.5, "ink", False, 0, 5),
    "Subtitle": (9, "accent", True, 8, 0),
    "Title": (18, "ink", True, 0, 6),
    "Heading 1": (12.5, "accent", True, 14, 5),
    "Heading 2": (10.5, "accent", True, 7, 3),
    "Caption": (8.5, "ink", True, 5, 4),
    "Header": (9, "warning", True, 0, 0),
    "Footer": (7.5, "soft", False, 0, 0),
    "Note": (8, "soft", False, 0, 4),
    "Warning": (9, "warning", False, 0, 4),
    "Verdict": (10, "ink", False, 4, 6),
    "Picture": (9.5, "ink", False, 6, 0),
    "Gap": (4, "ink", False, 0, 0),
    "Cell": (CELL_SIZE, "ink", False, 1.5, 1.5),
    "Cell Number": (CELL_SIZE, "ink", False, 1.5, 1.5),
    "Cell After Number": (CELL_SIZE, "ink", False, 1.5, 1.5),
    "Cell Label": (8.5, "soft", False, 1.5, 1.5),
    "Cell Value": (8.5, "ink", True, 1.5, 1.5),
    "Cell Note": (8, "soft", False, 1.5, 1.5),
}


def colour(name: str) -> RGBColor:
    return RGBColor.from_string(COLOURS[name])


def set_styles(file: WordFile, language: Language) -> None:
    styles: Any = file.styles
    for name, (size, ink, bold, before, after) in _LOOKS.items():
        style = styles[name] if name in styles else styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        # Without the template's theme fonts, which would take the place of those named here.
        for old in style.element.findall(qn("w:rPr")):
            style.element.remove(old)
        font, spacing = style.font, style.paragraph_format
        font.name, font.size, font.bold, font.color.rgb = "Arial", Pt(size), bold, colour(ink)
        style.element.rPr.rFonts.set(qn("w:eastAsia"), "Malgun Gothic")
        proofed = "ko-KR" if language == "ko" else "en-GB"
        style.element.rPr.append(_element("lang", val=proofed, eastAsia="ko-KR"))
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1
    styles["Cell Number"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    styles["Cell After Number"].paragraph_format.left_indent = Pt(6)
    for name in ("Header", "Picture"):
        styles[name].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.CENTER
    styles["Picture"].paragraph_format.keep_with_next = True


def set_style(paragraph: Paragraph, style_id: str) -> None:
    paragraph._p.style = style_id


def add_field(paragraph: Paragraph, instruction: str) -> None:
    field = _element("fldSimple", instr=instruction)
    field.append(paragraph.add_run("1")._r)
    paragraph._p.append(field)


def rule_rows(table: Table) -> None:
    borders = _element("tblBorders")
    for side in ("bottom", "insideH"):
        borders.append(_element(side, val="single", sz="4", color=COLOURS["rule"]))
    margins = _element("tblCellMar")
    margins.extend(_element(side, w="60", type="dxa") for side in ("left", "right"))
    layout = table._tbl.tblPr.find(qn("w:tblLayout"))
    layout.addprevious(borders)
    layout.addnext(margins)


def keep_whole(row: _Row, *, repeated: bool) -> None:
    for name in ["cantSplit", "tblHeader"] if repeated else ["cantSplit"]:
        row._tr.get_or_add_trPr().append(_element(name))


def shade_cell(cell: _Cell, name: str) -> None:
    cell._tc.get_or_add_tcPr().append(_element("shd", val="clear", fill=COLOURS[name]))


def shade_paragraph(paragraph: Paragraph, name: str) -> None:
    paragraph._p.get_or_add_pPr().append(_element("shd", val="clear", fill=COLOURS[name]))


def _element(name: str, **attributes: str) -> Any:
    return OxmlElement(f"w:{name}", {qn(f"w:{key}"): value for key, value in attributes.items()})
