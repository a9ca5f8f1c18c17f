"""Against Debian's InfluxDB 1.6 and VictoriaMetrics."""

import json
import subprocess
import threading
from contextlib import closing

import numpy as np
import pytest

from daq.flags import Flag
from daq.influx.server import InfluxServer
from daq.publisher_settings import InfluxSettings
from daq.rows import Event
from daq.runfile import RunReader, RunWriter
from rig.publishers import influx as outlet
from tests.support.cli import COMMAND, free_port, georig
from tests.support.influx import Influx, Victoria, wait_until
from tests.support.relay import Relay, Reply
from tests.support.runs import RIG, assert_same_rows, header, random_block, read_block, write_run


@pytest.fixture
def influx(tmp_path_factory):
    with Influx(tmp_path_factory.mktemp("influx")) as server:
        yield server


def stored_rows(influx, run="run"):
    points = influx.query(f"""SELECT "row.number" FROM raw WHERE run = '{run}'""")
    return [point["row.number"] for point in points]


def test_sync_stores_values_and_flags_under_the_documented_names(influx, tmp_path):
    block = random_block(3000)
    path = write_run(tmp_path, block, [Event(1.0, "note", "one"), Event(1.0, "note", "two")])
    assert "3,000 rows sent" in georig("sync", path, "--influx", influx.url).out
    assert "0 rows sent" in georig("sync", "--data", tmp_path, "--influx", influx.url).out
    raw = influx.query("SELECT * FROM raw")
    started = RunReader(path).header.started_ns
    assert [point["time"] for point in raw] == [started + n * 10**7 for n in range(1, 3001)]
    assert {(p["rig"], p["run"], p["kind"]) for p in raw} == {("bench", "run", "plain")}
    np.testing.assert_array_equal(np.array([p["pressure"] for p in raw], float), block.values[:, 0])
    assert [p["pressure.flag"] for p in raw] == [f if f > 1 else None for f in block.flags[:, 0]]
    derived = np.array([p["pressure"] for p in influx.query("SELECT * FROM derived")], float)
    good = block.flags[:, 0] == Flag.GOOD
    np.testing.assert_allclose(derived[good], block.values[good, 0] * 200e3)
    assert [p["message"] for p in influx.query("SELECT * FROM events")] == ["one", "two", "Done."]


def test_a_run_is_pulled_back_whole_whatever_its_words(influx, tmp_path):
    words = 'a,b c=d "말뚝"\nevil x=1 %s\\'
    block, events = random_block(12_000), [Event(2.0, "note", words * 2000, {"by": words})]
    block.values[5], block.flags[5] = [-0.0, 1e-300], Flag.GOOD
    rig_text = RIG + "# 한글\n" * 9000
    changes = {"rig": words, "details": {"project": words}, "rig_text": rig_text}
    original = RunReader(write_run(tmp_path, block, events, "내 시험 1", **changes))
    assert georig("sync", original.path, "--influx", influx.url).status == 0
    assert {p["name"] for p in influx.query("SHOW MEASUREMENTS")} == {
        *("derived", "events", "overflow", "raw", "runs")
    }
    assert georig("pull", "--influx", influx.url).out == "내 시험 1\n"
    result = georig("pull", "내 시험 1", "--influx", influx.url, "--data", tmp_path / "other")
    assert "are those recorded" in result.out
    pulled = RunReader(tmp_path / "other" / "내 시험 1.georig")
    assert (pulled.header, pulled.events()) == (original.header, original.events())
    assert_same_rows(read_block(pulled), block)


def test_a_run_with_a_hole_in_influxdb_is_not_pulled(influx, tmp_path):
    path = write_run(tmp_path, random_block(50))
    georig("sync", path, "--influx", influx.url)
    influx.query(f"DELETE FROM raw WHERE time = {RunReader(path).header.started_ns + 7 * 10**7}")
    result = georig("pull", "run", "--influx", influx.url, "--data", tmp_path / "other")
    assert (result.status, "row 7 is missing" in result.err) == (2, True)
    assert not list((tmp_path / "other").iterdir())
    georig("sync", path, "--influx", influx.url, "--again")
    assert stored_rows(influx) == list(range(1, 51))


def test_a_server_killed_in_mid_run_gets_every_row_once(influx, tmp_path):
    block = random_block(3000)
    sending = outlet.InfluxPublisher(InfluxServer(InfluxSettings(url=influx.url)), tmp_path)
    with RunWriter.create(tmp_path / "run.georig", header()) as writer:
        sending.follow(writer.path)
        writer.append(block[:1000])
        writer.sync()
        wait_until(lambda: '"rows": 1000' in "".join(map(read, tmp_path.glob("*.influx"))))
        influx.kill()
        writer.append(block[1000:])
        writer.sync()
        # The rows can be counted as waiting before a write has failed.
        wait_until(lambda: "2,000 rows are waiting, safe in the run" in str(sending.report()[1]))
        assert not sending.report()[0]
        influx.start()
        wait_until(lambda: sending.report()[0])
    assert sending.close() == 0
    assert stored_rows(influx) == list(range(1, 3001))


def read(path):
    return path.read_text()


def test_georig_killed_in_mid_batch_leaves_nothing_out_and_nothing_twice(influx, tmp_path):
    def hold_a_batch(request):
        """The first to come after one was acknowledged. Of five, the fourth is sure to."""
        if len(request.body) < int(request.headers.get("Content-Length", 0)):
            return Reply(400)  # cut short by the kill
        if not held.is_set() and '"rows": 0' not in read(tmp_path / "run.georig.influx"):
            held.set()
            killed.wait()
            return Reply(503)
        return None

    path = write_run(tmp_path, random_block(12_000))
    held, killed = threading.Event(), threading.Event()
    with Relay(influx, "georig") as relay:
        relay.instead = hold_a_batch
        with subprocess.Popen([*COMMAND, "sync", path, "--influx", relay.url]) as syncing:
            try:
                wait_until(held.is_set)
            finally:
                syncing.kill()
                killed.set()
        assert 0 < len(stored_rows(influx)) < 12_000
        assert (
            outlet.InfluxPublisher(InfluxServer(InfluxSettings(url=relay.url)), tmp_path).close()
            == 0
        )
    assert stored_rows(influx) == list(range(1, 12_001))


def test_refused_lines_are_set_aside_and_the_rest_stored(influx, tmp_path):
    block = random_block(400, flagged=0)
    block.values[77, 1], block.flags[77, 1] = np.nan, Flag.OVERLOAD
    path = write_run(tmp_path, block)
    with closing(InfluxServer(InfluxSettings(url=influx.url))) as server:
        server.write(f'raw dial.flag="text" {RunReader(path).header.started_ns}\n'.encode())
    result = georig("sync", path, "--influx", influx.url)
    assert (result.status, "1 lines were refused" in result.out) == (1, True)
    assert stored_rows(influx) == [n for n in range(1, 401) if n != 78]
    assert "row.number=78.0" in read(tmp_path / "run.georig.refused.txt")
    assert "type conflict" in result.out
    influx.query("DROP MEASUREMENT raw")
    assert georig("sync", path, "--influx", influx.url, "--again").status == 0
    assert stored_rows(influx) == list(range(1, 401))
    assert not (tmp_path / "run.georig.refused.txt").exists()


def test_a_run_older_than_the_retention_is_set_aside_and_holds_no_other_back(influx, tmp_path):
    influx.query("CREATE DATABASE georig WITH DURATION 1d")
    write_run(tmp_path, random_block(20), name="a-old", started_ns=10**18)
    write_run(tmp_path, random_block(20))
    result = georig("sync", "--data", tmp_path, "--influx", f"{influx.url}/api/v2/")
    assert (result.status, "retention" in result.out) == (1, True)
    assert stored_rows(influx) == list(range(1, 21))


def test_a_bucket_with_a_slash_is_a_database_and_a_retention_policy(influx, tmp_path):
    rig_text = RIG + f'[influx]\nurl = "{influx.url}"\nbucket = "lab/year"\ngzip = true\n'
    path = write_run(tmp_path, random_block(20, flagged=0), rig_text=rig_text)

    def dials(policy):
        return influx.query(f"SELECT count(dial) FROM {policy}.derived", "lab")[0]["count"]

    def amend_and_sync(since):
        georig(
            "amend", path, "--leave-out", "dial", "--from", since, "--by", "Kim", "--why", "bent"
        )
        return georig("sync", path)

    assert georig("sync", path).status == 0
    assert (amend_and_sync("0.11 s").status, dials("year")) == (0, 10)
    influx.query("CREATE RETENTION POLICY spare ON lab DURATION INF REPLICATION 1 DEFAULT")
    where = ["--influx", influx.url, "--bucket", "lab/year", "--data", tmp_path / "back"]
    assert "are those recorded" in georig("pull", "run", *where).out
    georig("sync", path, "--bucket", "lab/spare")
    assert "retention policy spare" in amend_and_sync("0.06 s").out
    assert (dials("spare"), dials("year")) == (10, 10)


def test_a_password_tls_and_a_small_body_limit(tmp_path, monkeypatch):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    files = ["-keyout", key, "-out", certificate]
    subprocess.run(["openssl", *request.split(), *files], check=True, capture_output=True)
    with Influx(tmp_path, "auth-enabled = true\nmax-body-size = 20000") as influx:
        influx.query("CREATE USER lab WITH PASSWORD 'pass word' WITH ALL PRIVILEGES")
        influx.kill()
        influx.http += f'\nhttps-enabled = true\nhttps-certificate = "{certificate}"'
        influx.http += f'\nhttps-private-key = "{key}"'
        influx.start()
        url = influx.url.replace("http", "https")
        trusted = RIG + f'[influx]\nurl = "{url}"\nca_file = "{certificate}"\n'
        path = write_run(tmp_path, random_block(1000), rig_text=trusted)
        monkeypatch.setenv("GEORIG_INFLUX_TOKEN", "lab:wrong-word")
        refused = georig("sync", path)
        assert (refused.status, "HTTP 401" in refused.err) == (1, True)
        assert "wrong-word" not in refused.err
        monkeypatch.setenv("GEORIG_INFLUX_TOKEN", "lab:pass word")
        assert georig("sync", path).status == 0
        pull = ["pull", "run", "--influx", url, "--data", tmp_path / "other"]
        assert "certificate" in georig(*pull).err
        assert "are those recorded" in georig(*pull, "--ca-file", certificate).out


def test_the_v2_api_against_victoria_metrics(tmp_path):
    block = random_block(500, flagged=0)
    with Victoria(tmp_path) as victoria:
        with closing(InfluxServer(InfluxSettings(url=victoria.url))) as server:
            assert server.api == "v2"
        assert georig("sync", write_run(tmp_path, block), "--influx", victoria.url).status == 0

        def exported():
            victoria.get("/internal/force_flush", {})
            found = json.loads(victoria.get("/api/v1/export", {"match[]": "raw_pressure"}) or "{}")
            return len(found.get("values", [])) >= len(block) and found

        series = wait_until(exported)
    assert series["metric"]["run"] == "run"
    np.testing.assert_allclose(series["values"], block.values[:, 0], atol=1e-9)


def test_the_wait_for_an_absent_server_is_bounded_and_counts_what_is_left(tmp_path, monkeypatch):
    monkeypatch.setattr(outlet, "CLOSE_TIMEOUT_IF_FAILING", 0.0)
    server = InfluxServer(InfluxSettings(url=f"http://127.0.0.1:{free_port()}"))
    sending = outlet.InfluxPublisher(server, tmp_path)
    sending.follow(write_run(tmp_path, random_block(123)))
    assert sending.close() == 123
    assert "refused" in str(sending.report()[1])


def test_a_password_in_the_url_is_refused_and_not_repeated(tmp_path):
    path = write_run(tmp_path, random_block(5))
    result = georig("sync", path, "--influx", "http://lab:hunter2@127.0.0.1:1")
    assert (result.status, "GEORIG_INFLUX_TOKEN" in result.err) == (2, True)
    assert "hunter2" not in result.err
