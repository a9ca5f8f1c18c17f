"""The API's response models. Numbers are in SI; text is in the language and units asked for."""

from typing import Any

from pydantic import BaseModel

from daq.messages import Language
from daq.quantities import UnitSystem
from dashboards.access import Role


class ErrorResponse(BaseModel):
    detail: str


class SessionResponse(BaseModel):
    role: Role
    live: bool  # a rig is connected
    language: Language  # the rig file's choices
    units: UnitSystem
    setting_up: bool  # there is no live rig, because it is being set up
    turn: int  # counts the switches between service and set-up; 0 if there can be none


class SeriesResponse(BaseModel):
    label: str
    unit: str
    size: float  # of that unit, in SI
    predicted: bool
    channels: list[str]  # the channels that determine its status


class TimePlotResponse(BaseModel):
    key: str
    title: str
    series: list[str]
    downward: bool
    bands: dict[str, str]  # by series, the series of its 95 % half-width
    colours: dict[str, int]  # by series, where it keeps one place in the palette


class DrawingLabelResponse(BaseModel):
    series: str
    x: float
    y: float
    prefix: str
    is_dot: bool


class FieldResponse(BaseModel):
    key: str
    label: str
    value: str
    example: str
    choices: dict[str, str] | None
    help: str = ""


class ActionResponse(BaseModel):
    name: str
    label: str
    fields: list[FieldResponse] = []
    relieves: bool = False  # of a jog: allowed after a trip


class LayoutResponse(BaseModel):
    title: str
    series: dict[str, SeriesResponse]
    channels: list[str]
    tiles: list[str]
    plots: list[TimePlotResponse]
    gauge_plots: list[TimePlotResponse]
    shapes: str  # SVG
    spots: list[DrawingLabelResponse]


class RigResponse(BaseModel):
    name: str
    kind: str
    simulated: bool
    speed: float
    safe_state: str
    layout: LayoutResponse
    details: dict[str, str]
    form: list[FieldResponse]
    jogs: list[ActionResponse]
    typed_channels: list[str]


class AlarmResponse(BaseModel):
    name: str
    time_s: float
    severity: str
    message: str
    advice: str
    present: bool
    acknowledged: bool


class PublisherResponse(BaseModel):
    ok: bool
    message: str


class SensorFaultResponse(BaseModel):
    """One channel over one span of time. The first six keys are those of --json."""

    channel: str
    status: str  # suspect or failed
    from_s: float
    until_s: float
    reason: str
    code: str
    is_over: bool  # false if it was still so at the last row
    warning: str  # the warning in the findings that describes it


class StatusResponse(BaseModel):
    unix_time_s: float  # when the newest row was taken
    fresh: bool  # false if the control loop has stopped giving rows
    state: str
    state_label: str
    allowed: list[str]
    run: str | None  # the one under way, or else the last
    recording: bool
    outcome: str | None
    time_s: float
    step: int
    step_label: str | None
    remaining_s: float | None
    prompt: str | None
    values: dict[str, float | None]
    flags: dict[str, str]
    statuses: dict[str, str]  # of the series that the cross-checks do not find good
    data_quality: list[SensorFaultResponse]  # the faults behind them
    alarms: list[AlarmResponse]
    actions: dict[str, str]
    outlets: list[PublisherResponse]
    control: str | None  # who holds it
    in_control: bool  # whether that is the caller


class TableResponse(BaseModel):
    title: str
    headings: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    remark: str


class FindingsResponse(BaseModel):
    results: dict[str, Any]
    values: list[list[str]]  # label, value, remark
    suspect_values: list[int]  # the indices in `values` of those with a sensor that was not good
    tables: list[TableResponse]
    figures: list[dict[str, Any]]  # for plotly.js
    warnings: list[str]


class EventResponse(BaseModel):
    time_s: float
    kind: str
    message: str
    mark: str  # a short sign for the plots; empty if it has none


class LiveRecordResponse(BaseModel):
    findings: FindingsResponse
    findings_time_s: float | None = None  # live only: the time of the last row that they include
    events: list[EventResponse]
    data_quality: list[SensorFaultResponse]


class ChecklistItemResponse(BaseModel):
    name: str
    label: str
    problem: str | None
    blocks: bool
    notice: bool  # for information only: it neither passes nor fails


class PreviewResponse(BaseModel):
    programme: TableResponse
    prediction: FindingsResponse
    checks: list[
        ChecklistItemResponse
    ]  # those of the checklist that depend on the form, as it is filled in


class PlotLineResponse(BaseModel):
    time_s: list[float]
    values: list[float | None]  # null is a gap


class RunResponse(BaseModel):
    name: str
    kind: str
    rig: str
    details: dict[str, str]
    simulated: bool
    origin: str
    started: str
    duration_s: float
    outcome: str
    reason: str | None
    rows: int
    samples: int


class CriterionResponse(BaseModel):
    key: str
    label: str
    chosen: bool


class AnalysisResponse(LiveRecordResponse):
    run: RunResponse
    layout: LayoutResponse
    parameters: list[FieldResponse]
    criteria: list[CriterionResponse]  # chosen with set=interpretation.criteria=KEY,KEY
    specimen_title: str | None  # of /specimen and /series; None if the kind has neither
