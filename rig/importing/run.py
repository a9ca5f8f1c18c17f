"""Turns a logger's file into a run."""

import contextlib
import datetime
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import IO, Any

import numpy as np

from daq.errors import InputError
from daq.messages import Text
from daq.rows import Block, Column, Event
from daq.runfile import END, Header, RunWriter, new_run_path
from daq.tables.table import Notes, Progress, unwatched
from rig.config.rig import Rig, parse_rig
from rig.core.events import NOTE, Notice
from rig.importing.exported import open_export
from rig.importing.importer import Importer
from rig.importing.merging import SecondFile
from rig.importing.options import ImportOptions
from rig.importing.procedure import procedure_events
from rig.importing.reading import Reading
from rig.importing.wording import as_text

Parts = Iterator[tuple[Block | None, Sequence[Event]]]
_IN_MEMORY = 4_000_000  # bytes


def import_file(
    path: Path,
    folder: Path,
    options: ImportOptions,
    specimen: Mapping[str, Any] | None = None,
    progress: Progress = unwatched,
    second: SecondFile | None = None,
    case_folder: Path | None = None,
) -> tuple[Path, list[str]]:
    """The new run, and how the file was read. `specimen` holds a rig or case file's tables."""
    if not options.sheet and (export := open_export(path, progress)):
        if specimen or second or options.kind or options.columns:
            raise InputError(
                f"{path.name}: is georig's own export, with its own kind, columns and specimen; "
                "import it without flags, and change those with georig replay --set"
            )
        parse_rig(export.header.rig_text, path.name, overrides=export.header.overrides)
        run = _write(folder, replace(export.header, origin="import"), path.stem, export.parts)
        return run, export.notes
    importer = Importer(specimen)
    importer.open(options.open(path), options, (second.open(), second) if second else None)
    procedure = procedure_events(specimen or {}, case_folder, importer.first.plan.procedures)
    with _scratch(folder) as spool, _scratch(folder) as overflow:
        notes = Notes(lambda line: overflow.write(f"{line}\n".encode(errors="replace")))
        blocks = importer.blocks(notes, progress)
        blocks = _all_read_first(blocks, spool) if importer.waits else blocks
        first, rig, lines = next(blocks), importer.rig(), list[str]()

        def parts() -> Parts:
            yield None, procedure
            for block in chain([first], blocks):
                yield importer.finished(block), ()
            lines.extend(importer.account(rig, notes))
            yield None, _closing_events(path, lines[1:], float(block.times[-1]))

        run = _write(folder, _header(path, importer.first, rig), path.stem, parts())
        if overflow.tell():
            lines.append(f"the cells and rows not named here are in {_list_beside(run, overflow)}")
    return run, lines


@contextlib.contextmanager
def _scratch(folder: Path) -> Iterator[IO[bytes]]:
    """Beside the run, since the system's own folder for such files may be held in memory."""
    try:
        near = next(parent for parent in (folder, *folder.absolute().parents) if parent.is_dir())
        with tempfile.SpooledTemporaryFile(_IN_MEMORY, dir=str(near)) as file:
            yield file
    except OSError as error:
        raise InputError(f"the run cannot be written: {error}") from None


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


def _header(path: Path, reading: Reading, rig: Rig) -> Header:
    started = reading.timing.started
    dated = started is not None and 1971 < started.year < 2200
    if not (started and dated):
        started = datetime.datetime.fromtimestamp(max(path.stat().st_mtime, 1e8))
    return Header(
        name="",
        kind=reading.plan.kind,
        rig=rig.settings.name,
        started_ns=round(started.timestamp() * 1e6) * 1000,
        columns=[Column(name, channel.raw_unit) for name, channel in rig.settings.channels.items()],
        rig_text=rig.text,
        details=rig.settings.details.model_dump() | {"file": path.name},
        origin="import",
        timed=reading.timing.is_known,
        dated=dated,
    )


def _closing_events(path: Path, lines: Sequence[str], time: float) -> list[Event]:
    said = [Notice(NOTE, as_text(line), {"by": "import"}) for line in lines]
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
            raise InputError(f"the run cannot be written: {error}") from None
        raise
    return path
