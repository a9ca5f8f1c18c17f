"""The prediction routes. None saves a file or reaches a rig, so a viewer may use them all."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Path, Query, Request
from pydantic import BaseModel

from daq.worker import JobProgress
from dashboards.api.context import RAW_BODY, ContextParam, DisplayParam, viewer
from dashboards.api.predict import worker_tasks
from dashboards.api.predict.worker_tasks import CaseDraft, CaseResponse, PredictionResponse
from rig.predicting.examples import example_paths

router = APIRouter(dependencies=[Depends(viewer)])


class CaseFile(BaseModel):
    text: str


class ProgressResponse(BaseModel):
    share: float | None  # from 0 to 1; none if there is no such prediction now


_JobId = Annotated[str, Path(pattern="^[0-9-]{1,40}$")]


@router.get("/examples")
def examples() -> list[str]:
    """The names of the cases that ship with georig."""
    return sorted(example_paths())


@router.get("/examples/{name}")
async def open_example(name: str, context: ContextParam, shown: DisplayParam) -> CaseResponse:
    """An example, with the form that edits it."""
    if name not in example_paths():
        raise HTTPException(404, "There is no such example.")
    return await context.pools.previews.run(partial(worker_tasks.open_example, name, shown))


@router.post("/cases/open", openapi_extra=RAW_BODY)
async def open_file(
    request: Request,
    name: Annotated[str, Query(max_length=255)],
    context: ContextParam,
    shown: DisplayParam,
) -> CaseResponse:
    """Open the case file that is sent as the request's body."""
    work = partial(worker_tasks.open_file, name, await request.body(), shown)
    return await context.pools.previews.run(work)


@router.post("/cases/file")
async def as_file(draft: CaseDraft, context: ContextParam) -> CaseFile:
    """The changed case as a file, with its comments kept."""
    return CaseFile(text=await context.pools.previews.run(partial(worker_tasks.as_file, draft)))


@router.post("/predictions/{job}")
async def predict(
    draft: CaseDraft, job: _JobId, context: ContextParam, shown: DisplayParam
) -> PredictionResponse:
    """Predict a case. `job` is a number of your own choosing, by which to follow or stop it."""
    context.predictions[job] = progress = JobProgress()
    try:
        return await context.pools.predictions.run(
            partial(worker_tasks.predict, draft, shown), progress
        )
    finally:
        context.predictions.pop(job, None)


@router.get("/predictions/{job}")
async def done(job: _JobId, context: ContextParam) -> ProgressResponse:
    """How far a prediction has come."""
    progress = context.predictions.get(job)
    return ProgressResponse(share=round(progress.fraction, 2) if progress else None)


@router.post("/predictions/{job}/stop")
async def stop(job: _JobId, context: ContextParam) -> ProgressResponse:
    """Stop a prediction. It ends at its next step, and answers with no findings."""
    if progress := context.predictions.pop(job, None):
        progress.cancelled = True
    return ProgressResponse(share=None)
