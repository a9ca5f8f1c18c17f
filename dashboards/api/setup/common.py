"""The dependencies and models that the set-up's routes share."""

import contextlib
from collections.abc import Iterator
from typing import Annotated, Any

from fastapi import Depends, HTTPException
from pydantic import BaseModel

from daq.errors import InputError
from daq.messages import Text
from daq.schema import settings_of
from dashboards.api.context import ContextParam, DisplayParam
from dashboards.forms.problems import problem_of
from dashboards.station import Station
from rig.commissioning.setup_session import SetupSession
from rig.control.procedure import Refused
from rig.core.settings import RigSettings

JsonObject = dict[str, Any]


class RigDraft(BaseModel):
    data: dict[str, Any]  # the rig file's tables


async def _station(context: ContextParam, shown: DisplayParam) -> Station:
    if context.station is None:
        why = Text("The rig cannot be set up from this georig. Use georig serve.")
        raise HTTPException(404, shown.say(why))
    return context.station


StationParam = Annotated[Station, Depends(_station)]


async def _open_setup(station: StationParam) -> SetupSession:
    if not station.setup.is_open:
        raise Refused(Text("The set-up is not open."))
    return station.setup


OpenSetup = Annotated[SetupSession, Depends(_open_setup)]


@contextlib.contextmanager
def errors_with_labels() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problem = problem_of(error, settings_of(RigSettings))
        labelled = Text("{what}: {value}", what=problem.label, value=problem.text)
        raise Refused(labelled if problem.key else problem.text) from None
