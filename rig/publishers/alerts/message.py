"""One alert message, in the reader's language."""

from dataclasses import dataclass
from enum import IntEnum


class Urgency(IntEnum):
    STEP = 0
    WARNING = 1
    END = 2
    TRIP = 3


@dataclass(frozen=True)
class AlertMessage:
    urgency: Urgency
    title: str
    body: str
    reminder: bool = False  # replaces an earlier reminder that is still queued
