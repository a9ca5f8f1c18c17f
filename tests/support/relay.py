"""A server in front of a real InfluxDB 1.6, which answers as a later version or a proxy would."""

import gzip
import http.server
import json
import re
import threading
from collections import defaultdict
from dataclasses import dataclass, field
from urllib.parse import parse_qsl, urlsplit

import urllib3

TEN_MINUTES = 600 * 10**9


@dataclass
class Request:
    path: str
    query: dict
    headers: dict
    body: bytes


@dataclass
class Reply:
    status: int
    body: str | bytes | dict = ""
    headers: dict = field(default_factory=dict)


class Relay:
    """`instead(request)` may give a Reply in the server's place.

    As version 3 it has the limits in InfluxDB 3 Core's manual, names itself on /ping alone, and
    cannot delete.
    """

    def __init__(self, influx, database, version="v2.9.1", tls=None):
        self.version, self.org, self.bucket = version, "georig", "georig"
        self.instead, self.seen = lambda request: None, []
        self._influx, self._database = influx, database
        self._columns, self._files = defaultdict(set), defaultdict(set)
        self._lock = threading.Lock()
        influx.query(f"CREATE DATABASE {database}")
        relay = self

        class Handler(http.server.BaseHTTPRequestHandler):
            def do_POST(self):
                url, size = urlsplit(self.path), int(self.headers.get("Content-Length", 0))
                query, body = dict(parse_qsl(url.query)), self.rfile.read(size)
                if self.headers.get("Content-Encoding") == "gzip":
                    body = gzip.decompress(body)
                reply = relay._answer(Request(url.path, query, self.headers, body))
                data = json.dumps(reply.body) if isinstance(reply.body, dict) else reply.body
                data = data.encode() if isinstance(data, str) else data
                self.send_response(reply.status)
                for name, value in {**reply.headers, "Content-Length": len(data)}.items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(data)

            do_GET = do_POST

            def log_message(self, *_):
                pass

        self._server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()

    def query(self, statement):
        return self._influx.query(statement, self._database)

    def rows(self):
        return [point["row.number"] for point in self.query('SELECT "row.number" FROM raw')]

    def _answer(self, request):
        with self._lock:
            self.seen.append(request)
            if reply := self.instead(request):
                return reply
            reply = self._as_influxdb(request)
        if request.path == "/ping" or not self._is_3:
            reply.headers["X-Influxdb-Version"] = self.version
        return reply

    @property
    def _is_3(self):
        return self.version.startswith("3")

    def _bucket_in(self, query):
        """Only version 3 has databases with a slash in their name, and it ignores `autogen`."""
        if "db" not in query:
            return query["bucket"]
        if "/" in query["db"] and not self._is_3:
            return None
        policy = None if self._is_3 and query.get("rp") == "autogen" else query.get("rp")
        return "/".join(filter(None, [query["db"], policy]))

    def _as_influxdb(self, request):
        if request.path == "/ping":
            return Reply(200, {"version": self.version}) if self._is_3 else Reply(204)
        asked = request.query
        if (asked.get("org", self.org), self._bucket_in(asked)) != (self.org, self.bucket):
            return Reply(404, {"message": "no such bucket"})
        if request.path in ("/write", "/api/v2/write"):
            return self._write(request.body)
        if request.path == "/query":
            return self._query(request)
        if request.path == "/api/v2/delete" and not self._is_3:
            predicate = json.loads(request.body)["predicate"]
            table, run = re.fullmatch(r'_measurement="(\w+)" AND run="(.+)"', predicate).groups()
            self.query(f"DELETE FROM {table} WHERE run = '{run}'")
            return Reply(204)
        return Reply(404, {"message": "no such path"})

    def _write(self, body):
        if self._is_3 and len(body) > 10 * 2**20:
            return Reply(500, "too large")
        for line in body.decode().splitlines() if self._is_3 else ():
            table = line.partition(",")[0]
            columns = self._columns[table] | {"time", *re.findall(r"[, ]([\w.]+)=", line)}
            if len(columns) > 500:
                return Reply(400, {"error": "partial write", "data": ["over 500 columns"]})
            self._columns[table] = columns
            self._files[table].add(int(line.rpartition(" ")[2]) // TEN_MINUTES)
        return self._pass_on("/write", body, "text/plain")

    def _query(self, request):
        kind = request.headers.get("Content-Type")
        if self._is_3:
            if kind != "application/x-www-form-urlencoded":
                return Reply(400, {"error": "invalid mime type"})
            statement = dict(parse_qsl(request.body.decode()))["q"]
            pattern = r'SELECT .* FROM "(\w+)".* time >= (\d+) AND time < (\d+)'
            if not (parts := re.match(pattern, statement)):
                return Reply(400, {"error": "a query needs a range of time"})
            first, last = int(parts[2]) // TEN_MINUTES, int(parts[3]) // TEN_MINUTES
            if sum(first <= file <= last for file in self._files[parts[1]]) > 432:
                return Reply(500, {"error": "over the file limit"})
        return self._pass_on("/query", request.body, kind)

    def _pass_on(self, path, body, kind):
        url = f"{self._influx.url}{path}?db={self._database}&epoch=ns"
        with urllib3.PoolManager() as pool:
            answer = pool.request("POST", url, body=body, headers={"Content-Type": kind})
        return Reply(answer.status, answer.data.decode())
