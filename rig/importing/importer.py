"""Joins a logger's file, a case file and any second logger's file into a rig and its rows."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomlkit

from daq.errors import InputError
from daq.messages import Text
from daq.rows import Block
from daq.settings import parse_toml, read_text
from daq.tables.formats import TableFile
from daq.tables.layout import Layout
from daq.tables.reversal import oldest_first
from daq.tables.table import DataTable, Progress, RowLog, errors_in, is_warning
from rig.config.rig import Rig, parse_rig
from rig.core.settings import RigSettings
from rig.importing.column_mapping import ColumnMapping, kind_imports
from rig.importing.gauges import CaseGauges, Gauge
from rig.importing.jack import jack_of_case
from rig.importing.merging import Merge, errors_in_second
from rig.importing.plausibility import implausible_sizes
from rig.importing.table_reader import TableReader
from rig.importing.template import ImportOptions
from rig.importing.time_detection import is_newest_first
from rig.kinds.pile.direction import stated_direction
from rig.loadtest.imports import JACK_PRESSURE

# What a rig or case file says about its equipment and programme is not true of an imported table.
_NOT_THE_SPECIMEN = {
    *RigSettings.model_fields.keys() - {"details", "display"},
    *["jack", "gauges", "limits", "programme", "strain_levels", "telltales", "direction"],
}
# Except for these keys, which say what the test was meant to do.
_PLANNED = ("test_load", "design_load", "working_load", "bond_strength", "pretension", "hold")
_OF_THE_TEST = {"programme": _PLANNED, "jack": ("tolerance",)}


def read_case(path: Path | None) -> dict[str, Any] | None:
    """The tables of a case or rig file."""
    return parse_toml(read_text(path), path.name) if path else None


@dataclass(frozen=True)
class SecondFile:
    path: Path
    options: ImportOptions
    shift: str | None = None  # a time with its unit, which is added to its clock


@dataclass
class Source:
    """An input file and what is known of it, which a preview shows even if the import fails."""

    path: Path
    options: ImportOptions
    file: TableFile | None = None
    table: DataTable | None = None
    mapping: ColumnMapping | None = None

    def open(
        self, of_case: dict[str, Any], gauges: Mapping[str, Gauge], timed: bool = True
    ) -> tuple[DataTable, ColumnMapping]:
        stated = self.options.settings(of_case)
        layout = Layout.model_construct(**stated.model_dump(include=set(Layout.model_fields)))
        self.file = TableFile(self.path, layout)
        try:
            self.table = table = self.file.table()
        except InputError as error:
            if not self.options.template:
                raise
            said = Text("does not match its template: {differences}", differences=error.reason)
            raise InputError(said) from None
        stated.check(table)
        self.mapping = ColumnMapping(table, self.path.name, self.options, stated, gauges, timed)
        if not self.mapping.problem and is_newest_first(table, self.mapping.template):
            self.table = table = oldest_first(table)
            self.mapping = ColumnMapping(table, self.path.name, self.options, stated, gauges, timed)
        if self.mapping.problem:
            raise self.mapping.problem
        return table, self.mapping


class Importer:
    """Converts a logger's file, and any second file, to a run's rows and rig.

    Call `open`; then `blocks`; `rig` after the last block if `reads_all_first`, or else after the
    first; `finished` on each block; and lastly `account`.
    """

    reader: TableReader

    def __init__(
        self,
        path: Path,
        options: ImportOptions,
        case: Mapping[str, Any] | None,
        second: SecondFile | None,
    ) -> None:
        self._case, self._shift = case or {}, second.shift if second else None
        self.first = Source(path, options)
        self.second = Source(second.path, second.options) if second else None
        self.gauges = CaseGauges(self._case)
        self._merge: Merge | None = None
        self._notes: list[Text] = []

    def open(self, timed: bool = True) -> None:
        """Opens the files. Without `timed`, time columns are ignored and rows are only counted."""
        left, other = dict(self.gauges.all), None
        if self.second:
            named_first = {flag.partition("=")[0].strip() for flag in self.first.options.columns}
            wanted = {key: gauge for key, gauge in left.items() if key not in named_first}
            with errors_in_second(self.second.path.name):
                other = self.second.open({"kind": "plain"}, wanted)
            left = {key: gauge for key, gauge in left.items() if not other[1].template.columns(key)}
        of_case = {"kind": self._case.get("kind"), **jack_of_case(self._case)}
        if of_case["kind"] in (None, "pile"):
            of_case["direction"] = stated_direction(self._case)
        with errors_in(self.first.path.name):
            table, mapping = self.first.open(of_case, left, timed)
            kind, self._notes = str(mapping.template.kind), list(mapping.notes)
            if self.first.options.direction and kind != "pile":
                raise InputError(
                    Text("--direction is for a pile test, and this is read as {kind}", kind=kind)
                )
            self.reader = TableReader(table, mapping.template, kind_imports()[kind], left)
        if self.second and other:
            with errors_in_second(name := self.second.path.name):
                plain = kind_imports()["plain"]
                reader = TableReader(
                    other[0], other[1].template, plain, self.gauges.all, self.reader
                )
            self._merge = Merge(self.reader, reader, (self.first.path.name, name), self._shift)
            self._merge.notes += other[1].notes

    @property
    def reads_all_first(self) -> bool:
        return bool(self.reader.has_dials or self._merge)

    def blocks(self, log: RowLog, progress: Progress, strict: bool = False) -> Iterator[Block]:
        with errors_in(self.first.path.name):
            blocks = self.reader.blocks(log, progress, strict)
            yield from self._merge.record(blocks) if self._merge else blocks
        if self._merge:
            self._merge.align(log)

    def rig(self) -> Rig:
        self.reader.find_zeros()
        plan, template = self.reader.plan, self.reader.template
        merged = self._merge.second.plan.channels if self._merge else []
        channels = {channel.name: dict(channel.keys) for channel in [*plan.channels, *merged]}
        placed = self.gauges.placed(channels, self._notes)
        kept = {key: value for key, value in self._case.items() if key not in _NOT_THE_SPECIMEN}
        if "strain_levels" not in placed:
            kept.pop("strain", None)
        for table, keys in _OF_THE_TEST.items():
            given = self._case.get(table)
            if isinstance(given, dict) and given.keys() & set(keys) and self.reader.has_dials:
                kept[table] = {key: given[key] for key in keys if key in given}
        if plan.jack and plan.places(JACK_PRESSURE.name):
            kept["jack"] = {
                **kept.get("jack", {}),
                "ram_area": template.ram_area or plan.jack.ram_area,
            }
        if template.direction == "tension" and template.kind == "pile":
            kept = {"direction": "tension", **kept}
        tables = {"kind": template.kind, "name": "Imported", **kept, **placed, "channels": channels}
        return parse_rig(tomlkit.dumps(tables), self.first.path.name)

    def finished(self, block: Block) -> Block:
        block = self.reader.zeroed(block)
        return self._merge.widen(block) if self._merge else block

    def account(self, rig: Rig, log: RowLog, diameter: float | None = None) -> list[Text]:
        """Notes on how the rows so far were read, with the warnings last."""
        lines = [
            Text("kind: {kind}", kind=rig.settings.kind),
            *self.reader.account(log),
            *self._notes,
        ]
        lines += self._merge.notes if self._merge else []
        pile = getattr(rig.settings, "pile", None)
        with errors_in(self.first.path.name):
            largest = self.reader.largest()
        lines += implausible_sizes(largest, diameter or (pile and (pile.diameter or pile.width)))
        return sorted(lines, key=is_warning)
