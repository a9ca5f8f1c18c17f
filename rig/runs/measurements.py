"""Reads and adds the measurements that are entered by hand after a test."""

from collections.abc import Mapping
from pathlib import Path

from daq.errors import InputError
from daq.messages import Amount, Text
from daq.runfile import RunReader, add_event
from daq.units import parse_amount
from rig.config import discovery
from rig.contract.measurements import SpecimenMeasurement
from rig.core.events import SPECIMEN, Notice
from rig.core.settings import RigSettings
from rig.runs.replay import Replay


class BadMeasurements(InputError):
    def __init__(self, by_key: Mapping[str, Text]) -> None:
        super().__init__(str(by_key))
        self.by_key = by_key


def measurement_fields(kind: str) -> Mapping[str, SpecimenMeasurement]:
    declared = discovery.measurements().get(kind)
    return declared.fields if declared else {}


def read_measurements(reader: RunReader) -> dict[str, float]:
    """The latest value of each measurement that has been entered, by its key."""
    fields = measurement_fields(reader.header.kind)
    entered = (event.data for event in reader.events() if event.kind == SPECIMEN)
    return {key: data[key] for data in entered for key in fields if key in data}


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
            measured[key] = _parse(amount, fields[key], replay.rig.settings)
        except InputError as error:
            wrong[key] = error.text
    if wrong:
        raise BadMeasurements(wrong)
    ended = replay.reader.summary().duration
    replay.reader.refuse_if_damaged()
    for key, value in measured.items():
        field = fields[key]
        text = Text("{what}: {value}", what=field.label, value=Amount(value, field.quantity))
        add_event(path, Notice(SPECIMEN, text, {key: value}).at(ended))


def _parse(written: str, field: SpecimenMeasurement, settings: RigSettings) -> float:
    value = parse_amount(written, field.quantity)
    if value <= 0:
        raise InputError(Text("must be more than zero"))
    if field.check:
        field.check(value, settings)
    if value > field.maximum:
        raise InputError(Text('"{written}" is too large', written=written))
    return value
