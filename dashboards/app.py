"""Builds the FastAPI application: the API's routes, the page's files and the error handlers."""

import contextlib
import mimetypes
from collections.abc import AsyncIterator
from importlib.metadata import version
from pathlib import Path

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse, Response
from fastapi.staticfiles import StaticFiles

from daq.errors import InputError
from daq.messages import Text
from daq.worker import WorkerFailed
from daq.worker_pool import QueueFull
from dashboards.access import Access
from dashboards.api import (
    amendments,
    catalogue,
    commands,
    imports,
    live,
    predict,
    proving,
    runs,
    session,
    setup,
    specimens,
)
from dashboards.api.context import AppContext, display_of
from dashboards.api.models import ErrorResponse
from dashboards.plots import plotly_script
from dashboards.request_guard import RequestGuard
from dashboards.station import Station
from rig.control.procedure import Refused
from rig.runtime.service import Service

_STATIC = Path(__file__).with_name("static")
_PROBLEMS = {
    400: "Bad input",
    401: "No valid token",
    403: "Not allowed",
    404: "No such thing",
    409: "Not possible now",
    413: "Too large",
    422: "A malformed request",
    429: "Too much work is waiting",
    503: "The process that did the work failed",
}


def create_app(folder: Path, rig: Service | Station | None, access: Access) -> FastAPI:
    mimetypes.add_type("text/javascript", ".js")  # Windows' registry may say otherwise

    @contextlib.asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        with contextlib.closing(AppContext(folder, rig, access)) as app.state.context:
            yield

    app = FastAPI(
        title="georig",
        version=version("georig"),
        lifespan=lifespan,
        openapi_url="/api/v1/openapi.json",
        docs_url=None,  # these would load scripts from other hosts
        redoc_url=None,
        responses={
            code: {"model": ErrorResponse, "description": why} for code, why in _PROBLEMS.items()
        },
    )
    of_runs = (catalogue, runs, amendments, specimens, imports)
    for module in (session, live, commands, *of_runs, predict, proving, setup):
        app.include_router(module.router, prefix="/api/v1")
    app.add_middleware(RequestGuard, access=access)
    for error in (InputError, Refused, RequestValidationError, QueueFull, WorkerFailed):
        app.add_exception_handler(error, _error_response)
    app.add_route("/", lambda _: FileResponse(_STATIC / "index.html"))
    app.add_route("/plotly.js", _plotly)
    app.mount("/static", StaticFiles(directory=_STATIC))
    return app


def _plotly(request: Request) -> Response:
    return Response(plotly_script(), media_type="text/javascript")


async def _error_response(request: Request, error: Exception) -> JSONResponse:
    say = display_of(request.query_params).say
    if isinstance(error, Refused):
        return JSONResponse({"detail": say(error.why)}, 409)
    if isinstance(error, QueueFull):
        busy = Text("georig has too much work waiting. Try again in a moment.")
        return JSONResponse({"detail": say(busy)}, 429, {"Retry-After": "5"})
    if isinstance(error, WorkerFailed):
        failed = Text("That could not be done: {why}. No test is affected.", why=str(error))
        return JSONResponse({"detail": say(failed)}, 503)
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        detail, status = f"{'.'.join(map(str, first['loc']))}: {first['msg']}", 422
    else:
        detail, status = say(error.text if isinstance(error, InputError) else str(error)), 400
    return JSONResponse({"detail": detail.encode(errors="replace").decode()}, status)
