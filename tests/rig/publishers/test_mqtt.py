import asyncio
import contextlib
import json
import socket
import threading
import time
from dataclasses import replace
from unittest import mock

import paho.mqtt.client as paho
import pytest

from daq.publisher_settings import MqttSettings
from rig.publishers.mqtt import MqttPublisher
from tests.support.cli import free_port, georig
from tests.support.influx import wait_until
from tests.support.mosquitto import Mosquitto
from tests.support.tank import operate_tank


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    async def story(operator):
        operator.plant.values["pressure"] = 6e5
        await asyncio.sleep(1)

    return operate_tank(tmp_path_factory.mktemp("runs"), story)[0].service


def publishing(service, url):
    def status():
        return replace(service.status, taken_at=time.time())

    settings = MqttSettings(url=url, every="0.2 s")
    return contextlib.closing(MqttPublisher(settings, service.rig.settings, status))


@contextlib.contextmanager
def listening(broker):
    """Yields each topic's payloads so far."""
    heard, client = {}, paho.Client(paho.CallbackAPIVersion.VERSION2, "listener")
    client.on_message = lambda _, __, m: heard.setdefault(m.topic, []).append(json.loads(m.payload))
    client.connect("127.0.0.1", broker.port)
    client.subscribe("#")
    client.loop_start()
    try:
        yield heard
    finally:
        client.disconnect()
        client.loop_stop()


def test_values_state_and_alarms_are_published_again_after_a_restart(service, tmp_path):
    with Mosquitto(tmp_path) as broker, publishing(service, broker.url) as outlet:
        wait_until(lambda: outlet.report()[0])
        broker.stop()
        wait_until(lambda: not outlet.report()[0])
        broker.start()
        with listening(broker) as heard:
            wait_until(lambda: len(heard.get("georig/tank-1/values", [])) >= 3)
            outlet.close()
            wait_until(lambda: heard["georig/tank-1/online"] == [True, False])
    (state,), (alarms,) = heard["georig/tank-1/state"], heard["georig/tank-1/alarms"]
    assert (state["state"], state["outcome"], state["simulated"]) == ("tripped", "tripped", True)
    assert "above its limit" in alarms[0]["message"]
    first, *_, last = values = heard["georig/tank-1/values"]
    assert last["values"]["pressure"] == pytest.approx(6e5, rel=1e-3)
    assert (last["values"]["dial"], last["flags"]) == (None, {"dial": "no_input"})
    assert last["unix_time_s"] - first["unix_time_s"] > 0.1 * (len(values) - 2)


def test_the_broker_says_so_when_georig_vanishes_and_georig_never_subscribes(service, tmp_path):
    sent = bytearray()

    def relay(source, target, copy):
        with contextlib.suppress(OSError):
            while data := source.recv(65536):
                copy.extend(data)
                target.sendall(data)

    with (
        Mosquitto(tmp_path) as broker,
        listening(broker) as heard,
        socket.create_server(("127.0.0.1", 0)) as cable,
        publishing(service, f"mqtt://127.0.0.1:{cable.getsockname()[1]}"),
        cable.accept()[0] as near,
        socket.create_connection(("127.0.0.1", broker.port)) as far,
    ):
        cable.close()
        for ends in [(near, far, sent), (far, near, bytearray())]:
            threading.Thread(target=relay, args=ends, daemon=True).start()
        wait_until(lambda: "georig/tank-1/values" in heard)
        far.shutdown(socket.SHUT_RDWR)
        near.shutdown(socket.SHUT_RDWR)
        wait_until(lambda: heard["georig/tank-1/online"] == [True, False])
    connect, publish = 1, 3
    assert set(packet_types(sent)) == {connect, publish}


def test_an_error_that_aiomqtt_lets_through_is_shown_and_publishing_goes_on(
    service, tmp_path, monkeypatch
):
    with Mosquitto(tmp_path) as broker, publishing(service, broker.url) as outlet:
        wait_until(lambda: outlet.report()[0])
        with monkeypatch.context() as broken:
            broken.setattr("aiomqtt.Client.publish", mock.Mock(side_effect=OSError("broken pipe")))
            wait_until(lambda: str(outlet.report()[1]) == "MQTT: broken pipe")
        wait_until(lambda: outlet.report()[0])


def test_the_publisher_may_not_take_a_sensors_client_id(tmp_path):
    url = f"mqtt://127.0.0.1:{free_port()}"
    (tmp_path / "rig.toml").write_text(f"""kind = "plain"\nname = "Bench"
    mqtt = {{ url = "{url}", client_id = "lab" }}
    devices.d = {{ profile = "mqtt", address = "{url}", client_id = "lab" }}
    channels.x = {{ device = "d", point = "lab/x", unit = "V" }}""")
    assert "mqtt.client_id: must differ from devices.d" in georig("run", tmp_path).err


def packet_types(stream):
    place = 0
    while place < len(stream):
        yield stream[place] >> 4
        low, high = stream[place + 1 : place + 3]
        place += 2 + low if low < 128 else 3 + low - 128 + 128 * high
