"""What the set-up refuses, with `georig serve` and its simulated hardware in this process."""

import contextlib
import itertools
from unittest import mock

import pytest

from daq.locks import DeviceInUse, lock_endpoints
from rig.commissioning import input_monitor, setup_session
from rig.config.rig import load_rig, template
from tests.support import setting_up
from tests.support.cli import georig
from tests.support.devices import Dials
from tests.support.influx import wait_until
from tests.support.serving import api_client

OPERATOR, VIEWER = "operator-token-for-tests", "view-token-for-the-tests"
GAUGES = [f"{ring}_{number}" for ring in ("inner", "outer") for number in range(1, 5)]


@contextlib.contextmanager
def serving(folder, *more):
    """Yields a client that is an operator."""
    tokens = {"GEORIG_OPERATOR_TOKEN": OPERATOR, "GEORIG_VIEW_TOKEN": VIEWER}
    with (
        mock.patch.dict("os.environ", tokens),
        setting_up.serving(folder, *more) as url,
        api_client(url, headers={"Authorization": f"Bearer {OPERATOR}"}) as client,
    ):
        yield client


@pytest.fixture
def rig(tmp_path):
    """A grout rig whose sensors read what the test sets."""
    dials = Dials(injection_pressure=0.0, **dict.fromkeys(GAUGES, 0.0))
    with setting_up.hardware("grout", plant=dials, t7="tcp") as addresses:
        text = template("grout").replace("tcp://127.0.0.1:5020", addresses["t7"])
        text = text.replace("simulated = true\n", "").replace('frozen_after = "1 s"', "")
        (tmp_path / "rig.toml").write_text(text, encoding="utf-8")
        yield dials


def turn(client, path, **body):
    """Gives the session once georig has gone into the set-up, or out of it."""
    before = client.get("session").json()["turn"]
    assert client.post(path, json=body).json() == {}
    wait_until(lambda: client.get("session").json()["turn"] > before)
    return client.get("session").json()


def draft(client):
    return {key: client.get("setup/file").json()[key] for key in ("data", "version")}


def test_the_set_up_opens_only_with_no_run_and_no_load(rig, tmp_path):
    def pressure():
        return client.get("status").json()["values"]["injection_pressure"]

    with serving(tmp_path) as client:
        assert client.get("setup/file").status_code == 409
        viewer = {"Authorization": f"Bearer {VIEWER}"}
        for route in ("setup/open", "proof/checks/outputs", "proof/watch", "proof/stop"):
            assert client.post(route, json={}, headers=viewer).status_code == 403
        rig.values["injection_pressure"] = 1e5
        wait_until(lambda: (pressure() or 0) > 9e4)
        assert "Unload it first" in client.post("setup/open", json={}).json()["doubt"]
        rig.values["injection_pressure"] = 0.0
        wait_until(lambda: pressure() < 1e3)
        assert client.post("start", json={}).status_code == 200
        assert client.post("setup/open", json={"seen_unloaded": True}).status_code == 409
        for name in ("emergency_stop", "reset"):
            client.post(f"commands/{name}")
        assert turn(client, "setup/open")["setting_up"]

        asked = draft(client)
        asked["data"]["devices"]["t7"]["profile"] = "waveshare-ai8"
        assert client.post("setup/save", json=asked).json()["problems"]
        asked = draft(client)
        asked["data"]["name"] = "Second"
        rig.values["injection_pressure"] = 1e5
        assert "Unload it first" in client.post("setup/save", json=asked).json()["doubt"]
        assert not (tmp_path / "rig.toml.bak").exists()
        client.post("setup/save", json=asked | {"seen_unloaded": True})
        assert turn(client, "setup/leave")["live"]
        assert client.get("rig").json()["name"] == "Second"


def test_a_viewer_can_do_nothing_and_locks_and_other_edits_are_respected(
    rig, tmp_path, monkeypatch
):
    def is_free():
        with contextlib.suppress(DeviceInUse), lock_endpoints([endpoint]):
            return True

    path = tmp_path / "rig.toml"
    endpoint, before = load_rig(path).settings.devices["t7"].endpoint, path.read_text("utf-8")
    with serving(tmp_path, "--setup") as client:
        asked, viewer = draft(client), {"Authorization": f"Bearer {VIEWER}"}
        for route in ("file", "hardware", "kinds/pile"):
            assert client.get(f"setup/{route}", headers=viewer).status_code == 403
        routes = ["open", "leave", "review", "save", "try", "inputs", "capture", "fit"]
        routes = [f"setup/{route}" for route in routes]
        answers = {client.post(route, json=asked, headers=viewer).status_code for route in routes}
        assert (answers, is_free()) == ({403}, True)

        asked["data"]["name"] = "Second"
        with lock_endpoints([endpoint]):
            for route in ("try", "inputs", "save"):
                answer = client.post(f"setup/{route}", json=asked | {"name": "t7"})
                assert "in use by another georig" in answer.json()["detail"]
        monkeypatch.setattr(input_monitor, "_IDLE_TIMEOUT", 600.0)
        wait_until(lambda: client.post("setup/inputs", json=asked).json()["channels"])
        assert not is_free()
        monkeypatch.setattr(input_monitor, "_IDLE_TIMEOUT", 0.0)
        client.post("setup/inputs", json=asked)
        wait_until(is_free)  # as when the page is closed

        path.write_text(before + "# by hand\n", encoding="utf-8")
        assert "changed elsewhere" in client.post("setup/save", json=asked).json()["detail"]
        asked["version"] = draft(client)["version"]
        (change,) = client.post("setup/save", json=asked).json()["changes"]
    lines = [line for line in change["lines"] if line[0] in "+-"]
    assert lines == ['-name = "Cylinder"', '+name = "Second"']
    assert path.with_name("rig.toml.bak").read_text("utf-8") == before + "# by hand\n"
    assert path.read_text("utf-8") == before.replace('"Cylinder"', '"Second"') + "# by hand\n"


def test_a_transducer_and_a_ring_are_fitted_to_captured_points(rig, tmp_path, monkeypatch):
    def fitted(name, kind, apply):
        points = []
        for kilopascals in (0, 400, 800):
            rig.values |= apply(1e3 * kilopascals)
            point = client.post("setup/capture", json=asked | {"name": name}).json()
            points.append(point | {"reference": f"{kilopascals} kPa"})
        fit = client.post("setup/fit", json=asked | {"name": name, "type": kind, "points": points})
        return fit.json()["keys"]

    def number(amount):
        return float(amount.split()[0])

    monkeypatch.setattr(setup_session, "_AVERAGING_TIME", 0.0)
    with serving(tmp_path, "--setup") as client:
        asked = draft(client)
        ring = fitted("rings.inner", "linear", lambda p: dict.fromkeys(GAUGES[:4], p / 2e9))
        assert number(ring["pressure_per_strain"]) == pytest.approx(2.0, rel=1e-3)  # kPa/µε
        del asked["data"]["channels"]["injection_pressure"]["calibration"]["value"]
        loop = fitted("injection_pressure", "current-loop", lambda p: {"injection_pressure": p})
        # 4 to 20 mA is 0 to 16 kg/cm², so 800 kPa is 4 + 800 / 98.0665 mA.
        assert list(map(number, loop["current"])) == pytest.approx([4, 12.158], abs=0.005)


def test_an_empty_folder_offers_the_simulator_and_a_silent_rig_comes_back_to_the_set_up(tmp_path):
    with serving(tmp_path) as client:
        assert client.get("setup/file").json()["data"] is None
        assert turn(client, "setup/leave", simulator="plain")["live"]
        assert client.get("rig").json()["simulated"]
        assert turn(client, "setup/open")["setting_up"]
        assert not list(tmp_path.glob("*.toml"))

        port = str(tmp_path / "no-such-port")
        data = {"kind": "plain", "name": "Bench"}
        data["devices"] = {"relays": {"profile": "waveshare-relay8", "address": port}}
        tried = client.post("setup/try?language=ko", json={"data": data, "name": "relays"}).json()
        assert "시리얼 포트" in tried["advice"]
        assert client.post("setup/save", json=draft(client) | {"data": data}).json()["changes"]
        assert turn(client, "setup/leave")["setting_up"]
        assert "devices.relays" in client.get("setup/file").json()["failure"]
    assert "add --setup" in georig("serve", tmp_path, "--port", 0).err


def test_rubbish_in_a_draft_is_refused_in_words(tmp_path):
    keys = ("kind", "devices", "channels", "programme", "layers", "rate")
    with serving(tmp_path) as client:
        for key, rubbish in itertools.product(keys, [None, 5, [{}], {"a": {"device": []}}]):
            asked = {"data": {"kind": "pile", "name": "x", key: rubbish}, "name": "a"}
            asked |= {"procedure": {"steps": rubbish}, "type": "linear", "points": []}
            for route in ("review", "try", "inputs", "capture", "fit"):
                assert client.post(f"setup/{route}", json=asked).status_code < 500, (key, route)
