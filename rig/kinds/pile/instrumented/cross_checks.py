"""Cross-checks a pile's strain gauges against the others at their level, and against the load."""

from collections.abc import Iterator
from functools import partial

from analysis.sensors.load_response import LoadResponse
from analysis.sensors.strain_gauges import StrainGaugeGroup, StrainTolerances
from rig.kinds.pile.settings import PileSettings
from rig.loadtest.cross_checks import RESPONSE_DELAY, reading_skew
from rig.loadtest.measurer import APPLIED_LOAD
from rig.pipeline.cross_checks import CrossCheck
from rig.pipeline.initial_zeros import InitialZeros, RestSignal

# A pile's section stays plane, so it bends but does not turn oval. Its bending changes with load.
_TOLERANCES = StrainTolerances(ovality=0.1, eccentricity=0.2, pattern_change=0.1, floor=10e-6)


def level_strain(number: int) -> str:
    """The name of the mean strain at a level, counted from 1."""
    return f"level_{number}_strain"


def initial_zeros(settings: PileSettings) -> InitialZeros:
    return InitialZeros(settings.embedded_gauges(), RestSignal(APPLIED_LOAD, settings.least_load))


def cross_checks(settings: PileSettings) -> Iterator[CrossCheck]:
    for number, level in enumerate(settings.strain_levels, 1):
        gauges, mean = level.channels, level_strain(number)
        group = partial(StrainGaugeGroup, len(gauges), _TOLERANCES, reading_skew(settings, gauges))
        yield CrossCheck(f"level_{number}_gauges", group, gauges, mean)
        yield _load_response_check(settings, mean, gauges, _TOLERANCES.floor)
    for telltale in settings.telltales:
        name = telltale.channel
        yield _load_response_check(settings, name, [name], settings.cross_checks.movement)


def _load_response_check(
    settings: PileSettings, name: str, channels: list[str], floor: float
) -> CrossCheck:
    is_typed = not settings.is_imported and not settings.channels[channels[0]].device
    check = partial(
        LoadResponse,
        floor,
        settings.least_load,
        max(
            RESPONSE_DELAY, reading_skew(settings, [*channels, *list(settings.load_measures())[:1]])
        ),
        must_respond=not is_typed,
        is_embedded=True,
    )
    return CrossCheck(f"{name}_response", check, [APPLIED_LOAD, name])
