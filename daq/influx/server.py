"""Writes to, queries and deletes from one InfluxDB server, by whichever API it has."""

import json
import re
from collections.abc import Callable
from typing import Any

from daq.influx.connection import HttpResponse, InfluxConnection, ServerError
from daq.publisher_settings import InfluxSettings

__all__ = ["InfluxServer", "LinesRefused", "Point", "ServerError"]

Point = dict[str, Any]
_BAD_DATA_STATUSES = (400, 413, 422)


class LinesRefused(ServerError):
    """The lines were rejected by InfluxDB itself, and not by a proxy."""


class InfluxServer:
    """One server. It detects the version, and checks that replies come from InfluxDB."""

    def __init__(self, settings: InfluxSettings) -> None:
        self.settings = settings
        self._connection = InfluxConnection(settings)
        self._version: tuple[int, ...] | None = None
        self._sends_version_on_writes = False

    @property
    def version(self) -> tuple[int, ...]:
        """The server's major and minor version, from a ping. Empty if it does not say."""
        if (version := self._version) is None:
            named = self._ping().version or ""
            version = self._version = tuple(map(int, re.findall(r"\d{1,6}", named)[:2]))
        return version

    @property
    def api(self) -> str:
        if self.settings.api != "auto":
            return self.settings.api
        return "v1" if () < self.version < (1, 8) else "v2"

    def write(self, lines: bytes) -> None:
        """Writes the lines, and returns only once InfluxDB itself has acknowledged them all."""
        answer = self._post(lines)
        if answer.status == 404 and self.version[:1] == (1,) and self._create_database():
            answer = self._post(lines)
        if answer.status == 204 and self._is_influxdb(answer):
            self._sends_version_on_writes = answer.version is not None
            return
        if answer.status not in _BAD_DATA_STATUSES:
            self._version = None  # the response may have come from a proxy
        error = self._connection.error_for(answer)
        its_own = answer.version is not None or not self._sends_version_on_writes
        if (
            its_own
            and answer.status in _BAD_DATA_STATUSES
            and {"error", "message"} & {*answer.json()}
        ):
            raise LinesRefused(str(error), error.status)
        raise error

    def query(self, statement: str, **parameters: str) -> list[Point]:
        """The points that an InfluxQL statement gives, with times in nanoseconds."""
        form = {"q": statement, "params": json.dumps(parameters)}
        answer = self._send(self._connection.query, self._database(), form)
        try:
            result = answer.json()["results"][0]
            if "error" in result:
                raise ServerError(str(result["error"])[:300], answer.status)
            return [
                dict(zip(series["columns"], point, strict=True))
                for series in result.get("series", [])
                for point in series.get("values", [])
            ]
        except (ValueError, LookupError, TypeError, AttributeError):
            raise self._connection.error_for(answer) from None

    def delete(self, measurement: str, run: str) -> None:
        """Deletes one run's points from one measurement. InfluxDB 3 Core cannot do this."""
        if self.version[:1] == (1,):
            self._refuse_if_in_other_policy(measurement, run)
            self.query(f'DELETE FROM "{measurement}" WHERE "run" = $run', run=run)
            return
        predicate = f"_measurement={_quoted(measurement)} AND run={_quoted(run)}"
        answer = self._send(self._connection.delete_v2, predicate)
        if not (answer.status == 204 and self._is_influxdb(answer)):
            raise self._connection.error_for(answer)

    def close(self) -> None:
        self._connection.close()

    def _database(self) -> dict[str, str]:
        """The bucket as the v1 API names it.

        InfluxDB 1 and 2 take "lab/year" as a database and a retention policy. On InfluxDB 3 it is
        the name of a database.
        """
        database, slash, policy = self.settings.bucket.partition("/")
        if not slash or self.version >= (3,):
            return {"db": self.settings.bucket}
        return {"db": database, "rp": policy} if policy else {"db": database}

    def _refuse_if_in_other_policy(self, measurement: str, run: str) -> None:
        """Refuses a delete that would reach another retention policy, as InfluxDB 1's do."""
        if not (own := self._database().get("rp")):
            return
        for policy in {point["name"] for point in self.query("SHOW RETENTION POLICIES")} - {own}:
            source = f"{_quoted(policy)}.{_quoted(measurement)}"
            if self.query(f'SELECT * FROM {source} WHERE "run" = $run LIMIT 1', run=run):
                raise ServerError(f"that would delete them from the retention policy {policy}", 409)

    def _post(self, lines: bytes) -> HttpResponse:
        if self.api == "v1":
            return self._send(self._connection.write_v1, self._database(), lines)
        return self._send(self._connection.write_v2, lines)

    def _is_influxdb(self, answer: HttpResponse) -> bool:
        if answer.version is not None:
            return True
        if self.settings.api != "auto":
            # A configured API trusts a server that never sends its version.
            return not self._sends_version_on_writes
        # InfluxDB 1 and 2 send their version with every response, and InfluxDB 3 only on /ping.
        named = self._ping().version
        return named is not None and not re.match(r"v?[12]\.\d", named)

    def _ping(self) -> HttpResponse:
        answer = self._send(self._connection.ping)
        if answer.status != 204 and (answer.status != 200 or answer.version is None):
            raise self._connection.error_for(answer)
        return answer

    def _create_database(self) -> bool:
        database = self._database()
        policy = f" WITH NAME {_quoted(database['rp'])}" if "rp" in database else ""
        try:
            self.query(f"CREATE DATABASE {_quoted(database['db'])}{policy}")
        except ServerError:
            return False
        return True

    def _send(self, request: Callable[..., HttpResponse], *arguments: object) -> HttpResponse:
        try:
            return request(*arguments)
        except ServerError:
            self._version = None  # another server may be there when it comes back
            raise


def _quoted(name: str) -> str:
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"') + '"'
