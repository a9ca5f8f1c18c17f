"""Jogs: manual movements that last only while the operator holds a button."""

from collections.abc import Mapping
from dataclasses import dataclass

from daq.messages import Text
from rig.control.procedure import Refused


@dataclass(frozen=True)
class Jog:
    """A movement by hand. It lasts only while the operator holds its button."""

    name: str
    label: Text
    outputs: Mapping[str, float]
    relieves: bool = False  # takes load off, and so is allowed after a trip


class JogButton:
    """Tracks whether a jog button is held.

    The page repeats a press while its button is held. After a cut-off it must be released.
    """

    def __init__(self) -> None:
        self.moving: Jog | None = None
        self._held_until: dict[str, float] = {}  # by the jog's name
        self._barred: set[str] = set()

    def press(self, jog: Jog, until: float, forbidden: Text | None) -> None:
        self._held_until[jog.name] = until
        if forbidden:
            self._barred.add(jog.name)
            raise Refused(forbidden)
        if jog.name in self._barred:
            raise Refused(Text("The jog was cut off. Let go of the button, then press it again."))
        self.moving = jog

    def release(self) -> None:
        self.moving = None
        self._barred.clear()

    def cut_off(self) -> None:
        if self.moving:
            self._barred.add(self.moving.name)
        self.moving = None

    def expire(self, time: float) -> None:
        """Releases the button if its repeated presses have stopped."""
        self._barred = {name for name in self._barred if time <= self._held_until[name]}
        if self.moving and time > self._held_until[self.moving.name]:
            self.moving = None
