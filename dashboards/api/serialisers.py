"""Converts `rig`'s objects to the API's response models."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from daq.messages import Display
from daq.plot_store import PlotStore
from daq.rows import Event
from dashboards.access import ControlLock
from dashboards.api import models
from dashboards.plots import plotly_figure
from rig.contract.kind import Kind, TimePlot
from rig.control.procedure import Field
from rig.control.quality import FLAG_LABELS
from rig.control.states import LABELS
from rig.core import events as kinds_of_event
from rig.core.findings import Findings, Table, jsonable
from rig.core.sensor_faults import REASONS, SensorFault, fault_warnings, faults_as_json
from rig.pipeline.stage import Series
from rig.runtime.checklist import ChecklistItem
from rig.runtime.service import Service

MOST_EVENTS = 2000
_UNLISTED = {kinds_of_event.STATE, kinds_of_event.ZEROING, "reading"}
_MARKS = {kinds_of_event.ALARM: "⚠", kinds_of_event.NOTE: "✎", kinds_of_event.GAP: "…"}


def layout(kind: Kind, series: Mapping[str, Series], shown: Display) -> models.LayoutResponse:
    declared = kind.layout()

    def plots(wanted: Iterable[TimePlot]) -> list[models.TimePlotResponse]:
        return [
            models.TimePlotResponse(
                key=p.key,
                title=shown.say(p.title),
                series=names,
                downward=p.downward,
                bands=dict(p.bands),
                colours=dict(p.colours),
            )
            for p in wanted
            if (names := [name for name in p.series if name in series])
        ]

    return models.LayoutResponse(
        title=shown.say(kind.title),
        series={
            name: models.SeriesResponse(
                label=shown.say(entry.label),
                unit=shown.symbol(entry.quantity),
                size=entry.quantity.unit(shown.units).size,
                predicted=entry.predicted,
                channels=list(entry.channels),
            )
            for name, entry in series.items()
        },
        channels=list(kind.settings.channels),
        tiles=[name for name in declared.tiles if name in series],
        plots=plots(declared.plots),
        gauge_plots=plots(declared.gauge_plots),
        shapes=declared.drawing.shapes if declared.drawing else "",
        spots=[
            models.DrawingLabelResponse(**vars(s))
            for s in (declared.drawing.spots if declared.drawing else ())
        ],
    )


def fields(
    entries: Iterable[Field], shown: Display, written: Callable[[str], str] = lambda key: ""
) -> list[models.FieldResponse]:
    return [
        models.FieldResponse(
            key=entry.key,
            label=shown.say(entry.label),
            value=written(entry.key),
            example=entry.example,
            help=shown.say(entry.help or ""),
            choices=entry.choices and {key: shown.say(text) for key, text in entry.choices.items()},
        )
        for entry in entries
    ]


def status(
    service: Service, control: ControlLock, client: str, shown: Display
) -> models.StatusResponse:
    now = service.status
    run, progress = now.run, now.progress
    return models.StatusResponse(
        unix_time_s=now.taken_at,
        fresh=service.scanning,
        state=now.state.value,
        state_label=shown.say(LABELS[now.state]),
        allowed=sorted(now.allowed),
        run=run.header.name if run else None,
        recording=now.recording,
        outcome=run.end.data["outcome"] if run and run.end else None,
        time_s=run.end.time if run and run.end else now.time,
        step=now.step,
        step_label=shown.say(progress.label) if progress else None,
        remaining_s=jsonable(progress.remaining) if progress else None,
        prompt=shown.say(progress.prompt) if progress and progress.prompt else None,
        values=jsonable(now.values),
        flags={name: shown.say(FLAG_LABELS[flag]) for name, flag in now.flags.items()},
        statuses={name: each.label for name, each in now.statuses.items()},
        data_quality=data_quality(now.faults, shown),
        alarms=[
            models.AlarmResponse(
                name=alarm.name,
                time_s=alarm.time,
                severity=alarm.condition.severity,
                message=shown.say(alarm.condition.text),
                advice=shown.say(alarm.condition.advice),
                present=alarm.present,
                acknowledged=alarm.acknowledged,
            )
            for alarm in now.alarms
        ],
        actions={action.name: shown.say(action.label) for action in now.actions},
        outlets=[
            models.PublisherResponse(ok=ok, message=shown.say(text))
            for ok, text in (publisher.report() for publisher in service.publishers)
        ],
        control=control.holder.name if control.holder else None,
        in_control=control.held_by(client),
    )


def data_quality(faults: Sequence[SensorFault], shown: Display) -> list[models.SensorFaultResponse]:
    return [
        models.SensorFaultResponse(
            **entry | {"reason": shown.say(REASONS[fault.reason])},
            is_over=fault.is_over,
            warning=shown.say(fault_warnings(f for f in faults if f.cause == fault.cause)[0]),
        )
        for fault in faults
        for entry in faults_as_json([fault])
    ]


def check(found: ChecklistItem, shown: Display) -> models.ChecklistItemResponse:
    return models.ChecklistItemResponse(
        name=found.name,
        label=shown.say(found.label),
        problem=found.problem and shown.say(found.problem),
        blocks=found.blocks,
        notice=found.is_notice,
    )


def table(entry: Table, shown: Display) -> models.TableResponse:
    return models.TableResponse(
        title=shown.say(entry.title),
        headings=entry.headings(shown),
        numeric=[quantity is not None for _, quantity in entry.columns],
        rows=entry.cells(shown),
        remark=shown.say(entry.remark or ""),
    )


def findings(found: Findings, shown: Display) -> models.FindingsResponse:
    return models.FindingsResponse(
        results=jsonable(found.results),
        values=[
            [shown.say(part or "") for part in (v.label, v.value, v.remark)] for v in found.values
        ],
        suspect_values=[place for place, value in enumerate(found.values) if value.is_suspect],
        tables=[table(entry, shown) for entry in found.tables],
        figures=[plotly_figure(figure, shown) for figure in found.figures],
        warnings=[shown.say(warning) for warning in found.warnings],
    )


def events(recorded: Iterable[Event], shown: Display) -> list[models.EventResponse]:
    return [
        models.EventResponse(
            time_s=event.time,
            kind=event.kind,
            message=shown.say(kinds_of_event.text_of(event)),
            mark=str(event.data["index"]) if event.kind == "step" else _MARKS.get(event.kind, ""),
        )
        for event in [event for event in recorded if event.kind not in _UNLISTED][-MOST_EVENTS:]
    ]


@dataclass(frozen=True)
class PlotWindow:
    """The part of a run that a plot shows."""

    series: tuple[str, ...]  # none means all
    start: float
    end: float
    points: int

    def lines(self, history: PlotStore) -> dict[str, models.PlotLineResponse]:
        names = [name for name in self.series or history.names if name in history.names]
        found = history.window(names, self.start, max(self.start, self.end), self.points)
        return {
            name: models.PlotLineResponse.model_construct(
                time_s=times.tolist(),
                values=[v if math.isfinite(v) else None for v in values.tolist()],
            )
            for name, (times, values) in found.items()
        }
