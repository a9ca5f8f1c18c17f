"""The result of a cross-check: which sensors are faulty, and what the true value may be."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum, StrEnum, auto
from typing import Any


class Status(IntEnum):
    """A sensor's status. InfluxDB stores these numbers."""

    GOOD = 0
    SUSPECT = 1  # it disagrees with another sensor, and nothing says which is right
    FAILED = 2  # the others outvote it, so it is left out

    @property
    def label(self) -> str:
        return self.name.lower()


class Reason(StrEnum):
    NO_READING = auto()
    LEFT_OUT = auto()
    OUTVOTED = auto()
    REVERSED = auto()
    GROUP_DISAGREES = auto()
    STUCK = auto()
    MEASURES_DISAGREE = auto()
    OFF_COMMAND = auto()
    NO_RESPONSE = auto()
    AGAINST_LOAD = auto()
    NEGATIVE_LOAD = auto()
    RING_OUT_OF_BOUNDS = auto()
    RING_GAIN = auto()
    RING_STEP = auto()
    OFFSET_AT_START = auto()
    OFFSET_AFTER_VENTING = auto()
    NO_COMPENSATION = auto()
    METER_INTERRUPTED = auto()
    VOLUME_FALLS = auto()
    NO_FLOW = auto()
    NO_FLOW_SUDDENLY = auto()
    VOLUME_JUMP = auto()
    FLOW_SURGE = auto()
    FLOW_AFTER_VENTING = auto()


@dataclass(frozen=True)
class Fault:
    inputs: tuple[int, ...]  # their positions among the check's inputs
    status: Status
    reason: Reason
    since: float = field(compare=False)  # may be well before the fault was noticed


@dataclass(frozen=True)
class LinearEstimate:
    """A linear function of a check's inputs. One with a weight of zero may be NaN."""

    weights: Sequence[float]
    divisor: float = 1.0
    offset: float = 0.0

    def of(self, inputs: Sequence[Any]) -> Any:
        """Evaluates the function for these inputs, which may be floats or arrays."""
        terms = [x if w == 1 else w * x for w, x in zip(self.weights, inputs, strict=False) if w]
        value = sum(terms[1:], terms[0]) / self.divisor if terms else 0.0
        return value + self.offset if self.offset else value

    @classmethod
    def from_input(cls, index: int, factor: float = 1.0, offset: float = 0.0) -> "LinearEstimate":
        return cls((0.0,) * index + (factor,), offset=offset)


UNKNOWN = LinearEstimate((), offset=math.nan)
UNBOUNDED = (LinearEstimate((), offset=-math.inf), LinearEstimate((), offset=math.inf))


@dataclass(frozen=True)
class Diagnosis:
    """The faults that a check has found, and the true values that they leave possible.

    `alternatives` are the values that would be true under each explanation of the faults.

    A group of sensors has one tuple of them, for its mean. Any other check has one for each input.
    """

    faults: tuple[Fault, ...] = ()
    alternatives: tuple[Sequence[LinearEstimate], ...] = ()
    mean: LinearEstimate = UNKNOWN  # of a group, without its failed sensors
    offsets: tuple[float, ...] = ()  # to add to the inputs first, after a dial was re-seated


GOOD = Diagnosis()
