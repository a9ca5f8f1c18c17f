"""Parses time zones, and converts a logger's local times to UTC across daylight saving changes."""

import contextlib
import datetime
import math
import re
import zoneinfo

import numpy as np

from daq.errors import InputError
from daq.messages import Text
from daq.rows import Floats
from daq.tables.timestamps import DAY, ZONES

_OFFSET = r"([+\-−]) ?(\d\d?(?:\.(?:5|75)(?!\d))?)(?:[:.]?([0-5]\d))?"
_STATED = re.compile(rf"(?<![A-Za-z])(?:UTC|GMT|utc|gmt)(?![A-Za-z]) ?(?:{_OFFSET})?")
_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)


def stated_zone(words: str) -> datetime.tzinfo | None:
    """The zone in a heading such as "Date Time, GMT-05:00"."""
    for name in re.findall(r"[A-Z][a-z]+/[A-Z][\w/-]+", words):
        with contextlib.suppress(InputError):  # as with Date/Time
            return named_zone(name)
    if match := _STATED.search(words) or re.search(rf"(?<![\w:])(?=.\d\d:?\d\d){_OFFSET}", words):
        hours = float(match[2] or 0) + int(match[3] or 0) / 60
        hours = hours if match[1] == "+" else -hours
    elif names := [name for name in re.findall(r"[A-Z]+", words) if name in ZONES]:
        hours = ZONES[names[0]]
    else:
        return None
    return datetime.timezone(datetime.timedelta(hours=hours)) if abs(hours) <= 14 else None


def named_zone(name: str) -> datetime.tzinfo:
    """The zone with a name such as Europe/Berlin, UTC or +09:00."""
    written = f"UTC{name}" if re.fullmatch(_OFFSET, name) else name.upper()
    if (_STATED.fullmatch(written) or written in ZONES) and (zone := stated_zone(written)):
        return zone
    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        said = Text(
            '"{name}" is no time zone; write such as Europe/Berlin, UTC or +09:00', name=name
        )
        raise InputError(said) from None


class LocalClock:
    """Converts a file's local times, in order, to UTC. A `zone` of None is this computer's.

    Watches and PCs follow daylight saving, and most loggers do not. The timestamps on either side
    of each change show whether this clock did.
    """

    def __init__(self, zone: datetime.tzinfo | None) -> None:
        self._zone, self.notes = zone, list[Text]()
        self._offset = math.nan  # of the clock
        self._settled = math.nan  # the moment in UTC up to which changes have been dealt with
        self._recent = np.empty(0)
        self._ignores_changes = False

    def utc(self, wall: Floats) -> Floats:
        """Converts local times to UTC. Both are in seconds since 1970."""
        if math.isnan(self._offset):
            self._set_initial_offset(wall[0])
        rows = np.concatenate([self._recent, wall])
        offsets, first = np.full(len(rows), self._offset), 0
        while (
            not self._ignores_changes
            and (change := self._next_change(rows.max() + DAY)) is not None
        ):
            if (row := self._apply_change(rows, first, change)) is None:
                break
            offsets[row:], first = self._offset, row
        self._recent = rows[-3:] if first < len(rows) - 3 else rows[first:]
        return np.asarray((rows - offsets)[-len(wall) :])

    def _set_initial_offset(self, wall: float) -> None:
        """Sets the first row's UTC offset. An ambiguous or skipped time gets the earlier one."""
        self._settled = wall - DAY
        self._offset = self._offset_at(self._settled)
        if (change := self._next_change(wall + DAY)) is not None:
            new = self._offset_at(change)
            if wall >= change + max(self._offset, new):
                self._settled, self._offset = change, new

    def _apply_change(self, rows: Floats, first: int, change: float) -> int | None:
        """Finds the first row after a daylight saving change, if any, and updates the offset."""
        old, new = self._offset_at(change - 1), self._offset_at(change)
        early, late = sorted([change + old, change + new])  # on the clock
        steps = np.diff(rows, prepend=np.nan)
        usual = np.concatenate([[np.nan], steps[:-1]])
        usual = np.where(np.isnan(usual), np.append(steps[1:], np.nan), usual)
        followed = np.abs(steps + old - new - usual) < 2 + 0.01 * usual
        if new > old:
            crossed = rows >= early
        else:
            crossed = (rows >= late) | ((rows >= early) & ((steps < 0) | followed))
        if not crossed[first:].any():
            return None
        row = first + int(crossed[first:].argmax())
        even = abs(steps[row] - usual[row]) < 2 + 0.01 * usual[row]
        unbroken = rows[row] < late if new > old else 0 < steps[row] < late - early
        self._ignores_changes = bool((even or unbroken) and not followed[row])
        self._settled, self._offset = change, old if self._ignores_changes else new
        day = f"{_EPOCH + datetime.timedelta(seconds=early):%Y-%m-%d}"
        said = Text(
            "the clocks changed for daylight saving on {day}, and this one is taken to have "
            "followed; if that is wrong, give --zone with the logger's offset, such as +01:00",
            day=day,
        )
        if self._ignores_changes:
            said = Text(
                "the clocks changed for daylight saving on {day}, and this one did not follow",
                day=day,
            )
        self.notes.append(said)
        return row

    def _next_change(self, until: float) -> float | None:
        low, offset = math.floor(self._settled), self._offset_at(self._settled)
        while low < until and self._offset_at(low + 7 * DAY) == offset:
            low += 7 * int(DAY)
        if low >= until:
            return None
        high = low + 7 * int(DAY)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self._offset_at(middle) == offset else (low, middle)
        return float(high)

    def _offset_at(self, utc: float) -> float:
        moment = _EPOCH + datetime.timedelta(seconds=max(utc, 2 * DAY))  # Windows has no earlier
        return (moment.astimezone(self._zone).utcoffset() or datetime.timedelta()).total_seconds()
