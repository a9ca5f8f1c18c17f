"""Routes that test a draft's devices, watch their inputs and calibrate. None sets an output."""

import contextlib
import math
from collections.abc import Iterator, Mapping

import numpy as np
from fastapi import APIRouter
from pydantic import BaseModel, Field, ValidationError

from daq.calibration.amounts import MAX_POINTS
from daq.drivers.ports import serial_ports
from daq.flags import Flag
from daq.hardware import Channel
from daq.messages import Amount, Display
from daq.profiles.base import ProfilePoint, each_point
from dashboards.api import serialisers
from dashboards.api.context import DisplayParam
from dashboards.api.setup.common import JsonObject, OpenSetup, RigDraft, errors_with_labels
from rig.commissioning.calibrate import a_year_after
from rig.commissioning.check import format_raw, quality_text
from rig.commissioning.probes import profiles, tables_in
from rig.core.findings import jsonable

router = APIRouter()


class NamedDraft(RigDraft):
    name: str = Field(max_length=100)


class CalibrationPoint(BaseModel):
    reference: str
    reading: str
    noise: float = Field(0.0, allow_inf_nan=False)


class CalibrationRequest(NamedDraft):
    type: str
    points: list[CalibrationPoint] = Field(max_length=MAX_POINTS)


@router.get("/hardware")
def hardware(setup: OpenSetup) -> JsonObject:
    """The profiles and the serial ports to choose from. No device is contacted."""
    return {
        "ports": [[port.name, str(port)] for port in serial_ports()],
        "profiles": {
            name: {
                "name": profile.name,
                "protocol": profile.protocol,
                "serial": profile.serial if "serial" in profile.model_fields_set else None,
                "watchdog": bool(getattr(profile, "watchdog", None)),
                "inputs": list(_points(profile.inputs)),
                "outputs": list(_points(profile.outputs)),
            }
            for name, profile in profiles(setup.file.folder, setup.file.read()[0] or {}).items()
        },
    }


@router.post("/try")
def try_(device: NamedDraft, setup: OpenSetup, shown: DisplayParam) -> JsonObject:
    with errors_with_labels():
        trial = setup.try_device(device.data, device.name)
    found = trial.diagnosis
    return {
        "problem": found and found.problem,
        "advice": found and found.advice and shown.say(found.advice),
        "remedy": found.remedy if found else {},
        "warnings": [shown.say(warning) for warning in trial.warnings],
    }


@router.post("/inputs")
def inputs(draft: RigDraft, setup: OpenSetup, shown: DisplayParam) -> JsonObject:
    """Every input's raw value, and its calibrated value for each channel that has a calibration."""
    with errors_with_labels():
        watcher = setup.watch(draft.data)
    probes, latest = watcher.rig.settings.channels, watcher.latest()
    read = {_place(probes[name]): (probes[name], *latest[name]) for name in latest}
    channels = {}
    for name, keys in tables_in(draft.data, "channels").items():
        with contextlib.suppress(ValidationError, KeyError):
            probe, raw, flag = read[_place(channel := Channel.model_validate(keys))]
            if (
                probe.raw_quantity == channel.raw_quantity
                and not channel.temperature_corrected_calibration
            ):
                channels[name] = _calibrated(channel, raw, flag, shown)
    return {
        "problems": {n: str(s.problem) for n, s in dict(watcher.samples).items() if s.problem},
        "inputs": {
            place: {
                "value": jsonable(raw),
                "text": shown.say(quality_text(flag)) if flag else _format_raw(raw, probe),
            }
            for place, (probe, raw, flag) in read.items()
        },
        "channels": channels,
    }


@router.post("/capture")
def capture(channel: NamedDraft, setup: OpenSetup) -> JsonObject:
    with errors_with_labels():
        calibrator, point = setup.capture(channel.data, channel.name)
    return {"reading": format_raw(point.reading, calibrator.reading_quantity), "noise": point.noise}


@router.post("/fit")
def fit(asked: CalibrationRequest, setup: OpenSetup, shown: DisplayParam) -> JsonObject:
    points = [(point.reference, point.reading, point.noise) for point in asked.points]
    with errors_with_labels():
        result = setup.fit(asked.data, asked.name, asked.type, points)
    return {
        "keys": result.keys | {"date": setup.today, "due": a_year_after(setup.today)},
        "findings": serialisers.findings(result.findings, shown),
    }


def _points(rows: Mapping[str, ProfilePoint]) -> Iterator[JsonObject]:
    for name, row, index in each_point(rows):
        modes = [mode for mode, signal in row.modes.items() if not index % signal.every]
        units = {mode: row.in_mode(mode).unit for mode in modes}
        yield {"name": name, "modes": modes, "unit": row.in_mode(None).unit, "units": units}


def _place(channel: Channel) -> str:
    return f"{channel.device} {channel.point} {channel.field or ''}".strip().lower()


def _format_raw(raw: float, probe: Channel) -> str:
    """Formats a raw reading with fixed decimals, so that its width stays steady on the page."""
    unit = probe.raw_quantity.si
    return f"{raw / unit.size:.4f} {unit.symbol}".strip()


def _calibrated(channel: Channel, raw: float, flag: Flag, shown: Display) -> str:
    values, flags = channel.convert(np.array([raw]))
    if math.isnan(value := values.item()):
        return shown.say(quality_text(flag or Flag(flags.item())))
    return shown.say(Amount(value, channel.quantity))
