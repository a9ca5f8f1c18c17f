"""A run's data types: columns (channels and commands), blocks of rows (scans), and events."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from daq.flags import Flag

Floats = NDArray[np.float64]
Flags = NDArray[np.uint8]


@dataclass(frozen=True)
class Column:
    name: str
    unit: str  # a reading's unit as the device sent it; a command's SI unit
    role: Literal["reading", "command"] = "reading"


@dataclass(frozen=True)
class Block:
    """Consecutive rows. A value is NaN wherever its flag is not GOOD."""

    times: Floats  # seconds since the run began, strictly rising
    values: Floats  # rows by columns
    flags: Flags  # rows by columns

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, rows: slice) -> "Block":
        return Block(self.times[rows], self.values[rows], self.flags[rows])

    def samples(self, columns: Sequence[Column]) -> int:
        """How many raw readings the block holds, flagged ones included."""
        sampled = self.flags != Flag.NOT_SAMPLED.value
        commands = [place for place, column in enumerate(columns) if column.role == "command"]
        return int(np.count_nonzero(sampled) - np.count_nonzero(sampled[:, commands]))

    @classmethod
    def gap(cls, time: float, width: int) -> "Block":
        """One row that marks where readings are missing."""
        flags = np.full((1, width), Flag.NO_REPLY, np.uint8)
        return cls(np.array([time]), np.full((1, width), np.nan), flags)

    @classmethod
    def join(cls, blocks: Sequence["Block"]) -> "Block":
        if len(blocks) == 1:
            return blocks[0]
        return cls(
            np.concatenate([block.times for block in blocks]),
            np.concatenate([block.values for block in blocks]),
            np.concatenate([block.flags for block in blocks]),
        )


@dataclass(frozen=True)
class Event:
    """Something that happened during a run. It affects the rows after its time."""

    time: float
    kind: str
    message: str  # in English and SI
    data: Mapping[str, Any] = field(default_factory=dict)  # plain JSON types, no NaN
