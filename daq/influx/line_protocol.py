"""Encodes a run's header, rows and events as InfluxDB line protocol."""

import json
import re
import time
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray
from pydantic_core import to_json

from daq.flags import Flag
from daq.rows import Block, Event, Flags, Floats
from daq.runfile import Header

# Channel names have no dots, so these can never clash with one.
FLAG_SUFFIX, ROW_NUMBER, ROW_SECONDS = ".flag", "row.number", "row.seconds"
STATUS_SUFFIX = "_status"

_MOST_CHARACTERS = 30_000  # in one string field; InfluxDB allows 64 kB
_FIELDS_PER_TABLE = 496  # InfluxDB 3 Core allows 500 columns, the time and three tags among them


def tag_value(text: str) -> str:
    """Makes `text` fit for a tag, in which line protocol allows no backslash or line break."""
    return re.sub(r"[\x00-\x1f\x7f]", " ", text).replace("\\", "/")


def raw_names(header: Header) -> list[str]:
    return [ROW_NUMBER, ROW_SECONDS, *(column.name for column in header.columns)]


def split_measurements(measurement: str, names: Sequence[str], more: int = 0) -> list[str]:
    """The measurements over which a wide row is split, to stay within InfluxDB 3's column limit."""
    count = -(-(2 * len(names) + more) // _FIELDS_PER_TABLE)
    return [measurement, *(f"{measurement}_{number}" for number in range(2, count + 1))]


class LineEncoder:
    """Encodes one run's lines, each with the run's tags."""

    def __init__(self, header: Header) -> None:
        self.narrow = False  # whether to spread a wide row over `split_measurements`
        self._header = header
        tags = {"kind": header.kind, "rig": header.rig, "run": header.name}
        self._tags = ",".join(f"{key}={_escape(tag_value(text))}" for key, text in tags.items())

    def header(self, recorded: Mapping[str, object]) -> bytes:
        facts = {
            "simulated": str(self._header.simulated).lower(),
            **{key: _quote(text) for key, text in self._header.details.items()},
        }
        return self._record("runs", self._header.started_ns, facts, recorded)

    def event(self, number: int, event: Event) -> bytes:
        facts = {
            "number": f"{number}i",
            "event": _quote(event.kind),
            "message": _quote(event.message[:5000]),
        }
        # Events can share a time, and a second point at one time would replace the first.
        stamp = self._header.started_ns + round(event.time * 1e9) + number % 997
        return self._record("events", stamp, facts, vars(event), number)

    def canary_line(self, words: str) -> bytes:
        """A line that any working server accepts, being short and dated now.

        It logs a rejection.
        """
        return f"complaints,{self._tags} message={_quote(words)} {time.time_ns()}\n".encode(
            errors="replace"
        )

    def raw(self, block: Block, first_row: int) -> bytes:
        names, numbers = raw_names(self._header), np.arange(first_row, first_row + len(block))
        values = np.column_stack([numbers, block.times, block.values])
        return self.table("raw", block.times, names, values, np.pad(block.flags, ((0, 0), (2, 0))))

    def table(
        self,
        measurement: str,
        times: Floats,
        names: Sequence[str],
        values: Floats,
        flags: Flags,
        every_flag: bool = False,
        statuses: Mapping[str, Flags] | None = None,
    ) -> bytes:
        """Encodes rows.

        A good value is a field, a bad one is a flag field, and an unsampled one is omitted.

        Each of `statuses` is a field in the rows where it is not zero. `every_flag` writes the
        zeros too, to overwrite points whose old fields cannot be deleted.
        """
        stamps = self._header.started_ns + np.rint(times * 1e9).astype(np.int64)
        flags = np.where(
            (flags == Flag.GOOD) & ~np.isfinite(values), Flag.OUT_OF_RANGE.value, flags
        )
        more = _status_fields(statuses or {}, names)
        tables = split_measurements(measurement, names, len(more)) if self.narrow else [measurement]
        room = _FIELDS_PER_TABLE if self.narrow else 2 * len(names) + len(more)
        keys, parts = [_escape(name) for name in names], []
        for rows, pattern in _group_by_flags(
            np.column_stack([flags, *more.values()]) if more else flags
        ):
            fields: list[list[str]] = [[] for _ in tables]
            good: list[list[int]] = [[] for _ in tables]
            for place, flag in enumerate(pattern[: len(keys)].tolist()):
                if flag == Flag.GOOD:
                    fields[place // room].append(f"{keys[place]}=\0")
                    good[place // room].append(place)
                if every_flag or flag not in (Flag.GOOD, Flag.NOT_SAMPLED):
                    field = f"{keys[place]}{FLAG_SUFFIX}={flag}i"
                    fields[(len(keys) + place) // room].append(field)
            for place, key in enumerate(more, len(keys)):
                if every_flag or pattern[place]:
                    fields[(len(keys) + place) // room].append(f"{key}={pattern[place]}i")
            for table, its_fields, columns in zip(tables, fields, good, strict=True):
                if its_fields:
                    line = f"{table},{self._tags} {','.join(its_fields)} \0\n"
                    parts.append(_fill_template(line, values[rows][:, columns], stamps[rows]))
        return b"".join(parts)

    def _record(
        self, measurement: str, stamp: int, facts: Mapping[str, str], whole: object, number: int = 0
    ) -> bytes:
        """Encodes `whole` as JSON in the field `json`.

        A long text continues in the measurement `overflow`.
        """
        text = json.dumps(whole)
        first, *rest = (
            text[i : i + _MOST_CHARACTERS] for i in range(0, len(text), _MOST_CHARACTERS)
        )
        fields = ",".join(f"{_escape(key)}={value}" for key, value in facts.items())
        lines = [f"{measurement},{self._tags} {fields},json={_quote(first)} {stamp}\n"]
        lines += [
            f"overflow,{self._tags},of={number} json={_quote(part)} {stamp + place}\n"
            for place, part in enumerate(rest)
        ]
        return "".join(lines).encode(errors="replace")


def _status_fields(statuses: Mapping[str, Flags], names: Sequence[str]) -> dict[str, Flags]:
    """Keys the statuses by field name: NAME_status, or NAME.status if a channel has that name."""
    return {
        _escape(f"{name}.status" if name + STATUS_SUFFIX in names else name + STATUS_SUFFIX): rows
        for name, rows in statuses.items()
    }


def _group_by_flags(flags: Flags) -> Iterator[tuple[slice | NDArray[np.intp], Flags]]:
    """Groups the rows by their pattern of flags."""
    if len(flags) and (flags == flags[0]).all():
        yield slice(None), flags[0]
    elif len(flags):
        whole_rows = np.ascontiguousarray(flags).view(f"V{flags.shape[1]}")[:, 0]
        _, firsts, groups = np.unique(whole_rows, return_index=True, return_inverse=True)
        for group, first in enumerate(firsts):
            yield np.flatnonzero(groups == group), flags[first]


def _fill_template(line: str, values: Floats, stamps: NDArray[np.int64]) -> bytes:
    """Repeats `line` for each row, with the values and the timestamp in place of its NULs."""
    width = values.shape[1] + 1
    items = [b""] * (len(stamps) * width)
    # A JSON writer prints the shortest exact digits several times faster than repr does.
    for place, column in enumerate([*values.T, stamps]):
        items[place::width] = to_json(column.tolist())[1:-1].split(b",")
    template = line.replace("%", "%%").replace("\0", "%b").encode(errors="replace")
    return template * len(stamps) % tuple(items)


def _escape(text: str) -> str:
    return re.sub(r"([, =])", r"\\\1", text)


def _quote(text: str) -> str:
    one_line = re.sub(r"[\r\n]+", " ", text)
    return '"' + one_line.replace("\\", "\\\\").replace('"', '\\"') + '"'
