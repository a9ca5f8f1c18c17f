"""Signal conditioning: calibrates raw rows, forward-fills slow channels, and subtracts zeros."""

from collections.abc import Collection, Iterator, Sequence
from itertools import groupby

import numpy as np

from daq.flags import Flag
from daq.hardware import Channel
from daq.rows import Block, Column, Event, Flags, Floats
from rig.core import events
from rig.core.settings import RigSettings
from rig.pipeline.stage import Frame
from rig.pipeline.temperature import TemperatureCorrections
from rig.pipeline.zeros import ChannelZeros

_GOOD, _NOT_SAMPLED = Flag.GOOD.value, Flag.NOT_SAMPLED.value
_METADATA_KEYS = {"date", "serial", "due"}


class Conditioner:
    """Converts a raw Block to a Frame. Its arrays have one row for each channel."""

    def __init__(
        self, settings: RigSettings, columns: Sequence[Column], reversed_: Collection[str] = ()
    ) -> None:
        """The channels in `reversed_` are negated after calibration."""
        places = {column.name: place for place, column in enumerate(columns)}
        self._names = [column.name for column in columns if column.role == "reading"]
        self._places = [places.pop(name) for name in self._names]
        self._commands = places
        self._channels = [settings.channels[name] for name in self._names]
        self._reversed = [row for row, name in enumerate(self._names) if name in reversed_]
        self._conversions = list(_group_by_calibration(self._channels))
        self._holder = _ForwardFill([settings.stale_after(name) for name in self._names])
        self._temperatures = TemperatureCorrections(self._names, settings.channels)
        self._freezes = {
            index: _FrozenSignalDetector(channel.frozen_after)
            for index, channel in enumerate(self._channels)
            if channel.frozen_after
        }
        self._zeros = ChannelZeros(self._names)

    def apply(self, event: Event) -> None:
        if event.kind in (events.ZEROING, events.ZEROING_LATE):
            self._zeros.begin(event.data["channels"])
        elif event.kind in (events.ZEROED, events.ZEROED_LATE):
            self._zeros.end(event.data.get("kept", ()), event.data.get("missed", ()))

    def process(self, block: Block) -> Frame:
        raw, raw_flags = block.values.T[self._places], block.flags.T[self._places]
        values, flags = np.empty_like(raw), np.empty_like(raw_flags)
        for alike, channel in self._conversions:
            values[alike], flags[alike] = channel.convert(raw[alike])
        np.copyto(flags, raw_flags, where=raw_flags != _GOOD)
        for index, freeze in self._freezes.items():
            freeze.mark(block.times, raw[index], flags[index])
        values, flags = self._holder.fill(block.times, values, flags)
        values[flags != _GOOD] = np.nan
        self._temperatures.apply(values, flags)
        for row in self._reversed:
            values[row] = 0.0 - values[row]
        self._zeros.subtract_zero(values, flags)
        named = dict(zip(self._names, values, strict=True))
        named |= {name: block.values[:, place] for name, place in self._commands.items()}
        named_flags = dict(zip(self._names, flags, strict=True))
        return Frame(block.times, named, named_flags, self._zeros.by_name)


def _group_by_calibration(channels: Sequence[Channel]) -> Iterator[tuple[slice, Channel]]:
    """Groups adjacent channels with the same calibration, to convert them in one call."""

    def conversion(channel: Channel) -> object:
        terms = channel.calibration and channel.calibration.model_dump(exclude=_METADATA_KEYS)
        return terms, channel.range

    first = 0
    for _, group in groupby(channels, conversion):
        count = len(list(group))
        yield slice(first, first + count), channels[first]
        first += count


class _ForwardFill:
    """Repeats a channel's last reading in rows where it was not sampled, until it is stale."""

    def __init__(self, stale_after: Sequence[float]) -> None:
        self._stale_after = np.array(stale_after)[:, None]
        self._time = np.zeros_like(self._stale_after)
        self._value = np.full_like(self._stale_after, np.nan)
        self._flag = np.full(self._stale_after.shape, Flag.NO_INPUT, np.uint8)

    def fill(self, times: Floats, values: Floats, flags: Flags) -> tuple[Floats, Flags]:
        sampled = flags != _NOT_SAMPLED
        if sampled.all():
            self._time.fill(times[-1])
            self._value, self._flag = values[:, -1:].copy(), flags[:, -1:].copy()
            return values, flags
        latest = np.maximum.accumulate(sampled * np.arange(1, len(times) + 1), axis=1)
        channel = np.arange(len(values))[:, None]
        values = np.concatenate([self._value, values], axis=1)[channel, latest]
        flags = np.concatenate([self._flag, flags], axis=1)[channel, latest]
        read_at = np.where(latest > 0, times[latest - 1], self._time)
        self._time, self._value = read_at[:, -1:].copy(), values[:, -1:].copy()
        self._flag = flags[:, -1:].copy()
        flags[(times - read_at > self._stale_after) & (flags == _GOOD)] = Flag.STALE
        return values, flags


class _FrozenSignalDetector:
    """Flags a channel whose raw value repeats exactly for too long. A live signal has noise."""

    def __init__(self, after: float) -> None:
        self._after = after
        self._raw, self._since = np.nan, 0.0

    def mark(self, times: Floats, raw: Floats, flags: Flags) -> None:
        good = np.flatnonzero(flags == _GOOD)
        if len(good):
            times, raw = times[good], raw[good]
            changed = raw != np.concatenate([[self._raw], raw[:-1]])
            since = np.maximum.accumulate(np.where(changed, times, self._since))
            flags[good[times - since > self._after]] = Flag.STALE
            self._raw, self._since = raw[-1], since[-1]
