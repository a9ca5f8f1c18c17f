"""Looking at the live rig. Nothing here moves it."""

import asyncio
import contextlib
import math
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Depends, Header, Response, WebSocket, WebSocketDisconnect
from pydantic import BaseModel, Field, ValidationError

from dashboards.api import models, serialisers
from dashboards.api.context import LiveRig, Shared, Shown, Windowed, display_of, ready_json, viewer
from rig.core.findings import Findings

_LOOK_EVERY, _SEND_AT_LEAST_EVERY, _ANSWER_WITHIN = 0.04, 0.4, 60.0

router = APIRouter()
looking = APIRouter(dependencies=[Depends(viewer)])


@looking.get("/rig")
def rig(service: LiveRig, shown: Shown) -> models.RigResponse:
    """What the rig is, and what its page shows."""
    kind, settings = service.rig.kind, service.rig.settings
    return models.RigResponse(
        name=settings.name,
        kind=settings.kind,
        simulated=settings.simulated,
        speed=min(service.clock.speed, 1e6),
        safe_state=shown.say(kind.safe_state),
        layout=serialisers.layout(kind, kind.pipeline(kind.live_columns()).series, shown),
        details=settings.details.model_dump(),
        form=serialisers.fields(kind.form(), shown, service.rig.written),
        jogs=[
            models.ActionResponse(name=j.name, label=shown.say(j.label), relieves=j.relieves)
            for j in kind.jogs()
        ],
        typed_channels=[name for name, channel in settings.channels.items() if not channel.device],
    )


@looking.get("/status")
async def status(
    service: LiveRig, context: Shared, shown: Shown, x_georig_client: Annotated[str, Header()] = ""
) -> models.StatusResponse:
    """The state, the newest values and the alarms."""
    return serialisers.status(service, context.control, x_georig_client, shown)


@looking.get("/actions")
async def actions(service: LiveRig, shown: Shown) -> list[models.ActionResponse]:
    """What the procedure offers now, for the command `act`."""
    return [
        models.ActionResponse(
            name=a.name, label=shown.say(a.label), fields=serialisers.fields(a.fields, shown)
        )
        for a in service.status.actions
    ]


@looking.get("/checklist")
def checklist(service: LiveRig, shown: Shown) -> list[models.ChecklistItemResponse]:
    """What is looked at before a test."""
    return [serialisers.check(each, shown) for each in service.checklist()]


@looking.get("/record", response_model=models.LiveRecordResponse)
def record(service: LiveRig, context: Shared, shown: Shown) -> Response:
    """The findings and events of the run under way, or else the last."""
    run = service.status.run

    def answer() -> models.LiveRecordResponse:
        found = run.monitor.findings if run else Findings()
        return models.LiveRecordResponse(
            findings_time_s=run.monitor.findings_time if run else None,
            findings=serialisers.findings(found, shown),
            data_quality=serialisers.data_quality(found.data_quality, shown),
            events=serialisers.events(run.monitor.events.copy() if run else [], shown),
        )

    return ready_json(context.records.json((run and run.path, shown), answer))


@looking.get("/history", response_model=dict[str, models.PlotLineResponse])
def history(service: LiveRig, context: Shared, window: Windowed) -> Response:
    """That run against time: its samples, or where they are many, their extremes."""
    run = service.status.run
    key = (run and run.path, window)
    lines = context.histories.json(key, lambda: window.lines(run.monitor.history) if run else {})
    return ready_json(lines)


class _Hello(BaseModel):
    token: str = Field("", max_length=1000)
    client: str = Field("", max_length=100)


@router.websocket("/live")
async def live(socket: WebSocket, context: Shared) -> None:
    """Each status is sent only when the last was answered, so a stalled page queues nothing."""
    await socket.accept()
    shown, service, loop = (
        display_of(socket.query_params),
        context.service,
        asyncio.get_running_loop(),
    )
    with contextlib.suppress(
        WebSocketDisconnect, TimeoutError, ValidationError, KeyError, RuntimeError
    ):
        hello = _Hello.model_validate_json(await asyncio.wait_for(socket.receive_text(), 10))
        if service is None or not context.access.role(hello.token):
            await socket.close(1008)
            return
        sent, sent_at = None, -math.inf
        while context.service is service:
            # All pages together, but one that answers late need not wait for the next round.
            next_look = loop.time() + _LOOK_EVERY - loop.time() % _LOOK_EVERY
            if service.status is not sent or loop.time() - sent_at >= _SEND_AT_LEAST_EVERY:
                sent, sent_at = service.status, loop.time()
                context.control.keep(hello.client)
                key = (sent.taken_at, shown, context.control.held_by(hello.client))
                news = partial(serialisers.status, service, context.control, hello.client, shown)
                await socket.send_text(context.statuses.json(key, news).decode())
                await asyncio.wait_for(socket.receive_text(), _ANSWER_WITHIN)
            await asyncio.sleep(next_look - loop.time())


router.include_router(looking)
