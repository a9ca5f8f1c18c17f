"""Routes that list and add a run's amendments. The work is done in a worker process."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Annotated

import tomlkit
from fastapi import APIRouter, Depends, Query
from pydantic import BaseModel

from daq.messages import Display
from daq.runfile import RunReader
from dashboards.access import Role
from dashboards.api import models, serialisers
from dashboards.api.context import AppContext, ContextParam, DisplayParam, operator, viewer
from dashboards.api.imports import Uploaded
from dashboards.api.runs import RunFile
from rig.core.details import DETAIL_LABELS
from rig.runs.amendments import corrections_table
from rig.runs.amendments.adding import AmendmentRequest, amend
from rig.runs.amendments.model import DETAILS
from rig.runs.amendments.readings import ChannelReadings
from rig.runs.amendments.settings import amendable_keys, present_calibration, present_value
from rig.runs.amendments.times import format_run_time
from rig.runs.replay import Replay

_OFFERED_READINGS = 200

router = APIRouter(prefix="/runs/{name}", dependencies=[Depends(viewer)])


class AmendableSetting(BaseModel):
    key: str
    label: str
    value: str  # its present value; for a channel, its calibration


class AmendmentsResponse(BaseModel):
    table: models.TableResponse  # its rows are amendments 1, 2 and so on
    withdrawn: list[int]
    may_amend: bool
    channels: list[AmendableSetting]
    details: list[AmendableSetting]
    settings: list[AmendableSetting]


class ReadingResponse(BaseModel):
    time_s: float
    time: str
    reading: str


class AmendmentAdded(BaseModel):
    number: int
    what: str


@router.get("/amendments")
async def amendments(
    path: RunFile,
    context: ContextParam,
    shown: DisplayParam,
    role: Annotated[Role, Depends(viewer)],
) -> AmendmentsResponse:
    """What has been amended, and what can be."""
    return await context.pools.replays.run(partial(_amendments, path, shown, role))


@router.get("/readings")
async def readings(
    path: RunFile,
    context: ContextParam,
    shown: DisplayParam,
    channel: Annotated[str, Query(max_length=200)],
    at: Annotated[str, Query(max_length=200)] = "",
) -> list[ReadingResponse]:
    """A channel's readings near a time, as the instrument gave them, to choose one from."""
    return await context.pools.replays.run(partial(_readings, path, channel, at, shown))


@router.post("/amendments", dependencies=[Depends(operator)])
async def add(
    path: RunFile, request: AmendmentRequest, context: ContextParam, shown: DisplayParam
) -> AmendmentAdded:
    """Add an amendment to a run that has ended. Its raw data stay as they are."""
    return await _add(context, shown, path, request)


@router.post("/photographs/{upload}", dependencies=[Depends(operator)])
async def add_photograph(
    path: RunFile,
    picture: Uploaded,
    request: AmendmentRequest,
    context: ContextParam,
    shown: DisplayParam,
) -> AmendmentAdded:
    """Add an uploaded picture. The action is `photograph`."""
    return await _add(context, shown, path, request, picture)


async def _add(
    context: AppContext,
    shown: Display,
    path: Path,
    request: AmendmentRequest,
    picture: Path | None = None,
) -> AmendmentAdded:
    added = await context.pools.replays.run(partial(amend, path, request, picture))
    context.republish(path)
    return AmendmentAdded(number=added.number, what=shown.say(added.what))


def _amendments(path: Path, shown: Display, role: Role) -> AmendmentsResponse:
    replay = Replay(path)

    def channels() -> Iterator[AmendableSetting]:
        for name in (column.name for column in replay.header.columns if column.role == "reading"):
            label = replay.rig.kind.label(name, replay.rig.settings.channels[name].label)
            terms = tomlkit.dumps(present_calibration(replay, name))
            yield AmendableSetting(key=name, label=shown.say(label), value=terms)

    details = {DETAILS + name: shown.say(label) for name, label in DETAIL_LABELS.items()}
    settings = {key: shown.say(label) for key, label in amendable_keys(replay).items()}

    def offered(labels: dict[str, str]) -> list[AmendableSetting]:
        return [
            AmendableSetting(key=key, label=label, value=present_value(replay, key))
            for key, label in labels.items()
        ]

    return AmendmentsResponse(
        table=serialisers.table(corrections_table(replay), shown),
        withdrawn=list(replay.amendments.withdrawn_by),
        may_amend=role == "operator" and not RunReader.is_recording(path),
        channels=list(channels()),
        details=offered(details),
        settings=offered(settings),
    )


def _readings(path: Path, channel: str, at: str, shown: Display) -> list[ReadingResponse]:
    of_channel = ChannelReadings(Replay(path), channel)
    return [
        ReadingResponse(
            time_s=r.time, time=format_run_time(r.time), reading=shown.say(of_channel.words(r))
        )
        for r in of_channel.near(at, _OFFERED_READINGS)
    ]
