"""Computes a load test's force, head tilt and reaction-system movement from its sensors."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from analysis.loadtest.tilt import slope_weights, tilt_angle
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
    """Converts the load cell and the jack pressure to forces, for the cross-checks to compare."""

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
    """Computes head tilt, the gauges' remaining travel, and reaction and beam movement.

    The mean head movement comes from the cross-checks.
    """

    def __init__(self, settings: JackSettings, movement_label: Text) -> None:
        self._movement, self._heads = settings.movement, settings.head_gauges
        self._travel = settings.gauges.travel
        self._others = {stem: settings.numbered(stem) for stem in (REACTION, BEAM)}
        self._typed_at = dict.fromkeys(() if settings.is_imported else settings.typed_gauges, 0.0)
        self._tilt_weights = _tilt_weights(settings)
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
        if self._tilt_weights is not None:
            dials = np.array([frame.unless_failed(name) for name in self._heads])
            values[TILT] = tilt_angle(dials, values[self._movement], self._tilt_weights)

    def _furthest(self, frame: Frame) -> Floats:
        """The highest dial reading before zeroing and re-seating: the travel that is used."""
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
    """Whether any measure shows a load. If none can be read, it is assumed to be loaded."""
    loads = measured_loads(readings)
    return not loads or max(loads) > settings.jack.unloaded


def _tilt_weights(settings: JackSettings) -> NDArray[np.complex128] | None:
    """Weights that turn dial readings into a tilt. None without several dials and a spacing."""
    count, spacing = len(settings.head_gauges), settings.gauge_spacing
    return slope_weights(count, spacing) if count > 1 and spacing else None


def _derived_series(settings: JackSettings, movement_label: Text) -> Iterator[Series]:
    heads = tuple(settings.head_gauges)
    yield Series(settings.movement, movement_label, MOVEMENT, sources=heads)
    if _tilt_weights(settings) is not None:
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
