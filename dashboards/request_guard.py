"""Middleware that rejects cross-site requests and oversized bodies, and adds security headers."""

from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from dashboards.access import Access

MOST_BODY_BYTES = 1_000_000
MOST_UPLOAD_BYTES = 4_000_000_000
UPLOADS = "/api/v1/uploads"

# plotly.js writes its styles inline.
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
)
_HEADERS = [
    (b"content-security-policy", _POLICY.encode()),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"no-referrer"),
    (b"cache-control", b"no-cache"),
]


class RequestGuard:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", []), *_HEADERS]
            await send(message)

        refusal = self._refusal(scope) if scope["type"] != "lifespan" else None
        if refusal is None:
            await self._app(scope, receive, send_with_headers)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            await JSONResponse({"detail": refusal[1]}, refusal[0])(
                scope, receive, send_with_headers
            )

    def _refusal(self, scope: Scope) -> tuple[int, str] | None:
        headers = Headers(scope=scope)
        host, origin = headers.get("host", "").lower(), headers.get("origin")
        try:
            known = self._access.is_allowed_host(urlsplit(f"//{host}").hostname or "")
        except ValueError:
            known = False
        if not known:
            return 403, "This computer is not known by that name. List the name in GEORIG_HOSTS."
        foreign = headers.get("sec-fetch-site") in ("cross-site", "same-site")
        if origin not in (None, f"http://{host}", f"https://{host}") or (
            foreign and scope["path"].startswith("/api/")
        ):
            return 403, "Another web page may not use this rig."
        if "transfer-encoding" in headers:
            return 411, "Give the body's length."
        most = MOST_UPLOAD_BYTES if scope["path"] == UPLOADS else MOST_BODY_BYTES
        if int(headers.get("content-length", 0)) > most:
            return 413, f"A body can have at most {most:,} bytes."
        return None
