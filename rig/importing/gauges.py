"""Matches imported columns to the --case file's strain gauges, telltales and thermistors."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import Field

from daq.calibration.amounts import read_unit
from daq.calibration.thermistor import is_celsius
from daq.errors import InputError
from daq.hardware import Channel
from daq.messages import Text
from daq.quantities import MOVEMENT, STRAIN, Quantity, plain
from daq.settings import Section, validate
from daq.tables.table import DataTable, warning
from rig.importing.column_draft import ColumnDraft, listed
from rig.importing.heading_words import plain_words
from rig.importing.template import PLAIN, TemplateColumn
from rig.importing.units import fits, plain_unit, size_of

_CELSIUS = plain("°C")
_WIRE_UNITS = {"hz": "Hz", "khz2": "kHz2"} | dict.fromkeys(["digits", "digit", "dg", "b"], "digits")
_TABLES = {"strain_levels": STRAIN, "telltales": MOVEMENT}


class _GaugeLevel(Section, extra="ignore"):
    channels: list[str] = Field(default_factory=list)
    channel: str | None = None


class _CaseChannel(Section, extra="ignore"):
    label: str = ""
    unit: str = ""
    calibration: dict[str, Any] = Field(default_factory=dict)


class _Case(Section, extra="ignore"):
    strain_levels: list[_GaugeLevel] = Field(default_factory=list)
    telltales: list[_GaugeLevel] = Field(default_factory=list)
    channels: dict[str, _CaseChannel] = Field(default_factory=dict)


@dataclass(frozen=True)
class Gauge:
    key: str  # as the case file calls it: a channel's name, or a column's heading
    name: str  # of its channel in the run
    quantity: Quantity
    described: _CaseChannel

    def matches_heading(self, heading: str) -> bool:
        """Whether a heading names this gauge, ignoring a channel number before or after it."""
        words = plain_words(heading)
        forms = {words, *(part.strip() for part in re.split(r"\b(ch \d+)\b", words))} - {""}
        return bool(forms & {plain_words(self.key), plain_words(self.described.label)})

    def reads(self, unit: str) -> tuple[dict[str, Any], float] | None:
        """The channel settings and SI factor for a column in `unit`. None if it is incompatible."""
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

    def channel_keys(
        self, table: DataTable, column: TemplateColumn, notes: list[Text]
    ) -> tuple[dict[str, Any], float]:
        """Like `reads`, but raises for an incompatible unit, and notes an unused calibration."""
        if not (found := self.reads(column.unit)):
            said = Text(
                "{column} is in {unit}, but the case file's {gauge} needs {wanted} or a "
                "calibration from that unit; give it one, or give --column unit={n}:UNIT",
                column=table.name(column.index),
                unit=column.unit or Text("no unit"),
                gauge=self.key,
                wanted=self.quantity.si.symbol,
                n=column.number,
            )
            raise InputError(said)
        if self.described.calibration and "calibration" not in found[0]:
            said = Text(
                '"{heading}" is already in {unit}, so the case file\'s calibration is not '
                "applied to it",
                heading=table.headings[column.index],
                unit=column.unit,
            )
            notes.append(said)
        return found


def place_gauges(drafts: Sequence[ColumnDraft], gauges: Mapping[str, Gauge]) -> None:
    """Assigns each unassigned gauge to the column whose heading matches its name."""
    for key in sorted(gauges.keys() - {draft.meaning for draft in drafts}):
        free = [d for d in drafts if not d.meaning or (d.meaning == PLAIN and not d.flagged)]
        found = [draft for draft in free if gauges[key].matches_heading(draft.heading)]
        # A wire and its thermistor may share a name.
        found = [draft for draft in found if gauges[key].reads(draft.unit)] or found
        if len(found) > 1:
            said = Text(
                "{columns} could each be {gauge}; name the right one with "
                '--column "{gauge}=NUMBER"',
                columns=listed(found),
                gauge=key,
            )
            raise InputError(said)
        for draft in found:
            draft.meaning = key


class CaseGauges:
    """All the gauges of a case file, by their keys."""

    def __init__(self, case: Mapping[str, Any]) -> None:
        self._case, self._parsed = case, validate(_Case, case, "--case")
        self.all: dict[str, Gauge] = {}
        for table, quantity in _TABLES.items():
            for key in self._keys(table):
                self._add(key, quantity)
        for gauge in list(self.all.values()):
            if thermistor := gauge.described.calibration.get("temperature"):
                self._add(str(thermistor), _CELSIUS)

    def placed(self, channels: dict[str, dict[str, Any]], notes: list[Text]) -> dict[str, Any]:
        """Returns the imported gauges' depth settings, and notes each gauge that is left out.

        It also renames each calibration's thermistor, in `channels`.
        """
        tables = {}
        for table in _TABLES:
            keys = self._keys(table)
            if any(self.all[key].name in channels for key in keys):
                self._require(keys, channels)
                tables[table] = [self._renamed(entry) for entry in self._case[table]]
            elif keys:
                said = Text(
                    "no column is headed {names}, so the case file's {table} are left out; name "
                    "each with --column, or give their logger's file with --merge",
                    names=_quoted(keys),
                    table=table,
                )
                notes.append(warning(said))
        for channel in channels.values():
            if thermistor := channel.get("calibration", {}).get("temperature"):
                self._require([thermistor], channels)
                name = self.all[thermistor].name
                channel["calibration"] = channel["calibration"] | {"temperature": name}
        used = {key for key, gauge in self.all.items() if gauge.name in channels}
        used |= {name for name, channel in channels.items() if "calibration" in channel}
        if unused := [
            key for key, c in self._parsed.channels.items() if c.calibration and key not in used
        ]:
            said = Text(
                "the case file's calibration is not applied to {names}: only the gauges of its "
                "strain levels and telltales are calibrated, and other columns are taken as "
                "they stand",
                names=_quoted(unused),
            )
            notes.append(warning(said))
        return tables

    def _keys(self, table: str) -> list[str]:
        places: list[_GaugeLevel] = getattr(self._parsed, table)
        return [key for place in places for key in [*place.channels, place.channel] if key]

    def _add(self, key: str, quantity: Quantity) -> None:
        letters = unicodedata.normalize("NFKD", key).encode("ascii", "ignore").decode().lower()
        name = re.sub(r"\W+", "_", letters).strip("_")[:30]
        if name != key:  # a heading may be such as "Settlement 3", which would make it a dial
            name = f"gauge_{len(self.all) + 1}_{name}".rstrip("_")
        described = self._parsed.channels.get(key, _CaseChannel())
        self.all.setdefault(key, Gauge(key, name, quantity, described))

    def _require(self, keys: Collection[str], channels: Collection[str]) -> None:
        if lacking := [key for key in keys if self.all[key].name not in channels]:
            said = Text(
                "no column of readings is headed {names}, as the case file has it; give "
                '--column "{gauge}=NUMBER" or --merge-column, or take it out of the case file',
                names=_quoted(lacking),
                gauge=lacking[0],
            )
            raise InputError(said)

    def _renamed(self, entry: dict[str, Any]) -> dict[str, Any]:
        if "channel" in entry:
            return entry | {"channel": self.all[entry["channel"]].name}
        return entry | {"channels": [self.all[key].name for key in entry.get("channels", [])]}


def _quoted(keys: Collection[str]) -> str:
    return ", ".join(f'"{key}"' for key in list(keys)[:6]) + ", …" * (len(keys) > 6)
