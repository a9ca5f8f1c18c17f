"""The format-independent model of a report, from which PDF, Word and HTML are rendered."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from daq.messages import Display
from dashboards.reports.content.firm import Firm
from rig.core.findings import Figure, Verdict


@dataclass(frozen=True)
class SectionHeading:
    words: str
    number: str = ""  # a section has one, and a heading within it has none
    new_page: bool = False


@dataclass(frozen=True)
class Paragraph:
    words: str
    tone: Literal["body", "note", "warning"] = "body"


@dataclass(frozen=True)
class Banner:
    verdict: Verdict
    label: str
    words: str


@dataclass(frozen=True)
class GridColumn:
    share: float  # of the page's width
    tone: Literal["plain", "number", "label", "value", "note"] = "plain"


@dataclass(frozen=True)
class Grid:
    """A table whose cells are already formatted."""

    columns: Sequence[GridColumn]
    rows: Sequence[Sequence[str]]
    headings: Sequence[str] = ()
    caption: str = ""
    size: float = 8.8  # its font size, in points
    to_sign: bool = False  # its rows leave room for signatures

    @property
    def is_short(self) -> bool:
        """Whether it is short enough to move to the next page whole, instead of being split."""
        lines = [max(len(cell) // 40 + cell.count("\n") + 1 for cell in row) for row in self.rows]
        return sum(lines) <= 12


@dataclass(frozen=True)
class Plot:
    figure: Figure
    caption: str
    height: float  # mm; its width is WIDTH


@dataclass(frozen=True)
class Picture:
    jpeg: bytes
    caption: str


DocumentBlock: TypeAlias = SectionHeading | Paragraph | Banner | Grid | Plot | Picture

# In mm.
WIDTH, PLOT_HEIGHT, PICTURE_HEIGHT = 174.0, 68.0, 98.0
FULL_HEIGHTS = {"a4": 228.0, "letter": 210.0}


@dataclass(frozen=True)
class Document:
    """A whole report: its letterhead, title and blocks."""

    shown: Display
    firm: Firm
    kicker: str  # what kind of document it is
    title: str
    issue: Sequence[str]  # its number, revision and date, a line each
    footer: str
    mark: str  # on every page, if the data are simulated
    blocks: Sequence[DocumentBlock]
    verdicts: Mapping[str, Verdict]  # a cell that is one of these words takes its colour

    def words(self) -> str:
        """All its text, from which the fonts are chosen."""
        firm = self.firm
        found = [firm.name, firm.address, self.kicker, self.title, self.footer, self.mark]
        return " ".join([*found, *self.issue, *(w for b in self.blocks for w in self._words(b))])

    def _words(self, block: DocumentBlock) -> list[str]:
        match block:
            case Grid():
                return [block.caption, *block.headings, *map(" ".join, block.rows)]
            case Plot():
                return [block.caption, block.figure.words(self.shown)]
            case Picture():
                return [block.caption]
            case Banner():
                return [block.label, block.words]
        return [block.words]
