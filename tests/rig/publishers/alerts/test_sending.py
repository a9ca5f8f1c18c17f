import asyncio
import logging
import re
import socket
from unittest import mock

import pytest

from daq.messages import Display
from daq.runfile import Header, RunWriter
from rig.publishers.alerts import outbox
from rig.publishers.alerts.addresses import addresses_from_environment
from rig.publishers.alerts.heartbeat import Heartbeat, send_heartbeat
from rig.publishers.alerts.message import AlertMessage, Urgency
from rig.publishers.alerts.publisher import AlertPublisher
from tests.support.alert_servers import SECRET, mail_server, web_server
from tests.support.cli import free_port, georig
from tests.support.influx import wait_until
from tests.support.rigs import bench, demo, flags
from tests.support.tank import PERIOD, operate_tank

# Apprise's mail plug-in imports it.
pytestmark = pytest.mark.filterwarnings("ignore:'imghdr' is deprecated")


@pytest.fixture
def rig_file(tmp_path):
    georig("init", "pile", tmp_path)
    return tmp_path / "rig.toml"


def test_a_trip_reaches_mail_and_a_webhook_and_no_secret_is_kept(
    web, tmp_path, monkeypatch, caplog
):
    dead = f"json://user:{SECRET}@127.0.0.1:{free_port()}/{SECRET}"
    limit = 'interlocks=[{type="value",channel="applied_load",above="150 kN",advice="<b>Call Kim"}]'
    with mail_server() as mailbox, caplog.at_level(logging.DEBUG):
        monkeypatch.setenv("GEORIG_ALERTS", f'"{dead} {mailbox.url}, {web.hook}"')
        logging.getLogger("mail.log").setLevel(logging.ERROR)  # the server's own
        result = georig(*demo("pile", tmp_path, *flags([limit, 'name="말뚝\\nBcc: x"'])))
    assert result.json["outcome"] == "tripped"
    wanted = ["TRIP", "The test has ended (Tripped)", "Warning"]  # that the load is still on
    titles = [f"말뚝 Bcc: x (simulated): {what}" for what in wanted]
    assert sorted(message["title"] for message in web.messages) == titles
    assert sorted(mail["Subject"] for mail in mailbox) == titles
    happened, readings, advice, where = web.messages[0]["message"].splitlines()
    assert "above its limit of 150 kN" in happened
    assert re.fullmatch(r"Load 1[5-7]\d(\.\d)? kN, Settlement [\d.]+ mm", readings)
    assert advice.startswith("<b>Call Kim Safe state commanded: The pump is stopped")
    assert where.startswith("TP-4, 20")
    assert mailbox[0].get_content_type() == "text/plain"
    assert "never sent to address 1 (JSON): 3." in result.err
    kept = b"".join(path.read_bytes() for path in tmp_path.iterdir())
    assert SECRET not in result.out + result.err + caplog.text + kept.decode("latin-1")


def test_a_restart_that_does_not_carry_the_test_on_is_told(web, tmp_path):
    test = bench("grout").run(1)
    name, columns = test.rig.settings.name, test.controller.columns
    header = Header("cut", "grout", name, 0, columns, test.rig.text, simulated=True)
    with RunWriter.create(tmp_path / "cut.georig", header) as writer:
        writer.append(test.block(), test.events)
    for _ in range(2):
        georig(*demo("grout", tmp_path, *flags(["injection.duration=1 s"])))
    ended = "The test has ended (Completed)"
    titles = [message["title"].split(": ")[1] for message in web.messages]
    assert titles == ["Restarted after a crash", ended, ended]
    assert "during the test cut," in web.messages[0]["message"]


def test_messages_wait_through_an_outage_in_a_bounded_queue(web, monkeypatch):
    monkeypatch.setattr(outbox, "MOST_WAITING", 4)
    monkeypatch.setattr(outbox, "LONGEST_RETRY", 0.05)
    web.status = 503
    (address,) = addresses_from_environment()
    address.send = mock.Mock(wraps=address.send)
    box = outbox.Outbox(address, Display())
    box.put(AlertMessage(Urgency.TRIP, "trip", "."))
    for number in range(5):
        box.put(AlertMessage(Urgency.STEP, f"step {number}", "."))
        box.put(AlertMessage(Urgency.TRIP, f"reminder {number}", ".", reminder=True))
    assert str(wait_until(box.problem)) == (
        "Alerts do not reach address 1 (JSON): the server answered 503. Messages waiting: 4."
    )
    # A try that began while the queue was filling has a lower count, and must not get through.
    wait_until(lambda: "outage: 3." in address.send.call_args.args[0].body)
    web.status = 200
    wait_until(lambda: len(web.messages) == 4)
    assert [m["title"] for m in web.messages] == ["trip", "reminder 4", "step 3", "step 4"]
    assert sum("dropped during an outage: 3." in m["message"] for m in web.messages) == 1
    box.finish()
    assert (box.wait(60), box.problem()) == (None, None)


def test_a_server_that_never_answers_delays_no_trip_and_shows_on_the_page(tmp_path, monkeypatch):
    async def story(operator):
        outlet = AlertPublisher(operator.service, addresses_from_environment(), Display())
        operator.plant.values["pressure"] = 6e5
        await asyncio.sleep(2 * PERIOD)
        assert operator.pump == 0
        await asyncio.sleep(1)
        with silent.accept()[0]:  # the message is on its way, and the scans go on
            before = operator.service.status.time
            await asyncio.sleep(1)
            assert operator.service.status.time > before
            assert outlet.report()[0]
        silent.close()
        wait_until(lambda: not outlet.report()[0])
        assert "Alerts do not reach address 1" in str(outlet.report()[1])
        assert len(outlet.close()) == 1

    with socket.create_server(("127.0.0.1", 0)) as silent:
        silent.settimeout(60)
        monkeypatch.setenv("GEORIG_ALERTS", f"json://127.0.0.1:{silent.getsockname()[1]}?rto=60")
        monkeypatch.setattr("rig.runtime.service.Service.scanning", True)
        monkeypatch.setattr("rig.runtime.loop._STATUS_EVERY", 0)  # real time, which may not pass
        operate_tank(tmp_path, story)


def test_the_heartbeat_stops_with_the_scans_and_shows_its_failure(web):
    looks, scanning = [], [True]
    heartbeat = Heartbeat(web.monitor, 0.01, lambda: looks.append(scanning[0]) or looks[-1])
    wait_until(lambda: len(web.beats) > 1)
    scanning[0] = False
    wait_until(lambda: False in looks)
    beats = len(web.beats)
    wait_until(lambda: looks.count(False) > 2)
    assert web.beats == [f"/{SECRET}"] * beats
    web.status, scanning[0] = 404, True
    wait_until(lambda: not heartbeat.report()[0])
    assert str(heartbeat.report()[1]).endswith("its monitor: the server answered 404.")
    heartbeat.close()


@pytest.mark.parametrize("status", [301, 302, 303, 307, 308])
def test_a_redirect_to_a_login_page_is_no_delivery(web, status):
    web.instead[f"/{SECRET}"] = status, f"/login?next=/{SECRET}", b""
    (address,) = addresses_from_environment()
    for why in address.send(AlertMessage(Urgency.TRIP, "trip", ".")), send_heartbeat(web.monitor):
        assert f"answered {status}, a redirect" in str(why)
    assert (web.messages, web.beats) == ([], [])


def test_the_heartbeat_follows_a_redirect_only_to_the_same_resource(web):
    web.instead[f"/{SECRET}"] = 301, f"/{SECRET}/", b""
    assert (send_heartbeat(web.monitor), web.beats) == (None, [f"/{SECRET}/"])
    with web_server() as portal:
        for place in [portal.monitor, f"/{SECRET}?login=1", f"/{SECRET}"]:
            web.instead[f"/{SECRET}"] = 302, place, b""
            assert "a redirect" in str(send_heartbeat(web.monitor))
    assert portal.beats == []


@pytest.mark.parametrize(
    ("body", "delivered"),
    [
        *[(body, True) for body in [b"", b"OK", b'{"ok":true}', b"<ok/>"]],
        (b"\xef\xbb\xbf\n<!DOCTYPE html>\n<title>Sign in</title>", False),
        (b"<HTML><body>\xb7\xce\xb1\xd7\xc0\xce</body></HTML>", False),
        (b'<meta http-equiv="refresh" content="0; url=/login">', False),
        (b"<script>location = '/login'</script>", False),
    ],
)
def test_a_login_page_in_the_monitors_place_is_no_heartbeat(web, body, delivered):
    web.instead[f"/{SECRET}"] = 200, "", body
    assert (send_heartbeat(web.monitor) is None) == delivered


def test_check_sends_a_trial_and_needs_no_device(web, rig_file, monkeypatch):
    monkeypatch.setenv("GEORIG_HEARTBEAT", web.monitor)
    sent = georig("check", rig_file, "--alerts", "--set", "display.language=ko")
    assert (sent.status, sent.out.count("Sent to"), len(web.beats)) == (0, 2, 1)
    assert web.messages[0]["title"] == "Pile rig(모의): 알림 점검 메시지"
    web.status = 401
    refused = georig("check", rig_file, "--alerts")
    assert (refused.status, refused.out.count("the server answered 401")) == (1, 2)
    assert SECRET not in refused.out + refused.err


@pytest.mark.parametrize(
    ("environment", "changes", "message"),
    [
        ({}, [], "set GEORIG_ALERTS"),
        ({"GEORIG_ALERTS": f"json://127.0.0.1 {SECRET}://{SECRET}"}, [], "address 2 is not"),
        ({"GEORIG_ALERTS": f"json://[{SECRET}"}, [], "address 1 is not"),
        ({"GEORIG_ALERTS": "json://127.0.0.1 " * 21}, [], "can have 20 addresses"),
        ({"GEORIG_HEARTBEAT": f"http://127.0.0.1:{SECRET}"}, [], "must be one address"),
        ({}, [f"alerts.heartbeat_every=http://127.0.0.1/{SECRET}"], "must hold no address"),
        ({}, [f'alerts.urls=["json://127.0.0.1/{SECRET}"]'], "must hold no address"),
    ],
)
def test_a_bad_address_is_named_and_not_quoted(
    rig_file, monkeypatch, environment, changes, message
):
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    result = georig("check", rig_file, "--alerts", *flags(changes))
    assert (result.status, message in result.err, SECRET in result.err) == (2, True, False)
