"""Attaches InfluxDB, MQTT and alerts to a live rig, from its file or the flags."""

import contextlib
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from daq.errors import InputError
from daq.publisher_settings import InfluxSettings, MqttSettings, with_url
from georig.cli.alerts import alert_companions
from georig.cli.output import console
from georig.operation import Companion
from rig.config.rig import Rig
from rig.runtime.service import Service

if TYPE_CHECKING:
    from daq.influx.server import InfluxServer


def publishers(rig: Rig, influx_url: str | None, mqtt_url: str | None) -> list[Companion]:
    companions: list[Companion] = []
    if influx := with_url(InfluxSettings, rig.settings.influx, influx_url, "--influx"):
        from daq.influx.server import InfluxServer

        companions.append(partial(_influx, server=InfluxServer(influx)))
    if mqtt := with_url(MqttSettings, rig.settings.mqtt, mqtt_url, "--mqtt"):
        _refuse_shared_client_id(rig, mqtt)
        companions.append(partial(_mqtt, settings=mqtt))
    # The last is closed first, and an alert should not wait for InfluxDB to catch up.
    return [*companions, *alert_companions(rig)]


def _refuse_shared_client_id(rig: Rig, mqtt: MqttSettings) -> None:
    """A broker drops a client when another connects with its id, so ids must differ."""
    for name, device in rig.settings.devices.items():
        if mqtt.client_id and (device.client_id, device.link) == (mqtt.client_id, mqtt.address):
            raise InputError(f"{rig.source}: mqtt.client_id: must differ from devices.{name}'s")


@contextlib.contextmanager
def _influx(service: Service, server: "InfluxServer") -> Iterator[None]:
    from rig.publishers.influx import InfluxPublisher

    publisher = InfluxPublisher(server, service.folder)
    service.publishers.append(publisher)
    try:
        yield
    finally:
        left, (well, line) = publisher.close(), publisher.report()
        say = partial(console(stderr=True).print, soft_wrap=True)
        if not well:
            say(str(line))
        if left:
            url, folder = server.settings.url, service.folder
            say(f"{left:,} rows are left to send: georig sync --data {folder} --influx {url}")
        elif well:
            say("InfluxDB has every row.")


@contextlib.contextmanager
def _mqtt(service: Service, settings: MqttSettings) -> Iterator[None]:
    from rig.publishers.mqtt import MqttPublisher

    publisher = MqttPublisher(settings, service.rig.settings, lambda: service.status)
    service.publishers.append(publisher)
    with contextlib.closing(publisher):
        yield
