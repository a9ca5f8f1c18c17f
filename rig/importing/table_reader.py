"""Reads a table's rows by its template, for an import, a preview or an interpretation."""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from daq.errors import InputError
from daq.flags import Flag
from daq.messages import Text, joined
from daq.rows import Block, Flags, Floats
from daq.tables.cells import CellType, cell_type
from daq.tables.table import Chunk, DataTable, Progress, RowLog, warning
from rig.contract.imports import Imports
from rig.importing.channels import ChannelPlan
from rig.importing.dial_zeros import DialZeros
from rig.importing.gauges import Gauge
from rig.importing.template import IGNORE, START, Template, TemplateColumn
from rig.importing.timeline import Timeline
from rig.loadtest.imports import LOAD, SETTLEMENT


class TableReader:
    """Yields the rows as blocks, in one pass, and then reports how they were read."""

    def __init__(
        self,
        table: DataTable,
        template: Template,
        imports: Imports,
        gauges: Mapping[str, Gauge],
        merged_in: "TableReader | None" = None,
    ) -> None:
        self.table, self.template = table, template
        # In a test, a name of the kind's own would give a plain column a meaning that it lacks.
        prefix = "second" if merged_in else "other" * (template.kind != "plain")
        self.plan = plan = ChannelPlan(table, template, imports, gauges, prefix)
        zone = merged_in.timeline.zone if merged_in else None
        self.timeline: Timeline = Timeline(table, template, zone)
        self._loads, self._dials = plan.places(LOAD.name), plan.places(SETTLEMENT.name)
        self._zeros = DialZeros([plan.channels[n].keys["label"] for n in self._dials])
        self._lowest, self._highest = np.full((2, len(plan.channels)), np.nan)
        self._unread, self._rows = np.zeros(len(plan.channels), int), 0
        self._signs, self._offsets = np.ones(len(plan.channels)), np.zeros(len(plan.channels))
        self._bad_cell: Text | None = None
        self._first_row: Floats | None = None

    @property
    def has_dials(self) -> bool:
        """Whether it has loads and dials. If so, read all blocks, then pass each to `zeroed`."""
        return bool(self._loads and self._dials)

    def blocks(self, log: RowLog, progress: Progress, strict: bool = False) -> Iterator[Block]:
        """Yields blocks. `strict` refuses a bad load or settlement, which can decide a capacity."""
        for chunk in self.table.chunks(log, progress):
            read = {index: reader.read(chunk) for index, reader in self.plan.readers.items()}
            parts = ([read[column.index] for column in c.columns] for c in self.plan.channels)
            values = np.array([sum(others, first) for first, *others in parts])
            times = self.timeline.times(chunk, values[self._loads[0] if self._loads else 0], log)
            kept = np.isfinite(times)
            if strict:
                kept &= self._valid_rows(chunk, read, log)
            flags = self._flags(chunk, np.isnan(values) & kept, log)
            if not kept.all():
                times, values, flags = times[kept], values[:, kept], flags[:, kept]
            if len(times):
                self._count(values, flags)
                yield Block(times, np.ascontiguousarray(values.T), np.ascontiguousarray(flags.T))
        self.timeline.check_order()
        if not self._rows:
            raise InputError(joined([Text("has no readings"), *log.notes()[:1]], "; "))

    def find_zeros(self) -> None:
        """Finds each dial's sign and zero, and the sign of the load, by the rows so far."""
        if self.has_dials and self.template.zero_dials:
            self._signs[self._dials], self._offsets[self._dials] = self._zeros.solve()
            load = self._loads[0]
            if -self._lowest[load] > 10 * max(self._highest[load], 0):  # as many loggers count it
                self._signs[load] = -1
                self.plan.notes.append(
                    Text("the load is below zero throughout, so its sign is turned")
                )

    def zeroed(self, block: Block) -> Block:
        """The block with each dial's sign and offset set so that it counts up from zero."""
        if (self._signs == 1).all() and not self._offsets.any():
            return block
        values = block.values.copy()
        for place in np.flatnonzero((self._signs != 1) | (self._offsets != 0)):
            values[:, place] = (values[:, place] - self._offsets[place]) * self._signs[place] + 0.0
        return Block(block.times, values, block.flags)

    def largest(self) -> dict[str, float]:
        """The largest size that each meaning has reached, in SI."""
        reach = np.fmax(np.abs(self._lowest - self._offsets), np.abs(self._highest - self._offsets))
        found = {
            c.meaning: np.fmax.reduce(reach[self.plan.places(c.meaning)])
            for c in self.plan.channels
        }
        if self.plan.by_pressure and self.plan.jack:
            pressures = self._lowest[self._loads[0]], self._highest[self._loads[0]]
            found[LOAD.name] = self.plan.jack.largest_load(*pressures)
        return found

    def account(self, log: RowLog) -> list[Text]:
        table, channels = self.table, self.plan.channels
        used = [(column, column.meaning) for column in self.template.columns(START)]
        used += [(column, "time") for column in self.timeline.columns]
        used += [
            (channel.columns[0], channel.name) for channel in channels if len(channel.columns) == 1
        ]
        lines = [self._describe(column, name) for column, name in used]
        for column in self.template.column:
            is_empty = column.heading == f"Column {column.number}" and not any(
                table.sample.columns[column.index]
            )
            if column.meaning == IGNORE and not is_empty:
                lines.append(Text("{column} is not read", column=table.name(column.index)))
            elif column.fill_down:
                lines.append(
                    Text(
                        'an empty cell in "{heading}" is read as the one above it',
                        heading=table.headings[column.index],
                    )
                )
        lines += [
            *table.notes,
            *self.plan.notes,
            *self._zeros.notes,
            *log.notes(),
            *self.timeline.notes(),
        ]
        lines += self._opposed_parts()
        for channel, unread in zip(channels, self._unread, strict=True):
            if 2 * unread > self._rows:
                said = Text(
                    "{column} has no reading in {count} of {all} rows",
                    column=table.name(channel.columns[0].index),
                    count=f"{unread:,}",
                    all=f"{self._rows:,}",
                )
                lines.append(warning(said))
        return lines

    def _describe(self, column: TemplateColumn, name: str) -> Text:
        place, unit = self.table.name(column.index), column.unit
        unit += f" × {column.scale:g}" * (column.scale != 1)
        said = Text("{column} is {name} in {unit}", column=place, name=name, unit=unit.strip())
        return said if unit else Text("{column} is {name}", column=place, name=name)

    def _opposed_parts(self) -> list[Text]:
        """A warning if the cells of a summed load would cancel each other."""
        summed = [column for c in self.plan.channels if len(c.columns) > 1 for column in c.columns]
        parts = [
            n
            for n, c in enumerate(self.plan.channels)
            if len(c.columns) == 1 and c.columns[0] in summed
        ]
        signs = {bool(self._highest[n] >= -self._lowest[n]) for n in parts}
        said = Text("the parts of the load have opposite signs; turn one with --scale NUMBER=-1")
        return [warning(said)] * (len(signs) > 1)

    def _valid_rows(self, chunk: Chunk, read: dict[int, Floats], log: RowLog) -> NDArray[np.bool_]:
        """Refuses a bad cell among the readings, and a second test. Drops a closing note."""
        columns = [c for n in [*self._loads, *self._dials] for c in self.plan.channels[n].columns]
        values = np.column_stack([read[column.index] for column in columns])
        whole, sound = np.asarray(np.isfinite(values).all(axis=1)), np.ones(len(values), bool)
        if self._bad_cell and whole.any():
            raise InputError(self._bad_cell)
        for row, which in np.argwhere(np.isnan(values)):
            reader = self.plan.readers[columns[which].index]
            if not reader.is_missing(chunk.columns[columns[which].index][row]):
                [(_, fault)] = reader.faults(chunk, np.array([row]))
                log.add(fault)
                said = Text(
                    "{fault}; mend the cell, empty it, or name it with --missing", fault=fault
                )
                self._bad_cell, sound[row] = self._bad_cell or said, False
                load = chunk.columns[columns[0].index][row]
                follows = not row or chunk.row_numbers[row] == chunk.row_numbers[row - 1] + 1
                is_reading = (
                    cell_type(load) is CellType.CODE or str(load).lstrip(" +-")[:1].isdigit()
                )
                if whole[row:].any() or (follows and is_reading):
                    raise InputError(self._bad_cell)
        # Headings also come again at the top of each printed page, but there the curve goes on.
        self._first_row = values[0] if self._first_row is None else self._first_row
        for number in log.repeated_headings:
            row = int(np.searchsorted(chunk.row_numbers, number))
            if 1 < row < len(values) and (values[row] == self._first_row).all():
                said = Text(
                    "row {row} begins a second test; choose one with --first-row or --last-row",
                    row=number,
                )
                raise InputError(said)
        return sound

    def _flags(self, chunk: Chunk, bad: np.ndarray, log: RowLog) -> Flags:
        flags: Flags = bad * np.uint8(Flag.UNREADABLE)
        faults = []
        for place in np.flatnonzero(bad.any(axis=1)):
            first, *others = self.plan.channels[place].columns
            if (not_sampled := chunk.not_sampled.get(first.index)) is not None:
                flags[place, not_sampled] = Flag.NOT_SAMPLED
            rows = np.flatnonzero(flags[place] == Flag.UNREADABLE)
            faults += [] if others else self.plan.readers[first.index].faults(chunk, rows)
        for _, fault in sorted(faults, key=lambda each: each[0]):
            log.add(fault)
        return flags

    def _count(self, values: Floats, flags: Flags) -> None:
        self._rows += values.shape[1]
        self._unread += np.count_nonzero(flags == Flag.UNREADABLE.value, axis=1)
        self._lowest = np.fmin(self._lowest, np.fmin.reduce(values, axis=1))
        self._highest = np.fmax(self._highest, np.fmax.reduce(values, axis=1))
        if self.has_dials:
            self._zeros.add(values[self._loads[0]], values[self._dials].T)
