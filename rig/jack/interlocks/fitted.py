"""The interlocks that a rig has, from its channels and its limits."""

from collections.abc import Iterator, Mapping

from rig.control.interlocks import Interlock, Limit, Stale
from rig.core.text import Text
from rig.jack.interlocks.gauges import NoGauge, Tilt, WrongWay
from rig.jack.interlocks.load import CrossCheck, Dropped, SpotCheck, Unanswered
from rig.jack.interlocks.movement import InTest, Runaway, UnderLoad
from rig.jack.interlocks.oil import HandLeak, Leak, NoEffect, Restless
from rig.jack.interlocks.running_on import RunsOn
from rig.jack.measurer import APPLIED_LOAD, BEAM, JACK_LOAD, REACTION, TILT, TRAVEL_LEFT
from rig.jack.settings import PUMP, VALVE, JackSettings
from rig.pipeline.stage import Series

AllSeries = Mapping[str, Series]


def jack_interlocks(
    settings: JackSettings, series: AllSeries, runaway: tuple[str, Text]
) -> list[Interlock]:
    """`runaway` is the name and the advice of that trip, such as a plunge or a pull-out."""
    if not settings.jack.capacity:
        return []  # the procedure says what is missing
    advice = Text("Lower the load by hand, then reset.")
    return [
        Runaway(name=runaway[0], advice=runaway[1], settings=settings),
        *load_limits("overload", advice, settings.most_load, settings, series),
        *_of_the_oil(settings),
        *_of_the_measures(settings, series),
        *_of_the_gauges(settings, series),
        *_of_the_frame(settings, series),
    ]


def load_limits(
    name: str, advice: Text, most: float, settings: JackSettings, series: AllSeries
) -> Iterator[Interlock]:
    """One for each measure of the load. Where both are over, the cell's is reported."""
    if len(settings.load_measures()) > 1:
        with_friction = most * (1 + settings.jack.friction)
        yield Limit(name=name, advice=advice, series=series[JACK_LOAD], above=with_friction)
    yield Limit(name=name, advice=advice, series=series[APPLIED_LOAD], above=most)


def _of_the_oil(settings: JackSettings) -> Iterator[Interlock]:
    advice = Text(
        "Check the jack, its stroke, the hoses, the valve and the oil level. If the gauges have "
        "not sprung back, the load sensor may have failed, with the load still on."
    )
    if settings.by_hand:
        after = settings.limits.leak_for
        yield HandLeak(
            name="jack_sags", advice=advice, settings=settings, severity="warn", after=after
        )
    else:
        yield Leak(name="jack_leak", advice=advice, settings=settings)
        longest = max(settings.limits.pumping, 40 / settings.rate)
        yield Restless(name="jack_leak", advice=advice, settings=settings, longest=longest)
        yield RunsOn(
            name="pump_runs_on",
            advice=Text("Unless someone is pumping by hand, cut the pump's power now."),
            settings=settings,
            severity="warn",
        )
    longest = max(settings.limits.pumping, 20 / settings.rate)
    if PUMP in settings.outputs:
        yield NoEffect(
            name="jack_leak", advice=advice, settings=settings, output=PUMP, longest=longest
        )
    if VALVE in settings.outputs:
        advice = Text("Keep clear. Check the lowering valve, or let the load off by hand.")
        yield NoEffect(
            name="valve_stuck", advice=advice, settings=settings, output=VALVE, longest=longest
        )


def _of_the_measures(settings: JackSettings, series: AllSeries) -> Iterator[Interlock]:
    limits, three_scans = settings.limits, 3 / settings.rate
    measures = settings.load_measures()
    typed = [settings.channels[name].device is None for name in measures]
    wired, main_is_wired = not any(typed), not any(typed[:1])
    if main_is_wired:
        yield Stale(
            name="no_load",
            advice=Text("Check its wiring, or take the load from the jack pressure."),
            series=series[APPLIED_LOAD],
            after=max(limits.no_load, three_scans),
            stops_pump=True,
        )
    if PUMP in settings.outputs:
        advice = Text(
            "The sensor has stuck, or the specimen or the pump is failing. Treat the load as on. "
            "Lower it until the reading falls, then reset."
        )
        yield Unanswered(name="load_unanswered", advice=advice, settings=settings)
    if main_is_wired and not settings.by_hand:
        yield Dropped(
            name="load_dropped",
            advice=Text("Treat the load as on. Do not go on until the sensor has been checked."),
            settings=settings,
            after=max(limits.lasting, three_scans),
            stops_pump=True,
        )
    if len(measures) > 1:
        check = SpotCheck if main_is_wired and not wired else CrossCheck
        advice = Text("Check both. If the cell is wrong, take the load from the jack pressure.")
        after = max(limits.disagreement_for, three_scans) if wired else limits.typing
        yield check(
            name="load_cell_drift",
            advice=advice,
            settings=settings,
            in_test=True,
            after=after,
            stops_pump=wired,
        )
        yield check(
            name="load_measures_differ",
            advice=advice,
            settings=settings,
            in_test=False,
            after=after,
            severity="warn",
        )


def _of_the_gauges(settings: JackSettings, series: AllSeries) -> Iterator[Interlock]:
    limits, movement = settings.limits, series[settings.movement]
    if not settings.typed_gauges:
        advice = Text("The pump does not run without a gauge. Check their wiring.")
        yield NoGauge(name="no_movement", advice=advice, series=movement, after=limits.no_gauge)
    labels = {name: series[name].label for name in settings.head_gauges}
    yield WrongWay(
        name="gauge_backwards",
        advice=Text("Take the load off. A gauge must count up: turn it, or its calibration."),
        settings=settings,
        labels=labels,
        after=_gauges_agree_within(settings),
    )
    if limits.movement:
        advice = Text("Take the load off by hand. Then end the run, or reset and stop.")
        yield UnderLoad(
            name="movement",
            advice=advice,
            series=movement,
            above=limits.movement,
            settings=settings,
        )
    if left := series.get(TRAVEL_LEFT):
        advice = Text("Re-seat the gauge that reads highest.")
        yield Limit(name="gauge_travel", advice=advice, series=left, below=limits.travel_left)
        yield Limit(
            name="gauge_near_end",
            advice=advice,
            series=left,
            below=limits.travel_warning,
            severity="warn",
        )


def _of_the_frame(settings: JackSettings, series: AllSeries) -> Iterator[Interlock]:
    limits = settings.limits
    if TILT in series:
        yield Tilt(
            name="tilt",
            advice=Text(
                "Keep clear. Take the load off, then centre the jack and check the gauges."
            ),
            series=series[TILT],
            above=limits.tilt,
            settings=settings,
            after=_gauges_agree_within(settings),
        )
    if REACTION in series:
        yield UnderLoad(
            name="reaction_uplift",
            advice=Text("Keep clear. Take the load off, then inspect the reaction system."),
            series=series[REACTION],
            above=limits.reaction,
            settings=settings,
        )
    if BEAM in series:
        yield InTest(
            name="beam",
            advice=Text("The gauges are off by as much. Shade the beam, and check its supports."),
            series=series[BEAM],
            above=limits.beam,
            severity="warn",
            after=limits.lasting,
        )


def _gauges_agree_within(settings: JackSettings) -> float:
    """Typed dials are read one after another."""
    return settings.limits.typing if settings.typed_gauges else settings.limits.lasting
