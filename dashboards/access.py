"""Access control: the viewer and operator tokens, and which operator holds control of the rig."""

import hmac
import os
import socket
import time
from dataclasses import dataclass, field
from typing import Literal

from daq.addresses import is_loopback, parse_ip
from daq.errors import InputError

Role = Literal["viewer", "operator"]
_TOKEN_VARIABLES: dict[Role, str] = {
    "operator": "GEORIG_OPERATOR_TOKEN",
    "viewer": "GEORIG_VIEW_TOKEN",
}
_SHORTEST_TOKEN = 16
_CONTROL_TIMEOUT = 30.0  # seconds without a keep-alive


@dataclass(frozen=True)
class Access:
    """The tokens, and the host names, that the server accepts."""

    tokens: dict[Role, str] = field(default_factory=dict, repr=False)
    loopback: bool = True
    names: frozenset[str] = frozenset()  # this computer's own host names

    @classmethod
    def from_environment(cls, *, loopback: bool) -> "Access":
        tokens = {
            role: token
            for role, name in _TOKEN_VARIABLES.items()
            if (token := os.environ.get(name))
        }
        if (tokens or not loopback) and "operator" not in tokens:
            raise InputError(
                "set GEORIG_OPERATOR_TOKEN to a secret of your own: serving beyond this computer, "
                "or with a view token, needs one"
            )
        for role, token in tokens.items():
            if len(token) < _SHORTEST_TOKEN or not all("!" <= letter <= "~" for letter in token):
                raise InputError(
                    f"{_TOKEN_VARIABLES[role]} must be at least {_SHORTEST_TOKEN} letters, digits "
                    "or signs, with no spaces"
                )
        if len(set(tokens.values())) < len(tokens):
            raise InputError("GEORIG_VIEW_TOKEN must differ from GEORIG_OPERATOR_TOKEN")
        names = os.environ.get("GEORIG_HOSTS", "").replace(",", " ").split()
        if not loopback:
            names += [socket.gethostname(), f"{socket.gethostname()}.local"]
        return cls(tokens, loopback, frozenset(name.lower() for name in names))

    def role(self, token: str) -> Role | None:
        if not self.tokens:
            return "operator"
        given = token.encode(errors="replace")
        return next(
            (r for r, t in self.tokens.items() if hmac.compare_digest(given, t.encode())), None
        )

    def is_allowed_host(self, host: str) -> bool:
        """Whether a Host header names this computer. This blocks DNS rebinding by another site."""
        return is_loopback(host) or host in self.names or bool(not self.loopback and parse_ip(host))


@dataclass(frozen=True)
class Operator:
    client: str  # one for each open page or program
    name: str


class ControlLock:
    """Which operator holds control.

    It lapses without a keep-alive. For the server's event loop only.
    """

    def __init__(self) -> None:
        self._holder: Operator | None = None
        self._seen = 0.0

    @property
    def holder(self) -> Operator | None:
        return self._holder if time.monotonic() - self._seen < _CONTROL_TIMEOUT else None

    def held_by(self, client: str) -> bool:
        return self.holder is not None and self.holder.client == client

    def take(self, operator: Operator) -> None:
        self._holder, self._seen = operator, time.monotonic()

    def keep(self, client: str) -> None:
        if self.held_by(client):
            self._seen = time.monotonic()
