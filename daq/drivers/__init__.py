"""Builds the drivers for the devices in a rig file."""

from collections.abc import Sequence
from importlib.metadata import entry_points
from pathlib import Path

from daq.clock import Clock
from daq.drivers.ascii import PolledAsciiDriver, StreamingAsciiDriver
from daq.drivers.bus import Bus
from daq.drivers.contract import Driver
from daq.drivers.link import Link
from daq.drivers.wiring import Wiring, build_wirings, group_by_link
from daq.errors import InputError, suggest
from daq.hardware import Hardware
from daq.messages import Text
from daq.profiles.ascii import AsciiProfile
from daq.profiles.modbus import ModbusProfile

ENTRY_POINTS = "georig.drivers"


def build_drivers(hardware: Hardware, folder: Path, source: str, clock: Clock) -> dict[str, Driver]:
    """Builds an unopened driver for each device. Profile files are looked for in `folder`."""
    wirings = build_wirings(hardware, folder, source)
    buses = {address: _bus(sharing) for address, sharing in group_by_link(wirings.values()).items()}
    return {name: _build(w, buses[w.address], source, clock) for name, w in wirings.items()}


def _bus(sharing: Sequence[Wiring]) -> Bus:
    """Builds the bus for devices on one link. One device's `echo` or `settle` applies to all."""
    echo, settle = any(w.device.echo for w in sharing), max(w.settle for w in sharing)
    return Bus(Link(sharing[0].address, sharing[0].serial), echo, settle)


def _build(wiring: Wiring, bus: Bus, source: str, clock: Clock) -> Driver:
    profile = wiring.profile
    if profile.protocol == "mqtt":
        from daq.drivers.mqtt import MqttDriver

        return MqttDriver(wiring, source)
    if not isinstance(profile, ModbusProfile | AsciiProfile):
        return _from_plugin(wiring, source, clock)
    if isinstance(profile, AsciiProfile) and profile.streaming:
        return StreamingAsciiDriver(wiring, profile)
    if isinstance(profile, AsciiProfile):
        return PolledAsciiDriver(wiring, profile, bus)
    from daq.drivers.modbus import ModbusDriver

    return ModbusDriver(wiring, profile, bus)


def _from_plugin(wiring: Wiring, source: str, clock: Clock) -> Driver:
    installed, protocol = entry_points(group=ENTRY_POINTS), wiring.profile.protocol
    if protocol not in installed.names:
        hint = suggest(protocol, ["modbus", "ascii", "mqtt", *installed.names])
        raise InputError(
            Text('no driver speaks "{protocol}"; {hint}', protocol=protocol, hint=hint),
            source=source,
            key=f"devices.{wiring.name}.profile",
        )
    driver: Driver = installed[protocol].load()(wiring, clock)
    return driver
