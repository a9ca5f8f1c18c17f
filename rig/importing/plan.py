"""Decides a table's test kind and channels."""

import re
import unicodedata
from dataclasses import dataclass, replace
from typing import Any

from analysis.loadtest.table_steps import HOLD_TIME
from daq.errors import InputError
from daq.notes import note
from rig.config import discovery
from rig.contract.kind import Imports
from rig.core.settings import RESERVED_NAMES
from rig.importing.clock import Clock
from rig.importing.meanings import PLAIN, Columns, Mapped
from rig.importing.units import QUANTITIES, plain_unit
from rig.importing.values import Values


@dataclass
class Channel:
    name: str
    values: Values
    keys: dict[str, Any]  # its unit or its calibration, as the rig file has them

    @property
    def mapped(self) -> Mapped:
        return self.values.mapped


class Plan:
    def __init__(self, columns: Columns, clock: Clock, kind: str | None, prefix: str) -> None:
        """`prefix` begins a plain channel's name."""
        self._columns = columns
        self.kind = kind or self._recognised_kind()
        # In a test, a name of the kind's own would give the column a meaning that it may not have.
        self._prefix = prefix or "other" * (self.kind != "plain")
        wanted: Imports = discovery.load(self.kind, "kind").KIND.imports
        self.procedures = wanted.procedures
        self.channels: list[Channel] = []
        there = {m: name for m, name in wanted.optional.items() if columns.meaning(m)}
        for meaning, name in {**wanted.channels, **there}.items():
            for number, mapped in enumerate(columns.demand(meaning, several="{n}" in name), 1):
                keys = {"unit": QUANTITIES[meaning].si.symbol}
                self.channels.append(Channel(name.format(n=number), Values(columns, mapped), keys))
        if clock.hold_time and self.places("load"):
            self.channels.append(
                Channel(HOLD_TIME, Values(columns, clock.hold_time), {"unit": "min"})
            )
        taken = [*clock.used, *clock.unused, *(channel.mapped for channel in self.channels)]
        for mapped in columns.all:
            if mapped.column not in {each.column for each in taken}:
                self.channels.append(self._plain(replace(mapped, meaning=PLAIN)))
        if not self.channels:
            raise InputError(f"{columns.table.source}: has no column of readings")

    @property
    def mapping(self) -> list[str]:
        return [self._columns.describe(channel.mapped, channel.name) for channel in self.channels]

    def places(self, meaning: str) -> list[int]:
        return [n for n, channel in enumerate(self.channels) if channel.mapped.meaning == meaning]

    def _recognised_kind(self) -> str:
        """A kind takes a while to load, so the search ends at one that leaves nothing over."""
        found = {mapped.meaning for mapped in self._columns.all} & QUANTITIES.keys() - {"time"}
        best, most = "plain", 0
        for name in reversed(discovery.names("kind")):  # grout's models take the longest
            imports: Imports = discovery.load(name, "kind").KIND.imports
            if len(imports.needs) > most and found >= set(imports.needs):
                best, most = name, len(imports.needs)
            if best == name and found <= {*imports.channels, *imports.optional}:
                break
        return best

    def _plain(self, mapped: Mapped) -> Channel:
        values = Values(self._columns, mapped)
        if mapped.gauge and (reads := mapped.gauge.reads(mapped.unit)):
            if mapped.gauge.described.calibration and "calibration" not in reads[0]:
                self._columns.notes.append(
                    note(
                        '"{heading}" is already in {unit}, so the case file\'s calibration is not '
                        "applied to it",
                        heading=mapped.heading,
                        unit=mapped.unit,
                    )
                )
            return Channel(mapped.gauge.name, values, reads[0])
        letters = unicodedata.normalize("NFKD", mapped.heading).encode("ascii", "ignore").decode()
        name = re.sub(r"^[\d_]+", "", re.sub(r"\W+", "_", letters.lower()))[:28].strip("_")
        name = f"{self._prefix}_{name}".strip("_")
        names = {channel.name for channel in self.channels}
        if not name or name in RESERVED_NAMES | names:
            name = f"{name or 'column'}_{mapped.column + 1}"
        while name in names:
            name += "_"
        return Channel(name, values, {"unit": plain_unit(mapped.unit)[0]})
