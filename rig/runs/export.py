"""Exports a run as one table: calibrated and derived values, raw readings, and statuses."""

import json
import os
import shutil
import tempfile
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from analysis.sensors.diagnosis import Status
from daq.errors import InputError, os_reason
from daq.flags import Flag
from daq.messages import Display, Text
from daq.quantities import UnitSystem
from daq.rows import Block, Column, Event
from rig.core import events
from rig.core.sensor_faults import REASONS, SensorFault
from rig.pipeline.stage import Frame
from rig.pipeline.statuses import backdated_status
from rig.runs.amendments import corrections_table
from rig.runs.replay import Replay, describe_run

TIME, RECORD = "time (s)", "georig record"
# The approximate disk space per number, by file type. A workbook's XML is written twice first.
_BYTES_PER_NUMBER = {".csv": 20, ".xlsx": 110, ".parquet": 8}
ENDINGS = tuple(_BYTES_PER_NUMBER)
_MOST_KEPT_FREE = 50_000_000  # a test may be recording to the same disk
_CHARACTERS_PER_CELL = 30_000

Part = dict[str, np.ndarray[Any, Any]]
_FLAG_NAMES = np.array([flag.label if flag else None for flag in Flag], object)
_STATUS_NAMES = np.array([status.label if status else None for status in Status], object)


@dataclass(frozen=True)
class ExportWarnings:
    """Problems with an export that the user should be told of."""

    damage: str | None  # what is lost from a damaged run
    faults: Sequence[SensorFault]


def raw_heading(column: Column) -> str:
    return _heading(f"{column.name} raw", column.unit)


def flag_heading(column: Column) -> str:
    return f"{column.name} raw flag"


def export_run(
    run: Path,
    output: Path,
    units: UnitSystem = "si",
    progress: Callable[[float], None] = lambda share: None,
) -> ExportWarnings:
    """Writes the export. An existing file is replaced only when the new one is complete."""
    if (ending := output.suffix.lower()) not in ENDINGS:
        raise InputError(Text("end the name in {names}", names=", ".join(ENDINGS)), source=output)
    replay, unfinished = Replay(run), output.with_name(f"{output.name}.part")
    faults = replay.sensor_faults()
    parts = _parts(replay, faults, units, progress)
    try:
        parts = _checking_free_space(parts, output, _expected_size(replay, ending))
        if ending == ".xlsx":
            from daq.tables.excel_writer import write_workbook

            with tempfile.TemporaryDirectory(
                ".part", output.name, output.parent, ignore_cleanup_errors=True
            ) as scratch:
                write_workbook(unfinished, _sheets(replay, faults, parts, units), Path(scratch))
        else:
            from daq.tables.arrow_writer import write_csv, write_parquet

            (write_csv if ending == ".csv" else write_parquet)(unfinished, parts)
        with unfinished.open("r+b") as file:
            os.fsync(file.fileno())
        unfinished.replace(output)
    except OSError as error:
        raise InputError(os_reason(error), source=output) from None
    finally:
        if unfinished.is_file():
            unfinished.unlink()
    return ExportWarnings(replay.reader.damage, faults)


def _expected_size(replay: Replay, ending: str) -> int:
    rows, samples, _ = replay.reader.totals()
    return (rows * (len(replay.pipeline.series) + 2) + samples) * _BYTES_PER_NUMBER[ending]


def _checking_free_space(parts: Iterator[Part], output: Path, size: int) -> Iterator[Part]:
    """Checks the free disk space before each part, since `size` is only an estimate."""
    kept_free = min(size // 4, _MOST_KEPT_FREE)

    def check(needed: int) -> None:
        if (free := shutil.disk_usage(output.parent).free) < needed:
            raise InputError(
                Text(
                    "there is too little space: it needs about {value} MB, and {other} MB is free. "
                    "Parquet is the smallest form",
                    value=f"{size / 1000000.0:,.1f}",
                    other=f"{free / 1000000.0:,.1f}",
                ),
                source=output,
            )

    def checked() -> Iterator[Part]:
        for part in parts:
            check(kept_free)
            yield part

    check(size + kept_free)
    return checked()


def _heading(name: str, unit: str) -> str:
    """A column heading in ASCII, since Excel opens a CSV file in the computer's code page."""
    plain = {"µε": "microstrain", "°": "deg", "Ω": "ohm"}.get(
        unit, unicodedata.normalize("NFKC", unit)
    )
    return f"{name} ({plain})" if unit else name


def _parts(
    replay: Replay,
    faults: Sequence[SensorFault],
    units: UnitSystem,
    progress: Callable[[float], None],
) -> Iterator[Part]:
    duration = replay.reader.totals()[2] or 1.0
    first: dict[str, Any] = {"header": replay.portable_header()}
    waiting: tuple[Block, Frame, list[Event]] | None = None  # events may follow the last row
    for block, frame, happened in replay.frames():
        if waiting and not len(block):
            waiting[2].extend(happened)
        elif len(block):
            if waiting:
                yield _part(replay, faults, units, *waiting, first)
                first = {}
            waiting = (block, frame, happened)
            progress(block.times[-1] / duration)
    if waiting is None:
        raise InputError(Text("has no readings"), source=replay.reader.path)
    yield _part(replay, faults, units, *waiting, first)


def _part(
    replay: Replay,
    faults: Sequence[SensorFault],
    units: UnitSystem,
    block: Block,
    frame: Frame,
    happened: Sequence[Event],
    first: dict[str, Any],
) -> Part:
    header = replay.header
    part: Part = {TIME: block.times}
    if header.dated:
        part["utc"] = (
            header.started_ns // 1000 + np.rint(block.times * 1e6).astype(np.int64)
        ).astype("M8[us]")
    for name, series in replay.pipeline.series.items():
        unit = series.quantity.unit(units)
        part[_heading(name, unit.symbol)] = frame.values[name] / unit.size
        if name in frame.flags:
            part[f"{name} flag"] = _FLAG_NAMES[frame.flags[name]]
    for place, column in enumerate(header.columns):
        part[raw_heading(column)] = block.values[:, place]
        part[flag_heading(column)] = _FLAG_NAMES[block.flags[:, place]]
    # These come last, so that the other columns stay where older exports had them.
    for series in filter(replay.coverage.has_status, replay.pipeline.series.values()):
        part[f"{series.name} status"] = _STATUS_NAMES[backdated_status(frame, series, faults)]
    records: dict[int, dict[str, Any]] = {0: {**first, "events": []}} if first else {}
    for event in happened:
        row = min(int(np.searchsorted(block.times, event.time)), len(block) - 1)
        records.setdefault(row, {"events": []})["events"].append(vars(event))
    part[RECORD] = np.full(len(block), None)
    for row, record in records.items():
        part[RECORD][row] = json.dumps(record)
    return part


def _sheets(
    replay: Replay, faults: Sequence[SensorFault], parts: Iterator[Part], units: UnitSystem
) -> dict[str, Iterator[Sequence[object]]]:
    def readings() -> Iterator[Sequence[object]]:
        for count, part in enumerate(parts):
            del part[RECORD]
            if not count:
                yield list(part)
            yield from zip(*(column.tolist() for column in part.values()), strict=True)

    def steps() -> Iterator[Sequence[object]]:
        unit = replay.rig.kind.controls.unit(units)
        yield ["step", TIME, _heading("target", unit.symbol), "description"]
        for event in replay.reader.events():
            if event.kind == events.STEP:
                target = event.data.get("target")
                yield [
                    event.data["index"],
                    event.time,
                    target and target / unit.size,
                    event.message,
                ]

    def log() -> Iterator[Sequence[object]]:
        yield [TIME, "event", "message", "by"]
        yield from ([e.time, e.kind, e.message, e.data.get("by")] for e in replay.reader.events())

    def metadata() -> Iterator[Sequence[object]]:
        facts, header = describe_run(replay.reader.path), replay.header
        facts = {
            **facts.pop("details"),
            **facts,
            "run": replay.reader.path.name,
            "software": header.software,
        }
        yield ["item", "value"]
        yield from (
            [key, str(value) if isinstance(value, bool) else value] for key, value in facts.items()
        )
        yield from (["--set", override] for override in header.overrides)
        yield from (["rig file", line] for line in header.rig_text.splitlines() if line)

    def record() -> Iterator[Sequence[object]]:
        happened = [vars(event) for event in replay.reader.events()]
        text = json.dumps({"header": replay.portable_header(), "events": happened})
        yield [RECORD]
        for first in range(0, len(text), _CHARACTERS_PER_CELL):
            yield [text[first : first + _CHARACTERS_PER_CELL]]

    sheets = {"Readings": readings(), "Steps": steps(), "Events": log(), "Metadata": metadata()}
    if replay.amendments.all:
        table, shown = corrections_table(replay), Display(units=units)
        sheets["Corrections"] = iter([table.headings(shown), *table.cells(shown)])
    quality = {"Data quality": _fault_rows(faults)} if replay.coverage.checked else {}
    return sheets | {RECORD: record()} | quality


def _fault_rows(faults: Sequence[SensorFault]) -> Iterator[Sequence[object]]:
    yield ["channel", "label", "status", "from (s)", "until (s)", "reason"]
    for fault in faults:
        span = [fault.status.label, fault.start, fault.end, str(REASONS[fault.reason])]
        for channel, label in zip(fault.channels, fault.labels, strict=True):
            yield [channel, str(label), *span]
