"""Joins a logger's file, a case file and any second logger's file into a rig and its rows."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import tomlkit

from daq.errors import InputError
from daq.notes import is_warning, note
from daq.rows import Block
from daq.settings import parse_toml, read_text
from daq.tables import Notes, Table
from daq.tables.table import Progress
from rig.config.rig import Rig, parse_rig
from rig.core.settings import RigSettings
from rig.importing.checks import doubts
from rig.importing.direction import direction_of
from rig.importing.gauges import Gauges
from rig.importing.meanings import Columns
from rig.importing.merging import Merge, SecondFile, in_the_second_file
from rig.importing.options import ImportOptions
from rig.importing.other_tests import refuse_other_tests
from rig.importing.reading import Reading
from rig.kinds.pile.direction import stated_direction

# What a rig or case file says about its equipment and programme is not true of an imported table.
_NOT_THE_SPECIMEN = {
    *RigSettings.model_fields.keys() - {"details", "display"},
    *["jack", "gauges", "limits", "programme", "strain_levels", "telltales", "direction"],
}
# Except for these keys, which say what the test was meant to do.
_OF_THE_TEST = {
    "programme": (
        "test_load",
        "design_load",
        "working_load",
        "bond_strength",
        "pretension",
        "hold",
    ),
    "jack": ("tolerance",),
}


def read_case(path: Path | None) -> dict[str, Any] | None:
    """The tables of a case or rig file."""
    return parse_toml(read_text(path), path.name) if path else None


class Importer:
    """Its steps are taken in this order, and a preview shows all that was found before a refusal.

    `open`; then `blocks`; `rig` after the last of them if `waits`, or else after the first; each
    block again through `finished`; and `account`.
    """

    first: Reading

    def __init__(self, case: Mapping[str, Any] | None) -> None:
        self._case = case or {}
        self.gauges = Gauges(self._case)
        self.columns: dict[int, Columns] = {}  # by file, from 0
        self.readings: list[Reading] = []
        self._merge: Merge | None = None
        self._said: list[str] = []
        self._direction: dict[str, str] = {}  # the rig file's key, for a pile in tension

    def open(
        self, table: Table, options: ImportOptions, second: tuple[Table, SecondFile] | None
    ) -> None:
        left = dict(self.gauges.all)
        if second:
            named_first = {flag.partition("=")[0].strip() for flag in options.columns}
            wanted = {key: gauge for key, gauge in left.items() if key not in named_first}
            with in_the_second_file():
                self.columns[1] = Columns(second[0], second[1].options.columns, wanted)
            for gauge in filter(None, (mapped.gauge for mapped in self.columns[1].all)):
                left.pop(gauge.key, None)
        self.columns[0] = Columns(table, options.columns, left)
        kind = options.kind or self._case.get("kind")
        if kind in (None, "pile", "nail"):
            looks_like_one = all(map(self.columns[0].meaning, ("load", "settlement")))
            refuse_other_tests(self.columns[0], as_load_test=bool(kind or looks_like_one))
        self.first = Reading(self.columns[0], options, kind)
        self.readings = [self.first]
        if self.first.plan.kind == "pile":
            self._take_direction(options.direction or stated_direction(self._case))
        elif options.direction:
            raise InputError(
                f"--direction is for a pile test, and this is read as {self.first.plan.kind}"
            )
        if second:
            with in_the_second_file():
                self.readings.append(Reading(self.columns[1], second[1].options, "plain", "second"))
            self._merge = Merge(self.first, self.readings[1], second[1].shift)

    @property
    def waits(self) -> bool:
        return bool(self.first.has_dials or self._merge)

    def blocks(self, notes: Notes, progress: Progress) -> Iterator[Block]:
        blocks = self.first.blocks(notes, progress)
        if self._merge:
            yield from self._merge.watch(blocks)
            self._merge.align(notes.beside())
        else:
            yield from blocks

    def rig(self) -> Rig:
        self.first.judge_dials()
        channels = {
            channel.name: {"label": channel.mapped.heading[:100], **channel.keys}
            for reading in self.readings
            for channel in reading.plan.channels
        }
        placed, self._said = self.gauges.placed(channels)
        self._said += self.gauges.unused_calibrations(channels)
        kept = {key: value for key, value in self._case.items() if key not in _NOT_THE_SPECIMEN}
        if "strain_levels" not in placed:
            kept.pop("strain", None)
        for table, keys in _OF_THE_TEST.items():
            given = self._case.get(table)
            if isinstance(given, dict) and given.keys() & set(keys) and self.first.has_dials:
                kept[table] = {key: given[key] for key in keys if key in given}
        tables = {"name": "Imported", **self._direction, **kept, **placed, "channels": channels}
        text = tomlkit.dumps({"kind": self.first.plan.kind, **tables})
        return parse_rig(text, self.first.table.source)

    def finished(self, block: Block) -> Block:
        block = self.first.turned(block)
        return self._merge.widen(block) if self._merge else block

    def account(self, rig: Rig, notes: Notes) -> list[str]:
        """How the rows so far were read; and last, what looks wrong."""
        lines = [
            note("kind: {kind}", kind=self.first.plan.kind),
            *self.first.account(notes),
            *self._said,
        ]
        lines += self._merge.notes if self._merge else []
        if self.first.plan.kind == "plain":
            lines += _half_a_test(self.columns[0])
        pile = getattr(rig.settings, "pile", None)
        lines += doubts(self.first.largest(), pile and (pile.diameter or pile.width))
        return sorted(lines, key=is_warning)

    def _take_direction(self, stated: str | None) -> None:
        direction, notes = direction_of(self.columns[0], stated)
        self.columns[0].notes += notes
        if direction != "compression":
            self._direction = {"direction": direction}
            for channel in self.first.plan.channels:
                if channel.mapped.meaning == "settlement":
                    channel.name = channel.name.replace("settlement", "uplift")


def _half_a_test(columns: Columns) -> list[str]:
    lacks = [meaning for meaning in ("load", "settlement") if not columns.meaning(meaning)]
    said = note(
        "no column is recognised as {meaning}; for a pile test, name it with {flag}",
        meaning="".join(lacks),
        flag="--column",
    )
    return [said] * (len(lacks) == 1)
