import asyncio
import contextlib
import os
import re
import shutil
import socket
import subprocess

import pytest

from daq.drivers.contract import LinkError
from daq.errors import InputError
from tests.support.devices import (
    Dials,
    hardware,
    now,
    served_in_background,
    serving,
    simulated,
    virtual_time,
)

T7 = """devices.d = { profile = "labjack-t7", address = "tcp://127.0.0.1:1", watchdog = "2 s" }
channels.x = { device = "d", point = "AIN1", unit = "V" }
channels.fine = { device = "d", point = "AIN2", mode = "10mV", unit = "V" }
outputs.dac = { device = "d", point = "DAC0", safe = "0 V", range = ["0 V", "5 V"] }
outputs.vent = { device = "d", point = "FIO2", safe = true, invert = true }
outputs.lamp = { device = "d", point = "FIO3", safe = false }"""
RTU = 'devices.d = { profile = "waveshare-ai8", address = "socket://127.0.0.1:1", unit_id = 3 }\n'
RTU += "\n".join(f'channels.x{n} = {{ device = "d", point = "AI{n}", unit = "V" }}' for n in (1, 8))


@virtual_time
async def test_the_strict_watchdog_is_fed_only_by_feeding():
    plant = Dials(x=0, fine=0)
    async with simulated(T7, plant) as drivers:
        t7 = drivers["d"]
        await t7.arm_watchdog({"dac": 0.0, "vent": 0.0})
        for name in ("dac", "vent", "lamp"):
            await t7.write(name, 1.0)
        for _ in range(10):
            await asyncio.sleep(1.5)
            await t7.feed_watchdog()
        fed = now()
        assert len(plant.writes) == 3
        for _ in range(7):
            await asyncio.sleep(0.3)
            await t7.read()
        assert plant.outputs == {"dac": 0, "vent": 1, "lamp": 1}
        assert plant.writes[-1][0] == pytest.approx(fed + 2)
        await t7.disarm_watchdog()
        await t7.write("vent", 1.0)
        await asyncio.sleep(10)
        assert plant.outputs["vent"] == 0


@virtual_time
async def test_the_watchdog_fires_while_the_link_is_down():
    plant = Dials()
    async with simulated(T7, plant, faults={"link-drop": 1, "hydrofracture": 0}) as drivers:
        await drivers["d"].write("vent", 1.0)
        await drivers["d"].arm_watchdog({"vent": 0.0})
        await asyncio.sleep(1.5)
        with pytest.raises(LinkError):
            await drivers["d"].feed_watchdog()
        await asyncio.sleep(0.6)
        assert plant.outputs == {"vent": 1}


@virtual_time
async def test_the_converters_step_follows_the_range_that_was_set():
    async with simulated(T7, Dials(x=100e-6, fine=100e-6)) as drivers:
        assert (await drivers["d"].read()).values == [0, pytest.approx(100e-6, abs=0.16e-6)]


@pytest.mark.parametrize(
    ("keys", "bytes_a_second"), [("", 960), (', baud = 1200, parity = "odd"', 1200 / 11)]
)
@virtual_time
async def test_a_poll_takes_its_time_on_the_wire(keys, bytes_a_second):
    async with simulated(RTU.replace("unit_id = 3", f"unit_id = 3{keys}"), Dials()) as drivers:
        await asyncio.sleep(1)
        began = now()
        await drivers["d"].read()
        assert now() - began == pytest.approx((8 + 3.5 + 21) / bytes_a_second)


@pytest.mark.parametrize("address", ["tcp://192.0.2.1:502", "tcp://0.0.0.0:502", "COM3"])
@virtual_time
async def test_only_loopback_is_served(address):
    with pytest.raises(InputError, match=r"devices.d.address: .*127.0.0.1 only"):
        async with serving(hardware(T7.replace("tcp://127.0.0.1:1", address)), Dials()):
            pass


@virtual_time
async def test_a_busy_port_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(InputError, match=f"port {port}: address already in use"):
            async with serving(hardware(T7.replace(':1"', f':{port}"')), Dials(), any_port=False):
                pass


async def mbpoll(*arguments):
    if not shutil.which("mbpoll"):
        pytest.skip("mbpoll is not installed")
    command = ["mbpoll", "-0", "-1", "-o", "10", *map(str, arguments)]
    done = await asyncio.to_thread(subprocess.run, command, capture_output=True, text=True)
    return [float(v) for v in re.findall(r"^\[\d+\]:\s+(\S+)", done.stdout, re.M)] or done.stderr


async def test_mbpoll_reads_and_writes_the_t7():
    plant = Dials(x=1.25, fine=-2.5)
    with served_in_background(hardware(T7), plant) as served:
        link = ["-p", served.devices["d"].link.port, "-B", "127.0.0.1"]
        volts = await mbpoll("-t", "4:float", "-r", 2, "-c", 2, *link)
        assert volts == pytest.approx([1.25, -2.5], abs=2e-4)
        await mbpoll("-t", "4:float", "-r", 1000, *link, 3.3)
        assert plant.outputs == {"dac": pytest.approx(3.3, abs=1e-3)}
        assert "Illegal data address" in await mbpoll("-r", 999, *link)
        await mbpoll("-t", "4:int", "-r", 61600, *link, 1)
        assert "failure" in await mbpoll("-t", "4:int", "-r", 61604, *link, 5)


@pytest.mark.skipif(os.name == "nt", reason="needs a pseudo-terminal")
async def test_mbpoll_reads_an_rtu_module_through_a_serial_port():
    loop = asyncio.get_running_loop()
    with contextlib.ExitStack() as stack:
        served = stack.enter_context(served_in_background(hardware(RTU), Dials(x1=1.0, x8=4.0)))
        wire = stack.enter_context(
            socket.create_connection(("127.0.0.1", served.devices["d"].link.port))
        )
        far, near = os.openpty()
        for end in (far, near):
            stack.callback(os.close, end)
        loop.add_reader(far, lambda: wire.sendall(os.read(far, 256)))
        loop.add_reader(wire, lambda: os.write(far, wire.recv(256)))
        for end in (far, wire):
            stack.callback(loop.remove_reader, end)
        found = await mbpoll(
            "-m", "rtu", "-P", "none", "-a", 3, "-t", 3, "-r", 0, "-c", 8, os.ttyname(near)
        )
    assert found == [1000, 0, 0, 0, 0, 0, 0, 4000]
