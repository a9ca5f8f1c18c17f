"""Puts values, tables and figures into a document, in the reader's language and units."""

import copy
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

from daq.decimals import USUAL_DECIMALS
from daq.messages import Amount, Argument, Display, Text
from daq.quantities import FORCE, MOVEMENT, Quantity
from dashboards.reports.content import document as d
from dashboards.reports.content.firm import Firm
from dashboards.reports.content.heights import height_of
from dashboards.reports.content.table_layout import fit_to_page
from rig.core.details import DETAIL_LABELS
from rig.core.findings import VERDICTS, Figure, Table, Value, Verdict
from rig.runs.photographs import Photograph

MOST_ROWS = 1500  # of one table; an export has every reading
SUSPECT_MARK = Text("† One of the sensors behind this figure was suspect or failed.")
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def with_suspect_mark(value: Value) -> Amount | Text | str:
    """A result's value, followed by a dagger if it came from a suspect sensor."""
    return Text("{value} †", value=value.value) if value.is_suspect else value.value


@dataclass(frozen=True)
class _ReportDisplay(Display):
    """Formats a number in a sentence with the same decimals as in the tables."""

    resolutions: tuple[tuple[Quantity, float], ...] = ()

    def say(self, what: Argument) -> str:
        return _UNPRINTABLE.sub(" ", super().say(what))

    def number(self, value: float, quantity: Quantity) -> str:
        unit = quantity.unit(self.units)
        if unit.symbol not in USUAL_DECIMALS:
            return super().number(value, quantity)
        if 0 < abs(value) < unit.size and quantity not in (MOVEMENT, FORCE):
            return f"{value / unit.size:.3g}"
        return self.column([value], quantity, dict(self.resolutions).get(quantity))[0]


class Composer:
    """Builds a Document block by block. A section's heading is added only with its first block."""

    def __init__(self, shown: Display, resolutions: Mapping[Quantity, float]) -> None:
        self._shown = _ReportDisplay(shown.language, shown.units, tuple(resolutions.items()))
        self.say = self._shown.say
        self._blocks: list[d.DocumentBlock] = []
        self._waiting: tuple[Text, bool] | None = None
        self._counts = dict.fromkeys(["section", "table", "figure"], 0)

    def draft(self) -> "Composer":
        """Returns a copy, for trying a layout without changing this document."""
        other = copy.copy(self)
        other._blocks, other._counts = list(self._blocks), dict(self._counts)
        return other

    @property
    def height(self) -> float:
        """The estimated height of its blocks so far, in mm."""
        return height_of(self._blocks)

    def section(self, title: Text, *, new_page: bool = False) -> None:
        """Starts a section. If it stays empty, its `new_page` passes to the next."""
        self._waiting = title, new_page or bool(self._waiting and self._waiting[1])

    def heading(self, title: Text) -> None:
        self._add(d.SectionHeading(self.say(title)))

    def prose(self, words: Argument) -> None:
        for paragraph in re.split(r"\n\s*\n", self.say(words)):
            if paragraph.strip():
                self._add(d.Paragraph(paragraph.strip()))

    def lead_in(self, subject: Text, sentences: Iterable[Text]) -> None:
        """Adds a paragraph that begins with its subject, to save the room of a heading."""
        self.prose(Text("{what}: {value}", what=subject, value=" ".join(map(self.say, sentences))))

    def note(self, words: Text) -> None:
        self._add(d.Paragraph(self.say(words), "note"))

    def warnings(self, texts: Iterable[Text]) -> None:
        for text in texts:
            self._add(d.Paragraph(self.say(text), "warning"))

    def banner(self, verdict: Verdict, words: Text) -> None:
        self._add(d.Banner(verdict, self.say(VERDICTS[verdict]), self.say(words)))

    def values(self, values: Sequence[Value]) -> None:
        """Adds results, with their values emphasised."""
        rows = [
            [self.say(v.label), self.say(with_suspect_mark(v)), self.say(v.remark or "")]
            for v in values
        ]
        columns = [
            d.GridColumn(0.32, "label"),
            d.GridColumn(0.24, "value"),
            d.GridColumn(0.44, "note"),
        ]
        if rows:
            self._add(d.Grid(columns, rows))
        if any(value.is_suspect for value in values):
            self.note(SUSPECT_MARK)

    def particulars(self, values: Sequence[Value]) -> None:
        """Adds descriptions, which may be long. A remark goes on a line below its value."""
        rows = [
            [self.say(v.label), f"{self.say(v.value)}\n{self.say(v.remark or '')}".strip()]
            for v in values
        ]
        if rows:
            self._add(d.Grid([d.GridColumn(0.32, "label"), d.GridColumn(0.68)], rows))

    def facts(self, values: Sequence[Value]) -> None:
        """Adds short facts, two to a line, for the first page."""
        words = [self.say(part) for value in values for part in (value.label, value.value)]
        words += [""] * (-len(words) % 4)
        rows = [words[first : first + 4] for first in range(0, len(words), 4)]
        self._add(d.Grid([d.GridColumn(0.15, "label"), d.GridColumn(0.35, "value")] * 2, rows))

    def tables(self, tables: Iterable[Table], *, numbered: bool = True) -> None:
        for table in (table for table in tables if table.rows):
            kept = replace(table, rows=table.rows[:MOST_ROWS])
            numeric = [quantity is not None for _, quantity in table.columns]
            grids = fit_to_page(kept.headings(self._shown), kept.cells(self._shown), numeric)
            caption = self._caption(table.title, "table") if numbered else ""
            continued = caption and self.say(Text("{caption} (continued)", caption=caption))
            for place, grid in enumerate(grids):
                self._add(replace(grid, caption=continued if place else caption))
            if (more := len(table.rows) - MOST_ROWS) > 0:
                self.note(
                    Text("{count} more are left out here. An export has them all.", count=more)
                )
            if table.remark:
                self.note(table.remark)

    def figures(self, figures: Iterable[Figure], height: float = d.PLOT_HEIGHT) -> None:
        for figure in (figure for figure in figures if figure.has_points):
            self._add(d.Plot(figure, self._caption(figure.title, "figure"), height))

    def plot(self, figure: Figure, height: float) -> None:
        """Adds a figure without a number or a caption, for the first page."""
        if figure.has_points:
            self._add(d.Plot(figure, "", height))

    def photographs(self, photographs: Iterable[Photograph]) -> None:
        for number, photograph in enumerate(photographs, 1):
            caption = Text("Photograph {n}. {title}", n=number, title=photograph.caption)
            self._add(d.Picture(photograph.jpeg, self.say(caption).strip()))

    def signatures(self, details: Mapping[str, str]) -> None:
        rows = [
            [self.say(DETAIL_LABELS[key]), self.say(details[key]), "", ""]
            for key in ("operator", "checked_by", "approved_by")
        ]
        headings = ["", *map(self.say, [Text("Full name"), Text("Signature"), Text("Date")])]
        columns = [
            d.GridColumn(0.15, "label"),
            d.GridColumn(0.3),
            d.GridColumn(0.35),
            d.GridColumn(0.2),
        ]
        self._add(d.Grid(columns, rows, headings, to_sign=True))

    def document(
        self, kicker: Text, title: Argument, details: Mapping[str, str], firm: Firm, simulated: bool
    ) -> d.Document:
        revision = Text("Revision {revision}", revision=details["revision"] or "0")
        number = details["report_number"] and Text("No. {n}", n=details["report_number"])
        issue = [self.say(line) for line in (number, revision, str(date.today())) if line]
        return d.Document(
            shown=self._shown,
            firm=replace(firm, name=self.say(firm.name), address=self.say(firm.address)),
            kicker=self.say(kicker),
            title=self.say(title),
            issue=issue,
            footer=" · ".join([self.say(title), *issue[:-1]]),
            mark=self.say(Text("SIMULATED DATA: not a real test")) if simulated else "",
            blocks=self._blocks,
            verdicts={self.say(word): verdict for verdict, word in VERDICTS.items()},
        )

    def _caption(self, title: Text, of: str) -> str:
        n = self._next(of)
        if of == "table":
            return self.say(Text("Table {n}. {title}", n=n, title=title))
        return self.say(Text("Figure {n}. {title}", n=n, title=title))

    def _next(self, counted: str) -> int:
        self._counts[counted] += 1
        return self._counts[counted]

    def _add(self, block: d.DocumentBlock) -> None:
        if self._waiting:
            (title, new_page), self._waiting = self._waiting, None
            self._blocks.append(
                d.SectionHeading(self.say(title), str(self._next("section")), new_page)
            )
        self._blocks.append(block)
