"""Passes a recorded run through the pipeline again. Nothing here can reach a device."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from daq.errors import InputError
from daq.messages import Text
from daq.rows import Block, Event
from daq.runfile import Cursor, RunReader
from rig.config.rig import parse_rig
from rig.core.findings import Findings, Table
from rig.core.sensor_faults import SensorFault
from rig.pipeline.coverage import Coverage
from rig.pipeline.run_info import RunInfo
from rig.pipeline.stage import Frame
from rig.runs.amendments.model import Amendments

_DAMAGED = Text("The run file is damaged: only its good part was read.")
_CORRECTED = Text("Readings or calibrations were corrected after the test.")


class Replay:
    """The run as amended when it was opened. `overrides` change the analysis, never the recording.

    This is the one place where amendments are applied: to the header, the rig file and the rows.
    """

    def __init__(
        self, path: Path, overrides: Sequence[str] = (), amendments: Amendments | None = None
    ) -> None:
        self.reader = RunReader(path)
        self.amendments = amendments or Amendments.of(self.reader)
        self.header = header = self.amendments.header(self.reader.header)
        kept = [*header.overrides, *self.amendments.overrides]
        self.rig = parse_rig(header.rig_text, path.name, path.parent, kept)
        self.rig = self.rig.changed(overrides)
        rows = self.reader.totals()[0] if header.origin == "import" else math.inf
        amended = self.amendments
        self._record = RunInfo(header.timed, rows, amended.reversed, amended.accepted)
        self.pipeline = self.rig.kind.pipeline(header.columns, self._record)
        self._cursor = Cursor()
        self._check_raw_units()

    def frames(self) -> Iterator[tuple[Block, Frame, list[Event]]]:
        """Yields the rows not yet replayed, both raw and processed.

        Call it again to follow a live run.
        """
        for block, events in self.reader.batches(self._cursor):
            amended = self.amendments.rows(block, self.header.columns)
            yield block, self.pipeline.feed(amended, events), events

    def findings(
        self, *, fit: bool = False, progress: Callable[[float], None] | None = None
    ) -> Findings:
        """Replays to the end of what has been recorded, and returns the findings."""
        duration = self.reader.summary().duration if progress else 0.0
        for _ in self.frames():
            if progress and duration > 0:
                progress(max(self._cursor.time, 0.0) / duration)
        return self.findings_so_far(fit=fit)

    def findings_so_far(self, *, fit: bool = False) -> Findings:
        found = self.pipeline.findings(fit=fit)
        first = [_DAMAGED] if self.reader.damage else []
        last = [_CORRECTED] if self.amendments.affects_measurements else []
        return replace(found, warnings=[*first, *found.warnings, *last])

    @cached_property
    def coverage(self) -> Coverage:
        return Coverage.of(self.rig.kind.cross_checks(), self.pipeline.cross_checks.sources)

    def sensor_faults(self) -> list[SensorFault]:
        """The whole run's sensor faults, from a separate pass without the models."""
        measurement = self.rig.kind.measurement(self.header.columns, self._record)
        for block, events in self.reader.batches() if self.coverage.checked else ():
            measurement.feed(self.amendments.rows(block, self.header.columns), events)
        return measurement.cross_checks.faults()

    def was_amended_since(self) -> bool:
        """Whether it was amended after this replay opened it. If so, it must be replayed again."""
        return self.reader.revision() != len(self.amendments.all)

    def portable_header(self) -> dict[str, Any]:
        """The header as recorded, for a copy of the run that also has its rows and events."""
        return self.reader.header.to_json(amended=bool(self.amendments.all))

    def checksum_verdict(self) -> dict[str, str]:
        """The raw rows' SHA-256, and whether it is the one stored when the run ended."""
        end, now = self.reader.summary().end, self.reader.checksum()
        if end is None:
            return {"sha256": now, "status": "not_stored"}
        return {"sha256": now, "status": "matches" if end.data["sha256"] == now else "differs"}

    def _check_raw_units(self) -> None:
        channels = self.rig.settings.channels
        for column in self.header.columns:
            if column.role == "reading" and channels[column.name].raw_unit != column.unit:
                raise InputError(
                    Text(
                        "was recorded in {value}, so its calibration must start from that",
                        value=column.unit or "counts",
                    ),
                    source=self.rig.source,
                    key=f"channels.{column.name}",
                )


def side_by_side(recorded: Findings, changed: Findings) -> Findings:
    """The findings `changed`, with their values in a table beside those as recorded."""
    before = {value.label: value.value for value in recorded.values}
    columns = [Text("Result"), Text("As recorded"), Text("With the changes"), Text("Remark")]
    rows = [(v.label, before.get(v.label), v.value, v.remark) for v in changed.values]
    table = Table(Text("Results"), [(label, None) for label in columns], rows)
    return replace(changed, values=(), tables=[table, *changed.tables])


def describe_run(path: Path, reader: RunReader | None = None) -> dict[str, Any]:
    """A run's metadata, as the command line and the API give it."""
    reader = reader or RunReader(path)
    header, summary = Amendments.of(reader).header(reader.header), reader.summary()
    return {
        "run": str(path.absolute()),
        "name": path.stem,
        "kind": header.kind,
        "rig": header.rig,
        "details": header.details,
        "simulated": header.simulated,
        "origin": header.origin,
        "started": header.utc().isoformat(),
        "duration_s": summary.duration,
        "outcome": summary.outcome,
        "reason": summary.end.message if summary.end else None,
        "rows": summary.rows,
        "samples": summary.samples,
    }
