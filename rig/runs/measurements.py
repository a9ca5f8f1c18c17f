"""Reads and adds the measurements that are entered by hand after a test."""

import re
import statistics
from collections.abc import Mapping
from pathlib import Path

from daq.errors import InputError
from daq.messages import Amount, Text, joined
from daq.runfile import RunReader, add_event
from daq.units import parse_amount, split_amount
from rig.config import discovery
from rig.contract.measurements import SpecimenMeasurement
from rig.core.events import SPECIMEN, Notice
from rig.core.settings import RigSettings
from rig.runs.replay import Replay

MOST_READINGS = 50
# A comma between two digits may be a decimal mark, so it does not separate by itself.
_SEPARATOR = re.compile(r"\s*(?:;|,\s|(?<!\d),)\s*|\s+(?=\d)")


class BadMeasurements(InputError):
    def __init__(self, by_key: Mapping[str, Text]) -> None:
        super().__init__(str(by_key))
        self.by_key = by_key


def measurement_fields(kind: str) -> Mapping[str, SpecimenMeasurement]:
    declared = discovery.measurements().get(kind)
    return declared.fields if declared else {}


def read_measurements(reader: RunReader) -> dict[str, list[float]]:
    """The latest readings of each measurement that has been entered, by its key."""
    fields = measurement_fields(reader.header.kind)
    entered = (event.data for event in reader.events() if event.kind == SPECIMEN)
    return {
        key: data.get(field.readings_key or "", [data[key]])
        for data in entered
        for key, field in fields.items()
        if key in data
    }


def listed_readings(readings: list[float], field: SpecimenMeasurement) -> Text:
    """Formats the readings in a form that `add_measurements` reads again."""
    return joined([Amount(reading, field.quantity) for reading in readings], ", ")


def add_measurements(path: Path, written: Mapping[str, str]) -> None:
    """Adds values written with their units. If any is invalid, none is added."""
    replay = Replay(path)
    fields = measurement_fields(kind := replay.header.kind)
    measured, wrong = {}, {}
    for key, amount in written.items():
        if key not in fields:
            raise InputError(
                Text("{key} is not measured after a {kind} test", key=key, kind=kind), source=path
            )
        try:
            measured[key] = [
                _parse(each, fields[key], replay.rig.settings)
                for each in _split(amount, fields[key])
            ]
        except InputError as error:
            wrong[key] = error.text
    if wrong:
        raise BadMeasurements(wrong)
    ended = replay.reader.summary().duration
    replay.reader.refuse_if_damaged()
    for key, readings in measured.items():
        field = fields[key]
        text = Text("{what}: {value}", what=field.label, value=listed_readings(readings, field))
        several = {field.readings_key: readings} if field.readings_key else {}
        data = {key: statistics.fmean(readings), **several}
        add_event(path, Notice(SPECIMEN, text, data).at(ended))


def _split(written: str, field: SpecimenMeasurement) -> list[str]:
    """Each reading with its unit. One that has none takes the last one's: "126, 128 mm"."""
    if not field.readings_key:
        return [written]
    parts = [
        each
        for part in _SEPARATOR.split(written.strip())
        for each in (part.split(",") if "." in part or part.count(",") > 1 else [part])
        if each
    ]
    if len(parts) > MOST_READINGS:
        raise InputError(Text("can have at most {most} readings", most=MOST_READINGS))
    unit = split_amount(parts[-1] if parts else written)[1]
    return [part if split_amount(part)[1] else f"{part} {unit}".strip() for part in parts]


def _parse(written: str, field: SpecimenMeasurement, settings: RigSettings) -> float:
    value = parse_amount(written, field.quantity)
    if value <= 0:
        raise InputError(Text("must be more than zero"))
    if field.check:
        field.check(value, settings)
    if value <= field.minimum:
        raise InputError(Text('"{written}" is too small', written=written))
    if value > field.maximum:
        raise InputError(Text('"{written}" is too large', written=written))
    return value
