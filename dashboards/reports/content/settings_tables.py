"""Lists a rig file's settings for the report, with translated labels."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from daq.messages import NO_VALUE, Text, joined
from daq.schema import Setting
from daq.settings import is_table_array
from rig.config.labels import value_text
from rig.config.rig import Rig
from rig.core.findings import Table, Value
from rig.core.settings import RigSettings

_SHOWN_ELSEWHERE = {"procedure", "date", "serial", "due"}


class SettingsTables:
    def __init__(self, rig: Rig) -> None:
        self._rig, self._written = rig, rig.tables()

    def values(self, part: str) -> list[Value]:
        return [
            Value(title, value_text(setting, value))
            for title, setting, value in self._entries_of(part)
            if not is_table_array(value)
        ]

    def tables(self, part: str) -> list[Table]:
        return [
            self._table(title, setting.at("1"), value)
            for title, setting, value in self._entries_of(part)
            if is_table_array(value)
        ]

    def _entries_of(self, part: str) -> Iterator[tuple[Text, Setting, Any]]:
        kind = self._rig.kind
        parts = {
            self._rig.settings.kind: "specimen",
            **dict.fromkeys(RigSettings.model_fields),
            **kind.report_parts,
        }
        tables = {
            k: value for k, value in self._written.items() if parts.get(k, "arrangement") == part
        }
        return _entries(kind.schema(), tables, None, kind.unprefixed_tables)

    def _table(self, title: Text, row: Setting, entries: Sequence[Mapping[str, Any]]) -> Table:
        columns = [row.at(key) for key in dict.fromkeys(key for each in entries for key in each)]
        rows = [[self._cell(c, each.get(c.key, NO_VALUE)) for c in columns] for each in entries]
        return Table(title, [(column.label, None) for column in columns], rows)

    def _cell(self, column: Setting, value: Any) -> Text | str:
        if column.key == "name":
            return str(value)
        if column.key in ("channel", "channels"):
            channels, kind = self._rig.settings.channels, self._rig.kind
            names = value if isinstance(value, list) else [value]
            labels = [kind.label(n, channels[n].label) if n in channels else n for n in names]
            return joined(labels, ", ")
        return value_text(column, value)


def _entries(
    table: Setting, values: Mapping[str, Any], within: Text | None, unprefixed: Collection[str]
) -> Iterator[tuple[Text, Setting, Any]]:
    """Each key's title, setting and value, with the tables flattened."""
    for key, value in values.items():
        setting = table.at(key)
        label = table.label_of_child(key)
        title = Text("{what}: {value}", what=within, value=label) if within else label
        if isinstance(value, dict):
            yield from _entries(setting, value, within if key in unprefixed else title, unprefixed)
        elif key not in _SHOWN_ELSEWHERE:
            yield title, setting, value
