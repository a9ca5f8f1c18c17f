"""Routes that replay, export and report recorded runs. None of them can reach an output."""

import contextlib
import secrets
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, HTTPException, Query, Response
from fastapi.responses import FileResponse
from pydantic import Field
from starlette.background import BackgroundTask

from daq.runfile.folder import SUFFIX
from dashboards.api import models, worker_tasks
from dashboards.api.context import (
    AppContext,
    ContextParam,
    DisplayParam,
    WindowParam,
    json_response,
    viewer,
)
from dashboards.reports import ReportOptions, write_report
from rig.runs.export import export_run

router = APIRouter(prefix="/runs", dependencies=[Depends(viewer)])


def run_file(name: str, context: ContextParam) -> Path:
    path = context.folder / f"{name}{SUFFIX}"
    with contextlib.suppress(OSError, ValueError):
        if path.stem == name and path.is_file():
            return path
    raise HTTPException(404, "There is no such run.")


RunFile = Annotated[Path, Depends(run_file)]
Overrides = Annotated[
    list[Annotated[str, Field(max_length=500)]],
    Query(alias="set", max_length=30, default_factory=list, description="KEY=VALUE"),
]
FILE_RESPONSE: dict[str, Any] = {
    "response_class": FileResponse,
    "responses": {200: {"content": {"application/octet-stream": {}}}},
}


@router.get("/{name}", response_model=models.AnalysisResponse)
async def analysis(
    path: RunFile, changes: Overrides, context: ContextParam, shown: DisplayParam, fit: bool = False
) -> Response:
    """Replay a run, with any changed settings. The recording stays as it is."""
    work = partial(worker_tasks.analysis, path, changes, shown, fit)
    return json_response(await context.pools.replays.run(work))


@router.get("/{name}/history", response_model=dict[str, models.PlotLineResponse])
async def history(
    path: RunFile, changes: Overrides, context: ContextParam, window: WindowParam
) -> Response:
    """The replay against time."""
    work = partial(worker_tasks.history, path, changes, window)
    return json_response(await context.pools.replays.run(work))


@router.get("/{name}/export", **FILE_RESPONSE)
async def export(
    path: RunFile,
    context: ContextParam,
    shown: DisplayParam,
    format: Literal["csv", "xlsx", "parquet"] = "csv",
) -> FileResponse:
    """Every reading, with units and flags."""
    return await download(context, path.stem, format, partial(export_run, path, units=shown.units))


@router.get("/{name}/report", **FILE_RESPONSE)
async def report(
    path: RunFile,
    changes: Overrides,
    context: ContextParam,
    shown: DisplayParam,
    format: Literal["html", "pdf", "docx"] = "html",
) -> FileResponse:
    """The test report, as one file."""
    work = partial(write_report, [path], shown=shown, choices=ReportOptions(changes))
    return await download(context, path.stem, format, work)


async def download(
    context: AppContext, name: str, ending: str, write: Callable[[Path], object]
) -> FileResponse:
    output = context.scratch / f"{secrets.token_hex(8)}.{ending}"
    await context.pools.files.run(partial(write, output))
    return FileResponse(
        output,
        media_type="application/octet-stream",
        filename=f"{name}.{ending}",
        background=BackgroundTask(output.unlink),
    )
