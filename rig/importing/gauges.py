"""The strain gauges, telltales and thermistors that a case file places in the pile."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import Field

from daq.calibration.amounts import read_unit
from daq.calibration.thermistor import is_celsius
from daq.errors import InputError
from daq.hardware import Channel
from daq.notes import note, warning
from daq.quantities import MOVEMENT, STRAIN, Quantity, plain
from daq.settings import Section, validate
from rig.importing.units import fits, plain_unit, size_of
from rig.importing.vocabulary import plain_words

_CELSIUS = plain("°C")
_WIRE_UNITS = {"hz": "Hz", "khz2": "kHz2"} | dict.fromkeys(["digits", "digit", "dg", "b"], "digits")
_TABLES = {"strain_levels": STRAIN, "telltales": MOVEMENT}


class _Place(Section, extra="ignore"):
    channels: list[str] = Field(default_factory=list)
    channel: str | None = None


class _Described(Section, extra="ignore"):
    label: str = ""
    unit: str = ""
    calibration: dict[str, Any] = Field(default_factory=dict)


class _Case(Section, extra="ignore"):
    strain_levels: list[_Place] = Field(default_factory=list)
    telltales: list[_Place] = Field(default_factory=list)
    channels: dict[str, _Described] = Field(default_factory=dict)


@dataclass(frozen=True)
class Gauge:
    key: str  # as the case file calls it: a channel's name, or a column's heading
    name: str  # of its channel in the run
    quantity: Quantity
    described: _Described

    def is_headed(self, heading: str) -> bool:
        """A logger's number for the channel may stand before or after the name."""
        words = plain_words(heading)
        forms = {words, *(part.strip() for part in re.split(r"\b(ch \d+)\b", words))} - {""}
        return bool(forms & {plain_words(self.key), plain_words(self.described.label)})

    def reads(self, unit: str) -> tuple[dict[str, Any], float] | None:
        """Its channel's keys, and the size in SI of a column's `unit`; None if that is foreign."""
        calibration = self.described.calibration
        unit = unit or self.described.unit or str(calibration.get("raw_unit", ""))
        wire = _WIRE_UNITS.get(unicodedata.normalize("NFKC", unit).lower())
        if wire and calibration.get("type") == "vibrating-wire":
            return {"calibration": calibration | {"raw_unit": wire}}, 1.0
        if self.quantity == _CELSIUS and is_celsius(unit):
            written, size = "°C", 1.0
        elif self.quantity != _CELSIUS and fits(unit, self.quantity):
            written, size = self.quantity.si.symbol, size_of(unit, self.quantity)
        else:
            written, size = plain_unit(unit)
        if calibration and unit:
            channel = validate(Channel, {"calibration": calibration}, "", f"channels.{self.key}")
            if channel.raw_quantity == read_unit(written)[0]:
                return {"calibration": calibration}, size
        return ({"unit": written}, size) if read_unit(written)[0] == self.quantity else None


class Gauges:
    def __init__(self, case: Mapping[str, Any]) -> None:
        self._case, self._parsed = case, validate(_Case, case, "the case file")
        self.all: dict[str, Gauge] = {}
        for table, quantity in _TABLES.items():
            for key in self._keys(table):
                self._add(key, quantity)
        for gauge in list(self.all.values()):
            if thermistor := gauge.described.calibration.get("temperature"):
                self._add(str(thermistor), _CELSIUS)

    def placed(self, channels: dict[str, dict[str, Any]]) -> tuple[dict[str, Any], list[str]]:
        """The case's tables of depths for a run of these channels, and what is left out.

        It also renames each calibration's thermistor, in `channels`.
        """
        tables, notes = {}, []
        for table in _TABLES:
            keys = self._keys(table)
            if any(self.all[key].name in channels for key in keys):
                self._demand(keys, channels)
                tables[table] = [self._renamed(entry) for entry in self._case[table]]
            elif keys:
                notes.append(
                    warning(
                        note(
                            "no column is headed {names}, so the case file's {table} are "
                            "left out; name "
                            "each with {flag}, or give their logger's file with {merge}",
                            names=_some(keys),
                            table=table,
                            flag="--column",
                            merge="--merge",
                        )
                    )
                )
        for keys_of in channels.values():
            if thermistor := keys_of.get("calibration", {}).get("temperature"):
                self._demand([thermistor], channels)
                name = self.all[thermistor].name
                keys_of["calibration"] = keys_of["calibration"] | {"temperature": name}
        return tables, notes

    def unused_calibrations(self, channels: Collection[str]) -> list[str]:
        """A warning that names each of the case's calibrations that has no column of its own."""
        unused = [
            key
            for key, described in self._parsed.channels.items()
            if described.calibration and not (key in self.all and self.all[key].name in channels)
        ]
        said = note(
            "the case file's calibration is not applied to {names}: only the gauges of its strain "
            "levels and telltales are calibrated, and other columns are taken as they stand",
            names=", ".join(f'"{key}"' for key in unused),
        )
        return [warning(said)] * bool(unused)

    def _keys(self, table: str) -> list[str]:
        places: list[_Place] = getattr(self._parsed, table)
        return [key for place in places for key in [*place.channels, place.channel] if key]

    def _add(self, key: str, quantity: Quantity) -> None:
        letters = unicodedata.normalize("NFKD", key).encode("ascii", "ignore").decode().lower()
        name = re.sub(r"\W+", "_", letters).strip("_")[:30]
        if name != key:  # a heading may be such as "Settlement 3", which would make it a dial
            name = f"gauge_{len(self.all) + 1}_{name}".rstrip("_")
        described = self._parsed.channels.get(key, _Described())
        self.all.setdefault(key, Gauge(key, name, quantity, described))

    def _demand(self, keys: Collection[str], channels: Collection[str]) -> None:
        if lacking := [key for key in keys if self.all[key].name not in channels]:
            raise InputError(
                f"no column of readings is headed {_some(lacking)}, as the case file has it; give "
                f'--column "{lacking[0]}=NUMBER" or --merge-column, or take it out of the case file'
            )

    def _renamed(self, entry: dict[str, Any]) -> dict[str, Any]:
        if "channel" in entry:
            return entry | {"channel": self.all[entry["channel"]].name}
        return entry | {"channels": [self.all[key].name for key in entry.get("channels", [])]}


def _some(keys: Collection[str]) -> str:
    return ", ".join(f'"{key}"' for key in list(keys)[:6]) + ", …" * (len(keys) > 6)
