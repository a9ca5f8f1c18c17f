"""The interface of a plant: the simulated physics that devices read and drive."""

from typing import Protocol


class Plant(Protocol):
    """A rig's physics, by the channel and output names of its rig file. `now` never decreases."""

    def read(self, channel: str, now: float) -> float:
        """A channel's value in SI. NaN is a broken wire, shown as real hardware would show it."""

    def write(self, output: str, value: float, now: float) -> None:
        """Sets an output to a value in SI, or to 0.0 or 1.0 if it is an on/off output."""
