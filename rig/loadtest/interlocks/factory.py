"""Builds the interlocks of a jack from its channels and its limits."""

from collections.abc import Iterator, Mapping
from functools import partial

from daq.messages import Text
from rig.control.interlocks import Interlock, Limit, Stale, in_test
from rig.loadtest.interlocks import hydraulics, load, movement
from rig.loadtest.interlocks.relief import OverloadRelief
from rig.loadtest.measurer import APPLIED_LOAD, BEAM, JACK_LOAD, REACTION, TILT, TRAVEL_LEFT
from rig.loadtest.settings import PUMP, VALVE, JackSettings
from rig.pipeline.stage import Series

AllSeries = Mapping[str, Series]

_TOP_UP_TIME = 20.0  # seconds that an operator is given to pump a sag back


def jack_interlocks(
    settings: JackSettings, series: AllSeries, runaway: tuple[str, Text], lowest_limit: float
) -> list[Interlock]:
    """Builds all the interlocks of a rig with a jack.

    `runaway` is the name and the advice of that trip, such as a plunge or a pull-out.

    `lowest_limit` is the least of the kind's limits on the load.
    """
    if not settings.jack.capacity:
        return []  # the procedure says what is missing
    advice = Text("Lower the load by hand, then reset.")
    return [
        movement.RunawayMovement(*runaway, settings=settings),
        *load_limits("overload", advice, settings.most_load, settings, series),
        *_hydraulic_interlocks(settings, lowest_limit),
        *_load_sensor_interlocks(settings, series, lowest_limit),
        *_movement_interlocks(settings, series),
    ]


def load_limits(
    name: str, advice: Text, most: float, settings: JackSettings, series: AllSeries
) -> Iterator[Interlock]:
    """Builds a limit for each measure of the load. Where both are over, the cell's is reported."""
    if len(settings.load_measures()) > 1:
        with_friction = most * (1 + settings.jack.friction)
        yield Limit(name, advice, series=series[JACK_LOAD], above=with_friction)
    yield Limit(name, advice, series=series[APPLIED_LOAD], above=most)


def _hydraulic_interlocks(settings: JackSettings, limit: float) -> Iterator[Interlock]:
    leak = Text(
        "Check the jack, its stroke, the hoses, the valve and the oil level. If the gauges have "
        "not sprung back, the load sensor may have failed, with the load still on."
    )
    cut_power = Text("Unless someone is pumping by hand, cut the pump's power now.")
    if settings.by_hand:
        yield hydraulics.HandPumpLeak(
            "jack_sags", leak, "warn", settings=settings, after=_TOP_UP_TIME
        )
    else:
        yield hydraulics.Leak("jack_leak", leak, settings=settings)
        yield hydraulics.PumpRunsOn("pump_runs_on", cut_power, "warn", settings=settings)
    stuck = Text("Keep clear. Check the lowering valve, or let the load off by hand.")
    for output, name, advice in ((PUMP, "jack_leak", leak), (VALVE, "valve_stuck", stuck)):
        if output in settings.outputs:
            yield hydraulics.OutputWithoutEffect(name, advice, settings=settings, output=output)
    if VALVE in settings.outputs and not settings.typed_load:
        yield OverloadRelief("relief", cut_power, settings=settings, limit=limit)


def _load_sensor_interlocks(
    settings: JackSettings, series: AllSeries, limit: float
) -> Iterator[Interlock]:
    limits, three_scans = settings.limits, 3 / settings.rate
    is_wired = [bool(settings.channels[name].device) for name in settings.load_measures()]
    if all(is_wired[:1]):
        advice = Text("Check its wiring, or take the load from the jack pressure.")
        after, applied = max(limits.no_load, three_scans), series[APPLIED_LOAD]
        yield Stale("no_load", advice, series=applied, after=after, holds_pump_meanwhile=True)
    if PUMP in settings.outputs:
        advice = Text(
            "The sensor has stuck, or the specimen or the pump is failing. Treat the load as on. "
            "Lower it until the reading falls, then reset."
        )
        yield load.FrozenLoadSensor("load_unanswered", advice, settings=settings, limit=limit)
    if len(is_wired) > 1:
        advice = Text("Check both. If the cell is wrong, take the load from the jack pressure.")
        both = all(is_wired)
        yield load.LoadMeasuresDisagree("load_cell_drift", advice, is_wired=both, when=in_test)
    if not settings.by_hand:
        advice = Text("Treat the load as on. Do not go on until the sensor has been checked.")
        after = max(limits.lasting, three_scans)
        yield load.SuddenLoadDrop("load_dropped", advice, settings=settings, after=after)
        advice = Text(
            "The ram may be at the end of its stroke, or the gauges stuck. Lower the load."
        )
        yield load.LoadWithoutMovement("load_without_movement", advice, when=movement.is_loading)


def _movement_interlocks(settings: JackSettings, series: AllSeries) -> Iterator[Interlock]:
    limits, mean = settings.limits, series[settings.movement]
    after = limits.typing if settings.typed_gauges else limits.lasting  # they are read in turn
    under_load = partial(movement.LimitUnderLoad, settings=settings)
    if not settings.typed_gauges:
        advice = Text("The pump does not run without a gauge. Check their wiring.")
        needed = movement.are_dials_required
        yield Stale("no_movement", advice, series=mean, after=limits.no_gauge, when=needed)
    advice = Text("Take the load off. A gauge must count up: turn it, or its calibration.")
    for dial in settings.head_gauges:
        counts, least = partial(movement.counts_under_load, dial, settings), -limits.backwards
        yield Limit(
            "gauge_backwards", advice, series=series[dial], below=least, after=after, when=counts
        )
    if limits.movement:
        advice = Text("Take the load off by hand. Then end the run, or reset and stop.")
        yield under_load("movement", advice, series=mean, above=limits.movement)
    if left := series.get(TRAVEL_LEFT):
        advice = Text("Re-seat the gauge that reads highest.")
        yield Limit("gauge_travel", advice, series=left, below=limits.travel_left)
        yield Limit("gauge_near_end", advice, "warn", series=left, below=limits.travel_warning)
    if tilt := series.get(TILT):
        advice = Text("Keep clear. Take the load off, then centre the jack and check the gauges.")
        is_real = movement.is_tilt_reliable
        yield under_load("tilt", advice, series=tilt, above=limits.tilt, after=after, when=is_real)
    if reaction := series.get(REACTION):
        advice = Text("Keep clear. Take the load off, then inspect the reaction system.")
        yield under_load("reaction_uplift", advice, series=reaction, above=limits.reaction)
    if beam := series.get(BEAM):
        advice = Text("The gauges are off by as much. Shade the beam, and check its supports.")
        after = limits.lasting
        yield Limit(
            "beam", advice, "warn", series=beam, above=limits.beam, after=after, when=in_test
        )
