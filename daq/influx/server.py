"""Talks to one InfluxDB server, by whichever write API it has."""

import base64
import json
import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import urllib3
from influxdb_client import InfluxDBClient
from influxdb_client.client.write_api import SYNCHRONOUS
from influxdb_client.rest import ApiException

from daq.errors import InputError
from daq.outlet_settings import InfluxSettings

TOKEN_VARIABLE = "GEORIG_INFLUX_TOKEN"  # a token, or user:password for 1.x
_TIMEOUT_MS = (3_000, 20_000)  # to connect, and to answer

Result = TypeVar("Result")


class ServerError(Exception):
    """`status` is 0 where no answer came."""

    def __init__(self, message: str, status: int = 0, retry_after: float | None = None) -> None:
        super().__init__(message)
        self.status, self.retry_after = status, retry_after


class Server:
    def __init__(self, settings: InfluxSettings) -> None:
        if settings.ca_file and not Path(settings.ca_file).is_file():
            raise InputError(f"influx.ca_file: {settings.ca_file}: no such file")
        self.settings = settings
        self._token = os.environ.get(TOKEN_VARIABLE, "").strip()
        if not (self._token.isprintable() and (self._token.isascii() or ":" in self._token)):
            raise InputError(f"{TOKEN_VARIABLE} holds characters that no token has")
        self._version: tuple[int, ...] | None = None
        self._client = InfluxDBClient(
            settings.url, org=settings.org, timeout=_TIMEOUT_MS, ssl_ca_cert=settings.ca_file
        )
        self._use_authorisation(basic=":" in self._token)
        # Synchronous, since the client's batching writer drops a failed batch without a word.
        self._v2 = self._client.write_api(write_options=SYNCHRONOUS)

    @property
    def api(self) -> str:
        """Asks the server for its version if that is not yet known."""
        if self._version is None:
            version = self._request("GET", "/ping", {}).headers.get("X-Influxdb-Version", "")
            self._version = tuple(map(int, re.findall(r"\d+", version)[:2]))
            self._use_authorisation(basic=":" in self._token and self.api == "v1")
        if self.settings.api != "auto":
            return self.settings.api
        return "v1" if () < self._version < (1, 8) else "v2"

    def write(self, lines: bytes) -> None:
        """Returns only once the server has acknowledged every line."""
        try:
            self._write(lines)
        except ServerError as error:
            if error.status != 404 or not self._version or self._version[0] != 1:
                raise
            self._create_database(error)
            self._write(lines)

    def query(self, statement: str, **parameters: str | int) -> list[dict[str, Any]]:
        """The points that an InfluxQL statement gives, with times in nanoseconds."""
        query = {"db": self.settings.bucket, "epoch": "ns", "q": statement}
        if parameters:
            query["params"] = json.dumps(parameters)
        body = self._request("POST", "/query", query).data
        try:
            # Go writes negative zero as -0, which would become the integer 0.
            answer = json.loads(body, parse_int=lambda text: -0.0 if text == "-0" else int(text))
            result = answer["results"][0]
        except (ValueError, LookupError, TypeError):
            raise ServerError("its answer is not InfluxDB's", 200) from None
        if "error" in result:
            raise ServerError(result["error"], 200)
        return [
            dict(zip(series["columns"], point, strict=True))
            for series in result.get("series", [])
            for point in series.get("values", [])
        ]

    def close(self) -> None:
        self._client.close()

    def _write(self, lines: bytes) -> None:
        if self.api == "v1":
            self._request("POST", "/write", {"db": self.settings.bucket, "precision": "ns"}, lines)
        else:
            self._guarded(lambda: self._v2.write(self.settings.bucket, record=lines))

    def _create_database(self, missing: ServerError) -> None:
        name = self.settings.bucket.replace("\\", "\\\\").replace('"', '\\"')
        try:
            self.query(f'CREATE DATABASE "{name}"')
        except ServerError:
            raise missing from None

    def _use_authorisation(self, *, basic: bool) -> None:
        if self._token:
            encoded = base64.b64encode(self._token.encode()).decode()
            value = f"Basic {encoded}" if basic else f"Token {self._token}"
            self._client.api_client.set_default_header("Authorization", value)

    def _request(
        self, method: str, path: str, query: Mapping[str, str], body: bytes | None = None
    ) -> Any:
        def send() -> Any:
            response = self._client.api_client.call_api(
                path,
                method,
                query_params=list(query.items()),
                header_params={"Content-Type": "text/plain; charset=utf-8"},
                body=body or (b"" if method == "POST" else None),
                _return_http_data_only=True,
                _preload_content=False,
            )
            response.read(cache_content=True)
            return response

        return self._guarded(send)

    def _guarded(self, request: Callable[[], Result]) -> Result:
        try:
            return request()
        except ApiException as error:
            raise self._refusal(error) from None
        except (urllib3.exceptions.HTTPError, OSError) as error:
            self._version = None  # another server may be there when it comes back
            cause = re.sub(r".*(\] |: )", "", str(error)).rstrip("')\"") or type(error).__name__
            raise ServerError(f"no answer ({cause})") from None

    def _refusal(self, error: Any) -> ServerError:
        body = error.body or error.reason or ""
        words = " ".join(
            (body.decode(errors="replace") if isinstance(body, bytes) else body).split()
        )
        if self._token:
            words = words.replace(self._token, "…")
        if error.status in (401, 403):
            words = f"check {TOKEN_VARIABLE}: {words}"
        delay = str((error.headers or {}).get("Retry-After", ""))
        retry_after = float(delay) if delay.isdecimal() else None
        status = f"HTTP {error.status}: " if error.status else ""
        return ServerError(status + words[:300], error.status or 0, retry_after)
