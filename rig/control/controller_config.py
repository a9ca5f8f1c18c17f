"""The parts that a test kind gives to a controller, which itself knows no kind."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from daq.rows import Column
from rig.control.interlocks import Interlock
from rig.control.jogs import Jog
from rig.control.procedure import Procedure
from rig.control.readings import Observer, Readings
from rig.core.settings import RigSettings
from rig.pipeline.chain import Measurement


@dataclass(frozen=True)
class ControllerConfig:
    """A controller's settings, pipeline, interlocks and procedure.

    Serves one controller, since the measurement and the interlocks keep state.
    """

    settings: RigSettings
    columns: Sequence[Column]
    measurement: Measurement
    interlocks: Sequence[Interlock]
    observer: Callable[[], Observer]  # makes a new one
    procedure: Callable[[], Procedure]  # makes a new one; may raise InputError
    jogs: Mapping[str, Jog]
    vital_channels: Sequence[str]  # out of range or open, these trip
    resumable: bool  # whether a run can go on after a trip or a crash

    def pumps(self) -> set[str]:
        """The outputs that put load or pressure on: those that a loading jog turns on."""
        loading = [jog for jog in self.jogs.values() if not jog.relieves]
        return {name for jog in loading for name, value in jog.outputs.items() if value}

    def new_readings(self) -> Readings:
        settings = self.settings
        wired = [name for name, channel in settings.channels.items() if channel.device]
        return Readings(
            {name: series.sources or [name] for name, series in self.measurement.series.items()},
            {name: settings.stale_after(name) for name in wired},
            settings.noise.spike,
            self.observer(),
        )
