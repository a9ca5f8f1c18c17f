"""The control loop: it records each row, has the controller decide, and writes the outputs."""

import math
import time as real_time
from collections import deque
from collections.abc import Callable, Sequence

from daq.clock import Clock
from daq.flags import Flag
from daq.messages import Amount, Text
from daq.quantities import TIME
from daq.rows import Event
from daq.runfile import END
from rig.config.rig import Rig
from rig.control.alarms import Condition
from rig.control.procedure import Values
from rig.control.states import State
from rig.core import events
from rig.core.events import Notice
from rig.core.settings import FED_EVERY
from rig.runtime.checklist import STEADY_FOR
from rig.runtime.devices import Devices
from rig.runtime.run import LiveRun
from rig.runtime.run_timer import RunTimer
from rig.runtime.status import RigStatus, take_status

_STATUS_EVERY = 0.015  # real seconds
_LONGEST_STALL = 5.0  # seconds, where no watchdog is shorter

Listener = Callable[[Sequence[Event], RigStatus], None]


class ControlLoop:
    """Handles each scanned row.

    Only the event loop's thread may use it, except to read `status` and `recent`.
    """

    def __init__(self, rig: Rig, devices: Devices, clock: Clock) -> None:
        self.devices, self._clock = devices, clock
        self.controller = rig.controller()
        self.run: LiveRun | None = None  # the one under way, or else the last
        self.recent: deque[Values] = deque(maxlen=math.ceil(STEADY_FOR * rig.settings.rate) + 1)
        self.listeners: list[Listener] = []
        self._timeline = RunTimer(clock, clock.utc())
        period = 1 / rig.settings.rate
        self._longest_silence = max(5 * period, 1.0)
        watchdog_may_fire = (1 - FED_EVERY) * rig.settings.shortest_watchdog
        self._longest_stall = min(watchdog_may_fire, max(5 * period, _LONGEST_STALL))
        self._models_valid_for = 2 * period + 2 * clock.speed
        self._last_scan = math.nan
        self.status = take_status(self.controller, None, 0.0)

    def attach_run(self, run: LiveRun) -> None:
        if self.run:
            self.run.monitor.history.close()
        self.run, self.controller = run, run.controller
        self._timeline = RunTimer(self._clock, run.header.started_ns / 1e9, run.controller.time)
        self.dispatch()

    def on_row(self, readings: list[float], reading_flags: list[int]) -> None:
        controller = self.controller
        values, flags = controller.with_commands(readings, reading_flags)
        before, time = self._timeline.last_row, self._timeline.stamp()
        conditions = self.devices.conditions() | self._own_conditions()
        if before and time - before > self._longest_silence:
            self._record_gap(before, time, len(values))
        if self.run and controller.procedure:
            self.run.add_row(time, values, flags)
        controller.take_row(time, values, flags, conditions)
        if "disk" in conditions and controller.state in (State.RUNNING, State.PAUSED):
            controller.stop(conditions["disk"].text)
        if notice := self._timeline.wall_clock_step():
            controller.tell(notice)
        self.recent.append(controller.values)
        self.dispatch(at_once=False)

    def dispatch(self, at_once: bool = True) -> None:
        """Sends the controller's outputs to the devices, and its events to the run and the page."""
        self.devices.set_outputs(self.controller.outputs)
        happened = self.controller.take_events()
        for event in happened:
            if self.run and not self.run.end:
                self.run.add_event(event)
                if event.kind == END:
                    self.run.end = event
                    self.run.finish()
        if at_once or happened or abs(real_time.time() - self.status.taken_at) >= _STATUS_EVERY:
            self.status = take_status(self.controller, self.run, self._models_valid_for)
        for listener in self.listeners if happened else ():
            listener(happened, self.status)

    def _record_gap(self, before: float, time: float, width: int) -> None:
        values, flags = [math.nan] * width, [int(Flag.NO_REPLY)] * width
        if self.run and self.controller.procedure:
            self.run.add_row(round(before + 1e-6, 6), values, flags)
        self.controller.take_gap(round(before + 1e-6, 6))
        text = Text("Nothing was read for {span}.", span=Amount(time - before, TIME))
        self.controller.tell(Notice(events.GAP, text, {"seconds": time - before}))

    def _own_conditions(self) -> dict[str, Condition]:
        found = {}
        silence, self._last_scan = self._clock.now() - self._last_scan, self._clock.now()
        is_driving = self.controller.outputs != self.controller.safe
        if silence > self._longest_stall and (is_driving or self.controller.procedure):
            found["stalled"] = Condition(
                Text("The computer stalled for {span}.", span=Amount(silence, TIME)),
                Text("Close other programs, and do not let the computer sleep."),
                "trip" if is_driving else "warn",
            )
        if self.run and self.controller.procedure:
            if why := self.run.recorder.failure:
                found["disk"] = Condition(
                    Text("The run cannot be recorded: {why}", why=why),
                    Text("The test is being stopped. Free some disk space now."),
                )
            elif why := self.run.recorder.delay:
                found["disk_busy"] = Condition(
                    Text("The run file cannot be written just now: {why}", why=why),
                    Text(
                        "The test goes on, and its readings wait in memory. Close the program "
                        "that holds the file, such as a backup."
                    ),
                )
            if why := self.run.monitor.failure:
                found["analysis"] = Condition(
                    Text("The live analysis failed: {why}", why=why),
                    Text("Control and recording go on. Replay the run afterwards."),
                )
        return found
