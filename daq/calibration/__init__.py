"""Calibrations, which convert a device's raw signal to the measured quantity, both in SI."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from daq.calibration.circuits import Bridge, CurrentLoop, Shunt
from daq.calibration.curves import Linear, LookupTable, Polynomial
from daq.calibration.thermistor import Thermistor
from daq.calibration.vibrating_wire import VibratingWire
from daq.errors import InputError, suggest
from daq.messages import Text

TYPES = (
    "linear",
    "polynomial",
    "table",
    "current-loop",
    "bridge",
    "shunt",
    "vibrating-wire",
    "thermistor",
)


def _require_type(table: Any) -> Any:
    if isinstance(table, dict) and table.get("type") not in TYPES:
        hint = suggest(str(table.get("type", "")), TYPES)
        if "type" not in table:
            raise InputError(Text("type is missing; {hint}", hint=hint))
        name = str(table["type"])
        raise InputError(Text('type "{name}" is unknown; {hint}', name=name, hint=hint))
    return table


Calibration = Annotated[
    Linear | Polynomial | LookupTable | CurrentLoop | Bridge | Shunt | VibratingWire | Thermistor,
    Field(discriminator="type"),
    BeforeValidator(_require_type),
]
