"""Attaches alerts and the heartbeat to a live rig, and sends test messages."""

import contextlib
from collections.abc import Iterator, Sequence
from functools import partial

import typer

from daq.errors import InputError
from daq.messages import Display
from georig.cli.output import console
from georig.operation import Companion
from rig.config.rig import Rig
from rig.core.settings import AlertSettings
from rig.publishers.alerts import heartbeat
from rig.publishers.alerts.addresses import VARIABLE, AlertAddress, addresses_from_environment
from rig.publishers.alerts.composer import AlertComposer
from rig.publishers.alerts.publisher import AlertPublisher
from rig.runtime.service import Service


def alert_companions(rig: Rig) -> list[Companion]:
    companions: list[Companion] = []
    if url := heartbeat.url_from_environment():
        companions.append(partial(_heartbeat, url=url))
    # With an [alerts] table but no address, the publisher still runs, to warn of that.
    if (addresses := addresses_from_environment()) or (rig.settings.alerts and not url):
        companions.append(partial(_alerts, addresses=addresses))
    return companions


def send_test_messages(rig: Rig) -> None:
    addresses, url = addresses_from_environment(), heartbeat.url_from_environment()
    if not (addresses or url):
        raise InputError(f"--alerts: set {VARIABLE} to Apprise addresses, with spaces between them")
    message = AlertComposer(rig, _display(rig)).trial()
    sends = {str(address.name): partial(address.send, message) for address in addresses}
    if url:
        sends["the heartbeat's monitor"] = partial(heartbeat.send_heartbeat, url)
    failed = False
    for name, send in sends.items():
        why = send()
        console().print(f"NOT sent to {name}: {why}." if why else f"Sent to {name}.")
        failed |= bool(why)
    if failed:
        raise typer.Exit(1)


def _display(rig: Rig) -> Display:
    return Display(rig.settings.display.language, rig.settings.display.units)


@contextlib.contextmanager
def _alerts(service: Service, addresses: Sequence[AlertAddress]) -> Iterator[None]:
    publisher = AlertPublisher(service, addresses, _display(service.rig))
    service.publishers.append(publisher)
    if not addresses:
        console(stderr=True).print(f"Warning: {publisher.report()[1]}")
    try:
        yield
    finally:
        for unsent in publisher.close():
            console(stderr=True).print(str(unsent))


@contextlib.contextmanager
def _heartbeat(service: Service, url: str) -> Iterator[None]:
    every = (service.rig.settings.alerts or AlertSettings()).heartbeat_every
    with contextlib.closing(heartbeat.Heartbeat(url, every, lambda: service.scanning)) as beating:
        service.publishers.append(beating)
        yield
