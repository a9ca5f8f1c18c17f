"""Removes thermal strain from each ring that has a dummy gauge or a thermometer."""

import math

import numpy as np

from analysis.sensors.thermal import ThermalStrain
from daq.messages import Text
from daq.quantities import STRAIN
from daq.rows import Event
from rig.core import events
from rig.kinds.grout.settings import Compensation, Ring
from rig.pipeline.initial_zeros import WINDOW
from rig.pipeline.stage import Frame, Series, Stage

_LABELS = {"inner": Text("Inner ring thermal strain"), "outer": Text("Outer ring thermal strain")}


def thermal_series(ring: Ring) -> str:
    return f"{ring.name}_thermal_strain"


class TemperatureCompensation(Stage):
    """Corrects a ring's gauges for thermal strain. It is zeroed whenever the gauges are."""

    def __init__(self, ring: Ring, compensation: Compensation) -> None:
        self._gauges, self._compensation = ring.gauges, compensation
        sources = (compensation.channel,)
        self.series = [Series(thermal_series(ring), _LABELS[ring.name], STRAIN, sources=sources)]
        self._thermal = ThermalStrain()
        self._first_zero_at: float | None = None

    def apply(self, event: Event) -> None:
        if event.kind == events.ZEROED:
            self._thermal.take_zero()
            self._first_zero_at = math.inf

    def process(self, frame: Frame) -> None:
        strains = frame.get(self._compensation.channel) * self._compensation.strain_per_unit
        corrections, is_used = np.empty(len(frame)), np.empty(len(frame), bool)
        for row, (time, strain) in enumerate(
            zip(frame.times.tolist(), strains.tolist(), strict=True)
        ):
            if self._first_zero_at is None:
                self._first_zero_at = time + WINDOW
            elif time > self._first_zero_at:
                self._thermal.take_zero()
                self._first_zero_at = math.inf
            is_used[row] = self._thermal.add(time, strain)
            corrections[row] = self._thermal.correction
        for name in self._gauges:
            frame.values[name] = frame.values[name] - corrections
        frame.values[self.series[0].name] = np.where(is_used, corrections, np.nan)
