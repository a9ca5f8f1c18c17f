"""Routes of the set-up page: enter set-up mode, review and save the rig file, and leave."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from anyio import to_thread
from fastapi import APIRouter
from pydantic import BaseModel

from daq.errors import dotted
from daq.messages import Display, Text
from daq.quantities import MINUTES, PRESSURE, TIME
from daq.schema import settings_of
from dashboards.api.commands import claim_control
from dashboards.api.context import Caller, ContextParam, DisplayParam, LiveRig
from dashboards.api.forms import field_problems
from dashboards.api.setup.common import JsonObject, OpenSetup, RigDraft, StationParam
from dashboards.forms.description import describe_form
from dashboards.forms.problems import problem_of
from dashboards.plots import plotly_figure
from rig.commissioning.drafts import DraftReview
from rig.commissioning.examples import example_of, kinds
from rig.commissioning.setup_session import SetupSession
from rig.config.rig import Rig
from rig.contract.kind import Kind
from rig.contract.load_sensing import MayBeLoaded
from rig.core.findings import Axis, Figure, Trace, jsonable
from rig.loadtest.schedule import ProcedureFile

router = APIRouter()

_PROCEDURE_HINTS = {"defaults": {"hold": "10 min"}, "steps": {"increments": 4, "hold": "10 min"}}


class OpenSetupRequest(BaseModel):
    # The operator confirms that the rig is unloaded, whatever the sensors say.
    seen_unloaded: bool = False


class FullDraft(RigDraft, OpenSetupRequest):
    procedure: dict[str, Any] | None = None  # the tables of the procedure that `data` names
    version: str = ""  # of the files that it was made from


class LeaveSetupRequest(BaseModel):
    simulator: str = ""  # a kind, to try in place of the rig file


@router.post("/open")
async def open_(
    looked: OpenSetupRequest,
    _: StationParam,
    service: LiveRig,
    context: ContextParam,
    caller: Caller,
    shown: DisplayParam,
) -> JsonObject:
    """Enters set-up mode: makes the rig safe, and releases its devices."""
    claim_control(context.control, caller)
    try:
        await to_thread.run_sync(service.leave_for_set_up, looked.seen_unloaded)
    except MayBeLoaded as doubt:
        return {"doubt": shown.say(doubt.why)}
    return {}


@router.post("/leave")
def leave(leaving: LeaveSetupRequest, station: StationParam) -> JsonObject:
    """Leaves set-up mode, to run the rig file or a simulator."""
    if leaving.simulator:
        example_of(leaving.simulator)  # raises InputError for an unknown kind
    station.leave_set_up(leaving.simulator)
    return {}


@router.get("/file")
def file(setup: OpenSetup, station: StationParam, shown: DisplayParam) -> JsonObject:
    """The rig file's contents and version, and the available kinds of test."""
    data, version = setup.file.read()
    return {
        "name": setup.file.path.name,
        "path": str(setup.file.path.resolve()),
        "data": jsonable(data),
        "version": version,
        "overrides": setup.file.overrides,
        "failure": station.failure and shown.say(station.failure.text),
        "kinds": {name: shown.say(kind.title) for name, kind in kinds().items()},
    }


@router.get("/kinds/{name}")
def kind(name: str, setup: OpenSetup, shown: DisplayParam) -> JsonObject:
    """The forms of a kind of rig, and its example."""
    example = example_of(name)
    test, settings = example.rig.kind, example.rig.settings
    named = [*settings.channels, *test.optional_channels, *settings.outputs]
    return {
        "form": describe_form(test.Settings, shown, example.offered),
        "example": example.data,
        "labels": {each: shown.say(test.label(each, None)) for each in named},
        "optional_channels": list(test.optional_channels),
        "valves": list(test.valves),
        "plan_title": shown.say(_plan_title(test)),
        "groups": _calibration_group_keys(example.rig),
        "procedure_table": example.procedure_table,
        "procedure_form": describe_form(ProcedureFile, shown, _PROCEDURE_HINTS),
        "procedures": jsonable(setup.file.procedures(name)),
    }


@router.post("/review")
def review(draft: FullDraft, setup: OpenSetup, shown: DisplayParam) -> JsonObject:
    """Validates an edited rig file, and returns its errors or what saving it would change."""
    found = setup.file.review(draft.data, draft.procedure, setup.today)
    return _review_response(found, draft, setup, shown)


@router.post("/save")
def save(draft: FullDraft, setup: OpenSetup, shown: DisplayParam) -> JsonObject:
    try:
        found = setup.save(
            draft.data, draft.procedure, draft.version, seen_unloaded=draft.seen_unloaded
        )
    except MayBeLoaded as doubt:
        return {"doubt": shown.say(doubt.why)}
    return _review_response(found, draft, setup, shown)


def _review_response(
    found: DraftReview, draft: FullDraft, setup: SetupSession, shown: Display
) -> JsonObject:
    form = settings_of(kinds()[draft.data["kind"]].Settings)
    problems = [problem_of(error, form, draft.data) for error in found.errors]
    for error in found.procedure_errors:
        problem = problem_of(error, settings_of(ProcedureFile), draft.procedure)
        problems.append(replace(problem, key=dotted("procedure", problem.key)))
    figure = _plan_figure(found)
    return {
        "problems": field_problems(problems, shown),
        "warnings": [shown.say(warning) for warning in found.warnings],
        "changes": [
            {"file": each.path.name, "new": not each.old, "lines": each.lines()}
            for each in found.changes
        ],
        "figure": figure and plotly_figure(figure, shown),
        "version": setup.file.read()[1],
        "groups": _calibration_group_keys(found.rig) if found.rig else None,
    }


def _calibration_group_keys(rig: Rig) -> dict[str, list[str]]:
    """By its table, the keys that each group's calibration writes."""
    return {
        group.table: [*filter(None, [group.key, group.scatter_key]), *group.fixed]
        for group in rig.kind.calibration_groups()
    }


def _plan_title(kind: Kind) -> Text:
    return Text("Pressure against time") if kind.controls == PRESSURE else Text("Load against time")


def _plan_figure(found: DraftReview) -> Figure | None:
    steps = [step for step in found.plan if math.isfinite(step.target)]
    if not (found.rig and steps):
        return None
    ends = np.cumsum([0.0, *np.nan_to_num([step.hold for step in steps])])
    loads = np.repeat([0.0, *(step.target for step in steps)], 2)[1:]
    time = MINUTES if ends[-1] >= 600 else TIME
    return Figure(
        "plan",
        _plan_title(found.rig.kind),
        Axis(Text("Time at the planned holds"), time, from_zero=True),
        Axis(Text("Set point"), found.rig.kind.controls, from_zero=True),
        [Trace(Text("Planned"), np.repeat(ends, 2)[:-1], loads)],
    )
