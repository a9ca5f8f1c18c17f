"""What a simulated device is wired to."""

from typing import Protocol


class Plant(Protocol):
    """The physics of a rig, by the names in its rig file. `now` is the clock's, and never falls."""

    def read(self, channel: str, now: float) -> float:
        """In SI. NaN is a broken wire, which the device shows as real hardware would."""

    def write(self, output: str, value: float, now: float) -> None:
        """In SI, or 0.0 or 1.0 for an on/off output."""
