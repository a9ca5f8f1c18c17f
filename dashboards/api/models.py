"""The API's answers. Numbers are in SI; words are in the language and units asked for."""

from typing import Any

from pydantic import BaseModel

from daq.messages import Language
from daq.quantities import UnitSystem
from dashboards.access import Role


class Problem(BaseModel):
    detail: str


class Session(BaseModel):
    role: Role
    live: bool  # a rig is connected
    language: Language  # the rig file's choices
    units: UnitSystem
    setting_up: bool  # there is no live rig, because it is being set up
    turn: int  # rises as a rig goes into service or out of it; 0 if it cannot be set up from here


class Series(BaseModel):
    label: str
    unit: str
    size: float  # of that unit, in SI
    predicted: bool
    channels: list[str]  # it takes its status from these


class TimePlot(BaseModel):
    key: str
    title: str
    series: list[str]
    downward: bool


class Spot(BaseModel):
    series: str
    x: float
    y: float
    prefix: str
    is_dot: bool


class Field(BaseModel):
    key: str
    label: str
    value: str
    example: str
    choices: dict[str, str] | None
    help: str = ""


class Action(BaseModel):
    name: str
    label: str
    fields: list[Field] = []
    relieves: bool = False  # of a jog: allowed after a trip


class Layout(BaseModel):
    title: str
    series: dict[str, Series]
    channels: list[str]
    tiles: list[str]
    plots: list[TimePlot]
    gauge_plots: list[TimePlot]
    shapes: str  # SVG
    spots: list[Spot]


class Rig(BaseModel):
    name: str
    kind: str
    simulated: bool
    speed: float
    safe_state: str
    layout: Layout
    details: dict[str, str]
    form: list[Field]
    jogs: list[Action]
    typed_channels: list[str]


class Alarm(BaseModel):
    name: str
    time_s: float
    severity: str
    message: str
    advice: str
    present: bool
    acknowledged: bool


class Outlet(BaseModel):
    ok: bool
    message: str


class SensorFault(BaseModel):
    """One channel over one span of time. The first six keys are those of --json."""

    channel: str
    status: str  # suspect or failed
    from_s: float
    until_s: float
    reason: str
    code: str
    is_over: bool  # false if it was still so at the last row
    warning: str  # the sentence among the findings' warnings that tells of it


class Status(BaseModel):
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
    data_quality: list[SensorFault]  # the faults behind them
    alarms: list[Alarm]
    actions: dict[str, str]
    outlets: list[Outlet]
    control: str | None  # who holds it
    in_control: bool  # whether that is the caller


class Table(BaseModel):
    title: str
    headings: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    remark: str


class Findings(BaseModel):
    results: dict[str, Any]
    values: list[list[str]]  # label, value, remark
    suspect_values: list[int]  # the places in `values` of those with a sensor that was not good
    tables: list[Table]
    figures: list[dict[str, Any]]  # for plotly.js
    warnings: list[str]


class Event(BaseModel):
    time_s: float
    kind: str
    message: str
    mark: str  # a short sign for the plots; empty if it has none


class Record(BaseModel):
    findings: Findings
    findings_time_s: float | None = None  # live: of the last row that they take in
    events: list[Event]
    data_quality: list[SensorFault]


class Check(BaseModel):
    name: str
    label: str
    problem: str | None
    blocks: bool
    notice: bool  # the label is something to know, and neither passes nor fails


class Preview(BaseModel):
    programme: Table
    prediction: Findings
    checks: list[Check]  # those of the checklist that depend on the form, as it is filled in


class Line(BaseModel):
    time_s: list[float]
    values: list[float | None]  # null is a gap


class Run(BaseModel):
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


class Criterion(BaseModel):
    key: str
    label: str
    chosen: bool


class Analysis(Record):
    run: Run
    layout: Layout
    parameters: list[Field]
    criteria: list[Criterion]  # chosen with set=interpretation.criteria=KEY,KEY
    specimen_title: str | None  # of /specimen and /series; None if the kind has neither
