"""Connecting to a rig and leaving it safe, over Modbus TCP to simulated modules."""

import asyncio
import contextlib
from pathlib import Path

import pytest

from daq.drivers.contract import LinkError
from daq.drivers.modbus import ModbusDriver
from daq.errors import InputError
from daq.locks import LockUnavailable, lock_endpoints
from rig.config.rig import parse_rig
from rig.runtime import safe_state
from rig.runtime.devices import connect
from rig.runtime.safe_state import SafeStateWriter
from tests.support.devices import Dials, LoopClock, now, opened, serving, virtual_time

RIG = parse_rig(
    """
    kind = "plain"
    name = "Bench"
    rate = "10 Hz"
    devices.a = { profile = "labjack-t7", address = "tcp://127.0.0.1:1", watchdog = "2 s" }
    devices.b = { profile = "labjack-t7", address = "tcp://127.0.0.1:2" }
    channels.volts = { device = "a", point = "AIN0", unit = "V" }
    outputs.pump = { device = "a", point = "FIO0", safe = false }
    outputs.vent = { device = "a", point = "FIO1", safe = true }
    outputs.lamp = { device = "b", point = "FIO0", safe = false }
    """,
    "rig.toml",
)
SAFE, ON = {"pump": 0, "vent": 1, "lamp": 0}, {"pump": 1, "vent": 0, "lamp": 1}


@contextlib.asynccontextmanager
async def crashed():
    """The modules as a crash leaves them. Yields the plant, and the settings that reach it."""
    plant = Dials(volts=1.5)
    async with serving(RIG.settings, plant) as served:
        async with opened(served) as drivers:
            for name, output in served.outputs.items():
                await drivers[output.device].write(name, ON[name])
        assert plant.outputs == ON
        yield plant, served


@contextlib.asynccontextmanager
async def scanning(devices, outputs):
    rows = []

    def on_row(values, flags):
        rows.append(values[0])
        devices.set_outputs(outputs)

    task = asyncio.create_task(devices.run(on_row))
    try:
        await asyncio.sleep(0.55)
        yield rows
    finally:
        task.cancel()
        await asyncio.wait([task])


def fail(monkeypatch, method, error, times=10**6, output=None):
    """That method of every driver raises, so many times, for that output or for any."""
    sound, left = getattr(ModbusDriver, method), [times]

    async def failing(driver, *arguments):
        if left[0] and output in (None, *arguments[:1]):
            left[0] -= 1
            raise error
        return await sound(driver, *arguments)

    monkeypatch.setattr(ModbusDriver, method, failing)


@virtual_time
async def test_the_outputs_are_safe_before_and_after_and_follow_the_controller_between():
    async with crashed() as (plant, served):
        async with connect(RIG, served, LoopClock()) as devices:
            assert (plant.outputs, devices.unguarded_outputs()) == (SAFE, ["lamp"])
            async with scanning(devices, ON) as rows:
                assert (plant.outputs, devices.conditions()) == (ON, {})
            assert rows == pytest.approx([1.5] * 6, abs=0.01)
        assert (plant.outputs, devices.left_unsafe) == (SAFE, {})


@virtual_time
async def test_a_module_that_stops_answering_is_named_and_no_longer_counts_as_guarded(monkeypatch):
    async with (
        crashed() as (_, served),
        connect(RIG, served, LoopClock()) as devices,
        scanning(devices, ON),
    ):
        for method in ("read", "feed_watchdog"):
            fail(monkeypatch, method, LinkError("gone"))
        await asyncio.sleep(2)
        found = {name: str(each.text) for name, each in devices.conditions().items()}
        assert all("power and cable" in str(each.advice) for each in devices.conditions().values())
        assert devices.unguarded_outputs() == ["pump", "vent", "lamp"]
    assert found == {
        "device_a": "a gives no good reply: gone",
        "outputs_a_trip": "a does not take commands: gone",
    }


@virtual_time
async def test_a_safe_state_that_fails_is_reported_and_left_to_the_watchdog(monkeypatch, caplog):
    async with crashed() as (plant, served):
        async with connect(RIG, served, LoopClock()) as devices, scanning(devices, ON):
            fail(monkeypatch, "write", LinkError("gone"), output="pump")
        ((name, alarm),) = devices.left_unsafe.items()
        assert (name, alarm.severity) == ("outputs_a_unconfirmed", "trip")
        assert caplog.messages == ["a did not confirm its safe state. CHECK THE RIG BY HAND."]
        await asyncio.sleep(2.5)
        assert plant.outputs == SAFE


@virtual_time
async def test_a_driver_that_will_not_close_holds_a_shutdown_up_for_three_seconds(monkeypatch):
    close = ModbusDriver.close

    async def hangs(driver):
        await close(driver)
        await asyncio.sleep(60 * bool(driver.inputs))
        raise LinkError("gone")

    async with crashed() as (_, served):
        async with connect(RIG, served, LoopClock()):
            monkeypatch.setattr(ModbusDriver, "close", hangs)
            began = now()
        assert now() - began == pytest.approx(3, abs=0.2)


@virtual_time
async def test_a_module_that_cannot_be_reached_is_named_and_the_other_made_safe(monkeypatch):
    async with crashed() as (plant, served):
        fail(monkeypatch, "write", LinkError("gone"), output="lamp")
        with pytest.raises(InputError, match=r"rig\.toml.*\bb\b.*gone"):
            async with connect(RIG, served, LoopClock()):
                pass
        assert plant.outputs == SAFE | {"lamp": 1}


def safe_state_writer(served):
    """Each output comes by itself, as it does from a rig file that has faults elsewhere."""
    alone = [
        served.model_copy(
            update={
                "devices": {output.device: served.devices[output.device]},
                "channels": {},
                "outputs": {name: output},
            }
        )
        for name, output in served.outputs.items()
    ]
    return SafeStateWriter(alone, Path(), LoopClock())


@pytest.mark.parametrize(
    ("failures", "unconfirmed"),
    [
        ([], {}),
        ([("write", LinkError("gone"), 1, "pump")], {}),  # there is a second try
        ([("write", LinkError("gone"), 2, "pump")], {"pump": "gone"}),
        ([("write", KeyError(7), 2, "pump")], {"pump": "its driver failed: KeyError(7)"}),
        ([("probe_outputs", LinkError("refused"))], {}),
        (
            [("probe_outputs", LinkError("refused")), ("write", LinkError("gone"), 2, "lamp")],
            {"lamp": "refused"},
        ),
    ],
)
@virtual_time
async def test_outputs_left_on_by_a_crash_are_made_safe_or_named(
    monkeypatch, failures, unconfirmed
):
    async with crashed() as (plant, served):
        for failure in failures:
            fail(monkeypatch, *failure)
        writer = safe_state_writer(served)
        assert writer.unconfirmed == dict.fromkeys(SAFE, "georig was interrupted")
        await writer.run()
    assert writer.unconfirmed == unconfirmed
    assert plant.outputs == SAFE | {name: ON[name] for name in unconfirmed}


@virtual_time
async def test_a_module_that_another_georig_holds_is_left_alone(monkeypatch):
    async with crashed() as (plant, served):
        fail(monkeypatch, "write", LinkError("gone"), output="vent")
        writer, endpoint = safe_state_writer(served), served.devices["b"].endpoint
        with lock_endpoints([endpoint]):
            await writer.run()
    assert writer.unconfirmed == {"lamp": f"{endpoint} is in use by another georig", "vent": "gone"}
    assert plant.outputs == SAFE | {"lamp": 1, "vent": 0}


@virtual_time
async def test_a_computer_that_gives_no_lock_does_not_keep_a_pump_on(monkeypatch):
    def no_lock(endpoints):
        raise LockUnavailable("no lock")

    monkeypatch.setattr(safe_state, "lock_endpoints", no_lock)
    async with crashed() as (plant, served):
        await safe_state_writer(served).run()
    assert plant.outputs == SAFE


@virtual_time
async def test_a_driver_that_cannot_be_built_spares_the_other_outputs():
    async with crashed() as (plant, served):
        broken = served.devices["b"].model_copy(update={"profile": "none.toml"})
        writer = safe_state_writer(
            served.model_copy(update={"devices": served.devices | {"b": broken}})
        )
        await writer.run()
    assert ("none.toml" in writer.unconfirmed.pop("lamp"), writer.unconfirmed) == (True, {})
    assert plant.outputs == SAFE | {"lamp": 1}
