"""The load, the mean movement and the rig's own movements, on every row."""

import cmath
import math
from collections.abc import Iterator

import numpy as np

from daq.messages import Text
from daq.quantities import ANGLE, FORCE, MOVEMENT, TIME
from daq.rows import Event, Floats
from rig.control.readings import Readings, SeriesSamples
from rig.core import events
from rig.loadtest.position import BY_PRESSURE
from rig.loadtest.settings import JACK_PRESSURE, LOAD, JackSettings
from rig.pipeline.stage import Frame, Series, Stage

APPLIED_LOAD, JACK_LOAD, TILT = "applied_load", "jack_load", "tilt"
REACTION, BEAM, TRAVEL_LEFT, DIAL_AGE = "reaction", "beam", "travel_left", "dial_age"


class LoadMeasurer(Stage):
    """Both measures of the load as forces, for the cross-checks to compare."""

    def __init__(self, settings: JackSettings) -> None:
        self._ram_area = settings.jack.ram_area or math.nan
        self._by_pressure = LOAD not in settings.channels
        measures = tuple(settings.load_measures())
        self.series = [Series(APPLIED_LOAD, Text("Load"), FORCE, sources=measures[:1])]
        if JACK_PRESSURE in measures:
            label = Text("Load by jack pressure")
            self.series.append(Series(JACK_LOAD, label, FORCE, sources=(JACK_PRESSURE,)))

    def apply(self, event: Event) -> None:
        self._by_pressure |= event.kind == BY_PRESSURE

    def process(self, frame: Frame) -> None:
        if JACK_PRESSURE in frame.values:
            frame.values[JACK_LOAD] = frame.values[JACK_PRESSURE] * self._ram_area
        frame.values[APPLIED_LOAD] = frame.get(JACK_LOAD if self._by_pressure else LOAD)


class JackMeasurer(Stage):
    """The cross-checks have given the mean movement, from the sound dials."""

    def __init__(self, settings: JackSettings, movement_label: Text) -> None:
        self._movement, self._heads = settings.movement, settings.head_gauges
        self._travel = settings.gauges.travel
        self._others = {stem: settings.numbered(stem) for stem in (REACTION, BEAM)}
        self._typed_at = dict.fromkeys(() if settings.is_imported else settings.typed_gauges, 0.0)
        self._tilt_weights = np.array([*tilt_weights(settings).values()])
        self.series = list(_derived_series(settings, movement_label))

    def apply(self, event: Event) -> None:
        if event.kind == events.COMMAND and event.data["command"] == "reading":
            name = event.data["arguments"]["channel"].strip()
            if name in self._typed_at:
                self._typed_at[name] = event.time

    def process(self, frame: Frame) -> None:
        values = frame.values
        values[self._movement] = frame.get(self._movement)
        if self._travel is not None:
            values[TRAVEL_LEFT] = self._travel - self._furthest(frame)
        if self._typed_at:
            values[DIAL_AGE] = frame.times - min(self._typed_at.values())
        for stem, names in self._others.items():
            if names:
                values[stem] = np.fmax.reduce([np.abs(frame.get(name)) for name in names])
        if len(self._tilt_weights):
            values[TILT] = self._tilt(frame)

    def _tilt(self, frame: Frame) -> Floats:
        """A lost dial is put where the mean says it is. One dial alone shows no tilt."""
        dials = np.array([frame.unless_failed(name) for name in self._heads])
        if (lost := np.isnan(dials)).any():
            count = np.maximum(lost.sum(axis=0), 1)
            total = len(dials) * frame.values[self._movement] - sum(np.where(lost, 0.0, dials))
            dials = np.where(lost, np.where(count < len(dials) - 1, total / count, np.nan), dials)
        return np.asarray(np.arctan(np.abs(sum(self._tilt_weights[:, None] * dials))))

    def _furthest(self, frame: Frame) -> Floats:
        """The highest reading as the gauge itself gives it, before zeroing and re-seating."""
        furthest = np.full(len(frame), np.nan)
        for name in self._heads:
            furthest = np.fmax(furthest, frame.get(name) + frame.zeros.get(name, 0.0))
        return furthest


def load_tracks(readings: Readings) -> list[SeriesSamples]:
    return [readings[name] for name in (APPLIED_LOAD, JACK_LOAD) if name in readings]


def measured_loads(readings: Readings) -> list[float]:
    """The settled load by each measure that has one."""
    return [track.settled for track in load_tracks(readings) if track.settled is not None]


def carries_load(readings: Readings, settings: JackSettings) -> bool:
    """By any measure. With none, it is taken to."""
    loads = measured_loads(readings)
    return not loads or max(loads) > settings.jack.unloaded


def tilt_weights(settings: JackSettings) -> dict[str, complex]:
    """Of the plane through gauges set evenly round the head: its slope, as a complex number."""
    count, spacing = len(settings.head_gauges), settings.gauge_spacing
    if count < 2 or not spacing:
        return {}
    size = (1.0 if count == 2 else 4 / count) / spacing
    return {
        name: cmath.rect(size, 2 * math.pi * place / count)
        for place, name in enumerate(settings.head_gauges)
    }


def _derived_series(settings: JackSettings, movement_label: Text) -> Iterator[Series]:
    heads = tuple(settings.head_gauges)
    yield Series(settings.movement, movement_label, MOVEMENT, sources=heads)
    if tilt_weights(settings):
        yield Series(TILT, Text("Tilt"), ANGLE, sources=heads)
    for stem, label in (
        (REACTION, Text("Reaction movement")),
        (BEAM, Text("Reference beam movement")),
    ):
        if gauges := settings.numbered(stem):
            yield Series(stem, label, MOVEMENT, sources=tuple(gauges))
    if settings.gauges.travel is not None:
        yield Series(TRAVEL_LEFT, Text("Gauge travel left"), MOVEMENT, sources=heads)
    if settings.typed_gauges and settings.jack.capacity:
        yield Series(DIAL_AGE, Text("Age of the dial readings"), TIME)
