"""Turns a template's columns into the channels of a run."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from analysis.loadtest import table_steps
from daq.errors import InputError
from daq.messages import Text, joined
from daq.quantities import TIME, Quantity
from daq.tables.table import DataTable
from rig.contract.imports import Imports, Meaning
from rig.core.settings import RESERVED_NAMES
from rig.importing.column_reader import ColumnReader
from rig.importing.gauges import Gauge
from rig.importing.jack import Jack
from rig.importing.template import HOLD_TIME, IGNORE, PLAIN, TIME_MEANINGS, Template, TemplateColumn
from rig.importing.units import plain_unit
from rig.loadtest.imports import JACK_PRESSURE, LOAD


@dataclass
class ImportedChannel:
    name: str
    meaning: str
    columns: list[TemplateColumn]  # several are added up
    keys: dict[str, Any]  # its unit or its calibration, as a rig file has them


class ChannelPlan:
    """The run's channels, and a reader for each column that they need, by its index."""

    def __init__(
        self,
        table: DataTable,
        template: Template,
        imports: Imports,
        gauges: Mapping[str, Gauge],
        prefix: str,
    ) -> None:
        """`prefix` begins the name of each plain channel."""
        self._table, self._template = table, template
        self.channels: list[ImportedChannel] = []
        self.readers: dict[int, ColumnReader] = {}
        self.notes: list[Text] = []
        self.jack = Jack(template) if template.ram_area or template.jack_calibration else None
        self.by_pressure = False  # whether the load is the jack's pressure, calibrated
        for meaning in imports.meanings:
            self._add_meaning(meaning, meaning in imports.required)
        for column in template.columns(HOLD_TIME)[:1] if self.places(LOAD.name) else ():
            self._add(table_steps.HOLD_TIME, HOLD_TIME, [column], {"unit": "min"}, TIME)
        taken = {c.columns[0].index for c in self.channels if len(c.columns) == 1}
        for column in template.column:
            if column.index in taken or column.meaning in (*TIME_MEANINGS, IGNORE):
                continue
            if gauge := gauges.get(column.meaning):
                keys, size = gauge.channel_keys(table, column, self.notes)
                self._add(gauge.name, gauge.key, [column], keys, size=size)
            else:
                is_part = column.index in self.readers  # of a sum, and so read in its unit
                unit = LOAD.quantity.si.symbol if is_part else plain_unit(column.unit)[0]
                self._add(self._plain_name(column, prefix), PLAIN, [column], {"unit": unit})
        if not self.channels:
            raise InputError(Text("has no column of readings"))

    def places(self, meaning: str) -> list[int]:
        return [n for n, channel in enumerate(self.channels) if channel.meaning == meaning]

    def _add(
        self,
        name: str,
        meaning: str,
        columns: list[TemplateColumn],
        keys: dict[str, Any],
        quantity: Quantity | None = None,
        size: float | None = None,
    ) -> None:
        label = " + ".join(self._table.headings[column.index] for column in columns)[:100]
        self.channels.append(ImportedChannel(name, meaning, columns, {"label": label, **keys}))
        for column in (column for column in columns if column.index not in self.readers):
            codes = self._template.logger_codes and quantity != TIME
            self.readers[column.index] = ColumnReader(self._table, column, quantity, codes, size)

    def _add_meaning(self, meaning: Meaning, required: bool) -> None:
        columns, quantity = self._template.columns(meaning.name), meaning.quantity
        keys: dict[str, Any] = {
            "unit": quantity.name if quantity.base == "kg" else quantity.si.symbol
        }
        if meaning is JACK_PRESSURE and columns and not self.jack:
            said = Text(
                "to check the load against {column}, give --ram-area",
                column=self._table.name(columns[0].index),
            )
            self.notes.append(said)
            return
        if meaning is JACK_PRESSURE and self.by_pressure:
            return
        if meaning is LOAD and not columns and self.jack:
            columns, quantity = self._template.columns(JACK_PRESSURE.name), JACK_PRESSURE.quantity
            keys, self.by_pressure = {"calibration": self.jack.keys}, True
            self.notes.append(
                Text(
                    "the load is worked out from the pressure, by {jack}", jack=self.jack.described
                )
            )
        if required and not columns:
            raise InputError(Text("no column is the {meaning}", meaning=meaning.name))
        names = joined([self._table.name(column.index) for column in columns], ", ")
        if len(columns) > 1 and not meaning.is_numbered:
            if not meaning.summed or self.by_pressure:
                said = Text(
                    "only one of {columns} can be the {meaning}",
                    columns=names,
                    meaning=columns[0].meaning,
                )
                raise InputError(said)
            self.notes.append(
                Text("the {meaning} is the sum of {columns}", meaning=meaning.name, columns=names)
            )
        groups = (
            [[column] for column in columns] if meaning.is_numbered else [columns] * bool(columns)
        )
        for number, group in enumerate(groups, 1):
            name = meaning.channel.format(n=number)
            if self._template.direction == "tension":
                name = name.replace("settlement", "uplift")
            self._add(name, meaning.name, group, keys, quantity)

    def _plain_name(self, column: TemplateColumn, prefix: str) -> str:
        heading = unicodedata.normalize("NFKD", self._table.headings[column.index])
        letters = heading.encode("ascii", "ignore").decode().lower()
        name = re.sub(r"^[\d_]+", "", re.sub(r"\W+", "_", letters))[:28].strip("_")
        name, names = f"{prefix}_{name}".strip("_"), {channel.name for channel in self.channels}
        if not name or name in RESERVED_NAMES | names:
            name = f"{name or 'column'}_{column.number}"
        while name in names:
            name += "_"
        return name
