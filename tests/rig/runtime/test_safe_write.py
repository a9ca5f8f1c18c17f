"""No retry, pause or settling time holds up the safe state beyond what the manual allows."""

import asyncio
import contextlib

import pytest

from rig.config.rig import parse_rig
from rig.runtime.devices import connect
from rig.runtime.outputs import OutputWriter
from tests.support.devices import Dials, LoopClock, now, rtu, scripted, serving, virtual_time

SCAN, TIMEOUT, QUIET = 0.1, 0.4, 0.1
WIRE = 0.02  # a request and its reply, at 9600 baud
PROFILE = f"""name = "Own"\nprotocol = "modbus"\ntimeout = "{TIMEOUT} s"
inputs.IN = {{ address = 0 }}\noutputs."OUT{{n}}" = {{ address = 1, count = 2 }}"""
BUS = """
channels.x = { device = "a", point = "IN", unit = "" }
channels.z = { device = "b", point = "IN", unit = "" }
outputs.pump = { device = "a", point = "OUT0", safe = 0, range = [0, 9999] }
outputs.valve = { device = "a", point = "OUT1", safe = 0, range = [0, 9999] }
devices.a = { profile = "own.toml", address = "socket://127.0.0.1:PORT", retries = 10 OWN }
devices.b = { profile = "own.toml", address = "socket://127.0.0.1:PORT", unit_id = 2 OTHER }
"""
HEAD = 'kind = "plain"\nname = "Bench"\nrate = "10 Hz"\n'
BUSY, SILENT = "busy", "silent"


def is_read(request):
    return request[1] == 3


def is_safe_write(request):
    return request[1] == 6 and request[4:6] == b"\0\0"


async def keep_reading(driver):
    while True:
        with contextlib.suppress(Exception):
            await driver.read()
        await asyncio.sleep(SCAN)


async def delay_of_a_trip(folder, at, own, other, afflicted, how, valve=0.0):
    """From the decision until each safe output has been told, while the commands keep changing."""
    (folder / "own.toml").write_text(PROFILE)
    text, held = BUS.replace("OWN", own).replace("OTHER", other), {0: 0, 1: 0, 2: 0}

    def respond(request):
        unit, function, address, count = request[0], request[1], request[3], request[5]
        if now() > 1 and afflicted(request):
            return [(WIRE, rtu(f"{unit:02X} {function | 0x80:02X} 06"))] if how == BUSY else None
        if function == 6:
            held[address] = int.from_bytes(request[4:6])
            return [(WIRE, request)]
        data = "".join(f"{held[address + n]:04X}" for n in range(count))
        return [(WIRE, rtu(f"{unit:02X} 03 {2 * count:02X} {data}"))]

    settings = parse_rig(HEAD + text.replace("PORT", "1"), "rig.toml").settings
    async with scripted(text, respond, folder) as (script, drivers):
        writer = OutputWriter("a", drivers["a"], settings, LoopClock())
        tasks = [*map(asyncio.create_task, [writer.run(), *map(keep_reading, drivers.values())])]
        for scan in range(1, 1000):
            writer.set_outputs({"pump": scan, "valve": scan})
            await asyncio.sleep(min(SCAN, at - now()))
            if now() >= at - 1e-6:
                break
        assert any(held.values())
        for _ in range(30):
            writer.set_outputs({"pump": 0.0, "valve": valve})
            await asyncio.sleep(SCAN)
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)
    assert held[1] == 0
    assert valve or held[2] == 0
    told = [
        (r[3], t) for r, t in zip(script.requests, script.times, strict=True) if is_safe_write(r)
    ]
    return (
        max(min(t for a, t in told if a == address) for address in ((1,) if valve else (1, 2))) - at
    )


def nothing(request):
    return False


def the_neighbour(request):
    return request[0] == 2


def all_but_safe_writes(request):
    return not is_safe_write(request)


# One of the two scans that the manual allows goes on seeing the cause, so one is left for this.
SITUATIONS = {
    "a neighbour's long pause": ("", ', pause = "2 s"', nothing, None, SCAN),
    "a busy neighbour": ("", ", retries = 10", the_neighbour, BUSY, SCAN),
    "its own reads are busy": ("", "", is_read, BUSY, SCAN),
    "its own commands are busy": ("", "", all_but_safe_writes, BUSY, SCAN),
    "a dead neighbour": ("", ", retries = 10", the_neighbour, SILENT, SCAN + TIMEOUT + QUIET),
    "its own reads are lost": ("", "", is_read, SILENT, SCAN + TIMEOUT + QUIET),
    "its own commands are lost": ("", "", all_but_safe_writes, SILENT, SCAN + TIMEOUT + QUIET),
    "its own pause": (', pause = "150 ms"', "", nothing, None, SCAN + 2 * 0.15),
}


@pytest.mark.parametrize("at", [1.31, 1.52, 1.93, 2.44, 3.075])
@pytest.mark.parametrize("situation", SITUATIONS)
@virtual_time
async def test_a_trip_reaches_every_output_in_time(tmp_path, situation, at):
    *conditions, bound = SITUATIONS[situation]
    assert 0 <= await delay_of_a_trip(tmp_path, at, *conditions) + 1e-6 <= bound


@pytest.mark.parametrize("at", [1.31, 1.93])
@virtual_time
async def test_so_does_a_stop_of_one_output_while_another_stays_on(tmp_path, at):
    assert await delay_of_a_trip(tmp_path, at, "", "", all_but_safe_writes, BUSY, 7.0) <= SCAN


@virtual_time
async def test_a_dead_units_own_safe_writes_cost_its_neighbour_one_time_out_in_all(tmp_path):
    (tmp_path / "own.toml").write_text(PROFILE)
    text = BUS.replace("OWN", "").replace("OTHER", "")
    text += 'outputs.vent = { device = "b", point = "OUT0", safe = 0, range = [0, 9] }'

    def zeros(request):
        count = request[5]
        return (
            request if count == 0 else rtu(f"{request[0]:02X} 03 {2 * count:02X}" + "0000" * count)
        )

    def only_the_neighbour(request):
        return zeros(request) if the_neighbour(request) else None

    async with scripted(text, only_the_neighbour, tmp_path, opening=zeros) as (script, drivers):
        began, outputs = now(), [("a", "pump"), ("a", "valve"), ("b", "vent")]
        await asyncio.gather(*(drivers[d].write(o, 0) for d, o in outputs), return_exceptions=True)
    told = script.times[[request[0] for request in script.requests].index(2)]
    assert told - began <= TIMEOUT + QUIET + WIRE


@virtual_time
async def test_a_device_that_must_settle_keeps_no_other_from_being_made_safe_at_the_start():
    text = f"""{HEAD}
    devices.slow = {{ profile = "labjack-t7", address = "tcp://127.0.0.1:1", settle = "5 s" }}
    devices.quick = {{ profile = "labjack-t7", address = "tcp://127.0.0.1:2" }}
    outputs.lamp = {{ device = "slow", point = "FIO0", safe = false }}
    outputs.vent = {{ device = "quick", point = "FIO0", safe = true }}"""
    rig, plant = parse_rig(text, "rig.toml"), Dials()
    async with serving(rig.settings, plant) as served, connect(rig, served, LoopClock()):
        first = {output: time for time, output, _ in reversed(plant.writes)}
    assert first == pytest.approx({"vent": 0, "lamp": 5}, abs=SCAN)
