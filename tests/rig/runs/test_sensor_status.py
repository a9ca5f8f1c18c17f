"""A sensor's status reaches exports, notebooks, InfluxDB and MQTT, and amendments change it."""

import contextlib
import time
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from daq.influx.line_protocol import LineEncoder
from daq.publisher_settings import MqttSettings
from georig import open_run
from rig.config.rig import parse_rig, template
from rig.pipeline.stage import Frame
from rig.publishers.mqtt import MqttPublisher
from rig.runs.replay import Replay
from rig.runtime.status import take_status
from tests.rig.publishers.test_mqtt import listening
from tests.support.cli import georig
from tests.support.faulty_logs import PEAK_TENSION, grout_log, imported
from tests.support.influx import Influx, wait_until
from tests.support.mosquitto import Mosquitto
from tests.support.rigs import bench
from tests.support.runs import header

SIGNED = ["--by", "Kim", "--why", "wired backwards"]


@pytest.fixture
def run(tmp_path):
    return imported(grout_log(tmp_path), tmp_path)


@pytest.mark.parametrize("kind", ["grout", "pile", "nail"])
def test_every_derived_series_names_its_channels_and_every_gauge_is_plotted_and_drawn(kind):
    kind = parse_rig(template(kind), "rig.toml").kind
    series, layout = kind.pipeline(kind.live_columns()).series, kind.layout()
    derived = [each for name, each in series.items() if name not in kind.recorded_series()]
    assert [each.name for each in derived if not each.sources] == []

    def alone(names):
        return {series[n].channels[0] for n in names if len(series[n].channels) == 1}

    plotted = [name for plot in [*layout.plots, *layout.gauge_plots] for name in plot.series]
    channels = set(kind.settings.channels)
    assert channels <= alone(name for name in plotted if not series[name].predicted)
    unchecked = {"reaction_1", "reaction_2", "beam_1"}
    assert channels - unchecked <= alone(spot.series for spot in layout.drawing.spots)


def test_a_notebook_has_the_status_from_the_start_of_the_fault(run):
    opened = open_run(run)
    (fault,) = opened.data_quality
    assert opened.data_quality == georig("replay", run, "--json").json["data_quality"]
    assert (fault["channel"], fault["status"]) == ("inner_2", "failed")
    within = opened.time >= fault["from_s"]
    assert within[opened["injection_pressure"] > 100e3].all()
    np.testing.assert_array_equal(opened.status("inner_2"), 2 * within)
    np.testing.assert_array_equal(opened.status("inner_tension"), within)
    assert not opened.status("injection_pressure").any()
    with pytest.raises(KeyError, match="inner_2"):
        opened.status("iner_2")


@pytest.mark.parametrize("ending", ["csv", "parquet", "xlsx"])
def test_an_export_has_the_statuses_and_imports_back(run, ending, tmp_path):
    result = georig("export", run, "-o", output := tmp_path / f"export.{ending}")
    assert "Inner 2: failed" in result.err
    opened = open_run(run)
    if ending == "xlsx":
        book = CalamineWorkbook.from_path(output)
        headings, *rows = book.get_sheet_by_name("Readings").to_python()
        table, (fault,) = pd.DataFrame(rows, columns=headings), opened.data_quality
        span = fault["from_s"], fault["until_s"]
        assert book.get_sheet_by_name("Data quality").to_python()[1:] == [
            ["inner_2", "Inner 2", "failed", *span, fault["reason"]]
        ]
    else:
        table = (pd.read_csv if ending == "csv" else pd.read_parquet)(output)
    for name in opened.units:
        words = [{0: "", 1: "suspect", 2: "failed"}[code] for code in opened.status(name)]
        assert table[f"{name} status"].astype("string").fillna("").tolist() == words
    back = imported([output], tmp_path / "back")
    np.testing.assert_allclose(open_run(back)["inner_tension"], opened["inner_tension"], atol=1e-6)
    assert open_run(back).data_quality == opened.data_quality


def test_a_fault_is_exported_from_when_it_began_and_not_from_when_it_was_noticed(tmp_path):
    """The ring's gain can be judged only after the pressure has risen, from 5 to 9 s."""
    path = imported(grout_log(tmp_path, reversed_gauge=0, ring_gain=0.7), tmp_path)
    as_noticed = Frame.join([frame for _, frame, _ in Replay(path).frames() if len(frame)])
    noticed = as_noticed.times[as_noticed.channel_status("inner_1") > 0][0]
    georig("export", path, "-o", tmp_path / "export.csv")
    table = pd.read_csv(tmp_path / "export.csv")
    marked = table["time (s)"][table["inner_tension status"] == "suspect"]
    assert marked.min() == open_run(path).data_quality[0]["from_s"] < noticed


def test_a_sign_is_turned_and_a_sensor_accepted_and_each_is_withdrawn(run):
    def replayed():
        found = georig("replay", run, "--json").json
        share = found["results"]["peak_inner_tension_n_m"] / PEAK_TENSION
        return share, [fault["channel"] for fault in found["data_quality"]]

    as_recorded = replayed()
    assert as_recorded[1] == ["inner_2"]
    assert "is turned" in georig("amend", run, "--reverse", "inner_2", *SIGNED).out
    assert replayed() == (pytest.approx(1, abs=0.01), [])
    again = georig("amend", run, "--reverse", "inner_2", *SIGNED)
    assert (again.status, "withdraw it" in again.err) == (2, True)
    georig("amend", run, "--withdraw", 1, *SIGNED)
    assert replayed() == as_recorded

    # Believed as it is, the gauge takes twice its own strain off the sum of the four.
    georig("amend", run, "--accept", "inner_2", *SIGNED)
    share, doubted = replayed()
    assert share == pytest.approx(1 - 2 * 0.88 / 4, abs=0.01)
    assert "inner_2" not in doubted
    georig("amend", run, "--withdraw", 3, *SIGNED)
    assert replayed() == as_recorded


def test_influxdb_has_a_status_only_where_it_is_not_good_and_follows_amendments(run, tmp_path):
    def synced():
        assert georig("sync", run, "--influx", influx.url).status == 0
        points = influx.query("SELECT * FROM derived")
        assert len(points) == 350
        statuses = [{k: v for k, v in p.items() if "status" in k and v is not None} for p in points]
        return statuses[0], statuses[100], points[100]["inner_2"] > 0

    with Influx(tmp_path) as influx:
        as_recorded = first, later, is_positive = synced()
        derived = [f"inner_{each}_status" for each in ("pressure", "tension", "spread", "stress")]
        derived += ["inner_pressure_uncertainty_status", "inner_tension_uncertainty_status"]
        assert (first, later) == ({}, {"inner_2_status": 2, **dict.fromkeys(derived, 1)})
        assert not is_positive
        pulled = georig("pull", run.stem, "--influx", influx.url, "--data", tmp_path / "other")
        assert "are those recorded" in pulled.out

        said = georig("amend", run, "--reverse", "inner_2", *SIGNED, "--json").json["warnings"]
        assert "georig sync" in said[0]
        assert synced() == ({}, {}, True)
        georig("amend", run, "--withdraw", 1, *SIGNED)
        assert synced() == as_recorded
        georig("amend", run, "--accept", "inner_2", *SIGNED)
        assert "inner_2_status" not in synced()[1]


def test_a_status_field_never_takes_a_channels_name_and_is_zero_over_a_stale_point():
    def fields(**options):
        values, flags = np.ones((1, 2)), np.zeros((1, 2), np.uint8)
        statuses = {"a": np.array([2], np.uint8), "a_status": np.array([0], np.uint8)}
        line = LineEncoder(header()).table(
            "derived", np.ones(1), ["a", "a_status"], values, flags, statuses=statuses, **options
        )
        return set(line.decode().split()[1].split(","))

    assert fields() == {"a=1.0", "a_status=1.0", "a.status=2i"}
    assert "a_status_status=0i" in fields(every_flag=True)


def test_mqtt_has_the_statuses_of_a_live_test(tmp_path):
    rig = bench("grout", 'rate="10 Hz"', fault="gauge-reversed").run(10)
    status, settings = take_status(rig.controller, None, 0.0), rig.rig.settings
    with Mosquitto(tmp_path) as broker, listening(broker) as heard:
        mqtt = MqttSettings(url=broker.url, every="0.2 s")
        outlet = MqttPublisher(mqtt, settings, lambda: replace(status, taken_at=time.time()))
        with contextlib.closing(outlet):
            statuses = wait_until(lambda: heard.get("georig/Cylinder/values"))[0]["statuses"]
    assert (statuses["inner_1"], statuses["inner_tension"]) == ("failed", "suspect")
    assert not {"inner_2", "outer_tension", "injection_pressure"} & statuses.keys()
