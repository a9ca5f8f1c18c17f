"""The pipeline's data (Series, Frame) and the base classes of its stages."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from analysis.sensors.diagnosis import Status
from daq.flags import Flag
from daq.messages import Text
from daq.quantities import Quantity
from daq.rows import Event, Flags, Floats
from rig.core.findings import Findings

# Command columns that every live run has, beside its outputs.
SET_POINT = "set_point"  # in the kind's `controls` quantity; NaN where there is none
STEP = "step"  # from 1; 0 before the first step and between tests


@dataclass(frozen=True)
class Series:
    """A named column of a frame: a channel, a command, or a derived or predicted value."""

    name: str
    label: Text
    quantity: Quantity
    predicted: bool = False
    sources: tuple[str, ...] = ()  # the channels that a derived value is made from

    @property
    def channels(self) -> tuple[str, ...]:
        """The channels that determine its status. For a recorded series, that is itself."""
        return self.sources or (self.name,)


@dataclass(frozen=True)
class CorrectedSpan:
    """A span of time in which some series were wrong, from a reading that was later corrected."""

    names: Sequence[str]
    start: float
    end: float


@dataclass
class Frame:
    """Processed rows, in SI. A value is NaN wherever it is not good.

    A channel is calibrated, zeroed and forward-filled until it is stale. A command is the one that
    was in force when the row was read. An imported run may lack either.
    """

    times: Floats
    values: dict[str, Floats]
    flags: dict[str, Flags] = field(default_factory=dict)  # of the channels
    zeros: dict[str, float] = field(default_factory=dict)  # the zero subtracted from each channel
    slips: Sequence[CorrectedSpan] = ()  # corrections made since the previous frame
    ranges: dict[str, tuple[Floats, Floats]] = field(default_factory=dict)  # see `bounds`
    # Only for channels that are not good throughout.
    statuses: dict[str, Flags] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.times)

    def get(self, name: str) -> Floats:
        """A series' values. All NaN if the run does not have it."""
        return self.values[name] if name in self.values else np.full(len(self), np.nan)

    def bounds(self, name: str) -> tuple[Floats, Floats]:
        """The lower and upper bounds of the true value.

        They equal the value unless it is suspect.
        """
        return self.ranges.get(name) or (self.get(name), self.get(name))

    def status(self, series: Series) -> Flags:
        """A derived value is suspect wherever one of its channels is not good."""
        if not series.sources:
            return self.channel_status(series.name)
        worst = np.zeros(len(self), np.uint8)
        for name in self.statuses.keys() & series.sources:
            worst |= self.statuses[name] != Status.GOOD
        return worst

    def channel_status(self, name: str) -> Flags:
        return self.statuses[name] if name in self.statuses else np.zeros(len(self), np.uint8)

    def unless_failed(self, name: str) -> Floats:
        """A channel's values, with NaN where the cross-checks have left it out."""
        if name not in self.statuses:
            return self.get(name)
        return np.where(self.statuses[name] == Status.FAILED, np.nan, self.get(name))

    def flag(self, name: str) -> Flags:
        if name in self.flags:
            return self.flags[name]
        return np.where(np.isfinite(self.get(name)), Flag.GOOD, Flag.NO_INPUT).astype(np.uint8)

    def last(self) -> dict[str, float]:
        return {name: values.item(-1) for name, values in self.values.items()}

    def last_margins(self) -> dict[str, tuple[float, float]]:
        """For each suspect series, how far below and above its last value the true value may be."""
        return {
            name: (value - low.item(-1), high.item(-1) - value)
            for name, (low, high) in self.ranges.items()
            if math.isfinite(value := self.values[name].item(-1))
        }

    @classmethod
    def join(cls, frames: Sequence["Frame"]) -> "Frame":
        if len(frames) == 1:
            return frames[0]
        last = frames[-1]
        return cls(
            np.concatenate([frame.times for frame in frames]),
            {name: np.concatenate([f.values[name] for f in frames]) for name in last.values},
            {name: np.concatenate([f.flags[name] for f in frames]) for name in last.flags},
            last.zeros,
            [slip for frame in frames for slip in frame.slips],
            {name: _joined_bounds(frames, name) for name in {n for f in frames for n in f.ranges}},
            {
                name: np.concatenate([frame.channel_status(name) for frame in frames])
                for name in {name for frame in frames for name in frame.statuses}
            },
        )


def _joined_bounds(frames: Sequence[Frame], name: str) -> tuple[Floats, Floats]:
    lows, highs = zip(*(frame.bounds(name) for frame in frames), strict=True)
    return np.concatenate(lows), np.concatenate(highs)


class Stage(ABC):
    """Adds series to frames. Its results must not depend on where the frames were cut."""

    series: Sequence[Series] = ()

    @abstractmethod
    def process(self, frame: Frame) -> None:
        """Put each of `series` into `frame.values`. A frame is never empty."""

    def apply(self, event: Event) -> None:  # noqa: B027
        """Applies an event. It is called between the rows before the event and those after it."""


class Stages(Stage):
    """Several stages that run as one, in order."""

    def __init__(self, *stages: Stage) -> None:
        self._stages = stages
        self.series = [series for stage in stages for series in stage.series]

    def process(self, frame: Frame) -> None:
        for stage in self._stages:
            stage.process(frame)

    def apply(self, event: Event) -> None:
        for stage in self._stages:
            stage.apply(event)


class Analysis(Stage):
    """The last stage, which runs the models off the control path. Its state must stay small."""

    timed = True  # False for an imported table without times, whose rows are merely counted

    @abstractmethod
    def findings(self, *, fit: bool = False) -> Findings:
        """The test's figures so far, from the state alone, even with no rows yet.

        May take seconds: live, it is called on a pickled copy in another process. With `fit`,
        adds the back-analysis in full, with its residual plots.
        """
