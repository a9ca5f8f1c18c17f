import contextlib
import json
import shutil
import subprocess
import sys
from http.client import HTTPConnection
from pathlib import Path
from unittest import mock

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from daq.runfile import RunReader, run_paths
from daq.worker import WorkerFailed
from daq.worker_pool import QueueFull, WorkerPool
from tests.support.cli import georig
from tests.support.influx import wait_until
from tests.support.serving import api_client, served_here

OPERATOR, VIEWER = "operator-token-for-tests", "view-token-for-the-tests"


@pytest.fixture
def rig(tmp_path, monkeypatch):
    monkeypatch.setenv("GEORIG_OPERATOR_TOKEN", OPERATOR)
    monkeypatch.setenv("GEORIG_VIEW_TOKEN", VIEWER)
    with served_here("grout", tmp_path) as url, api_client(url) as client:
        yield client


def as_(token, name=""):
    return {"Authorization": f"Bearer {token}", "X-Georig-Client": name, "X-Georig-Name": name}


def socket(rig, **options):
    return connect(str(rig.base_url).replace("http", "ws") + "live", proxy=None, **options)


def too_large(rig):
    """The answer to a request that only announces its body."""
    with contextlib.closing(HTTPConnection(rig.base_url.host, rig.base_url.port)) as connection:
        connection.request("POST", "/api/v1/start", headers={"Content-Length": "1000001"})
        return connection.getresponse().status


def test_tokens_origins_and_control(rig, tmp_path):
    def command(name, headers):
        return rig.post(f"commands/{name}", headers=headers).status_code

    first, second = as_(OPERATOR, "first"), as_(OPERATOR, "second")
    assert [rig.get("status", headers=h).status_code for h in ({}, as_("wrong"), as_(VIEWER))] == [
        401,
        401,
        200,
    ]
    assert command("emergency_stop", as_(VIEWER)) == 403
    for foreign in (
        {"Origin": "http://other.example"},
        {"Origin": "null"},
        {"Host": "other.example"},
    ):
        assert rig.post("start", json={}, headers=first | foreign).status_code == 403
    with pytest.raises(InvalidStatus), socket(rig, origin="http://other.example"):
        pass
    with socket(rig) as stranger:
        stranger.send("{}")
        with pytest.raises(ConnectionClosed):
            stranger.recv()
    assert too_large(rig) == 413
    raised = {"form": {"cylinder.rated_pressure": "99 MPa"}}
    assert "cannot be changed" in rig.post("start", json=raised, headers=first).text

    assert rig.post("start", json={}, headers=first).json()["state"] == "running"
    assert [command(name, second) for name in ("pause", "take_control", "pause")] == [409, 200, 200]
    assert [command(name, first) for name in ("resume", "emergency_stop")] == [409, 200]
    assert command("reset", second) == 200
    reader = RunReader(run_paths(tmp_path)[0])
    wait_until(lambda: not reader.is_recording(reader.path))
    logged = [
        (e.data["command"], e.data["by"].split()[0]) for e in reader.events() if e.kind == "command"
    ]
    assert logged == [
        *[("start", "first"), ("take_control", "second"), ("pause", "second")],
        *[("emergency_stop", "first"), ("reset", "second")],
    ]
    assert OPERATOR.encode() not in reader.path.read_bytes()


def test_a_jog_ends_when_its_page_goes_away_but_a_test_does_not(rig):
    def status():
        return rig.get("status", headers=as_(VIEWER)).json()

    def jog():
        return rig.post("commands/jog", json={"jog": "pressurise"}, headers=as_(OPERATOR)).json()

    wait_until(lambda: jog()["values"]["vent"] == 0)
    wait_until(lambda: status()["values"]["vent"] == 1)
    with socket(rig) as page:
        page.send(json.dumps({"token": OPERATOR}))
        assert json.loads(page.recv())["state"] == "idle"
        rig.post("start", json={}, headers=as_(OPERATOR))
        wait_until(lambda: status()["time_s"] > 1)
        with pytest.raises(TimeoutError):  # nothing is sent to a page that has not answered
            page.recv(0)
    wait_until(lambda: status()["values"]["injection_pressure"] > 1e5)


def test_serving_beyond_loopback_needs_a_token(tmp_path):
    georig("init", "grout", tmp_path)
    result = georig("serve", tmp_path, "--simulate", "--host", "0.0.0.0")
    assert (result.status, "GEORIG_OPERATOR_TOKEN" in result.err) == (2, True)


# FastAPI silences this for a body's model, but not for one whose building is deferred.
@pytest.mark.filterwarnings("ignore::pydantic.warnings.UnsupportedFieldAttributeWarning")
def test_the_openapi_description_passes_schemathesis(rig, tmp_path):
    shutil.copy(Path(__file__).parents[2] / "formats" / "1-grout.georig", tmp_path)
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{rig.base_url}openapi.json"]
    command += ["--header", f"Authorization: Bearer {OPERATOR}", "--seed", "1"]
    command += ["--max-examples", "5", "--request-timeout", "120", "--no-shrink"]
    command += ["--suppress-health-check", "too_slow"]  # which times a busy machine
    # A schema cannot say that an amount needs its unit, so what fits it may still be refused.
    command += ["--exclude-checks", "positive_data_acceptance", "--phases", "fuzzing"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [
        (QueueFull(), 429, "Try again"),
        (WorkerFailed("it died"), 503, "it died. No test is affected"),
    ],
)
def test_a_full_queue_and_a_failed_worker_are_explained(rig, monkeypatch, error, status, words):
    monkeypatch.setattr(WorkerPool, "run", mock.AsyncMock(side_effect=error))
    answer = rig.post("preview", json={}, headers=as_(VIEWER))
    assert (answer.status_code, words in answer.json()["detail"]) == (status, True)
    assert rig.post("commands/emergency_stop", headers=as_(OPERATOR)).status_code == 200
