"""Sends requests to an InfluxDB server through influxdb-client.

This is the only file that imports that package. It uses the service classes and `call_api`, because
`write_api` hides an answer's status and headers, and so cannot tell InfluxDB from a login page.
"""

import contextlib
import gzip
import json
import os
import re
import ssl
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import urllib3
from influxdb_client import (
    DeletePredicateRequest,
    DeleteService,
    InfluxDBClient,
    PingService,
    WriteService,
)
from influxdb_client.rest import ApiException

from daq.errors import InputError
from daq.publisher_settings import InfluxSettings

TOKEN_VARIABLE = "GEORIG_INFLUX_TOKEN"  # a token, or user:password for 1.x
CONCURRENT_WRITES = 2
_TIMEOUT_MS = 3_000, 20_000  # to connect, and to read


class ServerError(Exception):
    """A failed request to InfluxDB. `status` is the HTTP status, or 0 if there was no response."""

    def __init__(self, message: str, status: int = 0, retry_after: float | None = None) -> None:
        super().__init__(message)
        self.status, self.retry_after = status, retry_after


@dataclass(frozen=True)
class HttpResponse:
    status: int
    headers: Mapping[str, str]
    body: bytes

    @property
    def version(self) -> str | None:
        """InfluxDB's version header. A proxy or a login page does not send one."""
        return self.headers.get("X-Influxdb-Version")

    def json(self) -> dict[str, Any]:
        """The body as a JSON object, or an empty one if it is anything else."""
        with contextlib.suppress(ValueError, RecursionError):
            # Go writes negative zero as -0, which would become the integer 0.
            found = json.loads(self.body, parse_int=lambda n: -0.0 if n == "-0" else int(n))
            if isinstance(found, dict):
                return found
        return {}


class InfluxConnection:
    """HTTP requests to InfluxDB. Each raises ServerError only if no response came.

    No redirect is followed, so that the token and the data go only to the configured URL.
    """

    def __init__(self, settings: InfluxSettings) -> None:
        self._settings = settings
        self._token = token = os.environ.get(TOKEN_VARIABLE, "").strip()
        if not (token.isprintable() and (token.isascii() or ":" in token)):
            raise InputError(f"{TOKEN_VARIABLE} holds characters that no token has")
        # user:password goes as a token to the v2 API, and as a basic login to the v1 API.
        self._clients = [
            InfluxDBClient(
                settings.url,
                token,
                timeout=_TIMEOUT_MS,
                auth_basic=basic,
                ssl_context=_tls_context(settings),
                connection_pool_maxsize=CONCURRENT_WRITES,
            )
            for basic in (":" in token, not token.isascii())
        ]
        self._v1, self._v2 = (client.api_client for client in self._clients)

    def ping(self) -> HttpResponse:
        return self._request(PingService(self._v1).get_ping_with_http_info)

    def write_v1(self, database: Mapping[str, str], lines: bytes) -> HttpResponse:
        """Writes through the v1 API. `database` has the parameter `db`, and perhaps `rp`."""
        headers = {"Content-Type": "text/plain; charset=utf-8"}
        if self._settings.gzip:
            headers["Content-Encoding"] = "gzip"
        query = {**database, "precision": "ns"}
        return self._post_v1("/write", query, headers, body=self._compressed(lines))

    def write_v2(self, lines: bytes) -> HttpResponse:
        settings = self._settings
        write = partial(
            WriteService(self._v2).post_write_with_http_info,
            settings.org,
            settings.bucket,
            self._compressed(lines),
            precision="ns",
            **({"content_encoding": "gzip"} if settings.gzip else {}),
        )
        return self._request(write)

    def query(self, database: Mapping[str, str], form: Mapping[str, str]) -> HttpResponse:
        """Queries in InfluxQL, which all versions answer. Flux would cut times to microseconds."""
        headers = {"Content-Type": "application/x-www-form-urlencoded"}
        query = {**database, "epoch": "ns"}
        return self._post_v1("/query", query, headers, post_params=list(form.items()))

    def delete_v2(self, predicate: str) -> HttpResponse:
        """Deletes all the points that match, whatever their time."""
        delete = partial(
            DeleteService(self._v2).post_delete_with_http_info,
            DeletePredicateRequest("1970-01-01T00:00:00Z", "2262-01-01T00:00:00Z", predicate),
            org=self._settings.org,
            bucket=self._settings.bucket,
        )
        return self._request(delete)

    def error_for(self, answer: HttpResponse) -> ServerError:
        """Builds the error for an unexpected response, with the token removed from its message."""
        said = answer.json()
        words = str(said.get("message") or said.get("error") or "")
        if details := said.get("data"):  # InfluxDB 3 gives each line's fault here
            words += f": {json.dumps(details, ensure_ascii=False)}"
        words = words or re.sub(r"<[^<>]*>", " ", answer.body[:5000].decode(errors="replace"))
        if answer.status in (401, 403):
            words = f"check {TOKEN_VARIABLE}: {words}"
        elif location := answer.headers.get("Location"):
            words = f"it redirects to {location.partition('?')[0]}; check the URL"
        elif answer.status < 300:
            words = f"the answer is not InfluxDB's; check the URL, a proxy or a login page: {words}"
        if self._token:
            words = words.replace(self._token, "…")
        words = "".join(filter(str.isprintable, " ".join(words.split())))[:300].rstrip(":")
        delay = answer.headers.get("Retry-After", "")
        retry_after = float(delay) if delay.isdecimal() else None
        return ServerError(f"HTTP {answer.status}: {words}", answer.status, retry_after)

    def close(self) -> None:
        for client in self._clients:
            client.close()

    def _compressed(self, lines: bytes) -> bytes:
        """Gzips the data. The client's own gzip is for the v2 API only, and is slow."""
        return gzip.compress(lines, compresslevel=1) if self._settings.gzip else lines

    def _post_v1(
        self, path: str, query: dict[str, str], headers: dict[str, str], **content: object
    ) -> HttpResponse:
        return self._request(
            partial(self._v1.call_api, path, "POST", None, list(query.items()), headers, **content)
        )

    def _request(self, call: Callable[..., Any]) -> HttpResponse:
        try:
            try:
                # Without preloading, the body stays bytes. A proxy's page need not be UTF-8.
                response, status, headers = call(
                    _preload_content=False, urlopen_kw={"redirect": False}
                )
                return HttpResponse(status, headers, response.data)
            except ApiException as error:
                if not error.status:  # the client wraps a failure of TLS in this class too
                    raise OSError(error.reason) from None
                return HttpResponse(error.status, error.headers, error.body or b"")
        except (urllib3.exceptions.HTTPError, OSError) as error:
            last_line = str(error).rpartition("\n")[2]
            cause = re.sub(r".*(\] |: )", "", last_line).rstrip("')\"") or type(error).__name__
            if "CERTIFICATE_VERIFY_FAILED" in str(error):
                cause += "; give the certificate's authority as ca_file or --ca-file"
            raise ServerError(f"no answer ({cause})") from None


def _tls_context(settings: InfluxSettings) -> ssl.SSLContext | None:
    """The TLS context for `ca_file`. None means the system's certificate authorities."""
    if not settings.ca_file:
        return None
    try:
        return ssl.create_default_context(cafile=settings.ca_file)
    except ssl.SSLError:
        cause = "holds no certificate in PEM form"
    except OSError as error:
        cause = str(error.strerror).lower()
    raise InputError(f"influx.ca_file: {settings.ca_file}: {cause}; see --ca-file")
