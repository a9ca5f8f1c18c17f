"""Records how much of a run each InfluxDB server has acknowledged, in a file beside the run."""

import contextlib
import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from daq.publisher_settings import InfluxSettings


@dataclass(frozen=True)
class SendProgress:
    rows: int = 0
    events: int = 0
    refused: int = 0  # the number of lines that the server rejected
    why_refused: str = ""  # the reason for the first of them
    finished: bool = False  # the run had ended, and all of it was sent
    revision: int = 0  # the last amendment that changed the derived values
    why_stale: str = ""  # why an earlier revision's derived values could not be deleted


def cursor_path(run: Path) -> Path:
    return run.with_name(run.name + ".influx")


class CursorFile:
    """Stores a run's SendProgress.

    Losing it costs only time, since a resent point is stored once.
    """

    def __init__(self, run: Path, settings: InfluxSettings) -> None:
        self._path = cursor_path(run)
        self._server = f"{settings.url} {settings.org} {settings.bucket}"

    def load(self) -> SendProgress | None:
        try:
            return SendProgress(**self._all()[self._server])
        except (KeyError, TypeError):
            return None

    def save(self, sent: SendProgress) -> None:
        scratch = self._path.with_name(self._path.name + ".new")
        with contextlib.suppress(OSError):
            scratch.write_text(json.dumps(self._all() | {self._server: asdict(sent)}))
            scratch.replace(self._path)

    def _all(self) -> dict[str, Any]:
        try:
            return dict(json.loads(self._path.read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}
