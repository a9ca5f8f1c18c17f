"""The grouting cylinder's safety interlocks: pressure, hydrofracture, venting and ring stress."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial

from analysis.sensors.diagnosis import Reason, Status
from daq.messages import Amount, Text
from daq.quantities import FLOW, PRESSURE
from rig.control.interlocks import Interlock, Limit, Stale, in_test
from rig.control.readings import Readings
from rig.control.states import DRIVEN_BY_PROCEDURE
from rig.kinds.grout.cross_checks import RING_STEP, VOLUME_CHECK
from rig.kinds.grout.settings import (
    INNER,
    LEAK_CHECK,
    REGULATOR,
    TRANSDUCER,
    VENT,
    GroutLimits,
    GroutSettings,
    Ring,
)
from rig.kinds.grout.supply import supply_of
from rig.kinds.grout.volume_meter import FLOW_RATE, METERED
from rig.pipeline.stage import Series

_LASTING = 0.2  # seconds
_KNOCK = 2.0  # seconds for which a touch on the scale may spoil the volume
_RISE_MARGIN, _LEAST_GAP = 30e3, 50e3  # Pa
_CLOSING = 0.2  # of the gap to the set point
_LONGEST_GAP = 2.0  # seconds
_RING_RISE = 0.03  # of what a ring can bear: far more than the noise of its gauges


@dataclass(kw_only=True)
class Hydrofracture(Interlock):
    """Detects cracked soil: the pressure falls below what the supply gave at this set point.

    A strong supply can hold the pressure despite a crack, so a surge of flow trips it too.
    """

    limits: GroutLimits
    _short_since: float | None = field(default=None, init=False)

    def condition(self, readings: Readings) -> Text | None:
        supply, limits = supply_of(readings), self.limits
        fault = readings.faults.get(VOLUME_CHECK)
        if supply.is_injecting and fault and fault.reason is Reason.FLOW_SURGE:
            flow = Amount(readings[FLOW_RATE].settled or 0.0, FLOW)
            return Text("Hydrofracture: the flow has surged to {flow}.", flow=flow)
        if not supply.has_fallen:
            self._short_since = None
            return None
        if self._short_since is None:
            self._short_since = readings.time
        # A slow pump's pulse is over within half a stroke. A fall too deep for one need not wait.
        certain = max(limits.fall, 2 * limits.pulsation / (1 + limits.pulsation) * supply.may_pulse)
        has_lasted = readings.time - self._short_since >= limits.stroke / 2
        floor = (1 - certain) * min(supply.expected, supply.set_point) - limits.fall_margin
        if min(supply.mean, supply.pressure) >= floor and not has_lasted:
            return None
        return Text(
            "Hydrofracture: the pressure is {now}, where the command should give {expected}.",
            now=Amount(supply.pressure, PRESSURE),
            expected=Amount(supply.expected, PRESSURE),
        )


@dataclass(kw_only=True)
class PressureRunaway(Interlock):
    """The pressure is far above its set point, as when the regulator sticks open."""

    limits: GroutLimits

    def condition(self, readings: Readings) -> Text | None:
        supply, limits = supply_of(readings), self.limits
        # A peak that no pulse explains need not wait for the mean.
        pressure = max(supply.mean, supply.pressure / (1 + limits.pulsation))
        allowed = (1 + limits.rise) * supply.ceiling + _RISE_MARGIN
        if not supply.is_injecting or pressure <= allowed:
            return None
        return Text(
            "The pressure is {pressure}, far above its set point of {set_point}.",
            pressure=Amount(supply.pressure, PRESSURE),
            set_point=Amount(supply.set_point, PRESSURE),
        )


@dataclass(kw_only=True)
class OffSetPoint(Interlock):
    """The mean pressure is too far above or below its set point."""

    limits: GroutLimits

    def condition(self, readings: Readings) -> Text | None:
        supply = supply_of(readings)
        allowed = self.limits.fall * supply.mean_set_point + self.limits.fall_margin
        if not supply.is_injecting or abs(supply.mean - supply.mean_set_point) <= allowed:
            return None
        return Text(
            "The pressure stays at {pressure}, off its set point of {set_point}.",
            pressure=Amount(supply.mean, PRESSURE),
            set_point=Amount(supply.mean_set_point, PRESSURE),
        )


@dataclass(kw_only=True)
class PressureStalled(OffSetPoint):
    """The pressure is far below its set point and has stopped rising towards it."""

    _mark: float = field(default=0.0, init=False)

    def condition(self, readings: Readings) -> Text | None:
        supply = supply_of(readings)
        gap = supply.mean_set_point - supply.mean
        if self._since is None:
            self._mark = supply.mean
        is_stalled = gap >= _LEAST_GAP and abs(supply.mean - self._mark) < _CLOSING * gap
        return super().condition(readings) if is_stalled and not supply.has_fallen else None


@dataclass(kw_only=True)
class RingFallsAlone(Interlock):
    """The pressure from the inner ring's gauges falls, and the transducer's does not.

    The soil may have cracked while the transducer's port is plugged. The threshold is that of the
    ring's cross-check.
    """

    limits: GroutLimits

    def condition(self, readings: Readings) -> Text | None:
        supply, (_, fallen) = supply_of(readings), readings[INNER].margins
        is_deep = supply.is_injecting and fallen > self.limits.fall * supply.set_point
        if not is_deep or RING_STEP not in readings.faults:
            return None
        return Text(
            "The inner ring fell by {fallen}, and the transducer did not follow.",
            fallen=Amount(fallen, PRESSURE),
        )


@dataclass(kw_only=True)
class NotVenting(Interlock):
    """The vent is open, and the transducer or the inner ring still shows pressure."""

    limits: GroutLimits

    def condition(self, readings: Readings) -> Text | None:
        # Outside a test the ring has no fresh zero, and its drift must not lock the rig.
        is_zeroed = readings.state in DRIVEN_BY_PROCEDURE and in_test(readings)
        ring = self.limits.trapped if is_zeroed else None
        left = pressure_left(readings, self.limits.vented, ring)
        if left is None or not readings.is_on(VENT):
            return None
        return Text("The vent is open, but the pressure is still {pressure}.", pressure=left)


def pressure_left(readings: Readings, transducer: float, ring: float | None) -> Amount | None:
    """The residual pressure by the transducer or else the inner ring, if at its threshold or over.

    The ring is checked too because it still senses pressure trapped behind a blockage.
    """
    for name, threshold in ((TRANSDUCER, transducer), (INNER, ring)):
        pressure = readings[name].settled if name in readings else None
        if threshold is not None and pressure is not None and pressure >= threshold:
            return Amount(pressure, PRESSURE)
    return None


@dataclass(kw_only=True)
class UnguardedRing(Limit):
    """Limits the pressure to what a ring can bear, while no working gauge measures its stress.

    Gauges can fail undetected, so any rise in the transducer's pressure since the gauges last rose
    is assumed to act on the ring.
    """

    ring: Ring
    _trough: tuple[float, float] = field(default=(0.0, 0.0), init=False)  # the ring, and the lead
    _lead: float = field(default=0.0, init=False)  # the transducer's, as the ring last rose

    def is_enabled(self, readings: Readings) -> bool:
        pressure, ring = readings[TRANSDUCER].now, readings[f"{self.ring.name}_pressure"].settled
        if pressure is None or ring is None or self._are_gauges_faulty(readings):
            return True
        (lowest, lead), rise = self._trough, _RING_RISE * self.above
        if not lowest <= ring <= lowest + rise:
            self._trough = ring, supply_of(readings).pressure - ring
            self._lead = lead if ring > lowest else self._lead
        return pressure - self._lead > max(self.above, ring + 2 * rise)

    def _are_gauges_faulty(self, readings: Readings) -> bool:
        faults = readings.faults.values()
        serious = (f for f in faults if f.status is Status.FAILED or TRANSDUCER in f.channels)
        return {name for fault in serious for name in fault.channels}.issuperset(self.ring.gauges)


def interlocks(settings: GroutSettings, series: Mapping[str, Series]) -> Iterator[Interlock]:
    if not (settings.cylinder and {TRANSDUCER, REGULATOR, VENT} <= series.keys()):
        return  # the procedure says what is missing
    limits, rating = settings.limits, settings.cylinder.rated_pressure
    advice = Text("Shut the supply off by hand, and check the regulator.")
    # The inner ring bears the grout's pressure too, and so guards if the transducer does not.
    for name in filter(series.__contains__, (INNER, TRANSDUCER)):
        yield Limit("overpressure", advice, series=series[name], above=rating)
    yield PressureRunaway("runaway", advice, limits=limits, after=_LASTING)
    yield from _transducer_interlocks(settings, series, rating)
    advice = Text("The soil has cracked, or grout is leaking. Look before you open the cylinder.")
    yield Hydrofracture("hydrofracture", advice, limits=limits, after=_LASTING)
    if METERED in series:
        most, volume = limits.volume or settings.cylinder.soil_volume, series[METERED]
        yield Limit(
            "volume_limit",
            advice,
            series=volume,
            above=most,
            after=_KNOCK,
            when=_is_pressurising_in_test,
        )
    advice = Text("Do not open the cylinder. Shut the supply off, and vent it by hand.")
    yield NotVenting("not_venting", advice, limits=limits, after=limits.settling)
    for ring in settings.gauged_rings().values():
        yield from _ring_interlocks(ring, settings, series)


def _transducer_interlocks(
    settings: GroutSettings, series: Mapping[str, Series], rating: float
) -> Iterator[Interlock]:
    limits, transducer = settings.limits, series[TRANSDUCER]
    # Longer than one time-out, so that a single lost reply does not end a test.
    device = settings.devices.get(settings.channels[TRANSDUCER].device or "")
    timeout = device.timeout if device and device.timeout else 0.5
    after = max(3 / settings.rate, limits.no_reading or min(1.5 * timeout, _LONGEST_GAP))
    advice = Text("Read the pressure on a dial gauge. Check the transducer and its wiring.")
    yield Stale("transducer_stale", advice, series=transducer, after=after)
    too_low = partial(Limit, series=transducer, after=limits.response_within)
    advice = Text("Calibrate the transducer.")
    yield too_low("transducer_offset", advice, below=-limits.vented, when=lambda r: not in_test(r))
    advice = Text("Check the air supply, the vent valve and the hose to the transducer.")
    half = LEAK_CHECK * rating / 2
    yield too_low("leak_check", advice, "warn", below=half, when=_in_leak_check)
    yield OffSetPoint("off_set_point", advice, "warn", limits=limits, after=limits.settling)
    advice = Text(
        "Check the air supply, the vent valve and the hose to the transducer. "
        "The soil may have cracked."
    )
    yield PressureStalled("no_pressure", advice, limits=limits, after=limits.response_within)


def _is_pressurising_in_test(readings: Readings) -> bool:
    return readings.is_on(REGULATOR) and in_test(readings)


def _in_leak_check(readings: Readings) -> bool:
    return readings.is_on(REGULATOR) and not in_test(readings)


def _ring_interlocks(
    ring: Ring, settings: GroutSettings, series: Mapping[str, Series]
) -> Iterator[Interlock]:
    name, section, limits = ring.name, ring.section, settings.limits
    stress = section.allowed * section.strength
    advice = Text("Inspect the ring before it is used again.")
    yield Limit(f"{name}_overstress", advice, series=series[f"{name}_stress"], above=stress)
    advice = Text("Without its gauges, this ring may not be given more. Check their wiring.")
    most = stress / section.modulus * abs(ring.pressure_per_strain)
    yield UnguardedRing(
        f"{name}_unguarded", advice, series=series[TRANSDUCER], above=most, ring=ring
    )
    advice = Text("The pressure is now limited to what this ring can bear. Check its wiring.")
    after = max(limits.no_reading or _LONGEST_GAP, 3 / settings.rate)
    yield Stale(f"{name}_lost", advice, "warn", series=series[f"{name}_pressure"], after=after)
    if name == "inner" and len(ring.gauges) > 1:  # or one gauge that fails would end the test
        advice = Text("The soil may have cracked behind a plugged transducer. Check its port.")
        yield RingFallsAlone("ring_falls", advice, limits=limits, after=_LONGEST_GAP)
