"""Looks up a channel's readings, and builds the amendments that correct or remove them.

A reading here is the instrument's own figure, as typed or imported, before its zero is subtracted.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from daq.calibration.amounts import describe, read_amount, read_unit
from daq.errors import InputError, suggest
from daq.flags import Flag
from daq.messages import Text
from daq.rows import Flags, Floats
from daq.units import split_amount
from rig.control.quality import FLAG_LABELS
from rig.runs.amendments.model import Change
from rig.runs.amendments.times import format_run_time, parse_run_time
from rig.runs.replay import Replay

_ROUNDED_BY = 0.5  # seconds: the page and the report give times to the second


@dataclass(frozen=True)
class RecordedReading:
    time: float
    raw: float
    flag: Flag


class ChannelReadings:
    """One channel's readings, with the earlier amendments applied."""

    def __init__(self, replay: Replay, name: str) -> None:
        recorded = [column.name for column in replay.header.columns if column.role == "reading"]
        if name not in recorded:
            raise InputError(
                Text(
                    'the run has no channel "{name}"; {hint}',
                    name=name,
                    hint=suggest(name, recorded),
                )
            )
        self._replay, self.name = replay, name
        self._place = [column.name for column in replay.header.columns].index(name)
        self.channel = replay.rig.settings.channels[name]
        self.label = replay.rig.kind.label(name, self.channel.label)
        self._duration = replay.reader.totals()[2]

    def near(self, at: str, count: int, was: str = "") -> list[RecordedReading]:
        """The `count` readings nearest to the time `at`, or the first.

        `was` selects them by value.
        """
        time = self._time(at) if at else 0.0
        kept = np.empty((3, 0))
        for times, raw, flags in self._sampled_rows():
            wanted = self._matches(raw, was) if was else slice(None)
            kept = np.hstack([kept, np.array([times, raw, flags])[:, wanted]])
            kept = kept[:, np.sort(np.argsort(np.abs(kept[0] - time), kind="stable")[:count])]
        return [RecordedReading(time, raw, Flag(int(flag))) for time, raw, flag in kept.T.tolist()]

    def words(self, reading: RecordedReading, unit: str | None = None) -> Text:
        if reading.flag != Flag.GOOD:
            return FLAG_LABELS[reading.flag]
        channel, value = self.channel, reading.raw
        if unit is None or read_unit(unit)[0] != channel.raw_quantity:
            calibrated = channel.convert(np.array([value]))[0].item()
            if channel.quantity != channel.raw_quantity and math.isfinite(calibrated):
                value, unit = calibrated, unit or channel.quantity.si.symbol
            else:
                unit = channel.raw_quantity.si.symbol
        return Text("{words}", words=f"{value / read_unit(unit)[1]:.7g} {unit}".strip())

    def correct(self, at: str, was: str, to: str) -> Change:
        value, is_raw = self._amount(to)
        raw = value if is_raw else self.channel.to_raw(value)
        if self.channel.convert(np.array([raw]))[1].item() != Flag.GOOD:
            raise InputError(Text('"{to}" is outside the range of {name}', to=to, name=self.name))
        reading = self._find_one(at, was)
        text = Text(
            "{channel} at {time} is corrected from {old} to {new}.",
            channel=self.label,
            time=format_run_time(reading.time),
            old=self.words(reading, split_amount(to)[1]),
            new=to,
        )
        where = {"channel": self.name, "first": reading.time, "last": reading.time}
        return Change(action="correct", text=text.to_json(), raw=raw, **where)

    def strike(self, at: str, was: str) -> Change:
        reading = self._find_one(at, was)
        text = Text(
            "{channel} at {time}, {old}, is struck out.",
            channel=self.label,
            time=format_run_time(reading.time),
            old=self.words(reading),
        )
        where = {"channel": self.name, "first": reading.time, "last": reading.time}
        return Change(action="strike", text=text.to_json(), **where)

    def leave_out(self, start: str, until: str) -> Change:
        if start:
            first = self._time(start)
        else:
            first = min([0.0, *(times[0] for times, _, _ in self._sampled_rows() if len(times))])
        last = self._time(until) if until else self._duration
        if self._duration - last <= _ROUNDED_BY:
            last = self._duration
        span = {"first": format_run_time(first), "last": format_run_time(last)}
        if not any(((first <= t) & (t <= last)).any() for t, _, _ in self._sampled_rows()):
            raise InputError(
                Text("{name} has no reading from {first} to {last}", name=self.name, **span)
            )
        text = Text("{channel} is left out from {first} to {last}.", channel=self.label, **span)
        return Change(
            action="leave_out", text=text.to_json(), channel=self.name, first=first, last=last
        )

    def _find_one(self, at: str, was: str) -> RecordedReading:
        if not (at or was):
            raise InputError(Text("say which reading: give its time, or what it was"))
        found = self.near(at, 1 if at else 4, was)
        if not found and was:
            raise InputError(
                Text(
                    "{name} has no reading of {was}. Give the instrument's own figure, before its "
                    "zero is taken off; but a dial that was turned or zeroed on import holds its "
                    "settlement. See its readings",
                    name=self.name,
                    was=was,
                )
            )
        if not found:
            raise InputError(Text("{name} has no reading", name=self.name))
        if len(found) > 1:
            times = ", ".join(format_run_time(each.time) for each in found)
            raise InputError(
                Text(
                    "{name} read {was} more than once ({times}): give the time too",
                    name=self.name,
                    was=was,
                    times=times,
                )
            )
        return found[0]

    def _sampled_rows(self) -> Iterator[tuple[Floats, Floats, Flags]]:
        for recorded, _ in self._replay.reader.batches():
            block = self._replay.amendments.rows(recorded, self._replay.header.columns)
            rows = recorded.flags[:, self._place] != Flag.NOT_SAMPLED
            yield block.times[rows], block.values[rows, self._place], block.flags[rows, self._place]

    def _matches(self, raw: Floats, written: str) -> np.ndarray:
        """Which readings equal the written amount, to its last digit."""
        value, is_raw = self._amount(written)
        unit = split_amount(written)[1]
        number = written.removesuffix(unit).strip()
        decimals, power = re.findall(r"(?:[.,](\d*))?(?:[eE]([+-]?\d+))?$", number)[0]
        digit = float(f"1e{int(power or 0) - len(decimals)}") * read_unit(unit)[1]
        return np.abs((raw if is_raw else self.channel.convert(raw)[0]) - value) <= digit / 2

    def _amount(self, written: str) -> tuple[float, bool]:
        """Parses an amount into SI, and says whether it is raw rather than calibrated."""
        value, quantity = read_amount(written)
        usual = self.channel.quantity
        if quantity not in (self.channel.raw_quantity, usual):
            example = f"1 {usual.si.symbol}".strip()
            raise InputError(
                Text(
                    '"{written}": {name} takes {quantity}, as in "{example}"',
                    written=written,
                    name=self.name,
                    quantity=describe(usual),
                    example=example,
                )
            )
        return value, quantity == self.channel.raw_quantity

    def _time(self, written: str) -> float:
        time = parse_run_time(written, self._replay.header)
        if not -_ROUNDED_BY <= time <= self._duration + _ROUNDED_BY:
            raise InputError(
                Text(
                    '"{written}" is outside the run, 0:00:00 to {value}',
                    written=written,
                    value=format_run_time(self._duration),
                )
            )
        return time
