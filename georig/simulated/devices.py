"""Serves a rig file's devices on loopback, reading from and writing to a simulated plant."""

import asyncio
import contextlib
import dataclasses
import errno
import math
import os
from collections.abc import AsyncIterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from daq.addresses import is_loopback
from daq.calibration.circuits import CurrentLoop
from daq.clock import Clock, SimulatedClock
from daq.drivers.wiring import Wire, Wiring, build_wirings, group_by_link
from daq.errors import InputError
from daq.hardware import Channel, Hardware, Output
from daq.messages import Text
from daq.profiles.ascii import AsciiInput, AsciiProfile
from daq.profiles.modbus import ModbusProfile
from simulators.devices.ascii_unit import AsciiUnit
from simulators.devices.faults import DEVICE_FAULTS, LinkFaults, LinkQuirks
from simulators.devices.framing import Framing, ModbusAscii, ModbusRtu, ModbusTcp, TextLines
from simulators.devices.modbus_unit import ModbusUnit
from simulators.devices.server import LinkServer
from simulators.devices.terminals import Actuator, Sensor
from simulators.plant import Plant

__all__ = ["DEVICE_FAULTS", "serve_devices"]

AnyHardware = TypeVar("AnyHardware", bound=Hardware)


@contextlib.asynccontextmanager
async def serve_devices(
    hardware: AnyHardware,
    folder: Path,
    source: str,
    clock: Clock,
    plant: Plant,
    *,
    faults: Mapping[str, float],
    seed: int,
    any_port: bool,
    host: str | None = None,
) -> AsyncIterator[AnyHardware]:
    """Yields `hardware` with the addresses that were bound. `faults` gives each fault's time.

    `host` is where to listen instead of the rig file's loopback addresses.
    """
    wired = build_wirings(hardware, folder, source).values()
    for wiring in wired:
        _refuse_unservable(wiring, source, clock)
    terminals, devices = _PlantAdapter(plant, clock), dict(hardware.devices)
    async with contextlib.AsyncExitStack() as running:
        for address, wirings in group_by_link(wired).items():
            link_faults = partial(LinkFaults, faults, max(w.timeout for w in wirings), seed)
            if wirings[0].profile.protocol == "mqtt":
                for wiring in wirings:
                    _start_publishing(wiring, source, terminals, link_faults(), running)
                continue
            server = _server(wirings, terminals, link_faults(), running)
            try:
                port = await server.start(host or address.host, 0 if any_port else address.port)
            except (OSError, ValueError) as error:
                code = getattr(error, "errno", None) or 0
                if host and code not in (errno.EADDRINUSE, errno.EACCES):
                    raise InputError(
                        Text("--host {host}: is not an address of this computer", host=host)
                    ) from None
                raise InputError(
                    Text(
                        "cannot serve on port {port}: {cause}",
                        port=address.port,
                        cause=os.strerror(code).lower(),
                    ),
                    source=source,
                    key=f"devices.{wirings[0].name}.address",
                ) from None
            bound = {
                "address": str(dataclasses.replace(address, host=host or address.host, port=port))
            }
            devices |= {wiring.name: wiring.device.model_copy(update=bound) for wiring in wirings}
        yield hardware.model_copy(update={"devices": devices})


class _PlantAdapter:
    """Converts between the plant's values and the devices' raw signals, by the calibrations."""

    def __init__(self, plant: Plant, clock: Clock) -> None:
        self._plant, self._clock = plant, clock

    def sensors(self, wiring: Wiring) -> dict[str, Sensor]:
        return {_point(wire): self.sensor(name, wire) for name, wire in wiring.inputs.items()}

    def actuators(self, wiring: Wiring) -> dict[str, Actuator]:
        return {_point(wire): self._actuator(name, wire) for name, wire in wiring.outputs.items()}

    def sensor(self, name: str, wire: Wire[Channel]) -> Sensor:
        channel, size = wire.use, wire.size / wire.point.size
        is_loop = channel.raw_unit == "A" or isinstance(channel.calibration, CurrentLoop)
        gauge = channel.temperature_corrected_calibration

        def sense() -> float:
            value = self._plant.read(name, self._clock.now())
            if gauge and gauge.temperature:
                celsius = np.array(self._plant.read(gauge.temperature, self._clock.now()))
                value -= float(np.nan_to_num(gauge.correction(celsius)))
            if math.isnan(value):
                return 0.0 if is_loop else value
            return channel.to_raw(value) / size

        return sense

    def _actuator(self, name: str, wire: Wire[Output]) -> Actuator:
        size = wire.size / wire.point.size
        return lambda raw: self._plant.write(name, wire.use.from_raw(raw * size), self._clock.now())


def _point(wire: Wire[Channel] | Wire[Output]) -> str:
    return (wire.use.point or "").lower()


def _server(
    wirings: Sequence[Wiring],
    terminals: _PlantAdapter,
    faults: LinkFaults,
    running: contextlib.AsyncExitStack,
) -> LinkServer:
    modbus: dict[int, ModbusUnit] = {}
    lines: list[AsciiUnit] = []
    for wiring in wirings:
        profile, unit_id, sensors = wiring.profile, wiring.device.unit_id, terminals.sensors(wiring)
        if isinstance(profile, ModbusProfile):
            actuators = terminals.actuators(wiring)
            modbus[unit_id] = ModbusUnit(
                profile, wiring.word_order, sensors, actuators, wiring.coil_block
            )
            running.callback(modbus[unit_id].switch_off)
        elif isinstance(profile, AsciiProfile):
            modes = {_point(wire): wire.use.mode for wire in wiring.inputs.values()}
            lines.append(AsciiUnit(profile, unit_id, sensors, modes))
    first = wirings[0]
    # The devices are as the rig file describes them: one with a `pause` does need it.
    quirks = LinkQuirks(
        echo=any(wiring.device.echo for wiring in wirings),
        pause=min(wiring.pause for wiring in wirings),
        settle=max(wiring.settle for wiring in wirings),
    )
    serial = None if first.address.scheme == "tcp" else first.serial
    server = LinkServer(_framing(wirings, modbus, lines), serial, faults, quirks)
    for unit in modbus.values():
        server.at(faults.restarts_at, unit.restart)
        server.at(faults.point_dies_at, unit.lose_point)
    for gauges in lines:
        server.at(faults.point_dies_at, gauges.lose_point)
    running.push_async_callback(server.stop)
    if isinstance(first.profile, AsciiProfile) and first.profile.streaming:
        server.stream(lines[0].broadcast, first.rate)
    return server


def _framing(
    wirings: Sequence[Wiring], modbus: Mapping[int, ModbusUnit], lines: Sequence[AsciiUnit]
) -> Framing:
    first = wirings[0]
    if isinstance(first.profile, AsciiProfile):
        return TextLines(lines, first.profile.terminator)
    if first.framing == "tcp":
        return ModbusTcp(modbus, {w.device.unit_id for w in wirings if not w.transaction_numbers})
    return ModbusAscii(modbus) if first.framing == "ascii" else ModbusRtu(modbus)


def _start_publishing(
    wiring: Wiring,
    source: str,
    terminals: _PlantAdapter,
    faults: LinkFaults,
    running: contextlib.AsyncExitStack,
) -> None:
    from daq.drivers.mqtt import broker_client_factory
    from simulators.devices.mqtt_sensor import publish

    topics: dict[str, dict[str | None, Sensor]] = {}
    for name, wire in wiring.inputs.items():
        topics.setdefault(wire.use.point or "", {})[wire.use.field] = terminals.sensor(name, wire)
    connect, stop = broker_client_factory(wiring, source, id_suffix="sim"), asyncio.Event()
    task = asyncio.create_task(publish(connect, topics, wiring.rate, faults, stop))
    running.push_async_callback(asyncio.wait, [task])
    running.callback(stop.set)


def _refuse_unservable(wiring: Wiring, source: str, clock: Clock) -> None:
    key, protocol = f"{source}: devices.{wiring.name}", wiring.profile.protocol
    if not is_loopback(wiring.address.host):
        raise InputError(
            Text(
                "a simulated device is served on 127.0.0.1 only, not at {address}; for a serial "
                "one write socket://127.0.0.1:PORT",
                address=str(wiring.address),
            ),
            key=f"{key}.address",
        )
    if protocol not in ("modbus", "ascii", "mqtt"):
        raise InputError(
            Text('there is no simulated device that speaks "{protocol}"', protocol=protocol),
            key=f"{key}.profile",
        )
    if protocol == "mqtt" and isinstance(clock, SimulatedClock):
        raise InputError(
            Text("a broker keeps real time, so use `georig simulate` for this rig"), key=key
        )
    for wire in wiring.inputs.values():
        if isinstance(wire.point, AsciiInput) and not wire.point.reply:
            raise InputError(
                Text("{point} needs a reply to be simulated", point=str(wire.use.point)),
                key=f"{key}.profile",
            )
