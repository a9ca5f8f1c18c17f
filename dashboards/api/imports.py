"""Routes that upload, preview and import a logger's file, and manage import templates."""

import re
import secrets
import shutil
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import anyio
from fastapi import APIRouter, Depends, HTTPException, Query, Request
from pydantic import BaseModel, Field

from daq.errors import InputError
from daq.messages import Text
from dashboards.api.context import RAW_BODY, ContextParam, DisplayParam, operator
from dashboards.api.import_wording import for_the_page
from dashboards.template_store import TemplateStore
from rig.importing import (
    ImportOptions,
    Preview,
    SecondFile,
    Template,
    import_file,
    matching_templates,
    preview,
    read_case,
    read_jack_calibration,
)

_MAX_KEPT = 8
_KEEP_FREE = 500_000_000  # bytes: an upload must not fill the disk that a test is recorded on

router = APIRouter(dependencies=[Depends(operator)])


class Upload(BaseModel):
    upload: str


class MergeRequest(ImportOptions):
    """A second logger's file, and how to read it."""

    upload: str = Field(max_length=40)
    shift: str | None = Field(None, max_length=40)  # a time with its unit, to add to its clock


class ImportRequest(ImportOptions):
    case: str | None = Field(None, max_length=40)  # the upload of a case or rig file
    jack_table: str | None = Field(None, max_length=40)  # the upload of a jack's calibration
    merge: MergeRequest | None = None


class SavedTemplate(BaseModel):
    name: str
    matches: bool
    template: dict[str, Any]


class Imported(BaseModel):
    run: str
    notes: list[str]


def _upload_path(upload: str, context: ContextParam) -> Path:
    for path in context.scratch.glob("upload-*/*"):
        if path.parent.name == upload:
            path.parent.touch()  # those in use are the last to be cleared away
            return path
    raise HTTPException(404, "That upload is gone. Choose the file again.")


Uploaded = Annotated[Path, Depends(_upload_path)]


@router.post("/uploads", openapi_extra=RAW_BODY)
async def upload(
    request: Request, context: ContextParam, name: Annotated[str, Query(max_length=255)]
) -> Upload:
    """Upload a file as the request's body. Only the last few uploads are kept."""
    size = int(request.headers.get("content-length", 0))
    path = await anyio.to_thread.run_sync(_allocate_upload, context.scratch, name, size)
    async with await anyio.open_file(path, "wb") as file:
        async for part in request.stream():
            await file.write(part)
    return Upload(upload=path.parent.name)


@router.post("/uploads/{upload}/preview")
async def preview_upload(
    path: Uploaded, asked: ImportRequest, context: ContextParam, shown: DisplayParam
) -> Preview:
    """Preview an import: the raw rows, the layout, the column mapping and any warnings."""
    options, case, second = await _import_arguments(asked, context)
    say = partial(for_the_page, shown=shown)
    found: Preview = await context.pools.files.run(
        partial(preview, path, options, case, second, say)
    )
    return found


@router.post("/uploads/{upload}/import")
async def import_upload(
    path: Uploaded, asked: ImportRequest, context: ContextParam, shown: DisplayParam
) -> Imported:
    """Import the uploaded file as a new run."""
    options, case, second = await _import_arguments(asked, context)
    work = partial(import_file, path, context.folder, options, case, second=second)
    try:
        run, notes, _ = await context.pools.files.run(work)
    except InputError as error:
        raise InputError(for_the_page(error.text, shown)) from None
    return Imported(run=run.stem, notes=[for_the_page(note, shown) for note in notes])


@router.get("/uploads/{upload}/templates")
async def templates_for_upload(path: Uploaded, context: ContextParam) -> list[SavedTemplate]:
    """The saved templates, and whether this file has the headings of each."""
    saved = await anyio.to_thread.run_sync(TemplateStore(context.folder).all)
    work = partial(matching_templates, path, saved)
    matching = await context.pools.files.run(work) if saved else []
    return [
        SavedTemplate(
            name=name, matches=name in matching, template=each.model_dump(exclude_defaults=True)
        )
        for name, each in saved.items()
    ]


@router.put("/templates/{name}", status_code=204)
def save_template(name: str, template: Template, context: ContextParam) -> None:
    """Save the `template` of a preview, in place of any of that name."""
    TemplateStore(context.folder).save(name, template)


@router.delete("/templates/{name}", status_code=204)
def delete_template(name: str, context: ContextParam) -> None:
    TemplateStore(context.folder).delete(name)


async def _import_arguments(
    asked: ImportRequest, context: ContextParam
) -> tuple[ImportOptions, dict[str, Any] | None, SecondFile | None]:
    """Resolves a request's upload ids into the options, the case and the file to merge."""
    case = merge = None
    if asked.jack_table:
        work = partial(read_jack_calibration, _upload_path(asked.jack_table, context))
        asked = asked.model_copy(update={"jack_calibration": await context.pools.files.run(work)})
    if asked.case:
        case = await anyio.to_thread.run_sync(read_case, _upload_path(asked.case, context))
    if asked.merge:
        merge = SecondFile(
            _upload_path(asked.merge.upload, context), asked.merge, asked.merge.shift
        )
    return asked, case, merge


def _allocate_upload(scratch: Path, name: str, size: int) -> Path:
    """Deletes the oldest uploads, checks the disk space, and returns a path for a new one."""
    kept = sorted(scratch.glob("upload-*"), key=lambda folder: folder.stat().st_mtime)
    for folder in kept[: 1 - _MAX_KEPT]:
        shutil.rmtree(folder, ignore_errors=True)
    if shutil.disk_usage(scratch).free < 3 * size + _KEEP_FREE:
        raise InputError(Text("there is too little disk space for this file"))
    folder = scratch / f"upload-{secrets.token_hex(8)}"
    folder.mkdir()
    return folder / (re.sub(r"[^\w.-]+", "_", name)[-60:].strip(".") or "upload")
