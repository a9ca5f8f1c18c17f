"""Turns a logger's file into a run."""

import contextlib
import datetime
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from daq.errors import InputError
from daq.messages import Text
from daq.rows import Block, Column, Event
from daq.runfile import END, Header, RunWriter, new_run_path
from daq.tables.table import Progress, RowLog, no_progress, warning
from rig.config.rig import Rig, parse_rig
from rig.core.events import NOTE, Notice
from rig.importing.column_mapping import kind_imports
from rig.importing.importer import Importer, SecondFile
from rig.importing.jack import jack_of_case
from rig.importing.own_exports import open_export
from rig.importing.procedure import procedure_events
from rig.importing.template import ImportOptions, Template
from rig.importing.timeline import Timeline

Parts = Iterator[tuple[Block | None, Sequence[Event]]]
_IN_MEMORY = 4_000_000  # bytes
_FEW_ROWS = 0.01  # the share that an interpretation may lose for want of a time


class ImportResult(NamedTuple):
    run: Path
    notes: list[Text]  # how the file was read, and what looks wrong
    template: Template | None  # None for georig's own export


def import_file(
    path: Path,
    folder: Path,
    options: ImportOptions,
    case: Mapping[str, Any] | None = None,
    progress: Progress = no_progress,
    second: SecondFile | None = None,
    case_folder: Path | None = None,
) -> ImportResult:
    """Makes a run in `folder`. `case` holds the tables of a rig or case file."""
    if options.may_be_export and (export := open_export(path, progress)):
        if case or second or options.kind or options.columns or options.template:
            said = Text(
                "is georig's own export, with its own kind, columns and specimen; import it "
                "without flags, and change those with georig replay --set"
            )
            raise InputError(said, source=path.name)
        parse_rig(export.header.rig_text, path.name, overrides=export.header.overrides)
        run = _write(folder, replace(export.header, origin="import"), path.stem, export.parts)
        return ImportResult(run, export.notes, None)
    importer = Importer(path, options, case, second)
    importer.open()
    shipped = kind_imports()[str(importer.reader.template.kind)].procedures
    return _store(importer, folder, progress, procedure_events(case or {}, case_folder, shipped))


def import_to_interpret(
    path: Path,
    folder: Path,
    options: ImportOptions,
    case: Mapping[str, Any],
    diameter: float | None = None,
    needs_times: bool = False,
) -> ImportResult:
    """Imports a pile test, but refuses a bad load or settlement, which could decide a capacity.

    Only the jack is taken from `case`. Unless it `needs_times`, a table whose times cannot be used
    is read without them.
    """
    if options.may_be_export and open_export(path):
        return import_file(path, folder, options)

    jack = {} if options.ram_area or options.jack_calibration else jack_of_case(case)
    options = options.model_copy(update={"kind": "pile", **jack})

    def attempt(timed: bool) -> ImportResult:
        importer = Importer(path, options, None, None)
        importer.open(timed)
        result = _store(importer, folder, no_progress, [], strict=True, diameter=diameter)
        if (lost := importer.reader.timeline.lost_share) > _FEW_ROWS and not needs_times:
            raise InputError(Text("{share} % of the rows have a bad time", share=round(100 * lost)))
        return result

    try:
        return attempt(timed=True)
    except InputError as error:
        if needs_times:
            raise
        result = attempt(timed=False)  # if the times were not the cause, this refuses it too
        result.notes.append(warning(Text("the times are not used: {why}", why=error.reason)))
        return result


def _store(
    importer: Importer,
    folder: Path,
    progress: Progress,
    events: Sequence[Event],
    strict: bool = False,
    diameter: float | None = None,
) -> ImportResult:
    path, notes = importer.first.path, list[Text]()
    with _scratch(folder) as spool, _scratch(folder) as overflow:
        log = RowLog(lambda note: overflow.write(f"{note}\n".encode(errors="replace")))
        blocks = importer.blocks(log, progress, strict)
        blocks = _all_read_first(blocks, spool) if importer.reads_all_first else blocks
        first, rig = next(blocks), importer.rig()

        def parts() -> Parts:
            yield None, events
            for block in chain([first], blocks):
                yield importer.finished(block), ()
            notes.extend(importer.account(rig, log, diameter))
            yield None, _closing_events(path, notes[1:], float(block.times[-1]))

        run = _write(folder, _header(path, importer.reader.timeline, rig), path.stem, parts())
        if overflow.tell() and not strict:
            listed = str(_list_beside(run, overflow))
            notes.append(Text("the cells and rows not named here are in {file}", file=listed))
    return ImportResult(run, notes, importer.reader.template)


@contextlib.contextmanager
def _scratch(folder: Path) -> Iterator[IO[bytes]]:
    """A temporary file beside the run, since the system's own folder may be held in memory."""
    try:
        near = next(parent for parent in (folder, *folder.absolute().parents) if parent.is_dir())
        with tempfile.SpooledTemporaryFile(_IN_MEMORY, dir=str(near)) as file:
            yield file
    except OSError as error:
        raise InputError(Text("the run cannot be written: {why}", why=str(error))) from None


def _all_read_first(blocks: Iterator[Block], spool: IO[bytes]) -> Iterator[Block]:
    shapes = []
    for block in blocks:
        shapes.append(block.values.shape)
        for array in (block.times, block.values, block.flags):
            spool.write(array.data)
    spool.seek(0)
    for rows, width in shapes:
        yield Block(
            np.frombuffer(spool.read(8 * rows)),
            np.frombuffer(spool.read(8 * rows * width)).reshape(rows, width),
            np.frombuffer(spool.read(rows * width), np.uint8).reshape(rows, width),
        )


def _header(path: Path, timeline: Timeline, rig: Rig) -> Header:
    started = timeline.started
    dated = started is not None and 1971 < started.year < 2200
    if not (started and dated):
        started = datetime.datetime.fromtimestamp(max(path.stat().st_mtime, 1e8))
    return Header(
        name="",
        kind=rig.settings.kind,
        rig=rig.settings.name,
        started_ns=round(started.timestamp() * 1e6) * 1000,
        columns=[Column(name, channel.raw_unit) for name, channel in rig.settings.channels.items()],
        rig_text=rig.text,
        details=rig.settings.details.model_dump() | {"file": path.name},
        origin="import",
        timed=timeline.is_known,
        dated=dated,
    )


def _closing_events(path: Path, notes: Sequence[Text], time: float) -> list[Event]:
    said = [Notice(NOTE, note, {"by": "import"}) for note in notes]
    end = Notice(END, Text("Imported from {file}.", file=path.name), {"outcome": "completed"})
    return [notice.at(time) for notice in [*said, end]]


def _list_beside(run: Path, lines: IO[bytes]) -> Path:
    lines.seek(0)
    with (path := run.with_suffix(".notes.txt")).open("wb") as file:
        shutil.copyfileobj(lines, file)
    return path


def _write(folder: Path, header: Header, label: str, parts: Parts) -> Path:
    path = new_run_path(folder, label, header.utc().astimezone())
    writer = RunWriter.create(path, replace(header, name=path.stem), live=False)
    try:
        for block, events in parts:
            writer.append(block, events)
        writer.close()
    except BaseException as error:
        writer.discard()
        if isinstance(error, OSError):
            raise InputError(Text("the run cannot be written: {why}", why=str(error))) from None
        raise
    return path
