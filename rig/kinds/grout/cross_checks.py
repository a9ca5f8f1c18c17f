"""Declares the cylinder's cross-checks."""

from collections.abc import Iterator
from functools import partial

from analysis.sensors.agreement import CommandAgreement
from analysis.sensors.injected_volume import InjectedVolumeCheck
from analysis.sensors.ring_gain import RingGain
from analysis.sensors.ring_pressure import RingBounds, RingStep
from analysis.sensors.strain_gauges import StrainGaugeGroup
from analysis.sensors.thermal import CompensationCheck
from analysis.sensors.zero_return import ZeroAfterVenting, ZeroAtStart
from rig.kinds.grout.compensation import thermal_series
from rig.kinds.grout.settings import INNER, OUTER, REGULATOR, TRANSDUCER, GroutSettings
from rig.kinds.grout.volume_meter import INTERRUPTIONS, METERED, RESOLUTION
from rig.pipeline.cross_checks import CrossCheck
from rig.pipeline.initial_zeros import InitialZeros, RestSignal
from rig.pipeline.stage import SET_POINT

RING_STEP, VOLUME_CHECK = "ring_step", "volume"  # the checks that the interlocks ask about

_LARGEST_HEAD = 100e3  # Pa; a transducer that reads more is under pressure, and not only offset
_OFF_COMMAND = 0.25  # the regulator's droop and the pump's pulses are less


def initial_zeros(settings: GroutSettings) -> InitialZeros:
    """Zeroes the rings on the first readings, so that their limits hold before a test too."""
    gauges = [gauge for ring in settings.gauged_rings().values() for gauge in ring.gauges]
    rest = RestSignal(TRANSDUCER, 2 * settings.cross_checks.pressure, _LARGEST_HEAD)
    return InitialZeros(gauges, rest)


def cross_checks(settings: GroutSettings) -> Iterator[CrossCheck]:
    rings, tolerances = settings.gauged_rings(), settings.cross_checks
    for name, ring in rings.items():
        group = partial(
            StrainGaugeGroup, len(ring.gauges), tolerances.of_gauges(), settings.lag(ring.gauges)
        )
        mean = f"{name}_pressure"
        yield CrossCheck(f"{name}_gauges", group, ring.gauges, mean, ring.pressure_per_strain)
        if settings.compensation(ring):
            inputs = [thermal_series(ring), mean]
            yield CrossCheck(f"{name}_compensation", CompensationCheck, inputs)
    if TRANSDUCER not in settings.channels:
        return
    floor, share = tolerances.pressure, tolerances.ring_error
    lag = settings.lag([TRANSDUCER, *(gauge for ring in rings.values() for gauge in ring.gauges)])
    yield CrossCheck("transducer_zero", partial(ZeroAtStart, 2 * floor), [TRANSDUCER])
    vented = [TRANSDUCER, INNER, OUTER, SET_POINT]
    yield CrossCheck("zero_return", partial(ZeroAfterVenting, floor), vented)
    if "inner" in rings:
        gain = partial(RingGain, share, floor)
        yield CrossCheck("ring_gain", gain, [TRANSDUCER, INNER], compares_measures=True)
        yield CrossCheck(RING_STEP, partial(RingStep, floor, lag), [TRANSDUCER, INNER])
    elif REGULATOR in settings.outputs:
        command = partial(CommandAgreement, _OFF_COMMAND, 4 * floor, settings.limits.settling)
        yield CrossCheck("transducer_command", command, [TRANSDUCER, REGULATOR])
    for name in rings:
        bounds = partial(RingBounds, share, 2 * floor, lag, is_in_soil=name == "outer")
        yield CrossCheck(f"{name}_bounds", bounds, [TRANSDUCER, f"{name}_pressure"])
    if meter := settings.meter():
        volume = partial(InjectedVolumeCheck, is_integrated=meter.is_flow)
        inputs = [METERED, RESOLUTION, INTERRUPTIONS, TRANSDUCER, INNER, SET_POINT]
        yield CrossCheck(VOLUME_CHECK, volume, inputs)
