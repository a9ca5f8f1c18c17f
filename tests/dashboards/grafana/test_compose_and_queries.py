"""The compose file and Grafana's queries. The stack itself cannot be started here."""

import json
import subprocess
import sys
from pathlib import Path

import yaml

from rig.config.rig import template
from tests.support.cli import COMMAND, free_port, georig
from tests.support.influx import Influx
from tests.support.rigs import demo

ROOT = Path(__file__).parents[3]


def test_the_compose_file_is_valid_pinned_on_loopback_and_without_passwords():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    subprocess.run([*check, ROOT / "docker-compose.yml"], check=True)
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    assert services.keys() == {"georig", "simulator", "influxdb", "mosquitto", "grafana"}
    for service in services.values():
        assert service["healthcheck"]["test"]
        assert service["volumes"]
        assert "build" in service or service["image"].count(".") == 2
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
        secrets = [
            v
            for k, v in service.get("environment", {}).items()
            if k.endswith(("PASSWORD", "TOKEN"))
        ]
        assert all(value.startswith("${") and ":?" in value for value in secrets)


def test_georig_reaches_the_simulator_without_sharing_its_network(tmp_path):
    """Runs the two containers' commands, with 127.0.0.2 in place of the simulator's own address."""
    stack = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
    service, simulator = stack["services"]["georig"], stack["services"]["simulator"]
    assert not any("network_mode" in each for each in stack["services"].values())
    assert [stack["networks"][name]["internal"] for name in simulator["networks"]] == [True]
    assert {"default", *simulator["networks"]} == {*service["networks"]}
    assert service["environment"]["TZ"].startswith("${TZ")
    port, rig = str(free_port()), tmp_path / "rig.toml"
    rig.write_text(template("grout").replace("5020", port), encoding="utf-8")
    *simulate, everywhere = (word.replace("/rig", str(rig)) for word in simulator["command"])
    assert everywhere == "0.0.0.0"
    address = service["command"][-1].replace("simulator:5020", f"127.0.0.2:{port}")
    with subprocess.Popen([*COMMAND, *simulate, "127.0.0.2"], stdout=subprocess.PIPE) as serving:
        try:
            assert any(line.startswith(b"Ready") for line in serving.stdout)
            assert georig("check", rig, "--set", address).status == 0
        finally:
            serving.terminate()
    assert "--host" in georig(*simulate, "x" * 70).err


def test_every_panel_finds_data_after_the_demos(demo_run, tmp_path):
    with Influx(tmp_path) as influx:
        live = georig(*demo("grout", tmp_path / "runs", "--influx", influx.url))
        assert "InfluxDB has every row" in live.err
        assert influx.query('SELECT count("inner_1") FROM raw')[0]["count"] == live.json["rows"]
        for run in (Path(demo_run(kind)["run"]) for kind in ("pile", "nail")):
            (tmp_path / run.name).write_bytes(run.read_bytes())
            assert georig("sync", tmp_path / run.name, "--influx", influx.url).status == 0
        boards = [
            json.loads(path.read_text()) for path in ROOT.glob("dashboards/grafana/dashboards/*")
        ]
        assert len(boards) == 4
        for board in boards:
            variables = {
                "$timeFilter": "time > now() - 1h AND time < now() + 3h",
                "$__interval": "10s",
            }
            for variable in board.get("templating", {}).get("list", []):
                # Without a range, InfluxDB 3 would list only what was written in the last day.
                assert "$timeFilter" in variable["query"]
                query = variable["query"].replace("$timeFilter", variables["$timeFilter"])
                (found,) = influx.query(query)
                variables[f"${variable['name']}"] = found["value"]
            for query in (
                target["query"] for panel in board["panels"] for target in panel["targets"]
            ):
                for name, value in variables.items():
                    query = query.replace(name, value)
                cells = [
                    v
                    for point in influx.query(query)
                    for k, v in point.items()
                    if k not in ("time", "rig", "run")
                ]
                assert any(cell is not None for cell in cells), query
