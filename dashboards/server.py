"""Binds the page's port, and runs the web server in a thread of its own."""

import contextlib
import os
import socket
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, urlencode

import uvicorn

from daq.addresses import is_loopback
from daq.errors import InputError
from dashboards.access import Access
from dashboards.app import create_app
from dashboards.station import Station
from rig.runtime.service import Service

_FINISH_WITHIN = 2  # seconds, for the work that is under way
_STOP_WITHIN = 5


@dataclass(frozen=True)
class Listener:
    socket: socket.socket
    access: Access

    @contextlib.contextmanager
    def serve(self, folder: Path, rig: Service | Station | None) -> Iterator[str]:
        """Yields the page's address. Without a rig, only recorded runs are offered."""
        app = create_app(folder, rig, self.access)
        config = uvicorn.Config(
            app,
            log_level="error",
            log_config=None,
            proxy_headers=False,
            server_header=False,
            ws_max_size=4096,
            ws_per_message_deflate=False,
            timeout_graceful_shutdown=_STOP_WITHIN,
        )
        config.load()
        server = uvicorn.Server(config)
        thread = threading.Thread(
            target=server.run, args=([self.socket],), name="page", daemon=True
        )
        host, port = self.socket.getsockname()[:2]
        host = socket.gethostname() if host in ("0.0.0.0", "::") else host
        thread.start()
        try:
            yield f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"
        finally:
            server.should_exit = True
            thread.join(_FINISH_WITHIN)
            # A request that uvicorn has to cancel gets no answer, and leaves a traceback.
            if server.started:
                app.state.context.pools.abort()
            thread.join(_STOP_WITHIN)


@contextlib.contextmanager
def bind(host: str, port: int) -> Iterator[Listener]:
    access = Access.from_environment(loopback=is_loopback(host))
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listening = socket.create_server((host, port), family=family)
    except OSError as error:
        why = (
            os.strerror(error.errno).lower() if error.errno and error.errno > 0 else "no such host"
        )
        raise InputError(
            f"cannot serve the page on {host} port {port}: {why}; see --port"
        ) from None
    with listening:
        listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        yield Listener(listening, access)


def replay_url(url: str, run: str, overrides: Sequence[str]) -> str:
    changes = urlencode([("set", override) for override in overrides])
    return f"{url}#/runs/{quote(run, safe='')}" + (f"?{changes}" if changes else "")
