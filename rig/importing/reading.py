"""One pass through a logger's file: its rows as blocks, and what was noticed on the way."""

from collections.abc import Iterator

import numpy as np

from daq.errors import InputError
from daq.flags import Flag
from daq.notes import note, warning
from daq.rows import Block, Flags, Floats
from daq.tables import Chunk, Notes, Table
from daq.tables.table import Progress
from rig.importing.dials import Dials, sign_of_load, slips
from rig.importing.meanings import Columns
from rig.importing.options import ImportOptions
from rig.importing.plan import Plan
from rig.importing.timing import Timing


class Reading:
    def __init__(
        self, columns: Columns, options: ImportOptions, kind: str | None, prefix: str = ""
    ) -> None:
        self.columns = columns
        self.timing = Timing(columns, options)
        self.plan = plan = Plan(columns, self.timing.clock, kind, prefix)
        self._loads, self._gauges = plan.places("load"), plan.places("settlement")
        self._headings = [plan.channels[n].mapped.heading for n in self._gauges]
        self._dials, self._slips = Dials(self._headings), list[str]()
        self._lowest, self._highest = np.full((2, len(plan.channels)), np.nan)
        self._flagged, self._rows = np.zeros(len(plan.channels), int), 0
        self._signs, self._zeros = np.ones(len(plan.channels)), np.zeros(len(plan.channels))
        self._said: list[str] = []

    @property
    def table(self) -> Table:
        return self.columns.table

    @property
    def has_dials(self) -> bool:
        """If so, no block is right until all have been read, and it has been `turned`."""
        return bool(self._loads and self._gauges)

    def blocks(self, notes: Notes, progress: Progress) -> Iterator[Block]:
        for chunk in self.table.chunks(notes, progress):
            times = self.timing.times(chunk, notes)
            values = np.array([channel.values.read(chunk) for channel in self.plan.channels])
            if self.has_dials and not self._rows:  # what is typed by hand is no longer than this
                load, dials = values[self._loads[0]], values[self._gauges].T
                self._slips = slips(self._headings, chunk.numbers, load, dials)
            kept = np.isfinite(times)
            flags = self._flags(chunk, np.isnan(values) & kept, notes)
            if not kept.all():
                times, values, flags = times[kept], values[:, kept], flags[:, kept]
            if len(times):
                self._watch(values, flags)
                yield Block(times, np.ascontiguousarray(values.T), np.ascontiguousarray(flags.T))
        if not self._rows:
            raise InputError("; ".join([f"{self.table.source}: has no readings", *notes.all()[:1]]))

    def judge_dials(self) -> None:
        """Finds each one's sign and zero, by the rows so far."""
        verdict = self._dials.verdict()
        self._said = verdict.notes
        for place in self._loads if self.has_dials else ():
            self._signs[place], said = sign_of_load(self._lowest[place], self._highest[place])
            self._said += said
        self._signs[self._gauges], self._zeros[self._gauges] = verdict.signs, verdict.zeros

    def turned(self, block: Block) -> Block:
        """With each dial counting up from zero."""
        if (self._signs == 1).all() and not self._zeros.any():
            return block
        values = block.values.copy()
        for place in np.flatnonzero((self._signs != 1) | (self._zeros != 0)):
            values[:, place] = (values[:, place] - self._zeros[place]) * self._signs[place] + 0.0
        return Block(block.times, values, block.flags)

    def account(self, notes: Notes) -> list[str]:
        lines = [*self.timing.mapping, *self.plan.mapping, *self._said, *self.columns.notes]
        lines += [*self._slips, *notes.all(), *self.timing.summary()]
        for channel, flagged in zip(self.plan.channels, self._flagged, strict=True):
            if 2 * flagged > self._rows:
                name = self.table.name(channel.mapped.column)
                lines.append(
                    warning(
                        note(
                            "{column} has no reading in {count} of {all} rows",
                            column=name,
                            count=f"{flagged:,}",
                            all=f"{self._rows:,}",
                        )
                    )
                )
        return lines

    def largest(self) -> dict[str, float]:
        """By meaning, whatever the sign."""
        reach = np.fmax(np.abs(self._lowest - self._zeros), np.abs(self._highest - self._zeros))
        meanings = {channel.mapped.meaning for channel in self.plan.channels}
        return {meaning: np.fmax.reduce(reach[self.plan.places(meaning)]) for meaning in meanings}

    def _flags(self, chunk: Chunk, bad: np.ndarray, notes: Notes) -> Flags:
        flags: Flags = bad * np.uint8(Flag.UNREADABLE)
        faults = []
        for place in np.flatnonzero(bad.any(axis=1)):
            channel = self.plan.channels[place]
            if (idle := chunk.idle.get(channel.mapped.column)) is not None:
                flags[place, idle] = Flag.NOT_SAMPLED
            faults += channel.values.faults(chunk, np.flatnonzero(flags[place] == Flag.UNREADABLE))
        for _, fault in sorted(faults):
            notes.add(fault)
        return flags

    def _watch(self, values: Floats, flags: Flags) -> None:
        self._rows += values.shape[1]
        self._flagged += np.count_nonzero(flags == Flag.UNREADABLE.value, axis=1)
        self._lowest = np.fmin(self._lowest, np.fmin.reduce(values, axis=1))
        self._highest = np.fmax(self._highest, np.fmax.reduce(values, axis=1))
        if self.has_dials:
            self._dials.add(values[self._loads[0]], values[self._gauges].T)
