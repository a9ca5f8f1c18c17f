"""The ways in which a request can fail, in enough detail to retry it or to diagnose it."""

from collections.abc import Mapping, Set
from enum import StrEnum
from typing import Protocol, runtime_checkable

from daq.drivers.contract import LinkError
from daq.flags import Flag


class Symptom(StrEnum):
    NO_PORT = "no_port"  # the serial port is not there
    PORT_DENIED = "port_denied"
    PORT_UNUSABLE = "port_unusable"  # in use, or it does not take the settings
    UNKNOWN_HOST = "unknown_host"
    NO_HOST = "no_host"  # nothing answers at that address
    NO_SERVICE = "no_service"  # the host is there, but refuses that TCP port
    NO_BROKER = "no_broker"  # or the broker refuses the login
    CERTIFICATE = "certificate"
    CLIENT_ID = "client_id"  # the broker refuses it
    LOST = "lost"
    HANGS_UP = "hangs_up"  # the device closes the connection after each reply
    SILENT = "silent"
    SILENT_BEHIND_GATEWAY = "silent_behind_gateway"
    GARBLED = "garbled"
    WRONG_TRANSACTION = "wrong_transaction"  # a Modbus TCP reply without its request's number
    ECHO = "echo"
    NO_ECHO = "no_echo"  # the rig file says that the adapter echoes, but it does not
    BUSY = "busy"
    REFUSAL = "refusal"  # the device answered with an exception or an error code
    NO_FIELD = "no_field"  # messages come, but never with a channel's field


_FLAGS = {
    Symptom.GARBLED: Flag.BAD_FRAME,
    Symptom.WRONG_TRANSACTION: Flag.BAD_FRAME,
    Symptom.NO_ECHO: Flag.BAD_FRAME,
    Symptom.BUSY: Flag.DEVICE_ERROR,
    Symptom.REFUSAL: Flag.DEVICE_ERROR,
}


class RequestFailure(LinkError):
    """A LinkError with a symptom, from which its cause can be diagnosed."""

    def __init__(self, message: str, symptom: Symptom) -> None:
        super().__init__(message, _FLAGS.get(symptom, Flag.NO_REPLY))
        self.symptom = symptom


class ReplyTimeout(RequestFailure):
    """georig or a gateway stopped waiting for the reply, which may still arrive."""


class OutOfSync(ReplyTimeout):
    """A gateway gave up on a request, and may deliver its reply as that of a later request."""


@runtime_checkable
class Diagnosable(Protocol):
    """A driver that reports details for `georig check`, as the built-in ones do."""

    @property
    def channel_errors(self) -> Mapping[str, LinkError]:
        """The error for each channel that cannot be read although the device answers."""

    @property
    def symptoms(self) -> Set[Symptom]:
        """Every symptom seen so far, including those that a retry overcame."""

    @property
    def answered(self) -> bool:
        """Whether the device has ever replied."""
