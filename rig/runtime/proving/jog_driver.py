"""Moves a rig in commissioning checks by jog commands alone, so interlocks and the stop apply."""

import asyncio
from collections.abc import Callable, Mapping

from daq.clock import Clock
from daq.messages import Amount, Text
from rig.contract.load_sensing import LoadSensing
from rig.control.jogs import Jog
from rig.control.procedure import Refused
from rig.control.states import State
from rig.runtime.loop import ControlLoop

NOISE_MULTIPLE = 3  # times a channel's noise
_JOG_TIMEOUT = 0.3  # seconds, unless it is renewed
_SETTLES_WITHIN = 10.0  # seconds, for gauges that are read more slowly than the load


class CheckFailed(Refused):
    """The rig did not respond as it should. Any other Refused only interrupts a check."""


class CheckNotApplicable(Refused):
    """The rig lacks the feature that the check tests. It can still pass its proof."""


class InterlockTripped(CheckFailed):
    """An interlock tripped the rig during a check."""


class JogDriver:
    """Jogs the rig and reads its channels. Loads and readings are relative to the start."""

    def __init__(
        self,
        control: ControlLoop,
        clock: Clock,
        loading: LoadSensing,
        steadiness: Mapping[str, float],
        watched: Callable[[], bool],
    ) -> None:
        self.control, self.clock, self.loading = control, clock, loading
        self.controller, self._watched = control.controller, watched
        self.prompt: Text | None = None
        self.expects_trip, self._steadiness = False, steadiness
        settings = self.controller.config.settings
        self.main = next(iter(loading.measures))
        self.period = 1 / settings.device_rate(settings.channels[self.main].device or "")
        self._zeros: dict[str, float | None] = {}

    async def take_zeros(self) -> None:
        """Takes the starting readings, after waiting for the channels to settle."""
        names = [*self.loading.measures, *self.loading.followers]
        tracks = {name: self.controller.readings[name] for name in names}

        def have_settled() -> bool:
            return all(each.now is None or each.settled is not None for each in tracks.values())

        await self.hold(None, _SETTLES_WITHIN + 3 * self.period, have_settled)
        self._zeros = {name: track.settled for name, track in tracks.items()}

    @property
    def tripped(self) -> bool:
        return self.controller.state is State.TRIPPED

    @property
    def load(self) -> float:
        if (change := self.change(self.main)) is None:
            raise Refused(Text("{what} has no good reading.", what=self.label(self.main)))
        return change * self.loading.measures[self.main]

    def change(self, name: str) -> float | None:
        now, zero = self.controller.readings[name].now, self._zeros[name]
        return None if now is None or zero is None else now - zero

    def noise(self, name: str) -> float:
        """How far a channel may drift by itself. For a load sensor, this is in units of load."""
        return self._steadiness[name] * self.loading.measures.get(name, 1.0)

    def label(self, name: str) -> Text:
        return self.controller.measurement.series[name].label

    def amount(self, load: float) -> Amount:
        return Amount(load, self.loading.quantity)

    async def hold(
        self, jog: Jog | None, seconds: float, until: Callable[[], bool] = lambda: False
    ) -> bool:
        """Holds a jog until `until` is true, or returns False on a time-out. The jog stays on."""
        end = self.clock.now() + seconds
        while not until():
            self._guard(jog)
            if self.clock.now() >= end:
                return False
            self._jog(jog)
            await asyncio.sleep(min(self.period, 0.05))
        return True

    def let_go(self) -> None:
        self._jog(None)

    def _jog(self, jog: Jog | None) -> None:
        if self.controller.jog(jog, _JOG_TIMEOUT):
            self.control.dispatch()

    def _guard(self, jog: Jog | None) -> None:
        if not self._watched():
            raise Refused(Text("The check was stopped."))
        if jog and not jog.relieves:
            self._check_load_is_small()
        trips = [a for a in self.controller.alarms.shown.values() if a.condition.severity == "trip"]
        if not self.expects_trip and (present := [alarm for alarm in trips if alarm.present]):
            raise InterlockTripped(Text("The rig tripped: {why}", why=present[0].condition.text))
        stopped = any(alarm.name == "emergency_stop" for alarm in trips) and jog is not None
        if stopped or self.tripped != self.expects_trip:
            raise Refused(Text("The check was cut short by a trip or a command."))

    def _check_load_is_small(self) -> None:
        loads = {n: factor * (self.change(n) or 0.0) for n, factor in self.loading.measures.items()}
        for name, load in (loads | {self.main: self.load}).items():  # which must be readable
            what = self.label(name)
            if load < -NOISE_MULTIPLE * self.noise(name):
                raise wrong_direction_error(what)
            if load > self.loading.harmless:
                raise CheckFailed(
                    Text(
                        "{what} reached {load}, which is more than this check may put on.",
                        what=what,
                        load=self.amount(load),
                    )
                )


def wrong_direction_error(what: Text) -> CheckFailed:
    return CheckFailed(
        Text("{what} moved the wrong way. Check its wires and its calibration.", what=what)
    )
