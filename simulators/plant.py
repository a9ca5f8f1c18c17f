"""The interface of a plant: the simulated physics that devices read and drive."""

from typing import Protocol


class Plant(Protocol):
    """A rig's physics, by the channel and output names of its rig file. `now` never decreases."""

    def read(self, channel: str, now: float) -> float:
        """In SI. NaN is a broken wire, which the device shows as real hardware would."""

    def write(self, output: str, value: float, now: float) -> None:
        """In SI, or 0.0 or 1.0 for an on/off output."""
