"""Commissioning checks that move the rig: its outputs, its watchdog and its emergency stop."""

import bisect
import statistics
from collections.abc import Iterator
from dataclasses import dataclass, replace

from daq.messages import Amount, Text
from rig.runtime.proving.jog_driver import (
    NOISE_MULTIPLE,
    CheckFailed,
    CheckNotApplicable,
    InterlockTripped,
    JogDriver,
    wrong_direction_error,
)

_RISES_WITHIN = 6.0  # seconds; with a dead sensor, the pump runs for this long
_FALLS_WITHIN, _PRESSED_WITHIN = 120.0, 60.0
_DRAINS_IN = 4.0  # seconds to release the last of the load, which noise hides
_AGREE_WITHIN = 0.35  # a loose tolerance, since friction matters at so small a load
_WATCHDOG_SLACK = 1.5  # seconds; a device's timer is coarse
_PARTNERS_MOVED = 2  # times a gauge's noise
# A sound gauge on an oval, off-centre ring has over half its partners' strain.
_MIN_SHARE_OF_PARTNERS = 1 / 3


@dataclass(frozen=True)
class LoadRise:
    load: float
    seconds: float


class ProofChecks:
    """Runs the checks. Each returns what it observed, or raises CheckFailed.

    A rig with a manual unloading command (a jack) holds its load in the safe state. A rig without
    one loses its load there.
    """

    def __init__(self, driver: JogDriver, rise: LoadRise | None) -> None:
        """`rise` is the rate of loading that an earlier check measured."""
        self._driver, self.rise = driver, rise
        self.unmoved: list[str] = []  # the followers that must be checked by hand
        config = driver.controller.config
        self._load_on = next(jog for jog in config.jogs.values() if not jog.relieves)
        self._load_off = None
        for jog in (jog for jog in config.jogs.values() if jog.relieves):
            # A small load drains slowly, and can do no harm through a valve that is wide open.
            wide_open = {name: config.settings.outputs[name].limits[1] for name in jog.outputs}
            self._load_off = replace(jog, outputs=wide_open)
        self._noise = driver.noise(driver.main)

    async def outputs(self) -> list[Text]:
        driver, rise = self._driver, await self._apply_load()
        await driver.hold(None if self._load_off else self._load_on, 1.5 + 2 * driver.period)
        if driver.load < rise.load / 2:
            raise CheckFailed(Text("The load did not stay on. Look for a leak or an open valve."))
        seen = [*self._check_load_sensors(), *self._check_gauge_response()]
        await self._remove_load()
        return [*seen, Text("The load came off again.")]

    async def watchdog(self) -> list[Text]:
        """Stops feeding the watchdog, loads just before it fires, and checks that loading stops."""
        driver, devices = self._driver, self._driver.control.devices
        if unguarded := sorted(self._load_on.outputs.keys() & set(devices.unguarded_outputs())):
            names = ", ".join(unguarded)
            raise CheckNotApplicable(
                Text("Not tried, since no watchdog guards {names}.", names=names)
            )
        if not (rise := self.rise):
            rise = await self._apply_load()
            await self._remove_load()
        writers = [writer for writer in devices.writers if writer.drives(self._load_on.outputs)]
        driver.prompt = Text("georig has stopped feeding the watchdog.")
        try:
            due = max(writer.starve() for writer in writers)
            await driver.hold(None, due - rise.seconds - driver.clock.now())
            acted = await self._watchdog_stops_loading(due, rise)
        finally:
            driver.let_go()
            for writer in writers:
                writer.feed_again()
        await self._remove_load()
        if not acted:
            raise CheckFailed(Text("The watchdog did not stop the load. Check its settings."))
        seen = [Text("Left unfed, the watchdog made the outputs safe by itself.")]
        return seen + [Text("An interlock noticed that too, so reset the rig.")] * driver.tripped

    async def emergency_stop(self) -> list[Text]:
        """Turns an output on, and waits for the operator to press the emergency stop.

        On a jack it uses the release valve, which is safe to leave open.
        """
        driver, writers = self._driver, self._driver.control.devices.writers
        if not self._load_off:
            await self._apply_load()
        driver.prompt = Text("An output is on. Press Emergency stop now.")
        on = self._load_off or self._load_on
        if not await driver.hold(on, _PRESSED_WITHIN, self._was_stopped):
            raise CheckFailed(Text("The emergency stop did not come through within a minute."))
        driver.prompt, driver.expects_trip = None, True
        if not await driver.hold(None, 3.0, lambda: all(writer.is_safe for writer in writers)):
            raise CheckFailed(Text("The devices did not confirm the safe state."))
        if not self._load_off:
            await self._remove_load()
        return [Text("The emergency stop made every output safe, and the devices confirmed it.")]

    def _was_stopped(self) -> bool:
        return self._driver.tripped and "emergency_stop" in self._driver.controller.alarms.shown

    async def _apply_load(self) -> LoadRise:
        """Applies a small load. A slow pump need not reach the target."""
        driver, began = self._driver, self._driver.clock.now()
        driver.prompt, target = Text("Putting a small load on."), driver.loading.harmless / 3
        await driver.hold(
            self._load_on, _RISES_WITHIN + driver.period, lambda: driver.load >= target
        )
        if driver.load < min(target, NOISE_MULTIPLE * self._noise):
            raise CheckFailed(
                Text(
                    "{what} changed by only {load}. Check the supply, that the output and the "
                    "sensor are on the right terminals, and that there is no slack to take up.",
                    what=driver.label(driver.main),
                    load=driver.amount(driver.load),
                )
            )
        self.rise = LoadRise(driver.load, driver.clock.now() - began)
        return self.rise

    async def _remove_load(self) -> None:
        """Removes all the load, or the next test would take the remainder as its zero."""
        driver = self._driver
        driver.prompt, least = Text("Taking the load off."), max(self._noise, driver.load / 25)
        if not await driver.hold(self._load_off, _FALLS_WITHIN, lambda: driver.load < least):
            raise CheckFailed(
                Text(
                    "The load did not come off: {load} is still on. Take it off by hand.",
                    load=driver.amount(driver.load),
                )
            )
        if self._load_off:
            await driver.hold(self._load_off, _DRAINS_IN)
        driver.let_go()

    async def _watchdog_stops_loading(self, due: float, rise: LoadRise) -> bool:
        driver, rate = self._driver, rise.load / rise.seconds
        times, loads = [driver.clock.now()], [driver.load]
        window = max(1.5 * driver.period, 1.0, 2 * self._noise / rate)

        def has_stopped(within: float) -> bool:
            if not self._load_off:
                return loads[-1] < max(loads) / 2
            before = loads[max(bisect.bisect(times, times[-1] - within) - 1, 0)]
            return times[-1] > due and loads[-1] - before < rate * within / 4

        def is_decided() -> bool:
            times.append(driver.clock.now())
            loads.append(driver.load)
            too_much = loads[-1] > 0.85 * driver.loading.harmless
            return too_much or (times[-1] > due and has_stopped(window))

        latest = due + _WATCHDOG_SLACK + window + 2 * driver.period
        try:
            await driver.hold(self._load_on, latest - driver.clock.now(), is_decided)
        except InterlockTripped:  # a pump that is told to run, and adds no load, looks like a leak
            if not has_stopped(window := driver.period):
                raise
        driver.expects_trip = driver.tripped
        if max(loads) - loads[0] < max(rate * (due - times[0]) / 4, self._noise):
            raise CheckFailed(
                Text("No load came on before the watchdog was due. Give it more time.")
            )
        return has_stopped(window)

    def _check_load_sensors(self) -> Iterator[Text]:
        driver = self._driver
        for name, factor in driver.loading.measures.items():
            change = driver.change(name) or 0.0
            if abs(factor * change - driver.load) > _AGREE_WITHIN * driver.load + driver.noise(
                name
            ):
                raise CheckFailed(
                    Text(
                        "{what} gives {load}, but {other} gives {reference}. Check both.",
                        what=driver.label(name),
                        load=driver.amount(factor * change),
                        other=driver.label(driver.main),
                        reference=driver.amount(driver.load),
                    )
                )
            yield self._describe_rise(name, change)

    def _check_gauge_response(self) -> Iterator[Text]:
        """Checks that gauges respond to the load. One may stay still if its whole group does."""
        driver = self._driver
        for name in driver.loading.followers:
            if (change := driver.change(name)) is None:
                raise CheckFailed(Text("{what} has no good reading.", what=driver.label(name)))
            if change < -driver.noise(name):
                raise wrong_direction_error(driver.label(name))
            if change > driver.noise(name):
                yield self._describe_rise(name, change)
            elif self._lags_its_group(name, change):
                raise CheckFailed(
                    Text(
                        "{what} did not rise with the other gauges. Check its wires and that it "
                        "is still bonded.",
                        what=driver.label(name),
                    )
                )
            else:
                self.unmoved.append(name)

    def _lags_its_group(self, name: str, change: float) -> bool:
        driver = self._driver
        group = next((group for group in driver.loading.groups if name in group), ())
        partners = (other for other in group if other != name and other in driver.loading.followers)
        usual = statistics.median([driver.change(other) or 0.0 for other in partners] or [0.0])
        return (
            usual > _PARTNERS_MOVED * driver.noise(name) and change < _MIN_SHARE_OF_PARTNERS * usual
        )

    def _describe_rise(self, name: str, change: float) -> Text:
        series = self._driver.controller.measurement.series[name]
        amount = Amount(change, series.quantity)
        return Text("{what} rose by {amount}.", what=series.label, amount=amount)
