"""Declares a load test's cross-checks."""

from collections.abc import Iterator, Sequence
from functools import partial

from analysis.sensors.agreement import Agreement
from analysis.sensors.dials import DialGroup
from analysis.sensors.load_response import LoadResponse
from rig.loadtest.measurer import APPLIED_LOAD, JACK_LOAD
from rig.loadtest.settings import JACK_PRESSURE, JackSettings
from rig.pipeline.cross_checks import CrossCheck

# The names of the checks that interlocks use.
DIALS, LOAD_MEASURES, LOAD_RESPONSE = "gauge_still", "load_measures_differ", "load_response"

RESPONSE_DELAY = 5.0  # seconds; longer than a pulse of the pump, and than a dial's stiction


def cross_checks(settings: JackSettings) -> Iterator[CrossCheck]:
    measures, dials = list(settings.load_measures()), settings.head_gauges
    tolerances = settings.cross_checks
    if len(measures) > 1:
        yield _load_agreement_check(settings, measures)
    if not dials:
        return
    group = partial(
        DialGroup,
        len(dials),
        tolerances.movement,
        tolerances.dial_spread,
        in_order=not settings.is_imported,
        delay=reading_skew(settings, dials),
    )
    yield CrossCheck(DIALS, group, dials, settings.movement)
    if measures:
        response = partial(
            LoadResponse,
            tolerances.movement,
            settings.least_load,
            max(RESPONSE_DELAY, 3 / settings.rate, reading_skew(settings, [*dials, measures[0]])),
            must_respond=settings.is_imported or not settings.typed_gauges,
            can_be_locked=settings.CAN_BE_LOCKED,
        )
        yield CrossCheck(LOAD_RESPONSE, response, [APPLIED_LOAD, settings.movement])


def reading_skew(settings: JackSettings, channels: Sequence[str]) -> float:
    """The time skew between these channels' readings. Typed ones are entered one after another."""
    is_typed = any(settings.channels[name].device is None for name in channels)
    return (
        settings.limits.typing if is_typed and not settings.is_imported else settings.lag(channels)
    )


def _load_agreement_check(settings: JackSettings, measures: Sequence[str]) -> CrossCheck:
    limits, is_typed = settings.limits, settings.channels[JACK_PRESSURE].device is None
    agreement = partial(
        Agreement,
        limits.disagreement,
        settings.least_load if settings.is_imported else settings.jack.most_offset,
        max(limits.disagreement_for, 3 / settings.rate, reading_skew(settings, measures)),
        is_spot_check=is_typed and bool(settings.channels[measures[0]].device),
    )
    inputs = [APPLIED_LOAD, JACK_LOAD]
    return CrossCheck(LOAD_MEASURES, agreement, inputs, needs_zero=False, compares_measures=True)
