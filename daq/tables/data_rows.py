"""Picks out a table's readings from the notes, totals and repeated headings among them."""

import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from daq.errors import InputError
from daq.messages import Text
from daq.tables.arrow_reader import ArrowColumn
from daq.tables.cells import VALUES, CellType, cell_text, cell_type, is_value
from daq.tables.headings import Line, find_heading, is_units_row, split_heading
from daq.tables.layout import Layout
from daq.tables.row_types import SUMMARY, Profile, is_reading, is_summary
from daq.tables.table import SAMPLE_ROWS, Cell, Chunk, Progress, Row, RowLog, in_chunks, warning
from daq.tables.text import BulkFilter
from daq.tables.unit_words import is_unambiguous_unit, is_unit

# Gives a file's rows, and where a filter is given, long stretches of them as chunks.
Grid = Callable[[Progress, BulkFilter | None], Iterator[Row | Chunk]]


@dataclass(frozen=True)
class DataRows:
    layout: Layout
    units: Sequence[str]  # one for each column
    repeatable: Sequence[list[str]]  # the rows of the heading, which each page may repeat
    profile: Profile
    usual_length: int  # the number of cells in a reading
    from_workbook: bool

    def chunks(self, grid: Grid, log: RowLog, progress: Progress) -> Iterator[Chunk]:
        return in_chunks(self._readings(grid(progress, self._bulk), log), len(self.units))

    def _readings(self, parts: Iterator[Row | Chunk], log: RowLog) -> Iterator[Row | Chunk]:
        first, last = self.layout.first_row or 1, self.layout.last_row
        previous, doubt, skipped = first, None, deque[Line](maxlen=100)
        for part in parts:
            number = part.row_numbers[0] if isinstance(part, Chunk) else part[0]
            if not isinstance(part, Chunk):
                cells = part[1]
                if number < first or not cells:
                    continue
                if last and number > last:
                    if number == last + 1 and is_reading(cells, self.profile):
                        log.add(
                            warning(Text("the readings go on past the last row, {row}", row=last))
                        )
                    return
                if not self._is_data(cells, after_a_gap=number > previous + 1):
                    skipped.append((number, [cell_text(cell) for cell in cells]))
                    self._skip(*skipped[-1], log)
                    continue
            if skipped and (row := self._other_table(list(skipped))):
                said = Text("the table from row {row} has other headings, and is not read", row=row)
                log.add(warning(said))
                return
            skipped.clear()
            if (
                not isinstance(part, Chunk)
                and (misfit := self._misalignment_warning(*part))
                and not doubt
            ):
                log.add(doubt := warning(misfit))
            previous = part.row_numbers[-1] if isinstance(part, Chunk) else number
            yield part

    def _bulk(self, number: int, columns: list[ArrowColumn]) -> Chunk | None:
        """Takes a stretch of rows at once, if all of them are plainly readings."""
        count, width = len(columns[0]), len(self.units)
        lead = next(n for n, each in enumerate(self.profile) if each in VALUES)
        plain = (
            (self.layout.first_row or 1) + 1 < number
            and number + count - 1 < (self.layout.last_row or float("inf"))
            and lead < len(columns)
            and columns[lead].all_start_with_number()
            and not any(column.count_matching(SUMMARY) for column in columns[:lead])
            and not any(column.count_matching(r"\d") for column in columns[width:])
        )
        padded = [*columns, *[[""] * count] * (width - len(columns))][:width]
        return Chunk(range(number, number + count), padded) if plain else None

    def _is_data(self, cells: Sequence[Cell], after_a_gap: bool) -> bool:
        """Whether the row holds readings. Unlike `is_reading`, it accepts some bad cells."""
        kind, lead = cell_type(cells[0]), str(cells[0]).strip()
        if kind in VALUES and lead not in ("1", "1.0"):  # a heading may number its columns
            return True
        if not any(map(is_value, cells)) or list(map(cell_text, cells)) in self.repeatable:
            return False
        if self.profile[0] is CellType.WORD:  # a stage may well be called "Max"
            return not is_summary(cells) or (lead.lower().startswith("max") and not after_a_gap)
        is_word = kind is CellType.WORD and not re.match(r"\W*\d", lead)
        is_word &= lead not in self.layout.missing
        return not (is_summary(cells) or (is_word and (after_a_gap or len(lead.split()) > 2)))

    def _misalignment_warning(self, number: int, cells: Sequence[Cell]) -> Text | None:
        """A warning if the values may be under the wrong headings, as when 1,050 is split."""
        if any(map(is_value, cells[len(self.units) :])) and is_value(cells[0]):
            if self.from_workbook:
                return Text(
                    "row {row} has numbers under no heading, which are not read", row=number
                )
            said = Text(
                "row {row} has more numbers than there are headings; check --delimiter, "
                "--decimal and --header-row",
                row=number,
            )
            raise InputError(said)
        if len(cells) == self.usual_length:
            return None
        usual = [*self.profile, *[CellType.BLANK] * len(cells)]
        strays = (cell for cell, each in zip(cells, usual, strict=False) if each not in VALUES)
        lost = any(each in VALUES for each in self.profile[len(cells) :])
        said = Text(
            "row {row} has {count} cells and most have {usual}; check that its values, and those "
            "of any row like it, stand under the right headings",
            row=number,
            count=len(cells),
            usual=self.usual_length,
        )
        shifted = lost if len(cells) < self.usual_length else any(map(is_value, strays))
        return said if shifted else None

    def _skip(self, number: int, words: list[str], log: RowLog) -> None:
        if words in self.repeatable:
            log.repeated_headings += [number] * (len(log.repeated_headings) < SAMPLE_ROWS)
        elif (said := " ".join(filter(None, words))).strip(" -=_:"):
            log.skip_row(number, said[:60])

    def _other_table(self, skipped: list[Line]) -> int | None:
        """Finds another table's header among skipped rows. A mere change of unit is refused."""
        lines = [
            line for line in skipped if sum(map(bool, line[1])) > 1 and not is_summary(line[1])
        ]
        found = find_heading(lines, self.profile)
        if found and found.has_units and not is_units_row(found.names[-1][1]):
            own = [[split_heading(cell)[0] for cell in cells] for cells in self.repeatable]
            if [split_heading(cell)[0] for cell in found.names[-1][1]] not in own:
                return found.lines[0][0]
        for number, words in (line for line in lines if line[1] not in self.repeatable):
            stated = [word if is_unit(word) else split_heading(word)[1] for word in words]
            pairs = [p for p in zip(stated, self.units, strict=False) if is_unambiguous_unit(p[1])]
            for new, old in pairs if all(new for new, _ in pairs) else ():
                if new.lower() != old.lower() and is_unit(new):
                    said = Text(
                        "row {row} has {new} where the headings have {old}; import the rows above "
                        "it with --last-row, and the rest with --header-row",
                        row=number,
                        new=new,
                        old=old,
                    )
                    raise InputError(said)
        return None
