"""Read-only routes for the live rig, and its WebSocket."""

import asyncio
import contextlib
import math
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Depends, Header, Response, WebSocket, WebSocketDisconnect
from pydantic import BaseModel, Field, ValidationError

from dashboards.api import models, serialisers
from dashboards.api.context import (
    ContextParam,
    DisplayParam,
    LiveRig,
    WindowParam,
    display_of,
    json_response,
    viewer,
)
from rig.core.findings import Findings

_POLL_INTERVAL, _SEND_AT_LEAST_EVERY, _ACK_TIMEOUT = 0.04, 0.4, 60.0

router = APIRouter()
viewer_routes = APIRouter(dependencies=[Depends(viewer)])


@viewer_routes.get("/rig")
def rig(service: LiveRig, shown: DisplayParam) -> models.RigResponse:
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


@viewer_routes.get("/status")
async def status(
    service: LiveRig,
    context: ContextParam,
    shown: DisplayParam,
    x_georig_client: Annotated[str, Header()] = "",
) -> models.StatusResponse:
    """The state, the newest values and the alarms."""
    return serialisers.status(service, context.control, x_georig_client, shown)


@viewer_routes.get("/actions")
async def actions(service: LiveRig, shown: DisplayParam) -> list[models.ActionResponse]:
    """What the procedure offers now, for the command `act`."""
    return [
        models.ActionResponse(
            name=a.name, label=shown.say(a.label), fields=serialisers.fields(a.fields, shown)
        )
        for a in service.status.actions
    ]


@viewer_routes.get("/checklist")
def checklist(service: LiveRig, shown: DisplayParam) -> list[models.ChecklistItemResponse]:
    """The checklist to go through before a test."""
    return [serialisers.check(each, shown) for each in service.checklist()]


@viewer_routes.get("/record", response_model=models.LiveRecordResponse)
def record(service: LiveRig, context: ContextParam, shown: DisplayParam) -> Response:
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

    return json_response(context.records.json((run and run.path, shown), answer))


@viewer_routes.get("/history", response_model=dict[str, models.PlotLineResponse])
def history(service: LiveRig, context: ContextParam, window: WindowParam) -> Response:
    """That run's series against time: its samples or, if they are many, their extremes."""
    run = service.status.run
    key = (run and run.path, window)
    lines = context.histories.json(key, lambda: window.lines(run.monitor.history) if run else {})
    return json_response(lines)


class _Hello(BaseModel):
    token: str = Field("", max_length=1000)
    client: str = Field("", max_length=100)


@router.websocket("/live")
async def live(socket: WebSocket, context: ContextParam) -> None:
    """Streams the status.

    Each is sent only when the last was acknowledged, so nothing queues up.
    """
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
            # Poll at the same instants for every page, so that they share the work.
            next_look = loop.time() + _POLL_INTERVAL - loop.time() % _POLL_INTERVAL
            if service.status is not sent or loop.time() - sent_at >= _SEND_AT_LEAST_EVERY:
                sent, sent_at = service.status, loop.time()
                context.control.keep(hello.client)
                key = (sent.taken_at, shown, context.control.held_by(hello.client))
                news = partial(serialisers.status, service, context.control, hello.client, shown)
                await socket.send_text(context.statuses.json(key, news).decode())
                await asyncio.wait_for(socket.receive_text(), _ACK_TIMEOUT)
            await asyncio.sleep(next_look - loop.time())


router.include_router(viewer_routes)
