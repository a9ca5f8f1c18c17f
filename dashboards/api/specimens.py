"""Routes for the measurements entered after a test, and for comparing a series of tests."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query
from fastapi.responses import FileResponse
from pydantic import BaseModel, ConfigDict, Field, create_model

from daq.messages import Display, Text
from daq.runfile import RunReader
from dashboards.access import Role
from dashboards.api import models, serialisers
from dashboards.api.context import ContextParam, DisplayParam, operator, viewer
from dashboards.api.forms import FieldProblem
from dashboards.api.runs import FILE_RESPONSE, RunFile, download
from rig.config import discovery
from rig.contract.measurements import Inclusion
from rig.runs.measurements import (
    BadMeasurements,
    add_measurements,
    listed_readings,
    measurement_fields,
    read_measurements,
)
from rig.runs.series import project_members, project_series, read_inclusion, set_inclusion

router = APIRouter(prefix="/runs/{name}", dependencies=[Depends(viewer)])
_Written = Annotated[str | None, Field(max_length=1000)]
_SEVERAL = Text("one or several, with commas")


class SpecimenResponse(BaseModel):
    fields: list[dict[str, Any]]  # as a form takes them
    values: dict[str, str]
    may_add: bool
    has_series: bool
    series_options: list[dict[str, str]]  # each with its key, label, example and help


class SeriesComparison(models.FindingsResponse):
    inclusions: dict[str, Inclusion]  # the user's choice for each run that could be compared


class InclusionRequest(BaseModel):
    model_config = ConfigDict(extra="forbid")

    inclusion: Inclusion


def _series_options(
    option: Annotated[
        list[Annotated[str, Field(max_length=500)]],
        Query(max_length=10, default_factory=list, description="KEY=VALUE"),
    ],
) -> dict[str, str]:
    return {key: value for key, _, value in (each.partition("=") for each in option)}


SeriesOptions = Annotated[dict[str, str], Depends(_series_options)]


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
    path: RunFile, options: SeriesOptions, context: ContextParam, shown: DisplayParam
) -> SeriesComparison:
    """The comparison of this run with the others of its kind and project."""
    return await context.pools.files.run(partial(_series, path, options, shown))


@router.post("/series", dependencies=[Depends(operator)])
async def choose(
    path: RunFile, chosen: InclusionRequest, context: ContextParam
) -> InclusionRequest:
    """Include this run in its series, exclude it, or leave the choice to georig."""
    await context.pools.replays.run(partial(set_inclusion, path, chosen.inclusion))
    context.republish(path)
    return chosen


@router.get("/series/export", **FILE_RESPONSE)
async def export_series(
    path: RunFile,
    options: SeriesOptions,
    context: ContextParam,
    shown: DisplayParam,
    format: Literal["zip", "xlsx"] = "zip",
) -> FileResponse:
    """The series' figures as SVG and PDF files in a zip file, or its tables for Excel."""
    return await download(context, "series", format, partial(_export, path, options, shown))


def _specimen(path: Path, shown: Display, role: Role) -> SpecimenResponse:
    reader = RunReader(path)
    fields = measurement_fields(reader.header.kind)
    has_series = reader.header.kind in discovery.names("series")
    options = discovery.series(reader.header.kind).options if has_series else []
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
        has_series=has_series,
        series_options=[
            {
                "key": option.key,
                "label": shown.say(option.label),
                "example": option.example,
                "help": shown.say(option.help or ""),
            }
            for option in options
        ],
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


def _series(path: Path, options: dict[str, str], shown: Display) -> SeriesComparison:
    found = serialisers.findings(project_series(path, options), shown)
    inclusions = {each.stem: read_inclusion(RunReader(each)) for each in project_members(path)}
    return SeriesComparison(**dict(found), inclusions=dict(sorted(inclusions.items())))


def _export(path: Path, options: dict[str, str], shown: Display, output: Path) -> None:
    from dashboards.reports.journal import journal_archive
    from dashboards.table_workbook import tables_workbook

    content = journal_archive if output.suffix == ".zip" else tables_workbook
    output.write_bytes(content(project_series(path, options), shown))
