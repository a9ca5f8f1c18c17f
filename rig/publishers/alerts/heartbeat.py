"""Calls an outside monitor at intervals, so that it can raise an alarm if this computer stops."""

import contextlib
import logging
import os
import re
import threading
import urllib.error
import urllib.request
from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from daq.errors import InputError
from daq.messages import Text
from rig.publishers.alerts.addresses import MOST_CHARACTERS, describe_status

VARIABLE = "GEORIG_HEARTBEAT"
_ANSWER_WITHIN, _RETRY = 10.0, 10.0  # real seconds
_MOST_BYTES_READ = 4096
_WEB_PAGE = re.compile(rb"<(!doctype html|html|head|body|form|meta|script)\b", re.IGNORECASE)

log = logging.getLogger(__name__)


def url_from_environment() -> str | None:
    if not (url := os.environ.get(VARIABLE, "").strip().strip("\"'")):
        return None
    with contextlib.suppress(ValueError):
        parts = urlsplit(url)
        plain = len(url) <= MOST_CHARACTERS and all("!" <= letter <= "~" for letter in url)
        at_a_host = parts.hostname and parts.port != 0 and "@" not in parts.netloc
        if plain and at_a_host and parts.scheme in ("http", "https"):
            return url
    raise InputError(f"{VARIABLE}: must be one address like https://HOST/PATH, with no user name")


class _SameResourceRedirects(urllib.request.HTTPRedirectHandler):
    """Follows a redirect only from http to https, or to add or remove a final slash."""

    def redirect_request(
        self, req: urllib.request.Request, fp: Any, code: int, msg: str, headers: Any, newurl: str
    ) -> urllib.request.Request | None:
        old, new = urlsplit(req.full_url), urlsplit(newurl)
        same_server = (old.scheme, old.netloc) == (new.scheme, new.netloc)
        upgrade = (old.scheme, new.scheme, old.hostname) == ("http", "https", new.hostname)
        same_path = (old.path.rstrip("/"), old.query) == (new.path.rstrip("/"), new.query)
        if (same_server or upgrade) and same_path:
            return super().redirect_request(req, fp, code, msg, headers, newurl)
        return None


def send_heartbeat(url: str) -> Text | None:
    """Calls the monitor once. Returns why that failed, without the URL, which is a secret."""
    opener = urllib.request.build_opener(_SameResourceRedirects)
    try:
        with opener.open(url, timeout=_ANSWER_WITHIN) as answer:
            start = answer.read(_MOST_BYTES_READ)
    except urllib.error.HTTPError as refusal:
        refusal.close()
        return describe_status(refusal.code)
    except Exception:
        return Text("the server cannot be reached")
    if _WEB_PAGE.search(start):  # a monitor answers with a word, some JSON or nothing
        return Text("a web page answered instead, perhaps a login page")
    return None


class Heartbeat:
    """Calls only while the rig is `scanning`, so that a frozen georig is reported too."""

    def __init__(self, url: str, every: float, scanning: Callable[[], bool]) -> None:
        self._url, self._every, self._scanning = url, every, scanning
        self._failure: Text | None = None
        self._closing = threading.Event()
        threading.Thread(target=self._beat, name="heartbeat", daemon=True).start()

    def follow(self, run: Path) -> None:
        pass

    def report(self) -> tuple[bool, Text]:
        if why := self._failure:
            return False, Text("The heartbeat does not reach its monitor: {why}.", why=why)
        return True, Text("The heartbeat is on.")

    def close(self) -> None:
        self._closing.set()

    def _beat(self) -> None:
        rest = 0.0
        while not self._closing.wait(rest):
            if not self._scanning():
                rest = 0.2
                continue
            failed_before, self._failure = self._failure, send_heartbeat(self._url)
            if self._failure and not failed_before:
                log.warning("%s", self.report()[1])
            rest = min(self._every, _RETRY) if self._failure else self._every
