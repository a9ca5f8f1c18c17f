"""The ground, the specimen and the rig as their file gives them, in the reader's language."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from daq.messages import Text
from daq.settings import are_tables
from rig.config.rig import Rig
from rig.core.findings import Table, Value
from rig.core.settings import RigSettings
from rig.runs.vocabulary import label, phrase

_SHOWN_ELSEWHERE = {"procedure", "date", "serial", "due"}


class AsWritten:
    def __init__(self, rig: Rig) -> None:
        self._rig, self._written = rig, rig.tables()
        self._unprefixed = rig.kind.unprefixed_tables

    def values(self, part: str) -> list[Value]:
        return [
            Value(title, phrase(value))
            for title, value in _entries(self._of(part), None, self._unprefixed)
            if not are_tables(value)
        ]

    def tables(self, part: str) -> list[Table]:
        entries = _entries(self._of(part), None, self._unprefixed)
        return [self._table(title, value) for title, value in entries if are_tables(value)]

    def _of(self, part: str) -> dict[str, Any]:
        parts = {
            self._rig.settings.kind: "specimen",
            **dict.fromkeys(RigSettings.model_fields),
            **self._rig.kind.report_parts,
        }
        return {k: value for k, value in self._written.items() if parts.get(k, "setup") == part}

    def _table(self, title: Text, entries: Sequence[Mapping[str, Any]]) -> Table:
        keys = list(dict.fromkeys(key for entry in entries for key in entry))
        rows = [[self._cell(key, entry.get(key, "–")) for key in keys] for entry in entries]
        return Table(title, [(label(key), None) for key in keys], rows)

    def _cell(self, key: str, value: Any) -> Text | str:
        if key == "name":
            return str(value)
        if key in ("channel", "channels"):
            channels, kind = self._rig.settings.channels, self._rig.kind
            names = value if isinstance(value, list) else [value]
            return phrase([kind.label(n, channels[n].label) if n in channels else n for n in names])
        return phrase(value)


def _entries(
    table: Mapping[str, Any], within: Text | None, unprefixed: Collection[str]
) -> Iterator[tuple[Text, Any]]:
    for key, value in table.items():
        title = Text("{what}: {value}", what=within, value=label(key)) if within else label(key)
        if isinstance(value, dict):
            yield from _entries(value, within if key in unprefixed else title, unprefixed)
        elif key not in _SHOWN_ELSEWHERE:
            yield title, value
