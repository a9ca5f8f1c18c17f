"""The settings models of a rig file's [influx] and [mqtt] tables."""

import re
from functools import partial
from typing import Annotated, Literal
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field

from daq.addresses import CLIENT_ID, Address, ClientId
from daq.errors import InputError
from daq.messages import Text
from daq.settings import Duration, Model, Section, validate

_CA_FILE = Field(
    title="Certificate authority's file",
    description="A PEM file, for a server whose certificate the system does not trust.",
)


def _check_url(url: str, schemes: tuple[str, str], secret: str) -> str:
    # The URL is never repeated in these messages, in case it does hold a secret.
    if "@" in url or "?" in url:
        raise InputError(
            Text("must hold no password or token, since runs keep it; set {secret}", secret=secret)
        )
    try:
        parts = urlsplit(url)
        usable = parts.scheme in schemes and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable:
        plain, secure = schemes
        raise InputError(
            Text(
                "must look like {plain}://host:port or {secure}://host:port",
                plain=plain,
                secure=secure,
            )
        )
    return url.rstrip("/")


def _influx_url(url: str) -> str:
    """Removes an API path from the end, since people paste the URL that other programs ask for."""
    url = _check_url(url, ("http", "https"), "GEORIG_INFLUX_TOKEN")
    return re.sub(r"(?<!/)(/api/v[23](/write|/write_lp)?|/write)$", "", url)


_MqttUrl = partial(_check_url, schemes=("mqtt", "mqtts"), secret="GEORIG_MQTT_PASSWORD")


class InfluxSettings(Section):
    url: Annotated[str, AfterValidator(_influx_url)] = Field(
        title="Address",
        description="The InfluxDB server, such as https://HOST:8086, without a password or token.",
    )
    bucket: str = Field(
        "georig",
        min_length=1,
        max_length=200,
        title="Bucket or database",
        description="The bucket, or on InfluxDB 1 and 3 the database.",
    )
    org: str = Field(
        "georig",
        min_length=1,
        max_length=200,
        title="Organisation",
        description="The organisation that owns the bucket, on InfluxDB 2.",
    )
    api: Literal["auto", "v1", "v2"] = Field(
        "auto",
        title="API",
        description="The interface to write through: v2 for InfluxDB 1.8 and later, and v1 before.",
    )
    gzip: bool = Field(
        False,
        title="Compress the data",
        description="Compresses what is sent, for a slow or metered link.",
    )
    ca_file: Annotated[str | None, _CA_FILE] = None


class MqttSettings(Section):
    url: Annotated[str, AfterValidator(_MqttUrl)] = Field(
        title="Address", description="The broker, such as mqtt://HOST:1883, or mqtts:// for TLS."
    )
    prefix: str = Field(
        "georig",
        pattern=r"^[^#+$\x00][^#+\x00]*$",
        max_length=200,
        title="Topic prefix",
        description="The first part of every topic that georig publishes.",
    )
    every: Duration = Field(
        1.0, ge=0.05, title="Send every", description="How often the values are sent."
    )
    client_id: Annotated[ClientId | None, CLIENT_ID] = None
    ca_file: Annotated[str | None, _CA_FILE] = None

    @property
    def address(self) -> Address:
        url = urlsplit(self.url)
        port = url.port or (8883 if url.scheme == "mqtts" else 1883)
        return Address(url.scheme, str(url.hostname), port)


def with_url(model: type[Model], kept: Model | None, url: str | None, flag: str) -> Model | None:
    """The rig file's table, with its URL replaced by the one from a command-line flag."""
    if not url:
        return kept
    others = kept.model_dump(exclude={"url"}) if kept else {}
    return validate(model, {"url": url}, flag).model_copy(update=others)
