"""The state that all routes share, and the dependencies that give them the caller and the rig."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, cast, get_args
from urllib.parse import unquote

from anyio import CapacityLimiter
from fastapi import Depends, Header, HTTPException, Query, Response
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from starlette.requests import HTTPConnection

from daq.messages import Display, Language
from daq.quantities import UnitSystem
from daq.worker import JobProgress
from dashboards.access import Access, ControlLock, Operator, Role
from dashboards.api.response_cache import ResponseCache
from dashboards.api.serialisers import PlotWindow
from dashboards.station import Station
from dashboards.worker_pools import WorkerPools
from rig.runtime.service import Service


class AppContext:
    """The server's shared state: the rig, the access rules, the caches and the workers."""

    def __init__(self, folder: Path, rig: Service | Station | None, access: Access) -> None:
        self.folder, self.access, self._rig = folder, access, rig
        self.station = rig if isinstance(rig, Station) else None
        self.control, self.pools = ControlLock(), WorkerPools()
        self.predictions: dict[str, JobProgress] = {}  # those under way, by the caller's job number
        self.statuses, self.histories = ResponseCache(0.2), ResponseCache(0.45)
        self.records = ResponseCache(0.9)
        # Commands have their own threads, so that a stop never waits behind viewers.
        self.command_threads = CapacityLimiter(32)
        self._scratch = tempfile.TemporaryDirectory(prefix="georig-", ignore_cleanup_errors=True)
        self.scratch = Path(self._scratch.name)

    @property
    def service(self) -> Service | None:
        return self._rig.service if isinstance(self._rig, Station) else self._rig

    def republish(self, run: Path) -> None:
        """Has the publishers send a run again, after something was added to it."""
        for publisher in self.service.publishers if self.service else ():
            publisher.follow(run)

    def close(self) -> None:
        self.pools.close()
        self._scratch.cleanup()


async def _context(connection: HTTPConnection) -> AppContext:
    return cast(AppContext, connection.app.state.context)


ContextParam = Annotated[AppContext, Depends(_context)]
_Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]


async def viewer(context: ContextParam, bearer: _Bearer) -> Role:
    if role := context.access.role(bearer.credentials if bearer else ""):
        return role
    raise HTTPException(401, "A token is needed.", {"WWW-Authenticate": "Bearer"})


async def operator(
    role: Annotated[Role, Depends(viewer)],
    connection: HTTPConnection,
    x_georig_client: Annotated[str, Header(max_length=100)] = "",
    x_georig_name: Annotated[str, Header(max_length=1800)] = "",
) -> Operator:
    if role != "operator":
        raise HTTPException(403, "This token may only look.")
    address = connection.client.host if connection.client else ""
    name = unquote(x_georig_name).strip()[:200]
    return Operator(x_georig_client or address, f"{name} ({address})" if name else address)


async def _service(context: ContextParam) -> Service:
    if context.service is None:
        why = "it is being set up" if context.station else "this georig only replays"
        raise HTTPException(404, f"No rig is connected: {why}.")
    return context.service


async def _display(language: Language = "en", units: UnitSystem = "si") -> Display:
    return Display(language, units)


def display_of(asked: Mapping[str, str]) -> Display:
    """The language and units from raw query parameters, with defaults for invalid values."""
    language = next((n for n in get_args(Language) if n == asked.get("language")), "en")
    units = next((n for n in get_args(UnitSystem) if n == asked.get("units")), "si")
    return Display(cast(Language, language), cast(UnitSystem, units))


async def _window(
    series: Annotated[list[str], Query(max_length=100)] = [],  # noqa: B006
    start: Annotated[float, Query(allow_inf_nan=False)] = 0.0,
    end: Annotated[float, Query(allow_inf_nan=False)] = 1e12,
    points: Annotated[int, Query(ge=2, le=5000)] = 500,
) -> PlotWindow:
    return PlotWindow(tuple(series), start, end, points)


RAW_BODY = {
    "requestBody": {
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
    }
}


def json_response(body: bytes) -> Response:
    return Response(body, media_type="application/json")


WindowParam = Annotated[PlotWindow, Depends(_window)]
Caller = Annotated[Operator, Depends(operator)]
LiveRig = Annotated[Service, Depends(_service)]
DisplayParam = Annotated[Display, Depends(_display)]
