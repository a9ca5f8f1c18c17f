"""The actions that a load programme offers the operator as buttons."""

from collections.abc import Iterator, Mapping, Sequence

from daq.messages import Text
from rig.control.procedure import Action, Field
from rig.loadtest.position import ProgrammePosition
from rig.loadtest.programme.changes import programme_actions
from rig.loadtest.settings import JackSettings
from rig.loadtest.steps import final_unloading_start
from rig.pipeline.stage import Series


def available_actions(
    position: ProgrammePosition, settings: JackSettings, channels: Mapping[str, Series]
) -> Iterator[Action]:
    if position.index:
        yield from _step_actions(position)
        yield from _gauge_actions(position, settings, channels)
    if len(settings.load_measures()) > 1 and not position.by_pressure:
        yield Action("use_pressure", Text("Take the load from the jack pressure"))


def _step_actions(position: ProgrammePosition) -> Iterator[Action]:
    if not position.ended:
        waits = position.step.confirm and position.hold
        yield Action("next_step", Text("Done: go on") if waits else Text("Go to the next step"))
    if position.stopped:  # nothing may put load back on, or keep it on
        return
    if not position.ended:
        yield from programme_actions(position)
    if position.index <= final_unloading_start(position.steps) < len(position.steps):
        yield Action("unload", Text("Go to the final unloading"))


def _gauge_actions(
    position: ProgrammePosition, settings: JackSettings, channels: Mapping[str, Series]
) -> Iterator[Action]:
    def choice(name: str, label: Text, gauges: Sequence[str]) -> list[Action]:
        labels = {gauge: channels[gauge].label for gauge in gauges}
        return [Action(name, label, [Field("gauge", Text("Gauge"), labels)])] if gauges else []

    if (settings.typed_gauges or settings.typed_load) and position.last_read is not None:
        yield Action("correct", Text("Correct the last reading, as now typed"))
    head = settings.head_gauges
    seated = [gauge for gauge in head if gauge not in position.set_aside]
    yield from choice("reseat", Text("Re-seat a gauge"), seated)
    yield from choice("reseated", Text("The gauge is re-seated"), sorted(position.set_aside))
    # A head gauge needs none: it takes its zero from the others as it comes back.
    missed = [gauge for gauge in position.missed if gauge not in head]
    yield from choice("zero_gauge", Text("Zero a gauge that missed the zero"), missed)
