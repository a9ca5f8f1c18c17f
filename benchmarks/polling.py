"""Polling through to the run file, beside a bare pymodbus loop on the same server."""

import asyncio
import contextlib
import logging
import multiprocessing
import time
from multiprocessing.synchronize import Event
from pathlib import Path

from pymodbus.client import AsyncModbusTcpClient
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from benchmarks.common import NAMES, Result, medians, new_writer, rig_text
from daq.clock import Clock
from daq.drivers import build_drivers
from daq.flags import Flag
from daq.runfile import Recorder, RunReader
from daq.scanner import Scanner
from rig.config.rig import parse_rig
from tests.support.cli import free_port

SECONDS = 1.0
_FLAT_OUT = 1e6  # scans a second


def _serve(port: int, ready: Event) -> None:
    logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # a round ends in mid-request

    async def serve() -> None:
        registers = [
            SimData(0, values=[1.5] * len(NAMES), datatype=DataType.FLOAT32),
            SimData(40000, count=2100, values=0, datatype=DataType.REGISTERS),
            SimData(55100, values=0x00112233, datatype=DataType.UINT32),
            SimData(60000, values=7.0, datatype=DataType.FLOAT32),
        ]
        server = ModbusTcpServer(SimDevice(1, simdata=registers), address=("127.0.0.1", port))
        await server.serve_forever(background=True)
        ready.set()
        await asyncio.sleep(600)

    asyncio.run(serve())


async def _bare(port: int) -> float:
    async with AsyncModbusTcpClient("127.0.0.1", port=port) as client:
        polls, until = 0, time.perf_counter() + SECONDS
        while time.perf_counter() < until:
            await client.read_holding_registers(0, count=2 * len(NAMES), device_id=1)
            polls += 1
    return polls / SECONDS


async def _ours(port: int, folder: Path) -> float:
    clock, rig = Clock(), parse_rig(rig_text(port), "bench")
    drivers = build_drivers(rig.settings, folder, "bench", clock)
    await drivers["t7"].open()
    recorder = Recorder(new_writer(folder))
    scanner = Scanner(NAMES, drivers, {"t7": _FLAT_OUT}, _FLAT_OUT, clock)
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(SECONDS):
            await scanner.run(lambda values, flags: recorder.add_row(clock.now(), values, flags))
    await drivers["t7"].close()
    recorder.finish()
    recorder.wait()
    batches = RunReader(recorder.path).batches()
    return sum(int((block.flags[:, 0] == Flag.GOOD).sum()) for block, _ in batches) / SECONDS


def polls(folder: Path) -> Result:
    context, port = multiprocessing.get_context("spawn"), free_port()
    ready = context.Event()
    server = context.Process(target=_serve, args=(port, ready), daemon=True)
    server.start()
    try:
        ready.wait(60)
        mine, bare = medians(
            lambda: Clock().run(_ours(port, folder)), lambda: asyncio.run(_bare(port)), rounds=7
        )
    finally:
        server.kill()
    beside = f"bare pymodbus: {bare:,.0f}"
    return Result("Poll to the run file", f"{mine:,.0f} polls/s", beside, f"{mine / bare:.2f}×")
