"""Adds a second logger's readings to the rows of the first."""

import contextlib
from collections.abc import Iterator

import numpy as np

from analysis.sensors.clock_alignment import better_shift, pair_readings, reach
from daq.errors import InputError
from daq.flags import Flag
from daq.messages import Text, joined
from daq.quantities import TIME
from daq.rows import Block, Floats
from daq.tables.table import RowLog, errors_in, is_warning, no_progress, warning, without_warning
from daq.tables.timestamps import DAY
from daq.units import parse_amount
from rig.importing.table_reader import TableReader
from rig.importing.template import PLAIN
from rig.importing.timeline import Timeline, span

MAX_READINGS, MAX_ROWS = 20_000_000, 5_000_000  # of the second file, and of the first
_MAX_GAPS, _UNLOADED = 5, 0.05


@contextlib.contextmanager
def errors_in_second(source: str) -> Iterator[None]:
    """Like `errors_in`, and adds the second file's own flag to an error that names a flag."""
    try:
        with errors_in(source):
            yield
    except InputError as error:
        raise InputError(
            _with_its_flags(error.reason), source=error.source, key=error.key
        ) from None


def _with_its_flags(said: Text) -> Text:
    hint = Text("(for this file: --merge-column and the like, or --merge-template)")
    return joined([said, hint], " ") if "--" in str(said) and "--merge" not in str(said) else said


class Merge:
    """Aligns a second file's readings in time with the first file's, and adds them as columns.

    `record` the first file's blocks, `align`, and then `widen` the same blocks in order.
    """

    def __init__(
        self, first: TableReader, second: TableReader, names: tuple[str, str], shift: str | None
    ) -> None:
        self._first, self.second, self._names = first, second, names
        self._times, self._loads = list[Floats](), list[Floats]()
        self._places, self._done = np.empty(0, np.intp), 0
        self.notes: list[Text] = []
        with errors_in("--merge-shift"):
            self._shift = None if shift is None else parse_amount(shift, TIME)
        for reader, name in zip((first, second), names, strict=True):
            if not reader.timeline.is_known:
                raise InputError(Text("has no times, so it cannot be merged"), source=name)

    def record(self, blocks: Iterator[Block]) -> Iterator[Block]:
        loads = self._first.plan.places("load")
        for block in blocks:
            self._times.append(block.times)
            self._loads.append(block.values[:, loads[0]].copy() if loads else 0 * block.times)
            if sum(map(len, self._times)) > MAX_ROWS:
                said = Text(
                    "has over {count} rows, so no file can be merged", count=f"{MAX_ROWS:,}"
                )
                raise InputError(said)
            yield block

    def align(self, first_log: RowLog) -> None:
        name = self._names[1]
        log = RowLog(lambda note: first_log.overflow(joined([name, note], ": ")))
        times, load = np.concatenate(self._times), np.concatenate(self._loads)
        with errors_in_second(name):
            self._rows = self._read(log)
            others = self._rows.times + self._delay()
            self._places = pair_readings(times, load, others)
            if not (self._places >= 0).any():
                raise self._no_overlap(times, others)
        lines = [*self.second.account(log), *self.notes, *self._coverage(times, others)]
        if abs(load[np.argmax(self._places >= 0)]) > _UNLOADED * np.nanmax(np.abs(load), initial=0):
            said = Text(
                "it has no reading from before the load went on, so its gauges have no true zero"
            )
            lines.append(warning(said))
        gauges = [n for n, c in enumerate(self.second.plan.channels) if c.meaning != PLAIN][:8]
        if gauges and (more := better_shift(times, load, others, self._rows.values[:, gauges])):
            said = Text(
                "the gauges follow the load best if their clock is {span} {way}; compare the two "
                "loggers' clocks, and give such as {flag}",
                span=span(abs(more)),
                way=Text("slow") if more > 0 else Text("fast"),
                flag=f'--merge-shift "{(self._shift or 0) + more:.0f} s"',
            )
            lines.append(warning(said))
        named = [joined([name, _with_its_flags(without_warning(line))], ": ") for line in lines]
        self.notes = [
            warning(n) if is_warning(line) else n for n, line in zip(named, lines, strict=True)
        ]

    def widen(self, block: Block) -> Block:
        places, self._done = self._places[self._done :][: len(block)], self._done + len(block)
        values, flags = self._rows.values[places], self._rows.flags[places]
        values[places < 0], flags[places < 0] = np.nan, Flag.STALE
        return Block(
            block.times, np.hstack([block.values, values]), np.hstack([block.flags, flags])
        )

    def _read(self, log: RowLog) -> Block:
        blocks, count = [], 0
        for block in self.second.blocks(log, no_progress):
            blocks.append(block)
            if (count := count + block.values.size) > MAX_READINGS:
                said = Text(
                    "has over {count} readings to merge; leave columns out with "
                    "--column ignore=NUMBER",
                    count=f"{MAX_READINGS:,}",
                )
                raise InputError(said)
        return Block.join(blocks)

    def _delay(self) -> float:
        """The seconds from the first file's first row to the second file's."""
        first, second, shift = self._first.timeline, self.second.timeline, self._shift or 0.0
        if first.started and second.started:
            return second.started.timestamp() - first.started.timestamp() + shift
        if first.time_of_day is not None and second.time_of_day is not None:
            return (second.time_of_day - first.time_of_day + DAY / 2) % DAY - DAY / 2 + shift
        if self._shift is None:
            said = Text(
                'has only an elapsed time; give --merge-shift, such as "0 s", for how long after '
                "the first file's first row the second's was read"
            )
            raise InputError(said, source=self._names[first.time_of_day is not None])
        return shift

    def _coverage(self, times: Floats, others: Floats) -> list[Text]:
        paired = self._places >= 0
        used = Text(
            "{used} of its {all} rows are used, each for the rows within {span} of it that have "
            "the same load",
            used=f"{len(np.unique(self._places[paired])):,}",
            all=f"{len(others):,}",
            span=span(reach(others)),
        )
        lines = [used]
        if self._shift:
            lines.append(Text("{shift} s is added to its clock", shift=f"{self._shift:+g}"))
        edges = np.flatnonzero(np.diff(paired, prepend=True, append=True)).reshape(-1, 2)
        gaps = [
            Text(
                "from {first} to {last} into the run", first=span(times[a]), last=span(times[b - 1])
            )
            for a, b in edges
            if len(times) < 100 or (b - a > 1 and times[b - 1] - times[a] >= reach(others))
        ]
        if lacking := np.count_nonzero(~paired):
            said = Text(
                "it has nothing for {count} of the {all} rows, which are flagged",
                count=f"{lacking:,}",
                all=f"{len(times):,}",
            )
            lines.append(warning(joined([said, *gaps[:_MAX_GAPS]], "; ")) if gaps else said)
        return lines

    def _no_overlap(self, times: Floats, others: Floats) -> InputError:
        cause = Text("none of its readings was taken near a row, under that row's load")
        if others[0] > times[-1] or others[-1] < 0:
            cause = Text(
                "it begins {span} {side} {file}, and they do not overlap ({own} against {other})",
                span=span(abs(others[0])),
                side=Text("later than") if others[0] > 0 else Text("earlier than"),
                file=self._names[0],
                own=_period(self.second.timeline, others),
                other=_period(self._first.timeline, times),
            )
        said = Text(
            "{cause}; check the dates, give --merge-zone if its clock kept another zone, or "
            "--merge-shift if it was wrong",
            cause=cause,
        )
        return InputError(said)


def _period(timeline: Timeline, times: Floats) -> Text | str:
    lasts, started = span(float(np.ptp(times))), timeline.started
    began = f"{started.astimezone(timeline.zone):%Y-%m-%d %H:%M %z}" if started else ""
    return Text("{lasts}, from {start}", lasts=lasts, start=began) if began else lasts
