"""What is measured after a grout test, once its bulb has been dug out."""

from collections.abc import Mapping
from pathlib import Path

from daq.errors import InputError
from daq.messages import Amount, Text
from daq.runfile import RunReader, add_event
from daq.units import parse_amount
from rig.core.events import Notice
from rig.kinds.grout.analysis import AFTERWARDS, SPECIMEN
from rig.kinds.grout.settings import GroutSettings
from rig.runs.replay import Replay

BULB = "bulb_diameter_m"
_MOST = 10  # metres, or 1000 %


class BadMeasurements(InputError):
    def __init__(self, by_key: Mapping[str, str]) -> None:
        super().__init__(str(by_key))
        self.by_key = by_key


def measurements(reader: RunReader) -> dict[str, float]:
    """Those in force, by the keys of the results."""
    entered = (event.data for event in reader.events() if event.kind == SPECIMEN)
    return {key: data[key] for data in entered for key in AFTERWARDS if key in data}


def add_measurements(path: Path, written: Mapping[str, str]) -> None:
    """Each with its unit. A later value takes the place of an earlier one.

    If any is wrong, none is added.
    """
    replay = Replay(path)
    if not isinstance(settings := replay.rig.settings, GroutSettings):
        raise InputError(f"{path}: a bulb diameter and water contents belong to a grout test")
    measured, wrong = {}, {}
    for key, amount in written.items():
        try:
            measured[key] = _read(key, amount, settings)
        except InputError as error:
            wrong[key] = str(error)
    if wrong:
        raise BadMeasurements(wrong)
    ended = replay.reader.summary().duration
    if replay.reader.damage:
        raise InputError(f"{path}: {replay.reader.damage}, so nothing is added to it")
    for key, value in measured.items():
        label, quantity = AFTERWARDS[key]
        text = Text("{what}: {value}", what=label, value=Amount(value, quantity))
        add_event(path, Notice(SPECIMEN, text, {key: value}).at(ended))


def _read(key: str, written: str, settings: GroutSettings) -> float:
    value, cylinder = parse_amount(written, AFTERWARDS[key][1]), settings.cylinder
    if value <= 0:
        raise InputError("must be more than zero")
    if key == BULB and cylinder and not cylinder.bore_diameter < value < cylinder.diameter:
        raise InputError("must lie between the bore's and the cylinder's")
    if value > _MOST:
        raise InputError(f'"{written}" is too large')
    return value
