"""Warns of settings in a rig file that are valid, but probably mistakes."""

import datetime
import math
from collections.abc import Iterator, Mapping

from daq.calibration.curves import Linear
from daq.drivers.wiring import Wiring
from daq.messages import Amount, Text
from daq.quantities import CURRENT, FREQUENCY, TIME, VOLTAGE
from daq.settings import retired_keys
from rig.config.rig import Rig
from rig.core.settings import FED_EVERY, RigSettings

_MOST_BUS_LOAD = 0.9
_LEAST_LIVE_ZERO = 3e-3  # A
_LONGEST_WATCHDOG = 30.0  # seconds


def file_warnings(rig: Rig, wirings: Mapping[str, Wiring], today: datetime.date) -> Iterator[Text]:
    settings = rig.settings
    for name in settings.overdue_calibrations(today):
        table = "channels" if name in settings.channels else "outputs"
        due = rig.written(f"{table}.{name}.calibration.due") or rig.written(f"{name}.due")
        yield _overdue(name, due)
    for name, output in settings.outputs.items():
        if not wirings[output.device].guards(name):
            yield Text(
                "No watchdog guards the output {name}: if this computer dies, it stays as it was.",
                name=name,
            )
    yield from _channel_warnings(settings)
    yield from _watchdog_warnings(settings, wirings)
    yield from _trip_delay_warnings(settings, wirings)
    yield from rig.kind.remarks()
    for key in retired_keys(settings, rig.tables()):
        yield Text("{key} no longer has any effect, and can be removed.", key=key)


def _channel_warnings(settings: RigSettings) -> Iterator[Text]:
    places: dict[tuple[str | None, ...], str] = {}
    for name, channel in settings.channels.items():
        place = (channel.device, channel.point, channel.field)
        if channel.device and (first := places.setdefault(place, name)) != name:
            yield Text("{name} and {other} read the same input.", name=first, other=name)
        if not isinstance(line := channel.calibration, Linear):
            continue
        low, high = line.raw.span
        across_a_resistor = channel.raw_quantity == VOLTAGE and math.isclose(high, 5 * low)
        if across_a_resistor or (channel.raw_quantity == CURRENT and low > _LEAST_LIVE_ZERO):
            yield Text(
                "{name} looks like a 4-20 mA sensor. With a current-loop calibration a broken "
                "wire would be flagged.",
                name=name,
            )


def _watchdog_warnings(settings: RigSettings, wirings: Mapping[str, Wiring]) -> Iterator[Text]:
    for name, wiring in wirings.items():
        if not (watchdog := wiring.device.watchdog):
            continue
        if watchdog > max(_LONGEST_WATCHDOG, 10 / settings.rate):
            span = Amount(watchdog, TIME)
            yield Text("The watchdog of {name} would wait {span} to act.", name=name, span=span)
        if wiring.timeout > (1 - FED_EVERY) * watchdog:
            yield Text("One lost reply from {name} would outlast its watchdog.", name=name)


def _trip_delay_warnings(settings: RigSettings, wirings: Mapping[str, Wiring]) -> Iterator[Text]:
    """Warns where a device's pause before a request, or wait after connecting, delays a trip."""
    for name, wiring in wirings.items():
        if (pauses := wiring.pause * len(wiring.outputs)) > 1 / settings.rate:
            yield Text(
                "{name} needs a pause before each request, so a trip may take {span} longer to "
                "reach its outputs. Put what must trip on a device that needs none.",
                name=name,
                span=Amount(pauses, TIME),
            )
        if wiring.outputs and wiring.settle > 1 / settings.rate and not wiring.device.watchdog:
            yield Text(
                "After a lost connection, {name} takes no command for {span}, and no watchdog "
                "makes it safe meanwhile.",
                name=name,
                span=Amount(wiring.settle, TIME),
            )


def overloaded_links(
    wirings: Mapping[str, Wiring], poll_times: Mapping[str, float]
) -> Iterator[Text]:
    """Warns of each link that is too slow. `poll_times` are in seconds, by device."""
    links: dict[str, list[str]] = {}
    for name in poll_times:
        links.setdefault(wirings[name].device.endpoint, []).append(name)
    for endpoint, names in links.items():
        if sum(wirings[name].rate * poll_times[name] for name in names) > _MOST_BUS_LOAD:
            most = _MOST_BUS_LOAD / sum(poll_times[name] for name in names)
            yield Text(
                "{link} cannot carry the rate asked of {names}; it can carry {rate}. Lower the "
                "rate, or raise the baud rate.",
                link=endpoint,
                names=", ".join(names),
                rate=Amount(float(f"{most:.2g}"), FREQUENCY),
            )


def _overdue(name: str, due: str) -> Text:
    return Text("The calibration of {name} was due on {due}.", name=name, due=due)
