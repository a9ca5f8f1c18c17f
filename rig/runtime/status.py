"""A snapshot of the rig's status, for other threads to read."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from analysis.sensors.diagnosis import Status as SensorStatus
from daq.flags import Flag
from rig.control.alarms import Alarm
from rig.control.controller import Controller
from rig.control.procedure import Action, Progress, Step
from rig.control.states import ALLOWED, NEED_A_RUN, State
from rig.core.sensor_faults import SensorFault
from rig.pipeline.stage import Series
from rig.pipeline.statuses import statuses_during
from rig.runtime.run import LiveRun


@dataclass(frozen=True)
class RigStatus:
    taken_at: float  # time.time(), to tell a live value from a frozen one
    time: float  # of the newest row, in the run
    state: State
    allowed: frozenset[str]  # commands
    values: Mapping[str, float]  # by series: measured on this row, and the models' latest
    flags: Mapping[str, Flag]  # of the channels that are not good
    alarms: Sequence[Alarm]
    run: LiveRun | None  # the one under way, or else the last
    recording: bool
    step: int
    plan: Sequence[Step]
    progress: Progress | None
    actions: Sequence[Action]
    faults: Sequence[SensorFault]  # those that the cross-checks see now
    series: Mapping[str, Series]

    @property
    def statuses(self) -> dict[str, SensorStatus]:
        """The statuses of the series that are not good. The caller's thread computes them."""
        return statuses_during(self.faults, self.series.values())


def allowed_commands(controller: Controller) -> frozenset[str]:
    return frozenset(ALLOWED[controller.state] - (set() if controller.procedure else NEED_A_RUN))


def take_status(controller: Controller, run: LiveRun | None, models_valid_for: float) -> RigStatus:
    procedure, frame = controller.procedure, controller.frame
    measurement = controller.measurement
    modelled_at, modelled = run.monitor.latest if run and procedure else (-math.inf, {})
    fresh = controller.time - modelled_at <= models_valid_for
    flags = {name: Flag(flag.item(-1)) for name, flag in frame.flags.items()} if frame else {}
    return RigStatus(
        taken_at=time.time(),
        time=controller.time,
        state=controller.state,
        allowed=allowed_commands(controller),
        values={**(modelled if fresh else {}), **controller.values},
        flags={name: flag for name, flag in flags.items() if flag is not Flag.GOOD},
        alarms=tuple(controller.alarms.shown.values()),
        run=run,
        recording=procedure is not None,
        step=procedure.step if procedure else 0,
        plan=tuple(procedure.plan()) if procedure else (),
        progress=procedure.progress(controller.time) if procedure else None,
        actions=tuple(procedure.actions()) if procedure else (),
        faults=[fault for _, fault in measurement.cross_checks.present_faults()],
        series=run.monitor.series if run and procedure else measurement.series,
    )
