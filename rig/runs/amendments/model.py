"""The stored form of an amendment, and the combined effect of all a run's amendments."""

import datetime
import tomllib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict

from daq.flags import Flag
from daq.messages import Text
from daq.rows import Block, Column, Event
from daq.runfile import AMENDMENT, Header, RunReader
from daq.settings import validate

Action = Literal[
    "correct", "strike", "leave_out", "reverse", "accept",
    "calibration", "set", "photograph", "withdraw",
]  # fmt: skip
DETAILS = "details."
_DETAILS_IN_THE_HEADER = ("project", "specimen", "operator")


class Change(BaseModel):
    """What an amendment changes."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    action: Action
    text: dict[str, Any]  # a Text that says what was done
    # The rows of a channel, both ends included, and the raw value that they take, if any.
    channel: str | None = None
    first: float = 0.0
    last: float = 0.0
    raw: float | None = None
    sensor: str | None = None  # the channel that is reversed or accepted, for the whole run
    settings: dict[str, str] = {}  # by dotted key of the rig file, in TOML
    attachment: str | None = None  # its SHA-256
    caption: str = ""
    withdraws: int | None = None


class Amendment(Change):
    """A change, with its number and who made it, when and why."""

    number: int
    by: str
    when: datetime.datetime
    why: str

    @property
    def what(self) -> Text:
        return Text.from_json(self.text)

    def as_event(self, time: float) -> Event:
        words = Text("Correction {number}: {what}", number=self.number, what=self.what)
        data = {"text": words.to_json(), "by": self.by}
        stored = self.model_dump(mode="json", exclude_defaults=True)
        return Event(time, AMENDMENT, f"{words} ({self.why})", data | {AMENDMENT: stored})


class Amendments:
    """A run's amendments. A later one overrides an earlier one. A withdrawal can be withdrawn."""

    def __init__(self, added: Sequence[Amendment] = ()) -> None:
        self.all = list(added)
        self.withdrawn_by: dict[int, int] = {}
        for each in reversed(self.all):
            if each.withdraws and each.number not in self.withdrawn_by:
                self.withdrawn_by[each.withdraws] = each.number
        self.in_force = [each for each in self.all if each.number not in self.withdrawn_by]
        self._of_readings = [each for each in self.in_force if each.channel]

    @classmethod
    def of(cls, reader: RunReader) -> "Amendments":
        stored = [event.data.get(AMENDMENT) for event in reader.amendments()]
        return cls([validate(Amendment, data, str(reader.path), AMENDMENT) for data in stored])

    @property
    def overrides(self) -> list[str]:
        return [f"{key}={value}" for each in self.in_force for key, value in each.settings.items()]

    @property
    def reversed(self) -> set[str]:
        return self._sensors("reverse")

    @property
    def accepted(self) -> set[str]:
        return self._sensors("accept")

    @property
    def affects_measurements(self) -> bool:
        return any(e.channel or e.action in ("calibration", "reverse") for e in self.in_force)

    @property
    def values_revision(self) -> int:
        """The number of the last amendment that changed any computed value, or 0."""
        moving = {0}
        for each in self.all:
            settings = not all(key.startswith(DETAILS) for key in each.settings)
            if each.channel or each.sensor or settings or each.withdraws in moving:
                moving.add(each.number)
        return max(moving)

    def header(self, recorded: Header) -> Header:
        details = dict(recorded.details)
        for each in self.in_force:
            for name in _DETAILS_IN_THE_HEADER:
                if written := each.settings.get(DETAILS + name):
                    details[name] = tomllib.loads(f"words = {written}")["words"]
        return replace(recorded, details=details)

    def rows(self, recorded: Block, columns: Sequence[Column]) -> Block:
        """Applies the amendments to a block.

        Rows are matched by time, so block boundaries do not matter.
        """
        block, times = recorded, recorded.times
        places = {column.name: place for place, column in enumerate(columns)}
        for each in self._of_readings:
            first, end = (
                np.searchsorted(times, each.first),
                np.searchsorted(times, each.last, "right"),
            )
            if first < end and each.channel in places:
                if block is recorded:
                    block = Block(times, recorded.values.copy(), recorded.flags.copy())
                cells = slice(first, end), places[each.channel]
                block.values[cells] = np.nan if each.raw is None else each.raw
                block.flags[cells] = Flag.LEFT_OUT if each.raw is None else Flag.GOOD
        return block

    def _sensors(self, action: Action) -> set[str]:
        return {each.sensor for each in self.in_force if each.action == action and each.sensor}
