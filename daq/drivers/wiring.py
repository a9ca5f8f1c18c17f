"""Matches a rig file's devices, channels and outputs with their profiles, and validates them."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, Literal, TypeVar

from daq.addresses import SERIAL, Address
from daq.calibration.amounts import describe, read_unit
from daq.errors import InputError, errors_at
from daq.hardware import Channel, Device, Hardware, Output
from daq.messages import Text, either
from daq.profiles import load_profile
from daq.profiles.ascii import AsciiProfile
from daq.profiles.base import Profile, ProfilePoint, SerialSettings, find_point
from daq.profiles.modbus import ModbusInput, ModbusOutput, ModbusProfile
from daq.profiles.registers import WordOrder, bounds
from daq.quantities import NUMBER

Use = TypeVar("Use", Channel, Output)
_SCHEMES = {
    "modbus": ("tcp", "socket", SERIAL),
    "ascii": ("socket", SERIAL),
    "mqtt": ("mqtt", "mqtts"),
}


@dataclass(frozen=True)
class Wire(Generic[Use]):
    """A channel or output (`use`), and the profile point that it is connected to, in its mode."""

    use: Use
    point: ProfilePoint
    index: int  # the point's position in its numbered row
    size: float  # the point's unit, in SI

    def to_si(self, number: float) -> float:
        return (number * self.point.scale + self.point.offset) * self.size

    def to_number(self, raw: float) -> float:
        return (raw / self.size - self.point.offset) / self.point.scale


@dataclass(frozen=True)
class Wiring:
    """Everything that a driver needs about its device. Rig-file keys override the profile's."""

    name: str
    device: Device
    profile: Profile
    rate: float
    inputs: Mapping[str, Wire[Channel]]
    outputs: Mapping[str, Wire[Output]]
    folder: Path = Path()  # where the files that the rig file names are looked for

    @property
    def address(self) -> Address:
        return self.device.link

    @property
    def timeout(self) -> float:
        return self.device.timeout or self.profile.timeout

    @property
    def pause(self) -> float:
        return self.profile.pause if self.device.pause is None else self.device.pause

    @property
    def settle(self) -> float:
        return self.profile.settle if self.device.settle is None else self.device.settle

    @property
    def retries(self) -> int:
        return self.profile.retries if self.device.retries is None else self.device.retries

    @property
    def coil_block(self) -> int:
        own = self.profile.coil_block if isinstance(self.profile, ModbusProfile) else 0
        return own if self.device.coil_block is None else self.device.coil_block

    @property
    def framing(self) -> Literal["tcp", "rtu", "ascii"]:
        """The Modbus framing on the link. A converting gateway hides the device's own framing."""
        if self.address.scheme == "tcp":
            return "tcp"
        own = self.profile.framing if isinstance(self.profile, ModbusProfile) else "rtu"
        return self.device.framing or own

    @property
    def transaction_numbers(self) -> bool:
        if self.device.transaction_numbers is not None:
            return self.device.transaction_numbers
        return not isinstance(self.profile, ModbusProfile) or self.profile.transaction_numbers

    @property
    def streaming(self) -> bool:
        if isinstance(self.profile, AsciiProfile):
            return self.profile.streaming
        return self.profile.protocol == "mqtt"

    @property
    def has_serial_line(self) -> bool:
        """Whether the device is known to be on a serial line, perhaps behind a gateway."""
        if self.address.scheme == "tcp":
            return "serial" in self.profile.model_fields_set or bool(self.device.baud)
        return self.address.scheme in (SERIAL, "socket")

    @property
    def patience(self) -> float:
        """How long a streaming device may be silent, in seconds."""
        return max(self.timeout, 3 / self.rate)

    @property
    def serial(self) -> SerialSettings:
        given = {key: getattr(self.device, key) for key in SerialSettings.model_fields}
        return self.profile.serial.model_copy(update={k: v for k, v in given.items() if v})

    @property
    def word_order(self) -> WordOrder:
        own = self.profile.word_order if isinstance(self.profile, ModbusProfile) else "ABCD"
        return self.device.word_order or own

    def guards(self, output: str) -> bool:
        """Whether the device's watchdog makes this output safe."""
        point = self.outputs[output].point
        reachable = bool(point.on_timeout) if isinstance(point, ModbusOutput) else True
        return bool(self.device.watchdog) and reachable


def build_wirings(hardware: Hardware, folder: Path, source: str) -> dict[str, Wiring]:
    """Builds each device's Wiring. Raises InputError where the rig file and a profile disagree."""
    wirings: dict[str, Wiring] = {}
    for name, device in hardware.devices.items():
        with errors_at(f"devices.{name}.profile", source=source):
            profile = load_profile(device.profile, folder)
        inputs, outputs = {}, {}
        for n, channel in hardware.channels.items():
            if channel.device == name:
                with errors_at(f"channels.{n}", source=source):
                    inputs[n] = _wire(channel, profile, profile.inputs)
        for n, output in hardware.outputs.items():
            if output.device == name:
                with errors_at(f"outputs.{n}", source=source):
                    outputs[n] = _wire(output, profile, profile.outputs)
        wiring = Wiring(name, device, profile, hardware.device_rate(name), inputs, outputs, folder)
        with errors_at(f"devices.{name}", source=source):
            _check_device(wiring)
            _check_keys_apply(wiring)
        _check_modes(wiring, source)
        for n, wire in outputs.items():
            with errors_at(f"outputs.{n}", source=source):
                _check_output_range(wire)
        with errors_at(f"devices.{name}", source=source):
            for other in wirings.values():
                _check_shared_link(wiring, other)
        wirings[name] = wiring
    return wirings


def group_by_link(wirings: Iterable[Wiring]) -> dict[Address, list[Wiring]]:
    links: dict[Address, list[Wiring]] = {}
    for wiring in wirings:
        links.setdefault(wiring.address, []).append(wiring)
    return links


def _wire(use: Use, profile: Profile, rows: Mapping[str, ProfilePoint]) -> Wire[Use]:
    with errors_at("point"):
        if profile.protocol == "mqtt":
            row, index = _topic(use), 0
        else:
            row, index = find_point(rows, use.point or "")
    with errors_at("mode"):
        point = row.in_mode(use.mode, index)
    if isinstance(use, Channel) and use.field and profile.protocol in ("modbus", "ascii"):
        raise InputError(
            Text("is for JSON messages, which {device} does not send", device=profile.name),
            key="field",
        )
    unit = use.unit if point.unit is None else point.unit
    if unit is None and use.raw_quantity != NUMBER:
        raise InputError(
            Text(
                "is missing; {device} does not say what unit its number is in", device=profile.name
            ),
            key="unit",
        )
    quantity, size = read_unit(unit or "")
    if quantity != use.raw_quantity:
        hint = Text("; is its mode right?") if len({m.unit for m in row.modes.values()}) > 1 else ""
        raise InputError(
            Text(
                "{point} of {device} works in {quantity}, but the raw value here is {second}{hint}",
                point=str(use.point),
                device=profile.name,
                quantity=describe(quantity),
                second=describe(use.raw_quantity),
                hint=hint,
            )
        )
    return Wire(use, point, index, size)


def _topic(use: Channel | Output) -> ProfilePoint:
    if isinstance(use, Output):
        raise InputError(Text("georig drives no outputs by MQTT, which cannot confirm them"))
    if set(use.point or "") & set("#+\0"):
        raise InputError(Text("must be one topic, without # or +"))
    return ProfilePoint()


def _check_device(wiring: Wiring) -> None:
    profile, scheme, seconds = wiring.profile, wiring.address.scheme, wiring.device.watchdog
    if scheme not in (schemes := _SCHEMES.get(profile.protocol, [scheme])):
        ways = either([Text("a serial port") if way == SERIAL else f"{way}://" for way in schemes])
        raise InputError(
            Text("{device} is reached by {ways}", device=profile.name, ways=ways), key="address"
        )
    if profile.protocol == "modbus" and scheme != "tcp" and not 1 <= wiring.device.unit_id <= 247:
        raise InputError(Text("must be 1 to 247 on a serial bus"), key="unit_id")
    if seconds and profile.protocol in _SCHEMES:
        if not (isinstance(profile, ModbusProfile) and profile.watchdog):
            raise InputError(Text("{device} has none", device=profile.name), key="watchdog")
        ticks = seconds / profile.watchdog.tick
        if (
            not math.isclose(ticks, round(ticks))
            or ticks > bounds(profile.watchdog.timeout.type)[1]
        ):
            raise InputError(
                Text(
                    "{device} counts in steps of {tick} s",
                    device=profile.name,
                    tick=f"{profile.watchdog.tick:g}",
                ),
                key="watchdog",
            )


def _check_keys_apply(wiring: Wiring) -> None:
    """Refuses a key that has no effect on this device, so that nobody relies on it."""
    scheme, polled = wiring.address.scheme, not wiring.streaming
    modbus = wiring.profile.protocol == "modbus"
    uses = {
        "echo": (polled and scheme != "tcp", Text("a polled device on a serial port or socket://")),
        **dict.fromkeys(["pause", "settle", "retries"], (polled, Text("a device that is polled"))),
        "coil_block": (modbus, Text("a Modbus device")),
        "framing": (
            modbus and scheme != "tcp",
            Text("a Modbus device on a serial port or socket://"),
        ),
        "transaction_numbers": (
            modbus and scheme == "tcp",
            Text("a Modbus device at a tcp:// address"),
        ),
        "client_id": (wiring.profile.protocol == "mqtt", Text("an MQTT sensor")),
        "ca_file": (scheme == "mqtts", Text("an mqtts:// address")),
    }
    for name, (applies, use) in uses.items() if wiring.profile.protocol in _SCHEMES else ():
        value = getattr(wiring.device, name)
        is_set = value is False if name == "transaction_numbers" else bool(value)
        if is_set and not applies:
            raise InputError(Text("is only for {use}", use=use), key=name)


def _check_modes(wiring: Wiring, source: str) -> None:
    settings: dict[object, tuple[str, float]] = {}
    for name, wire in wiring.inputs.items():
        for setting in wire.point.setup if isinstance(wire.point, ModbusInput) else ():
            number = setting.number(wire.index)
            first, wanted = settings.setdefault(setting.place(wire.index), (name, number))
            if wanted != number:
                raise InputError(
                    Text("must be as channels.{first}'s", first=first),
                    source=source,
                    key=f"channels.{name}.mode",
                )


def _check_output_range(wire: Wire[Output]) -> None:
    point, output = wire.point, wire.use
    low, high = -math.inf, math.inf
    if isinstance(point, ModbusOutput):
        if point.place().on_off and not output.on_off:
            raise InputError(
                Text("{point} is on or off, so safe must be true or false", point=output.point)
            )
        low, high = sorted(n * point.scale + point.offset for n in bounds(point.type))
    if point.span:
        low, high = max(low, point.span[0]), min(high, point.span[1])
    least, most = sorted(output.to_raw(limit) / wire.size for limit in output.limits)
    if least < low - 1e-9 * abs(low) - 1e-12 or most > high + 1e-9 * abs(high) + 1e-12:
        unit = point.unit or output.unit or ""
        raise InputError(
            Text(
                "needs {least} to {most} {unit}, but {point} gives {low} to {high} {unit}; "
                "narrow its range",
                least=f"{least:g}",
                most=f"{most:g}",
                unit=unit,
                point=output.point,
                low=f"{low:g}",
                high=f"{high:g}",
            )
        )


def _check_shared_link(wiring: Wiring, other: Wiring) -> None:
    if wiring.address != other.address:
        return
    shared = Text("devices.{name}, which is on the same link", name=other.name)
    if wiring.device.client_id and wiring.device.client_id == other.device.client_id:
        raise InputError(Text("must differ from that of {shared}", shared=shared), key="client_id")
    if wiring.profile.protocol not in ("modbus", "ascii"):
        return
    if wiring.profile.protocol != other.profile.protocol:
        raise InputError(
            Text("speaks another protocol than {shared}", shared=shared), key="profile"
        )
    if wiring.streaming or other.streaming:
        raise InputError(Text("a device that sends unasked needs a link of its own"), key="address")
    if wiring.device.unit_id == other.device.unit_id:
        raise InputError(Text("must differ from that of {shared}", shared=shared), key="unit_id")
    if wiring.framing != other.framing:
        raise InputError(Text("must be that of {shared}", shared=shared), key="framing")
    if wiring.address.scheme != "tcp" and wiring.serial != other.serial:
        raise InputError(
            Text("baud, data bits, parity and stop bits must be those of {shared}", shared=shared)
        )
