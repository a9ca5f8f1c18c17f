"""Real InfluxDB and VictoriaMetrics servers on loopback."""

import json
import shutil
import socket
import subprocess
import time
import urllib.parse
import urllib.request

import pytest

from tests.support.cli import free_port


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return result


class _Server:
    program = ""

    def __init__(self, folder):
        if not shutil.which(self.program):
            pytest.skip(f"{self.program} is not installed")
        self.folder, self.port = folder, free_port()
        self.url = f"http://127.0.0.1:{self.port}"

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self.process = subprocess.Popen([self.program, *self.arguments()], **quiet)
        wait_until(self._listening)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def get(self, path, parameters, post=False):
        address = f"{self.url}{path}?{urllib.parse.urlencode(parameters)}"
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(address, b"" if post else None, timeout=60) as answer:
            return answer.read()

    def _listening(self):
        assert self.process.poll() is None, f"{self.program} has ended"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


class Influx(_Server):
    program = "influxd"

    def __init__(self, folder, http=""):
        super().__init__(folder)
        self.http = http

    def arguments(self):
        config = self.folder / "influxdb.conf"
        config.write_text(
            f'reporting-enabled = false\nbind-address = "127.0.0.1:{free_port()}"\n'
            f'[meta]\ndir = "{self.folder}/meta"\n'
            f'[data]\ndir = "{self.folder}/data"\nwal-dir = "{self.folder}/wal"\n'
            "[monitor]\nstore-enabled = false\n"
            f'[http]\nbind-address = "127.0.0.1:{self.port}"\nlog-enabled = false\n{self.http}\n'
        )
        return ["-config", str(config)]

    def query(self, statement, database="georig", **login):
        """Each point as a dict, with its series' tags."""
        asked = {"db": database, "epoch": "ns", "q": statement, **login}
        (result,) = json.loads(self.get("/query", asked, post=True))["results"]
        assert "error" not in result, result
        return [
            dict(zip(series["columns"], point, strict=True)) | series.get("tags", {})
            for series in result.get("series", [])
            for point in series.get("values", [])
        ]


class Victoria(_Server):
    program = "victoria-metrics"

    def arguments(self):
        return [f"-httpListenAddr=127.0.0.1:{self.port}", f"-storageDataPath={self.folder}/data"]
