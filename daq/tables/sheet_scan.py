"""Scans a spreadsheet's raw XML or records for what calamine hides: errors and far stray cells."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from xml.etree import ElementTree

from daq.errors import InputError
from daq.messages import Text
from daq.tables.layout import MAX_COLUMNS

_ERROR = re.compile(rb'<(?:\w+:)?c\b([^>]*\bt="e"[^>/]*)>(.{0,9000}?)</(?:\w+:)?c>', re.DOTALL)
_PLACE = re.compile(rb'\br="([A-Z]{1,3})(\d{1,7})"')
_PIECE, _OVERLAP = 4_000_000, 10_000
_ODF = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_ODF_ERROR = re.compile(r"#[^\s]+[!?]|#N/A|#NV|Err:\d+")
_MAX_REPEATS, _MAX_CELLS = 100_000, 50_000_000
_EXTENT = re.compile(rb'dimension ref="\w+:([A-Z]{1,3})(\d{1,7})"')
_FILLED = re.compile(rb'<(?:\w+:)?c\b[^>]*\br="([A-Z]{1,3})(\d{1,7})"[^>]*(?<!/)><(?!/)')

Errors = dict[int, dict[int, str]]  # by row and column, from 0


def error_cells(path: Path, sheet: str) -> Errors | None:
    """Finds error cells such as #DIV/0!. None if this kind of workbook cannot be searched."""
    if not zipfile.is_zipfile(path):
        return _in_xls(path, sheet)
    found: Errors = {}
    with zipfile.ZipFile(path) as archive:
        if "content.xml" in archive.namelist():
            return _in_ods(archive, sheet)
        if not (name := _part_name(archive, sheet)):
            return None
        for text in _pieces(archive, name):
            for attributes, content in _ERROR.findall(text) if b't="e"' in text else ():
                if place := _PLACE.search(attributes):
                    word = re.search(rb"v>(#[^<]*)<", content)
                    row = found.setdefault(int(place[2]) - 1, {})
                    row[_column(place[1])] = word[1].decode() if word else "#ERROR!"
    return found


def refuse_far_cell(path: Path, sheet: str) -> None:
    """Refuses a sheet with a far stray cell, since calamine would allocate all up to it."""

    def area(place: Sequence[bytes]) -> int:
        return (_column(place[0]) + 1) * int(place[1])

    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        name = _part_name(archive, sheet)
        extent = name and _EXTENT.search(next(_pieces(archive, name), b""))
        if not name or (extent and area(extent.groups()) <= _MAX_CELLS):
            return
        right = low = (b"A", b"1")
        for text in _pieces(archive, name):
            places = _FILLED.findall(text)
            right = max([right, *places], key=lambda place: (len(place[0]), place[0]))
            low = max([low, *places], key=lambda place: int(place[1]))
    if area((right[0], low[1])) > _MAX_CELLS:
        said = Text(
            'the sheet "{name}" has a stray cell far from its table, at {cell}; delete that cell',
            name=sheet,
            cell=", ".join(dict.fromkeys(b"".join(place).decode() for place in (right, low))),
        )
        raise InputError(said)


def _pieces(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    with archive.open(name) as file:
        text = b""
        while piece := file.read(_PIECE):
            yield (text := text[-_OVERLAP:] + piece)


def _in_xls(path: Path, sheet: str) -> Errors | None:
    import xlrd

    try:
        with xlrd.open_workbook(path, io.StringIO(), on_demand=True) as book:
            cells = book.sheet_by_name(sheet)
    except (xlrd.XLRDError, xlrd.compdoc.CompDocError):  # it is stricter than calamine
        return None
    return {
        row: {
            column: xlrd.error_text_from_code.get(cell.value, "#ERROR!")
            for column, cell in enumerate(cells.row(row))
            if cell.ctype == xlrd.XL_CELL_ERROR
        }
        for row in range(cells.nrows)
        if xlrd.XL_CELL_ERROR in cells.row_types(row)
    }


def _in_ods(archive: zipfile.ZipFile, sheet: str) -> Errors:
    found: Errors = {}
    row, name = 0, None
    with archive.open("content.xml") as file:
        for event, element in ElementTree.iterparse(file, ("start", "end")):
            if (event, element.tag) == ("start", f"{_ODF}table"):
                row, name = 0, element.get(f"{_ODF}name")
            elif (event, element.tag) == ("end", f"{_ODF}table-row"):
                rows = int(element.get(f"{_ODF}number-rows-repeated", 1))
                if name == sheet and (errors := _in_ods_row(element)):
                    found |= dict.fromkeys(range(row, row + min(rows, _MAX_REPEATS)), errors)
                row += rows
                element.clear()
    return found


def _in_ods_row(row: ElementTree.Element) -> dict[int, str]:
    found, column = dict[int, str](), 0
    for cell in row:
        count = int(cell.get(f"{_ODF}number-columns-repeated", 1))
        shown = cell.findtext("{*}p", "")
        if "error" in cell.attrib.values() or _ODF_ERROR.fullmatch(shown):
            found |= dict.fromkeys(range(column, column + min(count, MAX_COLUMNS)), shown)
        column += count
    return found


def _part_name(archive: zipfile.ZipFile, sheet: str) -> str | None:
    try:
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    except KeyError:
        return None
    entry = next(entry for entry in book.iterfind(".//{*}sheet") if entry.get("name") == sheet)
    link = next(value for key, value in entry.items() if key.endswith("}id"))
    target = next(each.get("Target", "") for each in links if each.get("Id") == link)
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**n for n, letter in enumerate(reversed(letters))) - 1
