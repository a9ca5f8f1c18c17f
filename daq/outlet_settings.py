"""Where a rig sends its data: the [influx] and [mqtt] tables of a rig file."""

import re
from functools import partial
from typing import Annotated, Literal
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field

from daq.addresses import Address, ClientId
from daq.errors import InputError
from daq.messages import Text
from daq.settings import Duration, Model, Section, validate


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
    """Other programs ask for the API's own address, so people paste that."""
    url = _check_url(url, ("http", "https"), "GEORIG_INFLUX_TOKEN")
    return re.sub(r"(?<!/)(/api/v[23](/write|/write_lp)?|/write)$", "", url)


_MqttUrl = partial(_check_url, schemes=("mqtt", "mqtts"), secret="GEORIG_MQTT_PASSWORD")


class InfluxSettings(Section):
    url: Annotated[str, AfterValidator(_influx_url)]
    bucket: str = Field("georig", min_length=1, max_length=200)  # the database, on 1.x and 3
    org: str = Field("georig", min_length=1, max_length=200)
    api: Literal["auto", "v1", "v2"] = "auto"
    gzip: bool = False  # compress what is written, for a slow or metered link
    ca_file: str | None = None  # for a certificate that the system does not trust


class MqttSettings(Section):
    url: Annotated[str, AfterValidator(_MqttUrl)]
    prefix: str = Field("georig", pattern=r"^[^#+$\x00][^#+\x00]*$", max_length=200)
    every: Duration = Field(1.0, ge=0.05)
    client_id: ClientId | None = None
    ca_file: str | None = None

    @property
    def address(self) -> Address:
        url = urlsplit(self.url)
        port = url.port or (8883 if url.scheme == "mqtts" else 1883)
        return Address(url.scheme, str(url.hostname), port)


def with_url(model: type[Model], kept: Model | None, url: str | None, flag: str) -> Model | None:
    """The rig file's table, with the URL that a flag gives in place of its own."""
    if not url:
        return kept
    others = kept.model_dump(exclude={"url"}) if kept else {}
    return validate(model, {"url": url}, flag).model_copy(update=others)
