"""Later InfluxDB versions, and what stands in their way, scripted in front of a real 1.6."""

import itertools
import ssl
import subprocess
import time
from contextlib import closing

import numpy as np
import pytest

from daq.flags import Flag
from daq.influx.delivery import retry_delay
from daq.influx.server import InfluxServer, ServerError
from daq.publisher_settings import InfluxSettings
from daq.rows import Block, Column, Event
from daq.runfile import RunReader
from rig.publishers import influx as outlet
from tests.support.cli import georig
from tests.support.influx import Influx
from tests.support.relay import Relay, Reply
from tests.support.runs import RIG, assert_same_rows, random_block, read_block, write_run

DATABASES = (f"db{number}" for number in itertools.count())
PAGE = "<html><body>Sign in to go on</body></html>"
OWN = {"X-Influxdb-Version": "v2.9.1"}
MONTH_AGO = (int(time.time()) - 30 * 86400) * 10**9


@pytest.fixture(scope="module")
def influx(tmp_path_factory):
    with Influx(tmp_path_factory.mktemp("influx")) as server:
        yield server


@pytest.fixture
def relay(influx, monkeypatch):
    monkeypatch.setattr(outlet, "_RETRIES", 0)
    with Relay(influx, next(DATABASES)) as relay:
        yield relay


def always(reply):
    return lambda request: reply


def on_writes(reply, holding=b""):
    return lambda request: reply if "write" in request.path and holding in request.body else None


@pytest.mark.parametrize(
    ("obstacle", "said"),
    [
        (always(Reply(200, PAGE)), "login page: Sign in to go on"),
        (always(Reply(204)), "not InfluxDB's"),
        (always(Reply(302, headers={"Location": "/login?key=1"})), "redirects to /login;"),
        *[
            (on_writes(Reply(status, headers={"Location": "/sso"})), "redirects to /sso;")
            for status in (301, 303, 307, 308)
        ],
        (always(Reply(200, "<p>로그인 first</p>".encode("cp949"))), "first"),
        (on_writes(Reply(502, "<p>Passerelle erronée</p>".encode("latin-1"))), "Passerelle"),
        (on_writes(Reply(403, b"\xff\xfe", {"Content-Encoding": "gzip"})), "no answer"),
        (on_writes(Reply(200, b"\xff\xfe", {"Content-Encoding": "gzip"})), "no answer"),
        (always(Reply(400, "This port expects TLS.")), "expects TLS"),
        (on_writes(Reply(200, PAGE, OWN)), "not InfluxDB's"),  # its own page, at a wrong path
        (on_writes(Reply(204)), "not InfluxDB's"),  # a proxy that passes only /ping on
        (on_writes(Reply(202, {"queued": True})), "not InfluxDB's"),
        (on_writes(Reply(400, PAGE)), "HTTP 400"),
        (on_writes(Reply(413, PAGE), b"raw,"), "HTTP 413"),
        (on_writes(Reply(400, {"message": "gateway says no"})), "gateway says no"),
        (on_writes(Reply(400, {"message": "a firewall's rule"}), b"row.number=7"), "firewall"),
        (on_writes(Reply(400, {"message": "bad org id"}, OWN)), "bad org id"),
    ],
)
def test_what_is_not_influxdbs_word_on_a_line_costs_no_line(relay, tmp_path, obstacle, said):
    path, relay.instead = write_run(tmp_path, random_block(30)), obstacle
    blocked = georig("sync", path, "--influx", relay.url)
    assert (blocked.status, said in blocked.err) == (1, True), blocked.err
    assert not list(tmp_path.glob("*.refused.txt"))
    relay.instead = always(None)
    assert georig("sync", path, "--influx", relay.url).status == 0
    assert relay.rows() == list(range(1, 31))
    assert len(relay.query("SELECT * FROM runs")) == 1


@pytest.mark.parametrize("version", ["v2.9.1", "3.4.0"])
@pytest.mark.parametrize("reply", [Reply(204), Reply(400, {"message": "session over"})])
def test_an_obstacle_that_appears_in_mid_run_costs_no_line(relay, tmp_path, version, reply):
    path, relay.version = write_run(tmp_path, random_block(30)), version
    relay.instead = lambda _: reply if any(b"raw," in seen.body for seen in relay.seen) else None
    assert georig("sync", path, "--influx", relay.url).status == 1
    relay.instead = always(None)
    assert georig("sync", path, "--influx", relay.url).status == 0
    assert relay.rows() == list(range(1, 31))


def test_an_obstacle_that_appears_while_bad_lines_are_sought_costs_no_line(relay, tmp_path):
    path, relay.version = write_run(tmp_path, random_block(30)), "3.4.0"

    def instead(request):
        sought = request.body and any(b"complaints," in seen.body for seen in relay.seen[:-1])
        return Reply(400, {"error": "no"}) if sought or b"raw," in request.body else None

    relay.instead = instead
    assert georig("sync", path, "--influx", relay.url).status == 1
    assert not list(tmp_path.glob("*.refused.txt"))


def test_a_server_that_does_not_name_itself_is_used_when_the_user_names_its_api(relay, tmp_path):
    path, relay.instead = write_run(tmp_path, random_block(5)), always(Reply(204))
    assert georig("sync", path, "--influx", relay.url, "--api", "v1").status == 0
    assert relay.seen[-1].path == "/write"


@pytest.mark.parametrize(
    ("version", "path"),
    [("1.7.11", "/write"), *((v, "/api/v2/write") for v in ("1.8.10", "1.12.4", "v2.9.1", "3.1"))],
)
def test_the_version_chooses_the_api(relay, monkeypatch, version, path):
    monkeypatch.setenv("GEORIG_INFLUX_TOKEN", "abc==")
    relay.version = version
    with closing(InfluxServer(InfluxSettings(url=relay.url))) as server:
        server.write(b"m x=1 1\n")
    (write,) = [request for request in relay.seen if request.body]
    assert (write.path, write.headers["Authorization"]) == (path, "Token abc==")


@pytest.mark.parametrize("status", [401, 403, 404, 429, 500, 503])
def test_the_cursor_stops_at_the_first_batch_that_is_not_acknowledged(relay, tmp_path, status):
    path = write_run(tmp_path, random_block(5100, flagged=0))
    headers = {"Retry-After": "0"} if status in (429, 503) else {}
    relay.instead = on_writes(Reply(status, headers=headers), b"row.number=2501.0")
    with closing(InfluxServer(InfluxSettings(url=relay.url))) as server:
        sending = outlet.forwarder(path, server)
        with pytest.raises(ServerError) as refusal:
            sending.catch_up()
        assert outlet.unsent_rows(path, server) == 2600
        assert retry_delay(refusal.value, 1) == {429: 0, 503: 0, 500: 0.5}.get(status, 30)
        relay.instead = always(None)
        assert sending.catch_up()
    assert relay.rows() == list(range(1, 5101))


def test_sync_redirects_a_run_whose_rig_file_was_wrong(influx, tmp_path, monkeypatch):
    monkeypatch.setattr(outlet, "_RETRIES", 0)
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    more = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run(["openssl", *request.split(), *more], check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    with Relay(influx, next(DATABASES), tls=tls) as relay:
        relay.org, relay.bucket = "soil lab", "tests&more"
        table = f'[influx]\nurl = "{relay.url}"\norg = "soillab"\nca_file = "gone.pem"\n'
        path = write_run(tmp_path, random_block(9), rig_text=RIG + table)
        assert "gone.pem: no such file" in georig("sync", path).err
        assert "no certificate" in georig("sync", path, "--ca-file", key).err
        trusted = ["sync", path, "--ca-file", certificate]
        assert "no such bucket" in georig(*trusted).err
        assert georig(*trusted, "--org", relay.org, "--bucket", relay.bucket).status == 0
        assert relay.rows() == list(range(1, 10))


def pulled(relay, folder):
    result = georig("pull", "run", "--influx", relay.url, "--data", folder / "pulled")
    assert "are those recorded" in result.out, result.err
    return RunReader(folder / "pulled" / "run.georig")


@pytest.mark.parametrize("version", ["1.7.11", "1.8.10", "v2.9.1", "3.4.0"])
@pytest.mark.parametrize("bucket", ["lab/year", "lab/autogen"])
def test_a_run_comes_back_from_a_bucket_with_a_slash(relay, tmp_path, version, bucket):
    relay.version, relay.bucket = version, bucket
    where = ["--influx", relay.url, "--bucket", bucket]
    assert georig("sync", write_run(tmp_path, random_block(5)), *where).status == 0
    assert georig("pull", *where).out == "run\n"
    assert "are those recorded" in georig("pull", "run", *where, "--data", tmp_path / "back").out


@pytest.mark.parametrize(
    ("token", "v1", "v2"),
    [
        ("", None, None),
        ("abc==", "Token abc==", "Token abc=="),
        ("lab:pw", "Basic bGFiOnB3", "Token lab:pw"),
        ("lab:é", "Basic bGFiOsOp", "Basic bGFiOsOp"),
    ],
)
def test_each_api_gets_the_login_in_its_own_form(relay, monkeypatch, token, v1, v2):
    monkeypatch.setenv("GEORIG_INFLUX_TOKEN", token)
    with closing(InfluxServer(InfluxSettings(url=relay.url, gzip=True))) as server:
        server.write(b"m x=1 1\n")
        assert server.query("SELECT x FROM m") == [{"time": 1, "x": 1}]
    logins = {request.path: request.headers["Authorization"] for request in relay.seen}
    assert logins == {"/ping": v1, "/api/v2/write": v2, "/query": v1}
    assert relay.seen[1].headers["Content-Encoding"] == "gzip"


def test_a_long_old_run_with_a_pause_comes_back_from_influxdb_3(relay, tmp_path):
    relay.version, some = "3.4.0", random_block(1000)
    times = 600.0 * np.arange(1000) + 8 * 86400 * (np.arange(1000) >= 700)
    block = Block(times, some.values, some.flags)
    notes = [Event(time, "note", "read") for time in times[:500].tolist()]
    path = write_run(tmp_path, block, notes, started_ns=MONTH_AGO)
    assert georig("sync", path, "--influx", relay.url).status == 0
    back = pulled(relay, tmp_path)
    assert_same_rows(read_block(back), block)
    assert back.events() == RunReader(path).events()


def test_influxdb_3_lists_more_runs_than_one_query_may_touch(relay):
    relay.version, names = "3.4.0", [f"run-{number:03}" for number in range(450)]
    lines = "".join(
        f"runs,run={name} simulated=false {MONTH_AGO + number * 3600 * 10**9}\n"
        for number, name in enumerate(names)
    )
    with closing(InfluxServer(InfluxSettings(url=relay.url))) as server:
        server.write(lines.encode())
    assert georig("pull", "--influx", relay.url).out.split() == names


def test_the_widest_run_keeps_to_influxdb_3s_columns(relay, tmp_path):
    relay.version, names = "3.4.0", [f"gauge{number}" for number in range(512)]
    values, flags = np.random.default_rng(1).random((6, 512)), np.zeros((6, 512), np.uint8)
    values[2], flags[2] = np.nan, Flag.NO_REPLY
    values[4, 490:], flags[4, 490:] = np.nan, Flag.NOT_SAMPLED
    block = Block(np.arange(6.0), values, flags)
    rig = 'kind = "plain"\nname = "b"\n' + "".join(f'channels.{n}.unit = "V"\n' for n in names)
    path = write_run(tmp_path, block, rig_text=rig, columns=[Column(n, "V") for n in names])
    assert georig("sync", path, "--influx", relay.url).status == 0
    assert_same_rows(read_block(pulled(relay, tmp_path)), block)


def test_a_batch_is_cut_to_the_size_that_influxdb_3_takes(relay, tmp_path):
    path = write_run(tmp_path, random_block(2500), rig="r" * 2200)
    assert georig("sync", path, "--influx", relay.url).status == 0
    sizes = [len(request.body) for request in relay.seen]
    assert max(sizes) < 10**7 < sum(sizes)


def amended_after_a_sync(relay, folder):
    path = write_run(folder, random_block(20, flagged=0), details={"specimen": "P-1"})
    write_run(folder, random_block(20, flagged=0), name="other")
    assert georig("sync", "--data", folder, "--influx", relay.url).status == 0
    for change in (["--leave-out", "dial", "--from", "0.11 s"], ["--set", "details.specimen=P-2"]):
        assert "georig sync" in georig("amend", path, *change, "--by", "Kim", "--why", "bent").out
    return path


def dials(relay, run="run"):
    points = relay.query(f"SELECT * FROM derived WHERE run = '{run}'")
    return [(point["dial"] is not None, point.get("dial.flag")) for point in points]


@pytest.mark.parametrize("version", ["1.6.7", "v2.9.1"])
@pytest.mark.parametrize("cursor_is_lost", [False, True])
def test_no_value_from_before_an_amendment_survives_a_sync(
    relay, tmp_path, version, cursor_is_lost
):
    relay.version = version
    path = amended_after_a_sync(relay, tmp_path)
    if cursor_is_lost:
        (tmp_path / "run.georig.influx").unlink()
    assert georig("sync", path, "--influx", relay.url).status == 0
    assert dials(relay) == [(True, None)] * 10 + [(False, Flag.LEFT_OUT)] * 10
    assert dials(relay, "other") == [(True, None)] * 20
    assert relay.query("SELECT specimen FROM runs WHERE run = 'run'")[0]["specimen"] == "P-2"
    back = pulled(relay, tmp_path)
    assert (back.header, back.amendments()) == (
        RunReader(path).header,
        RunReader(path).amendments(),
    )

    georig("amend", path, "--withdraw", 1, "--by", "Kim", "--why", "it was not")
    assert (
        outlet.InfluxPublisher(InfluxServer(InfluxSettings(url=relay.url)), tmp_path).close() == 0
    )
    assert dials(relay) == [(True, None)] * 20
    georig("amend", path, "--withdraw", 2, "--by", "Kim", "--why", "it was P-1")
    assert "0 rows sent" in georig("sync", path, "--influx", relay.url).out
    assert relay.query("SELECT specimen FROM runs WHERE run = 'run'")[0]["specimen"] == "P-1"


def test_a_deletion_that_fails_for_now_is_tried_again(relay, tmp_path):
    path = amended_after_a_sync(relay, tmp_path)
    relay.instead = lambda request: Reply(503) if "delete" in request.path else None
    assert georig("sync", path, "--influx", relay.url).status == 1
    relay.instead = always(None)
    assert georig("sync", path, "--influx", relay.url).status == 0
    assert dials(relay)[-1] == (False, Flag.LEFT_OUT)


def test_a_server_that_cannot_delete_gets_every_flag_and_the_user_is_told(relay, tmp_path):
    relay.version = "3.4.0"
    path = amended_after_a_sync(relay, tmp_path)
    result = georig("sync", path, "--influx", relay.url)
    assert (result.status, "could not be deleted" in result.out) == (1, True)
    assert [flag for _, flag in dials(relay)] == [Flag.GOOD] * 10 + [Flag.LEFT_OUT] * 10
    relay.query("DROP MEASUREMENT derived")
    assert georig("sync", path, "--influx", relay.url, "--again").status == 0
