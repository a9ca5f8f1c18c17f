"""The interface that every driver implements. All values here are raw, before calibration."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

from daq.flags import Flag


class Reading(NamedTuple):
    """One raw value and flag for each of a driver's `inputs`. A value is NaN unless GOOD."""

    values: Sequence[float]
    flags: Sequence[int]


class LinkError(Exception):
    """The device did not reply, or replied wrongly. The message is shown to the operator."""

    def __init__(self, message: str, flag: Flag = Flag.NO_REPLY) -> None:
        super().__init__(message)
        self.flag = flag


class Driver(Protocol):
    """The driver of one device. Any call may be cancelled, and calls may overlap.

    No request outlasts the device's time-out, and calls raise nothing but LinkError. After a lost
    link the driver reconnects by itself, with back-off; until then its calls fail at once.
    """

    @property
    def inputs(self) -> Sequence[str]:
        """The names of the channels that `read` gives."""

    @property
    def streaming(self) -> bool:
        """True if the device sends without being polled. `read` then waits for its next message."""

    async def open(self) -> None:
        """Connects and configures the inputs. Changes no output."""

    async def close(self) -> None: ...

    async def read(self) -> Reading:
        """Reads the inputs, and flags any that fail. Raises LinkError only if all do."""

    async def write(self, output: str, raw: float) -> None:
        """Set an output and confirm it. Goes ahead of any read that waits for the same bus.

        Called again every few seconds with a steady value, in case the device has restarted. If
        the device shows that it still holds that value, it should not be written again.
        """

    async def arm_watchdog(self, safe: Mapping[str, float]) -> None:
        """Have the device set these outputs by itself when it is no longer fed, if it can.

        Called again every few seconds, so it must leave a watchdog that is armed as it is.
        """

    async def feed_watchdog(self) -> None: ...

    async def disarm_watchdog(self) -> None: ...
