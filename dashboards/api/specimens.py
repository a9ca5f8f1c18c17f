"""The measurements entered after a test, and the series of tests that it belongs to."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from fastapi import APIRouter, Depends
from pydantic import BaseModel, ConfigDict, Field, create_model

from daq.messages import Display, Text
from daq.runfile import RunReader
from dashboards.access import Role
from dashboards.api import models, serialisers
from dashboards.api.context import ContextParam, DisplayParam, operator, viewer
from dashboards.api.forms import FieldProblem
from dashboards.api.runs import RunFile
from rig.config import discovery
from rig.runs.measurements import (
    BadMeasurements,
    add_measurements,
    listed_readings,
    measurement_fields,
    read_measurements,
)
from rig.runs.series import project_series

router = APIRouter(prefix="/runs/{name}", dependencies=[Depends(viewer)])
_Written = Annotated[str | None, Field(max_length=1000)]
_SEVERAL = Text("one or several, with commas")


class SpecimenResponse(BaseModel):
    fields: list[dict[str, Any]]  # as a form takes them
    values: dict[str, str]
    may_add: bool
    has_series: bool


if TYPE_CHECKING:
    Measured = BaseModel
else:
    Measured = create_model(
        "Measured",
        __doc__="Each with its unit. A run takes the keys of its own kind.",
        __config__=ConfigDict(extra="forbid"),
        **dict.fromkeys(discovery.all_measurement_fields(), (_Written, None)),
    )


class FieldProblems(BaseModel):
    problems: list[FieldProblem]  # if there are any, nothing was added


@router.get("/specimen")
async def specimen(
    path: RunFile,
    context: ContextParam,
    shown: DisplayParam,
    role: Annotated[Role, Depends(viewer)],
) -> SpecimenResponse:
    """What was measured after the test."""
    return await context.pools.replays.run(partial(_specimen, path, shown, role))


@router.post("/specimen", dependencies=[Depends(operator)])
async def add(
    path: RunFile, measured: Measured, context: ContextParam, shown: DisplayParam
) -> FieldProblems:
    """Add measurements to a test that has ended."""
    written = measured.model_dump(exclude_none=True)
    problems = await context.pools.replays.run(partial(_add, path, written, shown))
    context.republish(path)
    return FieldProblems(problems=problems)


@router.get("/series")
async def series(
    path: RunFile, context: ContextParam, shown: DisplayParam
) -> models.FindingsResponse:
    """The comparison of this run with the others of its kind and project."""
    return await context.pools.files.run(partial(_series, path, shown))


def _specimen(path: Path, shown: Display, role: Role) -> SpecimenResponse:
    reader = RunReader(path)
    fields = measurement_fields(reader.header.kind)
    return SpecimenResponse(
        fields=[
            {
                "key": key,
                "type": "amount",
                "label": shown.say(field.label),
                "unit": shown.symbol(field.quantity),
                "placeholder": shown.say(_SEVERAL) if field.readings_key else "",
            }
            for key, field in fields.items()
        ],
        values={
            key: shown.say(listed_readings(readings, fields[key]))
            for key, readings in read_measurements(reader).items()
        },
        may_add=bool(fields) and role == "operator" and not RunReader.is_recording(path),
        has_series=reader.header.kind in discovery.names("series"),
    )


def _add(path: Path, written: dict[str, str], shown: Display) -> list[FieldProblem]:
    try:
        add_measurements(path, written)
    except BadMeasurements as error:
        fields = measurement_fields(RunReader(path).header.kind)
        return [
            FieldProblem(
                key=key,
                label=shown.say(fields[key].label),
                message=shown.say(why),
                missing=False,
            )
            for key, why in error.by_key.items()
        ]
    return []


def _series(path: Path, shown: Display) -> models.FindingsResponse:
    return serialisers.findings(project_series(path), shown)
