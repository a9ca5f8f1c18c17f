"""Parses a device's address: a network URL or the name of a serial port."""

import ipaddress
import re
from dataclasses import dataclass
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import Field

from daq.errors import InputError
from daq.messages import Text

SERIAL = "serial"
_DEFAULT_PORTS = {"tcp": 502, "socket": None, "mqtt": 1883, "mqtts": 8883}
_SERIAL_PORT = re.compile(r"(?:\\\\\.\\)?(COM[0-9]{1,3})|/[^\0\n]+", re.IGNORECASE)
_HOST = re.compile(r"[a-z0-9_-]{1,63}(\.[a-z0-9_-]{1,63})*\.?|[0-9a-f:]+")
_FORMS = Text("write tcp://HOST:PORT, socket://HOST:PORT, mqtt://HOST:PORT, COM3 or /dev/ttyUSB0")

ClientId = Annotated[str, Field(min_length=1, max_length=128)]  # georig's name at an MQTT broker

CLIENT_ID = Field(
    title="Client id",
    description="The name by which georig connects to an MQTT broker that admits only certain ids.",
)


@dataclass(frozen=True)
class Address:
    scheme: str
    host: str  # or the serial port's name
    port: int = 0

    def __str__(self) -> str:
        if self.scheme == SERIAL:
            return self.host
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{self.scheme}://{host}:{self.port}"


def parse_address(text: str) -> Address:
    """Parses an address. An error never repeats it, since it may hold a password."""
    text = text.strip()
    if match := _SERIAL_PORT.fullmatch(text):
        return Address(SERIAL, match[1].upper() if match[1] else text)
    if "@" in text:
        raise InputError(
            Text(
                "must not hold a user name or password, since each run keeps the rig file; set "
                "GEORIG_MQTT_USERNAME and GEORIG_MQTT_PASSWORD"
            )
        )
    try:
        parts = urlsplit(text)
        host, port = parts.hostname or "", parts.port
    except ValueError:
        raise InputError(
            Text("has a bad host, or a port that is not 1 to 65535; {hint}", hint=_FORMS)
        ) from None
    extra = parts.path.strip("/") or parts.query or parts.fragment
    if parts.scheme not in _DEFAULT_PORTS or not _HOST.fullmatch(host) or extra:
        raise InputError(Text("is not an address; {hint}", hint=_FORMS))
    if not (port := _DEFAULT_PORTS[parts.scheme] if port is None else port):
        raise InputError(Text("needs a port; {hint}", hint=_FORMS))
    # One bus must have one name, since it is shared and locked by name. An MQTT host stays as
    # written, to match its TLS certificate.
    if host == "localhost" and not parts.scheme.startswith("mqtt"):
        host = "127.0.0.1"
    return Address(parts.scheme, host, port)


def is_loopback(host: str) -> bool:
    address = parse_ip(host)
    return host == "localhost" or bool(address and address.is_loopback)


def parse_ip(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None
