"""Sets outputs to their safe state, even if nothing else of the rig is in working order."""

import asyncio
import contextlib
from collections.abc import Mapping, Sequence
from pathlib import Path

from daq.clock import Clock
from daq.drivers import build_drivers
from daq.drivers.contract import LinkError
from daq.errors import InputError
from daq.hardware import Hardware
from daq.locks import DeviceInUse, LockUnavailable, lock_endpoints

_TRIES = 2
_NOT_REACHED = "georig was interrupted"


class SafeStateWriter:
    """Makes each output safe once. A watchdog that is armed stays armed.

    An output is in `unconfirmed`, with the reason, until its device has confirmed the safe state.
    That holds however `run` ends.
    """

    def __init__(self, outputs: Sequence[Hardware], folder: Path, clock: Clock) -> None:
        """Each of `outputs` has one device."""
        self.unconfirmed = {name: _NOT_REACHED for each in outputs for name in each.outputs}
        self._folder, self._clock = folder, clock
        self._links: dict[str, dict[str, Hardware]] = {}
        for each in outputs:
            ((name, device),) = each.devices.items()
            devices = self._links.setdefault(device.endpoint, {})
            together = {**devices.get(name, each).outputs, **each.outputs}
            devices[name] = each.model_copy(update={"outputs": together})

    async def run(self) -> None:
        await asyncio.gather(*(self._write_link(*link) for link in self._links.items()))

    async def _write_link(self, endpoint: str, devices: Mapping[str, Hardware]) -> None:
        """Makes one link's outputs safe, unless another georig holds it and may be testing."""
        with contextlib.ExitStack() as held:
            try:
                held.enter_context(lock_endpoints([endpoint]))
            except DeviceInUse:
                why = f"{endpoint} is in use by another georig"
                self.unconfirmed |= {
                    name: why for each in devices.values() for name in each.outputs
                }
                return
            except LockUnavailable:
                pass  # write anyway: a running pump is worse than an interrupted test
            for _ in range(_TRIES):
                for hardware in devices.values():
                    if hardware.outputs.keys() & self.unconfirmed.keys():
                        await self._write_device(hardware)

    async def _write_device(self, hardware: Hardware) -> None:
        """Catches every error, so that one faulty driver cannot keep other outputs unsafe."""
        waiting = {n: output for n, output in hardware.outputs.items() if n in self.unconfirmed}
        try:
            (driver,) = build_drivers(hardware, self._folder, "the rig file", self._clock).values()
        except Exception as error:
            self.unconfirmed |= dict.fromkeys(waiting, _reason(error))
            return
        open_error = None
        try:
            await driver.open()
        except Exception as error:
            open_error = error  # it may have refused only one output's address, so each is tried
        for name, output in waiting.items():
            try:
                await driver.write(name, output.to_raw(output.safe_value))
                del self.unconfirmed[name]
            except Exception as error:
                self.unconfirmed[name] = _reason(open_error or error)
        with contextlib.suppress(Exception):
            await driver.close()


def _reason(error: Exception) -> str:
    return (
        str(error) if isinstance(error, LinkError | InputError) else f"its driver failed: {error!r}"
    )
