"""Makes the MQTT clients of the sensor driver and of the publisher."""

import logging
import os
import secrets
import ssl
from collections.abc import Callable, MutableMapping
from functools import partial
from pathlib import Path
from typing import Any, cast

import aiomqtt

from daq.addresses import Address
from daq.errors import InputError, os_reason
from daq.messages import Text

log = logging.getLogger(__name__)
log.setLevel(logging.WARNING)  # paho logs every packet below this


class _BrokerLog(logging.LoggerAdapter[logging.Logger]):
    """Names the broker in the library's messages, which speak only of "the socket"."""

    def __init__(self, address: Address) -> None:
        super().__init__(log)
        self._prefix = f"MQTT broker {address}: ".replace("%", "%%")

    def process(self, msg: Any, kwargs: MutableMapping[str, Any]) -> tuple[str, Any]:
        return self._prefix + str(msg), kwargs


def client_factory(
    address: Address, client_id: str | None, ca_file: Path | None, ca_file_key: str, **options: Any
) -> Callable[[], aiomqtt.Client]:
    """Returns a function that makes the client for each connection.

    All of them have one id, so that the broker drops a connection that has gone dead.
    `ca_file_key` names the setting in an error. `options` are passed to aiomqtt.
    """
    return partial(
        aiomqtt.Client,
        address.host,
        address.port,
        # A broker may refuse an empty id, but must accept up to 23 letters and digits.
        identifier=client_id or f"georig{secrets.token_hex(8)}",
        username=os.environ.get("GEORIG_MQTT_USERNAME"),
        password=os.environ.get("GEORIG_MQTT_PASSWORD"),
        tls_context=_tls_context(ca_file, ca_file_key) if address.scheme == "mqtts" else None,
        logger=cast(logging.Logger, _BrokerLog(address)),
        **options,
    )


def _tls_context(ca_file: Path | None, key: str) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=ca_file)
    except (ssl.SSLError, ValueError):
        why = Text("holds no certificate in PEM form")
    except OSError as error:
        why = os_reason(error)
    raise InputError(why, source=str(ca_file)).within(key)
