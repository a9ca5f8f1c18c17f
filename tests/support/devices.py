"""Hardware from a few lines of TOML, and devices to put behind it."""

import asyncio
import contextlib
import functools
import math
import threading
import tomllib
from pathlib import Path

from daq.clock import Clock, SimulatedClock
from daq.drivers import build_drivers
from daq.hardware import Hardware
from daq.settings import validate
from georig.simulated.devices import serve_devices


def hardware(text):
    return validate(Hardware, tomllib.loads(text), "rig.toml")


def virtual_time(test):
    """Runs an async test on a simulated clock, and fails it if it leaves a task behind."""

    async def tidily(*arguments, **named):
        await test(*arguments, **named)
        assert asyncio.all_tasks() == {asyncio.current_task()}

    @functools.wraps(test)
    def run(*arguments, **named):
        SimulatedClock().run(tidily(*arguments, **named))

    return run


def now():
    return asyncio.get_running_loop().time()


class LoopClock(Clock):
    def now(self):
        return now()


class Dials:
    """A plant whose readings are set by hand, and which notes what is written to it."""

    def __init__(self, **values):
        self.values, self.outputs, self.writes = values, {}, []

    def read(self, channel, now):
        return self.values.get(channel, math.nan)

    def write(self, output, value, now):
        self.outputs[output] = value
        self.writes.append((now, output, value))


def serving(settings, plant, folder=Path(), faults=None, any_port=True):
    return serve_devices(
        settings,
        folder,
        "rig.toml",
        LoopClock(),
        plant,
        faults=faults or {},
        seed=0,
        any_port=any_port,
    )


@contextlib.asynccontextmanager
async def opened(settings, folder=Path()):
    drivers = build_drivers(settings, folder, "rig.toml", LoopClock())
    async with contextlib.AsyncExitStack() as stack:
        for driver in drivers.values():
            stack.push_async_callback(driver.close)
            await driver.open()
        yield drivers


@contextlib.asynccontextmanager
async def simulated(text, plant, folder=Path(), faults=None):
    """Yields the open drivers."""
    async with (
        serving(hardware(text), plant, folder, faults) as served,
        opened(served, folder) as d,
    ):
        yield d


@contextlib.contextmanager
def served_in_background(settings, plant, folder=Path()):
    """In real time and on free ports, for another program. Yields the hardware as served."""
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever)
    thread.start()
    context = serving(settings, plant, folder)
    try:
        yield asyncio.run_coroutine_threadsafe(context.__aenter__(), loop).result()
    finally:
        asyncio.run_coroutine_threadsafe(context.__aexit__(None, None, None), loop).result()
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


class Script(asyncio.Protocol):
    """Answers with given bytes. `respond(request)` gives bytes, None, or (delay, bytes) pairs."""

    def __init__(self, respond):
        self.respond, self.requests, self.times, self.transport = respond, [], [], None

    def connection_made(self, transport):
        self.transport = transport

    def data_received(self, data):
        self.requests.append(data)
        self.times.append(now())
        reply = self.respond(data)
        for delay, part in [(0, reply)] if isinstance(reply, bytes) else reply or []:
            self.send(part, delay)

    def send(self, data, delay=0):
        transport = self.transport
        asyncio.get_running_loop().call_later(
            delay, lambda: transport.is_closing() or transport.write(data)
        )


@contextlib.asynccontextmanager
async def scripted(text, respond=lambda request: None, folder=Path(), opening=None):
    """Yields the script and the open drivers. PORT in `text` stands for the script's port.

    `opening` responds instead while the drivers open, and those requests are not kept.
    """
    script = Script(opening or respond)
    server = await asyncio.get_running_loop().create_server(lambda: script, "127.0.0.1", 0)
    port = server.sockets[0].getsockname()[1]
    try:
        async with opened(hardware(text.replace("PORT", str(port))), folder) as drivers:
            await asyncio.sleep(0.01)
            if opening:
                script.respond, script.requests, script.times = respond, [], []
            yield script, drivers
    finally:
        server.close()
        if script.transport:
            script.transport.abort()
        await asyncio.sleep(0.001)


def rtu(hex_bytes):
    """A frame with its CRC, reckoned bit by bit as the Modbus serial line guide gives it."""
    frame, crc = bytes.fromhex(hex_bytes), 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 if crc & 1 else crc >> 1
    return frame + crc.to_bytes(2, "little")
