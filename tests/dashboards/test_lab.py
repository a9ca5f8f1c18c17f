"""The compose file and Grafana's queries. The stack itself cannot be started here."""

import json
import subprocess
import sys
from pathlib import Path

import yaml

from tests.support.cli import georig
from tests.support.influx import Influx
from tests.support.rigs import demo

ROOT = Path(__file__).parents[2]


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


def test_every_panel_finds_data_after_the_demos(demo_run, tmp_path):
    with Influx(tmp_path) as influx:
        live = georig(*demo("grout", tmp_path / "runs", "--influx", influx.url))
        assert "InfluxDB has every row" in live.err
        assert influx.query('SELECT count("inner_1") FROM raw')[0]["count"] == live.json["rows"]
        pile = Path(demo_run("pile")["run"])
        (tmp_path / pile.name).write_bytes(pile.read_bytes())
        assert georig("sync", tmp_path / pile.name, "--influx", influx.url).status == 0
        boards = [
            json.loads(path.read_text()) for path in ROOT.glob("dashboards/grafana/dashboards/*")
        ]
        assert len(boards) == 3
        for board in boards:
            variables = {
                "$timeFilter": "time > now() - 1h AND time < now() + 3h",
                "$__interval": "10s",
            }
            for variable in board.get("templating", {}).get("list", []):
                (found,) = influx.query(variable["query"])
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
                    if k not in ("time", "rig")
                ]
                assert any(cell is not None for cell in cells), query
