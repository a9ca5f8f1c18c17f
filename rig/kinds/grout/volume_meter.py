"""Pipeline stages that total the injected grout volume, and derive the bulb's size from it."""

import math

import numpy as np

from analysis.grout.volume import diameter_holding
from analysis.sensors.totaliser import CounterTotaliser, FlowTotaliser, Totaliser
from daq.messages import Text
from daq.quantities import FLOW, MOVEMENT, NUMBER, VOLUME
from daq.rows import Event
from rig.core import events
from rig.kinds.grout.settings import TRANSDUCER, GroutSettings
from rig.kinds.grout.volume_settings import Meter
from rig.pipeline.stage import SET_POINT, Frame, Series, Stage

METERED, FLOW_RATE, NET_VOLUME = "metered_volume", "flow_rate", "net_volume"
RESOLUTION, INTERRUPTIONS = "meter_resolution", "meter_interruptions"
DIAMETER_FROM_VOLUME = "diameter_from_volume"

_LARGEST_HEAD = 100e3  # Pa; a record that begins above this begins under pressure


class VolumeMeter(Stage):
    """Totals the meter from the first set point, or in an import from the first pressure rise."""

    def __init__(self, settings: GroutSettings, meter: Meter) -> None:
        sources = (meter.channel,)
        self.series = [
            Series(METERED, Text("Metered volume"), VOLUME, sources=sources),
            Series(FLOW_RATE, Text("Flow"), FLOW, sources=sources),
            Series(RESOLUTION, Text("Resolution of the meter"), VOLUME, sources=sources),
            Series(INTERRUPTIONS, Text("Resets and gaps of the meter"), NUMBER, sources=sources),
        ]
        self._meter, self._clear_rise = meter, 2 * settings.cross_checks.pressure
        device = settings.channels[meter.channel].device
        self._rows_a_reading = round(settings.rate / settings.device_rate(device)) if device else 1
        self._totaliser, self._at_rest = self._new_totaliser(), math.nan

    def apply(self, event: Event) -> None:
        if event.kind == events.ZEROING:
            self._totaliser = self._new_totaliser()

    def process(self, frame: Frame) -> None:
        readings = frame.get(self._meter.channel) * self._meter.factor
        columns = [frame.times, readings, frame.get(TRANSDUCER), frame.get(SET_POINT)]
        totaliser, rows = self._totaliser, []
        for time, reading, pressure, set_point in zip(*(c.tolist() for c in columns), strict=True):
            if not totaliser.is_started and self._has_begun(pressure, set_point):
                totaliser.start(time)
            totaliser.add(time, reading)
            rows.append(
                (totaliser.volume, totaliser.flow, totaliser.resolution, totaliser.interruptions)
            )
        names = (series.name for series in self.series)
        frame.values.update(zip(names, np.array(rows).T, strict=True))

    def _has_begun(self, pressure: float, set_point: float) -> bool:
        if not math.isnan(set_point):
            return set_point > 0
        if math.isnan(self._at_rest):
            self._at_rest = pressure
        return pressure > min(self._at_rest + self._clear_rise, _LARGEST_HEAD)

    def _new_totaliser(self) -> Totaliser:
        kind = FlowTotaliser if self._meter.is_flow else CounterTotaliser
        return kind(self._meter.resolution, self._rows_a_reading)


class BulbVolume(Stage):
    """Derives the net volume, less hose expansion, and the diameter of a bulb of that volume."""

    def __init__(self, settings: GroutSettings, meter: Meter) -> None:
        self._cylinder, self._compliance = settings.cylinder, settings.volume.hose_compliance
        sources = (meter.channel, TRANSDUCER) if self._compliance else (meter.channel,)
        series = [Series(NET_VOLUME, Text("Injected volume"), VOLUME, sources=sources)]
        if self._cylinder:
            label = Text("Diameter from volume, at most")
            series.append(Series(DIAMETER_FROM_VOLUME, label, MOVEMENT, sources=sources))
        self.series = series

    def process(self, frame: Frame) -> None:
        volume = frame.values[METERED]
        if self._compliance:
            volume = volume - self._compliance * frame.get(TRANSDUCER)
        frame.values[NET_VOLUME] = volume
        if cylinder := self._cylinder:
            diameter = diameter_holding(cylinder.bore_diameter, volume, cylinder.height)
            frame.values[DIAMETER_FROM_VOLUME] = diameter
