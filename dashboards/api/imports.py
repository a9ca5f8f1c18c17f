"""Taking in a logger's file: upload it, preview it, import it."""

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
from dashboards.api.context import RAW_BODY, Shared, Shown, operator
from rig.importing import (
    ImportOptions,
    Preview,
    SecondFile,
    for_the_page,
    import_file,
    preview,
    read_case,
)

_MOST_KEPT = 6
_KEEP_FREE = 500_000_000  # bytes: an upload must not fill the disk that a test is recorded on

router = APIRouter(prefix="/uploads", dependencies=[Depends(operator)])


class Upload(BaseModel):
    upload: str


class MergeRequest(ImportOptions):
    """A second logger's file, and how to read it."""

    upload: str = Field(max_length=40)
    shift: str | None = Field(None, max_length=40)  # a time with its unit, to add to its clock


class ImportRequest(ImportOptions):
    case: str | None = Field(None, max_length=40)  # the upload of a case or rig file
    merge: MergeRequest | None = None


class Imported(BaseModel):
    run: str
    notes: list[str]


def _uploaded(upload: str, context: Shared) -> Path:
    for path in context.scratch.glob("upload-*/*"):
        if path.parent.name == upload:
            path.parent.touch()  # those in use are the last to be cleared away
            return path
    raise HTTPException(404, "That upload is gone. Choose the file again.")


Uploaded = Annotated[Path, Depends(_uploaded)]


@router.post("", openapi_extra=RAW_BODY)
async def upload(
    request: Request, context: Shared, name: Annotated[str, Query(max_length=255)]
) -> Upload:
    """The body is the file itself. Only the last few uploads are kept."""
    size = int(request.headers.get("content-length", 0))
    path = await anyio.to_thread.run_sync(_make_room, context.scratch, name, size)
    async with await anyio.open_file(path, "wb") as file:
        async for part in request.stream():
            await file.write(part)
    return Upload(upload=path.parent.name)


@router.post("/{upload}/preview")
async def preview_upload(
    path: Uploaded, asked: ImportRequest, context: Shared, shown: Shown
) -> Preview:
    """The first rows, what each column is taken for, and what looks wrong."""
    case, second = await anyio.to_thread.run_sync(_companions, asked, context)
    found: Preview = await context.jobs.files.run(partial(preview, path, asked, case, second))
    found.mapping = [for_the_page(line, shown) for line in found.mapping]
    found.problem = found.problem and for_the_page(found.problem, shown)
    return found


@router.post("/{upload}/import")
async def import_upload(
    path: Uploaded, asked: ImportRequest, context: Shared, shown: Shown
) -> Imported:
    """Make a run of it."""
    case, second = await anyio.to_thread.run_sync(_companions, asked, context)
    work = partial(import_file, path, context.folder, asked, case, second=second)
    try:
        run, notes = await context.jobs.files.run(work)
    except InputError as error:
        raise InputError(for_the_page(str(error), shown)) from None
    return Imported(run=run.stem, notes=[for_the_page(line, shown) for line in notes])


def _companions(
    asked: ImportRequest, context: Shared
) -> tuple[dict[str, Any] | None, SecondFile | None]:
    case, merge = read_case(_uploaded(asked.case, context) if asked.case else None), asked.merge
    return case, SecondFile(_uploaded(merge.upload, context), merge, merge.shift) if merge else None


def _make_room(scratch: Path, name: str, size: int) -> Path:
    kept = sorted(scratch.glob("upload-*"), key=lambda folder: folder.stat().st_mtime)
    for folder in kept[: 1 - _MOST_KEPT]:
        shutil.rmtree(folder, ignore_errors=True)
    if shutil.disk_usage(scratch).free < 3 * size + _KEEP_FREE:
        raise InputError(Text("there is too little disk space for this file"))
    folder = scratch / f"upload-{secrets.token_hex(8)}"
    folder.mkdir()
    return folder / (re.sub(r"[^\w.-]+", "_", name)[-60:].strip(".") or "upload")
