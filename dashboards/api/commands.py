"""Routes that command the rig. One operator holds control, but any operator can stop it."""

from functools import partial
from typing import Annotated, Literal

from anyio import to_thread
from fastapi import APIRouter, Depends, Response
from pydantic import BaseModel, ConfigDict, Field

from daq.messages import Text
from dashboards.access import ControlLock, Operator
from dashboards.api import models, serialisers, worker_tasks
from dashboards.api.context import (
    Caller,
    ContextParam,
    DisplayParam,
    LiveRig,
    json_response,
    viewer,
)
from rig.control.procedure import Refused
from rig.runtime.commands import Command

CommandName = Literal[
    "pause", "resume", "stop", "emergency_stop", "reset", "end", "acknowledge", "note", "reading",
    "jog", "act", "take_control",
]  # fmt: skip
_FOR_ANY_OPERATOR = {"stop", "emergency_stop", "note"}

Words = Annotated[
    dict[Annotated[str, Field(max_length=100)], Annotated[str, Field(max_length=2000)]],
    Field(max_length=30),
]

router = APIRouter()


class StartForm(BaseModel):
    model_config = ConfigDict(extra="forbid")

    details: Words = {}  # project, specimen, operator
    form: Words = {}  # by the keys of the rig's `form`


@router.post("/preview", dependencies=[Depends(viewer)], response_model=models.PreviewResponse)
async def preview(
    form: StartForm, service: LiveRig, context: ContextParam, shown: DisplayParam
) -> Response:
    """The programme and the prediction that a start form would give."""
    work = partial(worker_tasks.preview, service.rig, form.form, shown)
    return json_response(await context.pools.previews.run(work))


@router.post("/start")
async def start(
    form: StartForm, service: LiveRig, context: ContextParam, caller: Caller, shown: DisplayParam
) -> models.StatusResponse:
    """Begin a test."""
    claim_control(context.control, caller)
    await to_thread.run_sync(
        service.start, caller.name, form.details, form.form, limiter=context.command_threads
    )
    return serialisers.status(service, context.control, caller.client, shown)


@router.post("/commands/{name}")
async def command(
    name: CommandName,
    service: LiveRig,
    context: ContextParam,
    caller: Caller,
    shown: DisplayParam,
    arguments: Words = {},  # noqa: B006
) -> models.StatusResponse:
    """Give a command, which is logged in the run."""
    if name == "take_control":
        context.control.take(caller)
    elif name not in _FOR_ANY_OPERATOR:
        claim_control(context.control, caller)
    given = Command(name, caller.name, arguments)
    await to_thread.run_sync(service.command, given, limiter=context.command_threads)
    return serialisers.status(service, context.control, caller.client, shown)


def claim_control(control: ControlLock, caller: Operator) -> None:
    if (holder := control.holder) and holder.client != caller.client:
        raise Refused(Text("{who} holds control. Take control first.", who=holder.name))
    control.take(caller)
