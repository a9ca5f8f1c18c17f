"""Drivers for the devices that a rig file names."""

from importlib.metadata import entry_points
from pathlib import Path

from daq.addresses import Address
from daq.clock import Clock
from daq.drivers.ascii import PolledDriver, StreamingDriver
from daq.drivers.bus import Bus
from daq.drivers.contract import Driver
from daq.drivers.link import Link
from daq.drivers.wiring import Wiring, wire_up
from daq.errors import InputError, suggest
from daq.hardware import Hardware
from daq.profiles.ascii import AsciiProfile
from daq.profiles.modbus import ModbusProfile

ENTRY_POINTS = "georig.drivers"


def build_drivers(hardware: Hardware, folder: Path, source: str, clock: Clock) -> dict[str, Driver]:
    """One for each device, not yet open. Profile files are looked for in `folder`."""
    buses: dict[Address, Bus] = {}
    return {
        name: _build(wiring, buses, source, clock)
        for name, wiring in wire_up(hardware, folder, source).items()
    }


def _build(wiring: Wiring, buses: dict[Address, Bus], source: str, clock: Clock) -> Driver:
    profile = wiring.profile
    if profile.protocol == "mqtt":
        from daq.drivers.mqtt import MqttDriver

        return MqttDriver(wiring)
    if not isinstance(profile, ModbusProfile | AsciiProfile):
        return _from_plugin(wiring, source, clock)
    if isinstance(profile, AsciiProfile) and profile.streaming:
        return StreamingDriver(wiring, profile)
    if wiring.address not in buses:
        buses[wiring.address] = Bus(Link(wiring.address, wiring.serial))
    if isinstance(profile, AsciiProfile):
        return PolledDriver(wiring, profile, buses[wiring.address])
    from daq.drivers.modbus import ModbusDriver

    return ModbusDriver(wiring, profile, buses[wiring.address])


def _from_plugin(wiring: Wiring, source: str, clock: Clock) -> Driver:
    installed, protocol = entry_points(group=ENTRY_POINTS), wiring.profile.protocol
    if protocol not in installed.names:
        hint = suggest(protocol, ["modbus", "ascii", "mqtt", *installed.names])
        raise InputError(
            f'{source}: devices.{wiring.name}.profile: no driver speaks "{protocol}"; {hint}'
        )
    driver: Driver = installed[protocol].load()(wiring, clock)
    return driver
