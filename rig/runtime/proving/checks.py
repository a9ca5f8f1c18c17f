"""The three checks. Each gives what it saw, or raises Failed."""

import bisect
import statistics
from collections.abc import Iterator
from dataclasses import dataclass, replace

from daq.messages import Amount, Text
from rig.runtime.proving.jog_driver import (
    CLEARLY,
    CheckFailed,
    CheckNotApplicable,
    InterlockTripped,
    JogDriver,
    wrong_way,
)

_RISES_WITHIN = 6.0  # seconds; with a dead sensor, the pump runs blind for so long
_FALLS_WITHIN, _PRESSED_WITHIN = 120.0, 60.0
_DRAINS_IN = 4.0  # seconds, for the last of the load, which is lost in the noise
_AGREE_WITHIN = 0.35  # at so small a load, friction counts for much
_WATCHDOG_SLACK = 1.5  # seconds; a device counts its time coarsely
_PARTNERS_MOVED = 2  # times a gauge's noise
_OF_ITS_PARTNERS = 1 / 3  # a sound gauge on an oval, off-centre ring has over half their strain


@dataclass(frozen=True)
class LoadRise:
    load: float
    seconds: float


class ProofChecks:
    """A rig with a relieving jog holds its load when it is safe. One without loses it."""

    def __init__(self, hands: JogDriver, rise: LoadRise | None) -> None:
        """`rise` is what an earlier check saw."""
        self._hands, self.rise = hands, rise
        self.unmoved: list[str] = []  # the followers that must be checked by hand
        config = hands.controller.config
        self._load_on = next(jog for jog in config.jogs.values() if not jog.relieves)
        self._load_off = None
        for jog in (jog for jog in config.jogs.values() if jog.relieves):
            # A small load drains slowly, and can do no harm through a valve that is wide open.
            wide_open = {name: config.settings.outputs[name].limits[1] for name in jog.outputs}
            self._load_off = replace(jog, outputs=wide_open)
        self._noise = hands.noise(hands.main)

    async def outputs(self) -> list[Text]:
        hands, rise = self._hands, await self._raise()
        await hands.hold(None if self._load_off else self._load_on, 1.5 + 2 * hands.period)
        if hands.load < rise.load / 2:
            raise CheckFailed(Text("The load did not stay on. Look for a leak or an open valve."))
        seen = [*self._measures(), *self._followers()]
        await self._lower()
        return [*seen, Text("The load came off again.")]

    async def watchdog(self) -> list[Text]:
        """The load goes on just before the starved watchdog is due, and georig leaves it on."""
        hands, devices = self._hands, self._hands.control.devices
        if unguarded := sorted(self._load_on.outputs.keys() & set(devices.unguarded_outputs())):
            names = ", ".join(unguarded)
            raise CheckNotApplicable(
                Text("Not tried, since no watchdog guards {names}.", names=names)
            )
        if not (rise := self.rise):
            rise = await self._raise()
            await self._lower()
        writers = [writer for writer in devices.writers if writer.drives(self._load_on.outputs)]
        hands.prompt = Text("georig has stopped feeding the watchdog.")
        try:
            due = max(writer.starve() for writer in writers)
            await hands.hold(None, due - rise.seconds - hands.clock.now())
            acted = await self._stops_by_itself(due, rise)
        finally:
            hands.let_go()
            for writer in writers:
                writer.feed_again()
        await self._lower()
        if not acted:
            raise CheckFailed(Text("The watchdog did not stop the load. Check its settings."))
        seen = [Text("Left unfed, the watchdog made the outputs safe by itself.")]
        return seen + [Text("An interlock noticed that too, so reset the rig.")] * hands.tripped

    async def emergency_stop(self) -> list[Text]:
        """With a pump, the lowering valve is what is on: it can wait for a person."""
        hands, writers = self._hands, self._hands.control.devices.writers
        if not self._load_off:
            await self._raise()
        hands.prompt = Text("An output is on. Press Emergency stop now.")
        on = self._load_off or self._load_on
        if not await hands.hold(on, _PRESSED_WITHIN, self._was_stopped):
            raise CheckFailed(Text("The emergency stop did not come through within a minute."))
        hands.prompt, hands.expects_trip = None, True
        if not await hands.hold(None, 3.0, lambda: all(writer.is_safe for writer in writers)):
            raise CheckFailed(Text("The devices did not confirm the safe state."))
        if not self._load_off:
            await self._lower()
        return [Text("The emergency stop made every output safe, and the devices confirmed it.")]

    def _was_stopped(self) -> bool:
        return self._hands.tripped and "emergency_stop" in self._hands.controller.alarms.shown

    async def _raise(self) -> LoadRise:
        """A slow pump need not get all the way."""
        hands, began = self._hands, self._hands.clock.now()
        hands.prompt, target = Text("Putting a small load on."), hands.loading.harmless / 3
        await hands.hold(self._load_on, _RISES_WITHIN + hands.period, lambda: hands.load >= target)
        if hands.load < min(target, CLEARLY * self._noise):
            raise CheckFailed(
                Text(
                    "{what} changed by only {load}. Check the supply, that the output and the "
                    "sensor are on the right terminals, and that there is no slack to take up.",
                    what=hands.label(hands.main),
                    load=hands.amount(hands.load),
                )
            )
        self.rise = LoadRise(hands.load, hands.clock.now() - began)
        return self.rise

    async def _lower(self) -> None:
        """All the way, or the next test would take what is left for its zero."""
        hands = self._hands
        hands.prompt, least = Text("Taking the load off."), max(self._noise, hands.load / 25)
        if not await hands.hold(self._load_off, _FALLS_WITHIN, lambda: hands.load < least):
            raise CheckFailed(
                Text(
                    "The load did not come off: {load} is still on. Take it off by hand.",
                    load=hands.amount(hands.load),
                )
            )
        if self._load_off:
            await hands.hold(self._load_off, _DRAINS_IN)
        hands.let_go()

    async def _stops_by_itself(self, due: float, rise: LoadRise) -> bool:
        hands, rate = self._hands, rise.load / rise.seconds
        times, loads = [hands.clock.now()], [hands.load]
        window = max(1.5 * hands.period, 1.0, 2 * self._noise / rate)

        def has_stopped(within: float) -> bool:
            if not self._load_off:
                return loads[-1] < max(loads) / 2
            before = loads[max(bisect.bisect(times, times[-1] - within) - 1, 0)]
            return times[-1] > due and loads[-1] - before < rate * within / 4

        def is_decided() -> bool:
            times.append(hands.clock.now())
            loads.append(hands.load)
            too_much = loads[-1] > 0.85 * hands.loading.harmless
            return too_much or (times[-1] > due and has_stopped(window))

        latest = due + _WATCHDOG_SLACK + window + 2 * hands.period
        try:
            await hands.hold(self._load_on, latest - hands.clock.now(), is_decided)
        except InterlockTripped:  # a pump that is told to run, and adds no load, looks like a leak
            if not has_stopped(window := hands.period):
                raise
        hands.expects_trip = hands.tripped
        if max(loads) - loads[0] < max(rate * (due - times[0]) / 4, self._noise):
            raise CheckFailed(
                Text("No load came on before the watchdog was due. Give it more time.")
            )
        return has_stopped(window)

    def _measures(self) -> Iterator[Text]:
        hands = self._hands
        for name, factor in hands.loading.measures.items():
            change = hands.change(name) or 0.0
            if abs(factor * change - hands.load) > _AGREE_WITHIN * hands.load + hands.noise(name):
                raise CheckFailed(
                    Text(
                        "{what} gives {load}, but {other} gives {reference}. Check both.",
                        what=hands.label(name),
                        load=hands.amount(factor * change),
                        other=hands.label(hands.main),
                        reference=hands.amount(hands.load),
                    )
                )
            yield self._rose(name, change)

    def _followers(self) -> Iterator[Text]:
        """A sound gauge may not move at all, if its partners do not either."""
        hands = self._hands
        for name in hands.loading.followers:
            if (change := hands.change(name)) is None:
                raise CheckFailed(Text("{what} has no good reading.", what=hands.label(name)))
            if change < -hands.noise(name):
                raise wrong_way(hands.label(name))
            if change > hands.noise(name):
                yield self._rose(name, change)
            elif self._is_left_behind(name, change):
                raise CheckFailed(
                    Text(
                        "{what} did not rise with the other gauges. Check its wires and that it "
                        "is still bonded.",
                        what=hands.label(name),
                    )
                )
            else:
                self.unmoved.append(name)

    def _is_left_behind(self, name: str, change: float) -> bool:
        hands = self._hands
        group = next((group for group in hands.loading.groups if name in group), ())
        partners = (other for other in group if other != name and other in hands.loading.followers)
        usual = statistics.median([hands.change(other) or 0.0 for other in partners] or [0.0])
        return usual > _PARTNERS_MOVED * hands.noise(name) and change < _OF_ITS_PARTNERS * usual

    def _rose(self, name: str, change: float) -> Text:
        series = self._hands.controller.measurement.series[name]
        amount = Amount(change, series.quantity)
        return Text("{what} rose by {amount}.", what=series.label, amount=amount)
