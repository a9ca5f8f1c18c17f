"""The base class of the test kinds that load a specimen with a jack."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import ClassVar, Self

from daq.errors import MISSING, InputError
from daq.messages import Amount, Key, Text
from daq.quantities import FORCE
from rig.contract.kind import Kind, TimePlot
from rig.contract.load_sensing import LoadSensing
from rig.control.interlocks import Interlock
from rig.control.jogs import Jog
from rig.control.procedure import Field, Procedure
from rig.control.readings import Observer
from rig.loadtest.acceptance.planning import untested_limits
from rig.loadtest.acceptance.specification import Specification
from rig.loadtest.cross_checks import cross_checks
from rig.loadtest.hydraulics import Hydraulics
from rig.loadtest.interlocks import jack_interlocks
from rig.loadtest.measurer import (
    APPLIED_LOAD,
    BEAM,
    JACK_LOAD,
    REACTION,
    TILT,
    TRAVEL_LEFT,
    JackMeasurer,
    LoadMeasurer,
)
from rig.loadtest.programme import LoadProgramme
from rig.loadtest.schedule import References, Schedule, find_procedure, read_schedule, shipped_names
from rig.loadtest.settings import JACK_PRESSURE, LOAD, PUMP, VALVE, JackSettings
from rig.pipeline.cross_checks import CrossCheck
from rig.pipeline.stage import SET_POINT, Series, Stage

_JOG_FLOW = 0.5  # of full flow
_PROOF_LOAD_SHARE = 0.1  # of the load limit: the most that proving the rig may apply
_GAUGES_BY_HAND = Text(
    "With the load off, move the tip of each gauge in turn, the way that the load will move it. "
    "That gauge alone must rise. If it falls it is reversed, and if it does not move it is dead."
)
_PROCEDURE_LIMITS = (  # and the observer's
    "full_pumping",
    "typed_movement",
    "typed_load",
    "hold_survives",
    "past_peak",
    "offset_after",
    "hand_tolerances",
    "on_target_for",
    "off_target_for",
)


class JackKind(Kind):
    """Gives a kind its load programme, interlocks, jogs, cross-checks and usual plots."""

    controls = FORCE
    safe_state = Text("The pump is stopped and the valve is shut, so the load is held.")
    resumable = True
    margins = (TRAVEL_LEFT,)
    labels: ClassVar = {
        LOAD: Text("Load cell"),
        JACK_PRESSURE: Text("Jack pressure"),
        PUMP: Text("Pump"),
        VALVE: Text("Lowering valve"),
    }

    movement_label: Text
    runaway: tuple[str, Text]  # the name of the trip for failure, and its advice
    procedures: ClassVar[Path]  # the folder of those that are shipped
    settings: JackSettings

    @abstractmethod
    def references(self) -> References:
        """The loads and sizes that a procedure file may name."""

    @abstractmethod
    def specification(self) -> Specification: ...

    def pre_checks(self) -> Sequence[Stage]:
        return [LoadMeasurer(self.settings)]

    def cross_checks(self) -> Sequence[CrossCheck]:
        return list(cross_checks(self.settings))

    def measurer(self) -> Stage:
        return JackMeasurer(self.settings, self.movement_label)

    def schedule(self, folder: Path) -> Schedule:
        programme = self.settings.programme
        path = find_procedure(programme.procedure, folder, self.procedures)
        return read_schedule(path, self.references(), programme.hold)

    def procedure(self, folder: Path) -> Procedure:
        self._check_equipment()
        schedule = self.schedule(folder)
        self._check_schedule(schedule)
        return LoadProgramme(self.settings, schedule, self.recorded_series())

    def interlocks(self) -> Sequence[Interlock]:
        series = self.recorded_series() | self.measured()
        return jack_interlocks(self.settings, series, self.runaway, self.lowest_limit)

    @property
    def lowest_limit(self) -> float:
        """The least of the limits on the load."""
        return self.settings.most_load

    def observer(self) -> Observer:
        return Hydraulics(self.settings)

    def unguarded(self) -> Sequence[Text]:
        settings, found = self.settings, []
        devices = {settings.channels[name].device for name in settings.load_measures()}
        if not settings.has_two_wired_measures:
            found.append(
                Text(
                    "The load has one sensor. If it drifts, or reads a steady share of the truth, "
                    "nothing keeps the true load within its limit."
                )
            )
        elif len(devices) == 1:
            found.append(
                Text(
                    "Both load sensors are on {device}. If a fault of it, or of their supply, "
                    "makes both drift or read low, nothing keeps the true load within its limit.",
                    device=str(*devices),
                )
            )
        shares_a_device = any(settings.channels[n].device in devices for n in settings.head_gauges)
        if PUMP in settings.outputs and shares_a_device:
            found.append(
                Text(
                    "One device reads the load and the gauges. If it gives false readings from the "
                    "start, only limits.pumping stops the pump."
                )
            )
        if len(settings.head_gauges) == 1:
            found.append(Text("The head has one gauge. Its drift, and any tilt, would go unseen."))
        return found

    def tightened(self, other: Self) -> Self:
        ours, theirs = self.settings.limits, other.settings.limits
        least = {key: min(getattr(ours, key), getattr(theirs, key)) for key in _PROCEDURE_LIMITS}
        return type(self)(
            self.settings.model_copy(update={"limits": ours.model_copy(update=least)})
        )

    def jogs(self) -> Sequence[Jog]:
        outputs = self.settings.outputs
        flow = {name: 1.0 if output.on_off else _JOG_FLOW for name, output in outputs.items()}
        jogs = [
            Jog("raise", Text("Raise the load"), {PUMP: flow.get(PUMP, 0.0)}),
            Jog("lower", Text("Lower the load"), {VALVE: flow.get(VALVE, 0.0)}, relieves=True),
        ]
        return [jog for jog in jogs if jog.outputs.keys() <= outputs.keys()]

    def loading(self) -> LoadSensing | None:
        settings = self.settings
        if not (settings.jack.capacity and (measures := settings.load_measures())):
            return None
        harmless = _PROOF_LOAD_SHARE * settings.most_load
        gauges, offset = settings.head_gauges, settings.jack.most_offset
        return LoadSensing(FORCE, measures, gauges, offset, harmless, by_hand=_GAUGES_BY_HAND)

    def steadiness(self) -> dict[str, float]:
        return self.settings.steadiness()

    def remarks(self) -> Sequence[Text]:
        settings, remarks = self.settings, []
        if not {LOAD, JACK_PRESSURE} <= settings.channels.keys():
            remarks.append(Text("The load has one measure only, so nothing cross-checks it."))
        if settings.gauges.travel is None:
            remarks.append(Text("Without gauges.travel, a gauge can run out unnoticed."))
        return remarks

    def untested_limits(self, folder: Path) -> Sequence[Text] | None:
        specification = self.specification()
        if not any(entry.load or entry.cycle for entry in specification.entries):
            return None
        steps, tolerance = self.schedule(folder).steps, self.settings.jack.load_tolerance
        return list(dict.fromkeys(untested_limits(specification, steps, tolerance)))

    def label(self, name: str, written: str | None) -> Text:
        stem, _, number = name.rpartition("_")
        if written or not number.isdigit():
            return super().label(name, written)
        if name in self.settings.head_gauges:
            return Text("Gauge {number}", number=number)
        numbered = {
            REACTION: Text("Reaction {number}", number=number),
            BEAM: Text("Beam {number}", number=number),
        }
        return numbered.get(stem) or super().label(name, written)

    def channel(self, name: str) -> Series:
        channel = self.settings.channels[name]
        return Series(name, self.label(name, channel.label), channel.quantity)

    def measured(self) -> dict[str, Series]:
        stages = [LoadMeasurer(self.settings), self.measurer()]
        return {series.name: series for stage in stages for series in stage.series}

    def reading_table_series(self) -> list[Series]:
        """The series that are the columns of the reading table."""
        gauges = self.settings.head_gauges
        series = self.measured() | {name: self.channel(name) for name in gauges}
        columns = [APPLIED_LOAD, JACK_LOAD, *gauges, self.settings.movement, REACTION, BEAM]
        return [series[name] for name in columns if name in series]

    def time_plots(self) -> list[TimePlot]:
        measured, movement = self.measured(), self.settings.movement
        loads = [name for name in (APPLIED_LOAD, JACK_LOAD) if name in measured]
        return [
            TimePlot("load", Text("Load"), [*loads, SET_POINT]),
            TimePlot(movement, self.movement_label, [movement], downward=True),
        ]

    def gauge_plots(self, *, downward: bool = True) -> list[TimePlot]:
        """The plots of single gauges. A lone dial needs none, since it equals the mean."""
        settings = self.settings
        heads = settings.head_gauges if len(settings.head_gauges) > 1 else []
        plots = [
            TimePlot("head_gauges", Text("Head gauges"), heads, downward),
            TimePlot("reaction_gauges", Text("Reaction movement"), settings.numbered(REACTION)),
            TimePlot("beam_gauges", Text("Reference beam movement"), settings.numbered(BEAM)),
        ]
        return [plot for plot in plots if plot.series]

    def tiles(self) -> list[str]:
        wanted = (APPLIED_LOAD, self.settings.movement, JACK_LOAD, TILT, REACTION)
        return [name for name in wanted if name in self.measured()]

    def offered_procedures(self) -> list[str]:
        return shipped_names(self.procedures)

    def procedure_field(self) -> Field:
        """For the start form: the shipped procedures, and the rig's own."""
        names = dict.fromkeys([self.settings.programme.procedure, *self.offered_procedures()])
        choices = {name: Text("{words}", words=name) for name in names if name}
        return replace(self.form_field("programme.procedure"), choices=choices)

    def _check_equipment(self) -> None:
        settings = self.settings
        measure = settings.channels.get(LOAD) or settings.channels.get(JACK_PRESSURE)
        if not settings.jack.capacity:
            raise InputError(MISSING, key="jack.capacity")
        if measure is None:
            raise InputError(
                Text("is missing; a test needs it or {other}", other=Key(JACK_PRESSURE)),
                key=f"channels.{LOAD}",
            )
        if not settings.head_gauges:
            raise InputError(MISSING, key=f"channels.{settings.movement}_1")
        if settings.programme.control == "automatic" and PUMP not in settings.outputs:
            raise InputError(
                Text('is missing; or set programme.control = "hand"'), key=f"outputs.{PUMP}"
            )
        if settings.by_hand:
            return
        if VALVE not in settings.outputs:
            raise InputError(
                Text("is missing; without it the load cannot come off"), key=f"outputs.{VALVE}"
            )
        if measure.device is None:
            raise InputError(
                Text('a pump cannot be run on a typed load; set it to "hand"'),
                key="programme.control",
            )

    def _check_schedule(self, schedule: Schedule) -> None:
        settings = self.settings
        peak = max(step.load for step in schedule.steps)
        if peak + settings.jack.band(peak) > settings.most_load:
            key = "limits.load" if settings.limits.load else "jack.capacity"
            needed = Amount(peak + settings.jack.band(peak), FORCE)
            raise InputError(
                Text("is below the programme's peak with its tolerance, {needed}", needed=needed),
                key=key,
            )
        speed = any(step.speed for step in schedule.steps)
        if speed and settings.typed_gauges and not settings.by_hand:
            raise InputError(
                Text("a constant speed cannot be run on typed dials"), key="programme.procedure"
            )
