"""Opens a live run, new or unfinished. This waits for the disk, so it is never done in a scan."""

import contextlib
import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from daq.clock import Clock
from daq.errors import InputError
from daq.messages import Text
from daq.rows import Event
from daq.runfile import (
    Header,
    Recorder,
    RunReader,
    RunWriter,
    new_run_path,
    run_paths,
    stop_marker_path,
)
from rig.config.rig import Rig, parse_rig
from rig.control.controller import Controller
from rig.control.states import State
from rig.core import events
from rig.runtime.monitor import Monitor
from rig.runtime.resuming import RIG_CHANGED, change_warning, resumed_controller


@dataclass
class LiveRun:
    """A run under way: its controller, its recorder and its monitor."""

    rig: Rig
    controller: Controller
    recorder: Recorder
    monitor: Monitor
    end: Event | None = None

    @property
    def path(self) -> Path:
        return self.recorder.path

    @property
    def header(self) -> Header:
        return self.recorder.header

    def add_row(self, time: float, values: list[float], flags: list[int]) -> None:
        self.recorder.add_row(time, values, flags)
        self.monitor.add_row(time, values, flags)

    def add_event(self, event: Event) -> None:
        self.recorder.add_event(event)
        self.monitor.add_event(event)
        if event.kind == events.STATE:  # a stop is final, even if a crash follows at once
            self.recorder.write_now()
            if event.data["state"] == State.STOPPING:
                self.recorder.mark_stopped()

    def finish(self) -> None:
        self.recorder.finish()
        self.monitor.finish()

    def close(self) -> None:
        """Waits until everything is on the disk."""
        self.finish()
        self.recorder.wait()
        self.monitor.history.close()

    def abandon(self) -> None:
        """Removes a run that never began."""
        self.close()
        self.path.unlink(missing_ok=True)


def new_run(
    rig: Rig, details: Mapping[str, str], folder: Path, clock: Clock, attended: bool
) -> LiveRun:
    controller = rig.controller(attended=attended)
    controller.begin()
    started = round(clock.utc(), 3)
    details = rig.settings.details.model_dump() | dict(details)
    label = f"{rig.settings.name} {details['specimen']}"
    path = new_run_path(folder, label, datetime.fromtimestamp(started))
    header = Header(
        name=path.stem,
        kind=rig.settings.kind,
        rig=rig.settings.name,
        started_ns=round(started * 1e3) * 10**6,
        columns=controller.columns,
        rig_text=rig.text,
        overrides=rig.overrides,
        details=details,
        simulated=rig.settings.simulated,
    )
    recorder = Recorder(RunWriter.create(path, header))
    return LiveRun(rig, controller, recorder, Monitor(rig.kind, recorder, 0, attended))


def reopen_run(rig: Rig, path: Path, attended: bool) -> LiveRun:
    """Reopens a run with its own rig file, today's devices, and the limits of both."""
    reader = RunReader(path)
    then = parse_rig(reader.header.rig_text, path.name, rig.folder, reader.header.overrides)
    if rig.kind.live_columns() != list(reader.header.columns):
        raise InputError(
            Text(
                "its channels are not those of the unfinished run {stem}; put them back to "
                "carry on, or give --new to leave that run as it is",
                stem=path.stem,
            ),
            source=rig.source,
        )
    controller = resumed_controller(then, rig, attended=attended)
    controller.recover(reader.batches(), stopped=stop_marker_path(path).exists())
    if changed := change_warning(then, rig):
        controller.warn(RIG_CHANGED, changed)
    earlier_events = len(reader.events())
    recorder = Recorder(RunWriter.reopen(path))
    return LiveRun(
        then, controller, recorder, Monitor(then.kind, recorder, earlier_events, attended)
    )


def newest_run(rig: Rig, folder: Path, before: float = math.inf) -> RunReader | None:
    """This rig's newest run that began `before` a time, in seconds since 1970."""
    ours, readers = (rig.settings.name, rig.settings.kind, rig.settings.simulated, "live"), []
    for path in run_paths(folder):
        with contextlib.suppress(InputError):
            header = (reader := RunReader(path)).header
            whose = (header.rig, header.kind, header.simulated, header.origin)
            if whose == ours and header.started_ns / 1e9 < before:
                readers.append(reader)
    return max(readers, key=lambda reader: reader.header.started_ns, default=None)


def unfinished_run(rig: Rig, folder: Path) -> Path | None:
    """The rig's newest run, if it was interrupted and can be resumed."""
    if not (rig.kind.resumable and (newest := newest_run(rig, folder))):
        return None
    summary = newest.summary()
    left_open = summary.end.data.get("resumable") if summary.end else True
    return newest.path if left_open and summary.rows and summary.outcome != "recording" else None
