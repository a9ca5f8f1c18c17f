"""The addresses that alerts are sent to. They hold secrets, so none is ever shown or logged."""

import logging
import os
import re
from typing import TYPE_CHECKING

from daq.errors import InputError
from daq.messages import Text
from rig.publishers.alerts.message import AlertMessage, Urgency

if TYPE_CHECKING:
    from apprise import Apprise

VARIABLE = "GEORIG_ALERTS"
MOST_ADDRESSES, MOST_CHARACTERS = 20, 4000
_SEND_WITHIN = 60.0
_TYPES = {Urgency.TRIP: "failure", Urgency.WARNING: "warning"}


class AlertAddress:
    """One Apprise service, under a name that gives away nothing of its URL."""

    def __init__(self, name: Text, apprise: "Apprise") -> None:
        self.name, self._apprise = name, apprise

    def send(self, message: AlertMessage) -> Text | None:
        """Sends a message, and returns why that failed.

        Apprise's own message may quote the address.
        """
        try:
            with self._apprise.notify(
                body=message.body,
                title=message.title,
                notify_type=_TYPES.get(message.urgency, "info"),
                body_format="text",
                timeout=_SEND_WITHIN,
            ) as result:
                if result:
                    return None
                said = " ".join(entry.message for entry in result.logs())
        except Exception as error:
            return Text("sending failed with {error}", error=type(error).__name__)
        if status := re.search(r"\berror=([1-5]\d\d)\b", said):
            return describe_status(int(status[1]))
        return Text("the server cannot be reached, or refused the login or a recipient")


def describe_status(status: int) -> Text:
    """Why an HTTP answer does not count as delivery."""
    if 300 <= status < 400:
        return Text(
            "the server answered {status}, a redirect to a login page or another address",
            status=status,
        )
    return Text("the server answered {status}", status=status)


def addresses_from_environment() -> list[AlertAddress]:
    """Parses the addresses in GEORIG_ALERTS, without contacting them."""
    if not (urls := os.environ.get(VARIABLE, "").split()):
        return []
    if len(urls) > MOST_ADDRESSES or max(map(len, urls)) > MOST_CHARACTERS:
        raise InputError(
            f"{VARIABLE} can have {MOST_ADDRESSES} addresses, of {MOST_CHARACTERS} characters each"
        )
    for library in ("apprise", "urllib3"):  # both quote addresses in their warnings
        logging.getLogger(library).propagate = False
    return [_address(number, url) for number, url in enumerate(urls, 1)]


def _address(number: int, url: str) -> AlertAddress:
    from apprise import Apprise, AppriseAsset

    # Command Prompt keeps the quotes round a variable's value, and people put commas in a list.
    url = url.strip("\"',")
    # A redirect to a login page would drop the message, and the page's 200 would count as sent.
    asset = AppriseAsset(http_redirects=False)
    try:
        service = Apprise.instantiate(url, asset=asset)
    except Exception:
        service = None
    if service is None:
        raise InputError(
            f"{VARIABLE}: address {number} is not one that Apprise can use. Write each like "
            "mailtos://USER:PASSWORD@HOST?to=NAME@HOST, with spaces between them, and any space "
            "inside one as %20"
        )
    apprise = Apprise(asset=asset)
    apprise.add(service)
    name = Text("address {number} ({service})", number=number, service=str(service.service_name))
    return AlertAddress(name, apprise)
