"""Routes for the list of runs, and for the summary report of several."""

from functools import partial
from pathlib import Path
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Query, Response
from fastapi.responses import FileResponse
from pydantic import BaseModel
from pydantic_core import to_json

from daq.messages import Display
from dashboards.api import models
from dashboards.api.context import ContextParam, DisplayParam, json_response, viewer
from dashboards.api.runs import FILE_RESPONSE, RunFile, download, run_file
from dashboards.reports import write_report
from dashboards.reports.content.project import MOST_RUNS
from rig.config import discovery
from rig.core.findings import Verdict
from rig.runs.catalogue import examine, list_runs

router = APIRouter(dependencies=[Depends(viewer)])


class ListedRun(models.RunResponse):
    damaged: bool
    checked: bool  # the whole file has been read; until then, damage may be unknown
    verdict: Verdict | None
    judged: bool  # it has been replayed, so a missing verdict means no limits, or damage


class RunListResponse(BaseModel):
    runs: list[ListedRun]
    unreadable: list[str]
    kinds: list[str]  # the kinds that a file can be imported as
    kind_labels: dict[str, str]


@router.get("/runs", response_model=RunListResponse)
async def runs(context: ContextParam, shown: DisplayParam) -> Response:
    """The runs in the folder, newest first."""
    return json_response(await context.pools.previews.run(partial(_listed, context.folder, shown)))


@router.get("/runs/{name}/check")
async def check(path: RunFile, context: ContextParam) -> ListedRun:
    """Check a run's file for damage, and return its entry in the list."""
    return ListedRun(**await context.pools.files.run(partial(examine, path)))


@router.get("/summary", **FILE_RESPONSE)
async def summary(
    run: Annotated[list[str], Query(min_length=2, max_length=MOST_RUNS)],
    context: ContextParam,
    shown: DisplayParam,
    format: Literal["html", "pdf", "docx"] = "html",
) -> FileResponse:
    """The project summary of the runs named, as one file."""
    work = partial(write_report, [run_file(name, context) for name in run], shown=shown)
    return await download(context, "summary", format, work)


def _listed(folder: Path, shown: Display) -> bytes:
    found, unreadable = list_runs(folder)
    listed = [ListedRun(**run) for run in reversed(found)]
    labels = {kind: shown.say(label) for kind, label in discovery.labels().items()}
    return to_json(
        RunListResponse(runs=listed, unreadable=unreadable, kinds=[*labels], kind_labels=labels)
    )
