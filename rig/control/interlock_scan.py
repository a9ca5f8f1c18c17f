"""Checks one row against the channel flags, the cross-checks and every interlock."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from analysis.sensors.diagnosis import Reason
from daq.flags import Flag
from daq.messages import Text
from rig.control.alarms import Condition
from rig.control.controller_config import ControllerConfig
from rig.control.quality import FLAG_LABELS
from rig.control.readings import Readings

# The device answers, so there is no lost reply to wait for.
_SENSOR_FAULTS = {Flag.OVERLOAD, Flag.OUT_OF_RANGE, Flag.OPEN_CIRCUIT}
# A lost link is reported once for its device, not for each of its channels.
_FAULTS = {Flag.DEVICE_ERROR, Flag.STALE, *_SENSOR_FAULTS}
_CHECK_SENSORS = Text("Check these sensors and their wiring. The results will carry a warning.")


@dataclass
class ScanResult:
    conditions: dict[str, Condition] = field(default_factory=dict)  # by the alarm's name
    holds_pump: bool = False  # one sample is beyond a limit, say
    protective: dict[str, float] | None = None  # outputs, while an interlock protects the rig


def scan_interlocks(
    config: ControllerConfig, readings: Readings, flags: Mapping[str, int]
) -> ScanResult:
    """Checks every interlock on the newest row. `flags` are those of the channels."""
    result = ScanResult()
    for name, flag in flags.items():
        if flag in _FAULTS:
            _note_fault(result, name, config, readings, flags)
    for name, fault in readings.faults.items():
        if fault.reason is not Reason.NO_READING:  # the channel's flag has raised that alarm
            result.conditions[name] = Condition(fault.alarm, _CHECK_SENSORS)
    for interlock in config.interlocks:
        if text := interlock.check(readings):
            result.conditions[interlock.name] = Condition(
                text, interlock.advice, interlock.severity
            )
        if interlock.severity == "trip" and interlock.holds_pump(readings):
            result.holds_pump = True
        if (outputs := interlock.protective_outputs(readings)) is not None:
            result.protective = {**(result.protective or {}), **outputs}
    for name in readings.unconfirmed:
        text = Text(
            "{what} is far from its last reading.", what=config.measurement.series[name].label
        )
        advice = Text(
            "Enter it again if it is right, or else the right value. It trips nothing yet."
        )
        result.conditions[f"{name}_unconfirmed"] = Condition(text, advice)
    return result


def _note_fault(
    result: ScanResult,
    name: str,
    config: ControllerConfig,
    readings: Readings,
    flags: Mapping[str, int],
) -> None:
    channels, flag = config.settings.channels, Flag(flags[name])
    device = channels[name].device
    beside = [flags[other] for other in channels if channels[other].device == device]
    if device and len(beside) > 1 and set(beside) == {Flag.STALE}:
        result.conditions[f"device_{device}"] = Condition(
            Text("{device} gives no new readings.", device=device),
            Text("Check its power and cable. georig keeps trying, and records the gap."),
        )
        return
    vital = name in config.vital_channels and flag in _SENSOR_FAULTS
    result.holds_pump |= vital
    if flag is not Flag.STALE and readings[name].misses < 2:
        return
    label = config.measurement.series[name].label
    text = Text("{what} has failed: {flag}.", what=label, flag=FLAG_LABELS[flag])
    advice = Text("Its readings are left out. Check the sensor and its wiring.")
    if vital:
        result.conditions[f"{name}_failed"] = Condition(text, advice, "trip")
    else:
        result.conditions[f"channel_{name}"] = Condition(text, advice)
