"""MQTT sensors, through a real broker."""

import asyncio
import gc
import math
import socket
import struct
import subprocess

import aiomqtt
import pytest

from daq.drivers.contract import LinkError
from daq.drivers.mqtt_messages import parse_message
from daq.errors import InputError
from daq.flags import Flag
from tests.support.cli import free_port
from tests.support.devices import Dials, hardware, opened, serving, simulated
from tests.support.mosquitto import Mosquitto

PATIENCE = 60  # seconds, after which a test fails rather than hangs
ID = ', client_id = "lab-1"'


def rig_text(url, keys=""):
    return f"""
    devices.d = {{ profile = "mqtt", address = "{url}", rate = "20 Hz", timeout = "30 s"{keys} }}
    channels.dial = {{ device = "d", point = "lab/dial", unit = "mm" }}
    channels.load = {{ device = "d", point = "lab/cell", field = "data.load", unit = "kN" }}"""


async def publish(broker, topic, message, retain=False):
    async with aiomqtt.Client("127.0.0.1", broker.port, identifier="sensor") as client:
        await client.publish(topic, message, qos=1, retain=retain)


async def next_of(driver, slot):
    async with asyncio.timeout(PATIENCE):
        while True:
            try:
                values, flags = await driver.read()
            except LinkError:
                await asyncio.sleep(0.02)
                continue
            if flags[slot] != Flag.NOT_SAMPLED:
                return values[slot], flags[slot]


async def read_until_it_fails(driver):
    async with asyncio.timeout(PATIENCE):
        while True:
            await driver.read()


async def assert_no_task_is_left():
    """aiomqtt cancels its own a few turns after a connection has closed."""
    if others := asyncio.all_tasks() - {asyncio.current_task()}:
        await asyncio.wait(others, timeout=PATIENCE)
    assert asyncio.all_tasks() == {asyncio.current_task()}


@pytest.mark.parametrize(
    ("payload", "field", "expected"),
    [
        (b" -1.5e2\n", None, -150),
        (b'{"a": {"b": [1, 2.5]}}', "a.b.1", 2.5),
        (b'{"a.b": "7"}', "a.b", 7),
        (b'{"p": {"depth_1.5": 2.5}}', "p.depth_1.5", 2.5),
        (b'{"v1.0": [{"a.b.c": {"d": 4}}]}', "v1.0.0.a.b.c.d", 4),
        (b'{"pm2": 1, "pm2.5": {"x": 3}}', "pm2.5.x", 3),
        (b'{"pm2": {"1": 1}, "pm2.5": {"x": 3}}', "pm2.5.x", 3),
        (b'{"a": [1]}', "a.1", Flag.NOT_SAMPLED),
        (b'{"a": 2, "unit": "\xb0C\t"}\0', "a", 2),
        (b'{"a": 2\xb0}', "a", Flag.BAD_FRAME),
        (b'{"a": +02.5, "b": .5}', "a", 2.5),
        (b'{"a": [nan, 7]}', "a.1", 7),
        (b'{"nan, :}": 3, "b": nan}', "nan, :}", 3),
        (b'{"a": true, "b": nan}', "a", Flag.DEVICE_ERROR),
        (b"nan", None, Flag.DEVICE_ERROR),
        *[
            (text, "a", Flag.BAD_FRAME)
            for text in [b'{"a": 1,5}', b'{"a": 1 234}', b'{"a": 12', b"offline", b'{"' * 30_000]
        ],
        (b'{"a": [1]}', "a.b", Flag.NOT_SAMPLED),
        (b'{"a": false}', "a", Flag.DEVICE_ERROR),
        (b'{"a": null}', "a", Flag.DEVICE_ERROR),
        (b'{"a": NaN}', "a", Flag.DEVICE_ERROR),
        (b"1e999", None, Flag.DEVICE_ERROR),
        (b'{"b": 1}', "a", Flag.NOT_SAMPLED),
        (b'{"a": [1]}', "a", Flag.BAD_FRAME),
        (b'{"a": 1' + b"0" * 400 + b"}", "a", Flag.BAD_FRAME),
        (b"[" * 50_000, "a", Flag.BAD_FRAME),
        (b"1" * 70_000, None, Flag.BAD_FRAME),
        *[(text, None, Flag.BAD_FRAME) for text in [b"", b"1_0", b"1,5", b"offline", b"\xff"]],
    ],
    ids=lambda case: repr(case)[:20],
)
def test_messages(payload, field, expected):
    value, flag = parse_message(payload, field)
    if isinstance(expected, Flag):
        assert (flag, math.isnan(value)) == (expected, True)
    else:
        assert (flag, value) == (Flag.GOOD, expected)


@pytest.mark.parametrize(
    "broken",
    [
        "nan",
        "-nan",
        "NAN",
        "-nan(ind)",
        "inf",
        "-inf",
        "+Inf",
        "ovf",
        "None",
        "undefined",
        "",
        "ERR",
    ],
)
@pytest.mark.parametrize("form", ['{"a":1.5,"b":%s}', '{ "b" : %s ,\n "a" : 1.5 }'])
def test_a_broken_probe_costs_only_its_own_field(form, broken):
    payload = (form % broken).encode()
    assert parse_message(payload, "a") == (1.5, Flag.GOOD)
    assert parse_message(payload, "b")[1] == (
        Flag.BAD_FRAME if broken == "ERR" else Flag.DEVICE_ERROR
    )


async def test_the_simulated_sensor_sends_a_bare_nan_and_a_key_with_a_dot(tmp_path):
    fine = 'channels.fine = { device = "d", point = "lab/cell", field = "data.pm2.5", unit = "" }'
    with Mosquitto(tmp_path) as broker:
        async with (
            simulated(f"{rig_text(broker.url, ID)}\n{fine}", Dials(fine=7.0)) as drivers,
            aiomqtt.Client("127.0.0.1", broker.port, identifier="listener") as listener,
        ):
            await listener.subscribe("lab/cell")
            assert (
                await anext(listener.messages)
            ).payload == b'{"data": {"load": nan, "pm2.5": 7.0}}'
            assert await next_of(drivers["d"], 2) == (7, Flag.GOOD)


# paho leaves the socket of a refused connection to the garbage collector.
@pytest.mark.filterwarnings("ignore:unclosed <socket.socket:ResourceWarning")
async def test_a_broker_that_admits_only_certain_ids_is_given_one(tmp_path):
    with Mosquitto(tmp_path, settings=["clientid_prefixes lab-"]) as broker:
        with pytest.raises(LinkError):
            async with opened(hardware(rig_text(broker.url))):
                pass
        async with opened(hardware(rig_text(broker.url, ID))):
            pass
    gc.collect()


@pytest.mark.filterwarnings("ignore:unclosed <socket.socket:ResourceWarning")
async def test_a_refused_client_id_is_told_from_other_refusals():
    async def refuse(reader, writer):
        await reader.read(100)
        writer.write(b"\x20\x02\x00\x02")  # CONNACK: identifier rejected
        writer.close()

    async with await asyncio.start_server(refuse, "127.0.0.1", 0) as server:
        url = f"mqtt://127.0.0.1:{server.sockets[0].getsockname()[1]}"
        with pytest.raises(LinkError) as caught:
            async with opened(hardware(rig_text(url))):
                pass
    assert caught.value.symptom == "client_id"


async def test_two_devices_on_one_broker_have_ids_of_their_own(tmp_path):
    with Mosquitto(tmp_path) as broker:
        other = f"""devices.e = {{ profile = "mqtt", address = "{broker.url}", timeout = "30 s" }}
        channels.twin = {{ device = "e", point = "lab/dial", unit = "mm" }}"""
        async with opened(hardware(f"{rig_text(broker.url)}\n{other}")) as drivers:
            await publish(broker, "lab/dial", "2")
            assert [(await drivers[name].read()).values[0] for name in "de"] == [0.002, 0.002]
        same = f"{rig_text(broker.url, ID)}\n{other.replace(' }', ID + ' }', 1)}"
        with pytest.raises(InputError, match=r"devices\.e\.client_id: must differ"):
            async with opened(hardware(same)):
                pass


async def test_a_reset_connection_is_logged_as_the_brokers(caplog):
    async def reset(reader, writer):
        await reader.read(1)
        held = writer.get_extra_info("socket")
        held.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        writer.transport.abort()

    async with await asyncio.start_server(reset, "127.0.0.1", 0) as server:
        url = f"mqtt://127.0.0.1:{server.sockets[0].getsockname()[1]}"
        with pytest.raises(LinkError, match="MQTT"):
            async with opened(hardware(rig_text(url).replace("30 s", "0.5 s"))):
                pass
    assert f"MQTT broker {url}: failed to receive on socket" in caplog.text


async def test_a_retained_message_is_not_a_reading_but_a_live_one_is(tmp_path):
    with Mosquitto(tmp_path) as broker:
        await publish(broker, "lab/dial", "99", retain=True)
        async with opened(hardware(rig_text(broker.url))) as drivers:
            await publish(broker, "lab/dial", "1.5", retain=True)
            values, flags = await drivers["d"].read()
    assert (values[0], flags) == (0.0015, [Flag.GOOD, Flag.NOT_SAMPLED])


async def test_a_restarted_broker_is_a_gap_and_the_simulated_sensor_is_heard_again(tmp_path):
    plant = Dials(dial=0.002, load=5e3)
    with Mosquitto(tmp_path) as broker:
        async with simulated(rig_text(broker.url), plant) as drivers:
            assert await next_of(drivers["d"], 1) == (5e3, Flag.GOOD)
            broker.stop()
            with pytest.raises(LinkError, match="broker"):
                await read_until_it_fails(drivers["d"])
            plant.values = {"dial": 0.003}
            broker.start()
            assert await next_of(drivers["d"], 0) == (0.003, Flag.GOOD)
            assert (await next_of(drivers["d"], 1))[1] == Flag.DEVICE_ERROR
    await assert_no_task_is_left()


async def test_the_simulated_sensor_stops_at_whatever_moment_it_is_told_to(tmp_path):
    """A cancellation that came just as a message had gone out used to be lost."""

    class Watched(Dials):
        def read(self, channel, now):
            sending.set()
            return 1.0

    with Mosquitto(tmp_path) as broker:
        for turns in range(8):
            sending = asyncio.Event()
            async with (
                asyncio.timeout(PATIENCE),
                serving(hardware(rig_text(broker.url)), Watched()),
            ):
                await sending.wait()
                for _ in range(turns):
                    await asyncio.sleep(0)
    await assert_no_task_is_left()


async def test_a_message_without_a_field_costs_that_channel_nothing(tmp_path):
    with Mosquitto(tmp_path) as broker:
        more = 'channels.volts = { device = "d", point = "lab/cell", field = "volts", unit = "V" }'
        async with opened(hardware(f"{rig_text(broker.url)}\n{more}")) as drivers:
            for message in ['{"rssi": -70}', '{"volts": 3}', '{"data": {"load": 2}}']:
                await publish(broker, "lab/cell", message)
                if "volts" in message:
                    first = await drivers["d"].read()
                    assert 'the field "data.load"' in str(drivers["d"].channel_errors["load"])
            second = await drivers["d"].read()
            assert drivers["d"].channel_errors == {}
    assert (first.values[2], first.flags[1:]) == (3, [Flag.NOT_SAMPLED, Flag.GOOD])
    assert (second.values[1], second.flags[1:]) == (2e3, [Flag.GOOD, Flag.NOT_SAMPLED])


@pytest.fixture
def certificate(tmp_path):
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=Lab"
    files = "-addext subjectAltName=DNS:localhost -keyout lab.key -out lab.pem"
    subprocess.run(
        ["openssl", *request.split(), *files.split()], cwd=tmp_path, check=True, capture_output=True
    )
    return tmp_path / "lab.pem", tmp_path / "lab.key"


# paho leaves the socket of a failed handshake to the garbage collector.
@pytest.mark.filterwarnings("ignore:unclosed <ssl.SSLSocket:ResourceWarning")
async def test_a_broker_is_trusted_by_its_own_certificate_and_name(tmp_path, certificate):
    with Mosquitto(tmp_path, tls=certificate) as broker:
        named, ca = f"mqtts://localhost:{broker.port}", ', ca_file = "lab.pem"'
        async with simulated(rig_text(named, ca), Dials(dial=0.002), tmp_path) as drivers:
            assert await next_of(drivers["d"], 0) == (0.002, Flag.GOOD)
        for text in [rig_text(named), rig_text(f"mqtts://127.0.0.1:{broker.port}", ca)]:
            with pytest.raises(LinkError) as caught:
                async with opened(hardware(text), tmp_path):
                    pass
            assert caught.value.symptom == "certificate"
    # Whatever still held such a socket would have it warn in a later test.
    del caught
    await asyncio.get_running_loop().shutdown_default_executor()
    gc.collect()


@pytest.mark.parametrize(("name", "why"), [("no.pem", "No such file"), ("x.pem", "no certificate")])
async def test_a_bad_ca_file_is_named(tmp_path, name, why):
    (tmp_path / "x.pem").write_text("not one")
    with pytest.raises(InputError, match=rf"devices\.d\.ca_file: .*{name}: .*{why}"):
        async with opened(
            hardware(rig_text("mqtts://localhost", f', ca_file = "{name}"')), tmp_path
        ):
            pass


async def test_the_login_comes_from_the_environment_and_stays_out_of_messages(
    tmp_path, monkeypatch
):
    monkeypatch.setenv("GEORIG_MQTT_USERNAME", "lab")
    with Mosquitto(tmp_path, login=("lab", "right-horse")) as broker:
        monkeypatch.setenv("GEORIG_MQTT_PASSWORD", "wrong-horse")
        with pytest.raises(LinkError, match="authori") as caught:
            async with opened(hardware(rig_text(broker.url))):
                pass
        assert "horse" not in str(caught.value)
        monkeypatch.setenv("GEORIG_MQTT_PASSWORD", "right-horse")
        async with opened(hardware(rig_text(broker.url))):
            pass


async def test_an_absent_broker_is_a_link_error():
    with pytest.raises(LinkError, match="cannot connect to the broker"):
        async with opened(hardware(rig_text(f"mqtt://127.0.0.1:{free_port()}"))):
            pass
