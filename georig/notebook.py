"""A recorded run, for notebooks and scripts."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from daq.errors import suggest
from daq.rows import Block, Flags, Floats
from georig.namespace import own_packages
from rig.core.findings import jsonable
from rig.core.sensor_faults import faults_as_json
from rig.pipeline.stage import Frame
from rig.pipeline.statuses import backdated_status
from rig.runs.amendments.listing import amendments_as_json
from rig.runs.replay import Replay, describe_run


class Run:
    """A whole run as it was when opened, in memory and in SI. A bad reading is NaN."""

    @own_packages()
    def __init__(self, path: Path, changes: Sequence[str]) -> None:
        self._replay = Replay(path, changes)
        parts = list(self._replay.frames())
        filled = [part for part in parts if len(part[0])]
        empty = Block.gap(0.0, len(self._replay.header.columns))[:0]
        self._raw = Block.join([block for block, _, _ in filled] or [empty])
        self._frame = Frame.join([f for _, f, _ in filled] or [self._replay.pipeline.feed(empty)])
        self.info: dict[str, Any] = describe_run(path) | {"damage": self._replay.reader.damage}
        self.info["amendments"] = amendments_as_json(self._replay.amendments)
        self.time: Floats = self._frame.times  # seconds from the start
        self.units = {name: s.quantity.base for name, s in self._replay.pipeline.series.items()}
        self.events = [
            {"time_s": event.time, "kind": event.kind, "message": event.message}
            for _, _, events in parts
            for event in events
        ]
        self._faults = self._replay.pipeline.cross_checks.faults()
        self.data_quality: list[dict[str, Any]] = faults_as_json(self._faults)

    def __getitem__(self, name: str) -> Floats:
        """A calibrated channel, a command, or a derived or predicted value: any key of `units`."""
        return self._frame.values[_known(name, self.units)]

    def __repr__(self) -> str:
        return (
            f"<georig run {self.info['name']}: {len(self.time):,} rows of {', '.join(self.units)}>"
        )

    def flags(self, name: str) -> Flags:
        """The quality code of each row; 0 is good."""
        return self._frame.flag(_known(name, self.units))

    @own_packages()
    def status(self, name: str) -> Flags:
        """What the cross-checks say of each row: 0 is good, 1 suspect and 2 failed."""
        series = self._replay.pipeline.series[_known(name, self.units)]
        return backdated_status(self._frame, series, self._faults)

    def raw(self, name: str) -> Floats:
        """A channel as its device sent it, and NaN in rows where it was not read."""
        places = {column.name: n for n, column in enumerate(self._replay.header.columns)}
        return np.array(self._raw.values[:, places[_known(name, places)]])

    @cached_property
    @own_packages()
    def results(self) -> dict[str, Any]:
        """The test's results, as `georig replay --json` gives them."""
        return dict(jsonable(self._replay.findings_so_far().results))

    def to_dataframe(self) -> Any:
        """A pandas DataFrame indexed by time, with the units in its `attrs`."""
        import pandas as pd

        columns = {name: self[name] for name in self.units}
        table = pd.DataFrame(columns, pd.Index(self.time, name="time_s"))
        table.attrs["units"] = dict(self.units)
        return table


def open_run(path: str | PathLike[str], changes: Mapping[str, object] | None = None) -> Run:
    """Opens a run file. Raises ValueError for a bad file or change.

    `changes` are as for `replay --set`: {"soil.modulus": "90 kg/cm2"}.
    """
    return Run(Path(path), [f"{key}={value}" for key, value in (changes or {}).items()])


def _known(name: str, names: Mapping[str, object]) -> str:
    if name not in names:
        raise KeyError(f"{name}; {suggest(name, names)}")
    return name
