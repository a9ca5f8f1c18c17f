"""Reads NI's TDMS files. Each channel has its own start and rate, and every time is in UTC."""

import datetime
import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from nptdms import TdmsFile

from daq.errors import InputError, suggest
from daq.messages import Text
from daq.tables.headings import split_heading
from daq.tables.layout import Layout
from daq.tables.table import (
    CELLS_PER_CHUNK,
    Cells,
    Chunk,
    DataTable,
    Progress,
    RowLog,
    refusing_damage,
    warning,
)

_NO_DATE = np.datetime64("1905-01-01", "us")  # LabVIEW's clock begins in 1904
_SECONDS = {"": 1.0, "s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6}
_SECONDS |= {"min": 60.0, "h": 3600.0}


def read_tdms(path: Path, layout: Layout) -> DataTable:
    logging.getLogger("nptdms.reader").setLevel(logging.ERROR)  # a file cut short gets our note
    logging.getLogger("nptdms.scaling").addFilter(_refuse_unscaled)
    with TdmsFile.open(path) as file:
        groups = {g.name: [c for c in g.channels() if len(c)] for g in file.groups()}
        groups = {name: channels for name, channels in groups.items() if channels}
        cut_short = file.file_status.incomplete_final_segment
    group = layout.sheet
    if not groups or (group and group not in groups):
        raise InputError(
            Text("has no such group of data; {hint}", hint=suggest(group or "", groups))
        )
    chosen = group or max(groups, key=lambda name: sum(map(len, groups[name])))
    layout = layout.completed(sheet=chosen if len(groups) > 1 else None)
    channels = groups[chosen]
    named = [split_heading(channel.name) for channel in channels]
    names = [name for name, _ in named]
    units = [str(c.properties.get("unit_string") or named[n][1]) for n, c in enumerate(channels)]
    others = [name for name in groups if name != chosen]
    notes = [Text('the group "{name}" is left out; import it with --sheet', name=n) for n in others]
    notes += [warning(Text("the file was cut short; its whole part is read"))] * cut_short
    started, bases = _time_bases(channels)
    known = {base for base in bases if base}
    if len(known) > 1 and None in bases:
        raise InputError(Text("its channels differ in start or rate, and some state none"))

    def chunks(log: RowLog, progress: Progress) -> Iterator[Chunk]:
        with refusing_damage(), TdmsFile.open(path) as file:
            opened = [file[chosen][channel.name] for channel in channels]
            if len(known) > 1:
                yield from _merged_by_time(opened, [base for base in bases if base], progress)
            else:
                yield from _side_by_side(opened, progress)

    if len(known) > 1:
        notes.append(
            Text("its channels differ in start or rate, so each reading keeps its own time")
        )
        return DataTable(["Time", *names], ["s", *units], chunks, layout, ".", started, notes=notes)
    interval = min(known)[1] if known else None
    return DataTable(names, units, chunks, layout, ".", started, interval, notes)


def _refuse_unscaled(record: logging.LogRecord) -> bool:
    """A log filter that raises on npTDMS's warning of an unknown scale, to avoid raw counts."""
    if record.levelno >= logging.WARNING:
        said = Text(
            "a TDMS channel cannot be scaled ({why}); export as CSV", why=record.getMessage()
        )
        raise InputError(said)
    return False


def _time_bases(
    channels: list[Any],
) -> tuple[datetime.datetime | None, list[tuple[float, float] | None]]:
    """When the first reading was taken; and each waveform's delay after that, and interval."""
    stated = [channel.properties for channel in channels]
    starts = [np.datetime64(each.get("wf_start_time", _NO_DATE), "us") for each in stated]
    origin = min((start for start in starts if start > _NO_DATE), default=_NO_DATE)
    delays = [
        float(max(start, origin).astype(np.int64) - origin.astype(np.int64)) / 1e6
        + float(each.get("wf_start_offset", 0.0)) * _x_unit(each)
        for start, each in zip(starts, stated, strict=True)
    ]
    steps = [float(each.get("wf_increment", 0.0)) * _x_unit(each) for each in stated]
    first = min((d for d, step in zip(delays, steps, strict=True) if step > 0), default=0.0)
    bases = [(d - first, step) if step > 0 else None for d, step in zip(delays, steps, strict=True)]
    moment = origin.item().replace(tzinfo=datetime.UTC) + datetime.timedelta(seconds=first)
    return moment if origin > _NO_DATE else None, bases


def _x_unit(stated: dict[str, Any]) -> float:
    """The waveform's x unit in seconds, or 0 if x is not time, as in a spectrum."""
    return _SECONDS.get(str(stated.get("wf_xunit_string", "")).strip().lower(), 0.0)


def _cells(data: Any) -> Cells:
    if data.dtype.kind == "M":
        return list(np.datetime_as_string(data, "us", "UTC").tolist())
    return np.asarray(data, float) if data.dtype.kind in "fiub" else [str(cell) for cell in data]


def _side_by_side(channels: list[Any], progress: Progress) -> Iterator[Chunk]:
    count, size = max(map(len, channels)), CELLS_PER_CHUNK // len(channels) + 1
    for first in range(0, count, size):
        progress(first / count)
        rows = min(size, count - first)
        read = [_cells(c.read_data(first, rows)) if first < len(c) else [] for c in channels]
        columns = [c if len(c) == rows else [*c, *[np.nan] * (rows - len(c))] for c in read]
        yield Chunk(range(first + 1, first + rows + 1), columns)


def _merged_by_time(
    channels: list[Any], bases: list[tuple[float, float]], progress: Progress
) -> Iterator[Chunk]:
    """A row for each moment at which any channel was read."""
    size, done, number = CELLS_PER_CHUNK // len(channels) ** 2 + 1, [0] * len(channels), 1
    while any(count < len(channel) for count, channel in zip(done, channels, strict=True)):
        progress(sum(done) / sum(map(len, channels)))
        ahead = [
            np.round(delay + step * np.arange(count, min(count + size, len(channel))), 9)
            for (delay, step), count, channel in zip(bases, done, channels, strict=True)
        ]
        until = min(own[-1] for own in ahead if len(own))
        ahead = [own[own <= until] for own in ahead]
        times = np.unique(np.concatenate(ahead))
        columns, not_sampled = [times], {}
        for n, (channel, own) in enumerate(zip(channels, ahead, strict=True)):
            rows, values = np.searchsorted(times, own), np.full(len(times), np.nan)
            values[rows] = channel.read_data(done[n], len(own)) if len(own) else []
            delay, step = bases[n]
            not_sampled[n + 1] = times < delay + step * len(
                channel
            )  # after that, it has no reading
            not_sampled[n + 1][rows] = False
            columns.append(values)
            done[n] += len(own)
        yield Chunk(range(number, number + len(times)), columns, not_sampled)
        number += len(times)
