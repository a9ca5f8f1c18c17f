"""Listing and adding a run's amendments. The work is done in a worker, as for a replay."""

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
from dashboards.api import models, presenting
from dashboards.api.context import Context, Shared, Shown, operator, viewer
from dashboards.api.imports import Uploaded
from dashboards.api.runs import RunFile
from rig.core.details import DETAIL_LABELS
from rig.runs.amendments import corrections_table
from rig.runs.amendments.adding import Request, amend
from rig.runs.amendments.readings import ChannelReadings
from rig.runs.amendments.record import DETAILS
from rig.runs.amendments.settings import amendable_keys, present_calibration, present_value
from rig.runs.amendments.times import write_time
from rig.runs.replay import Replay

_OFFERED_READINGS = 200

router = APIRouter(prefix="/runs/{name}", dependencies=[Depends(viewer)])


class Amendable(BaseModel):
    key: str
    label: str
    value: str  # as it stands; of a channel, its calibration


class Amendments(BaseModel):
    table: models.Table  # its rows are amendments 1, 2 and so on
    withdrawn: list[int]
    may_amend: bool
    channels: list[Amendable]
    details: list[Amendable]
    settings: list[Amendable]


class Reading(BaseModel):
    time_s: float
    time: str
    reading: str


class Added(BaseModel):
    number: int
    what: str


@router.get("/amendments")
async def amendments(
    path: RunFile, context: Shared, shown: Shown, role: Annotated[Role, Depends(viewer)]
) -> Amendments:
    """What has been amended, and what can be."""
    return await context.jobs.replays.run(partial(_amendments, path, shown, role))


@router.get("/readings")
async def readings(
    path: RunFile,
    context: Shared,
    shown: Shown,
    channel: Annotated[str, Query(max_length=200)],
    at: Annotated[str, Query(max_length=200)] = "",
) -> list[Reading]:
    """A channel's readings near a time, as the instrument gave them, to choose one from."""
    return await context.jobs.replays.run(partial(_readings, path, channel, at, shown))


@router.post("/amendments", dependencies=[Depends(operator)])
async def add(path: RunFile, request: Request, context: Shared, shown: Shown) -> Added:
    """Add one to a run that has ended. Its raw data stay as they are."""
    return await _add(context, shown, path, request)


@router.post("/photographs/{upload}", dependencies=[Depends(operator)])
async def add_photograph(
    path: RunFile, picture: Uploaded, request: Request, context: Shared, shown: Shown
) -> Added:
    """Add an uploaded picture. The action is `photograph`."""
    return await _add(context, shown, path, request, picture)


async def _add(
    context: Context, shown: Display, path: Path, request: Request, picture: Path | None = None
) -> Added:
    added = await context.jobs.replays.run(partial(amend, path, request, picture))
    context.send_again(path)
    return Added(number=added.number, what=shown.say(added.what))


def _amendments(path: Path, shown: Display, role: Role) -> Amendments:
    replay = Replay(path)

    def channels() -> Iterator[Amendable]:
        for name in (column.name for column in replay.header.columns if column.role == "reading"):
            label = replay.rig.kind.label(name, replay.rig.settings.channels[name].label)
            terms = tomlkit.dumps(present_calibration(replay, name))
            yield Amendable(key=name, label=shown.say(label), value=terms)

    details = {DETAILS + name: shown.say(label) for name, label in DETAIL_LABELS.items()}
    settings = {key: shown.say(label) for key, label in amendable_keys(replay).items()}

    def offered(labels: dict[str, str]) -> list[Amendable]:
        return [
            Amendable(key=key, label=label, value=present_value(replay, key))
            for key, label in labels.items()
        ]

    return Amendments(
        table=presenting.table(corrections_table(replay), shown),
        withdrawn=list(replay.amendments.withdrawn_by),
        may_amend=role == "operator" and not RunReader.is_recording(path),
        channels=list(channels()),
        details=offered(details),
        settings=offered(settings),
    )


def _readings(path: Path, channel: str, at: str, shown: Display) -> list[Reading]:
    of_channel = ChannelReadings(Replay(path), channel)
    return [
        Reading(time_s=r.time, time=write_time(r.time), reading=shown.say(of_channel.words(r)))
        for r in of_channel.near(at, _OFFERED_READINGS)
    ]
