"""A simulated device with a text protocol, as its profile describes it."""

import math
import re
from collections.abc import Mapping

from daq.profiles.ascii import AsciiInput, AsciiProfile, fill_template
from daq.profiles.base import each_point
from simulators.devices.terminals import Sensor, digitise

_DECIMALS = re.compile(r"(?<=\.)[0-9](?=f\})")


class AsciiUnit:
    """Answers requests with lines of text.

    `sensors` and `modes` go by the point's name, in lower case. A mode is set on the device.
    """

    def __init__(
        self,
        profile: AsciiProfile,
        unit_id: int,
        sensors: Mapping[str, Sensor],
        modes: Mapping[str, str | None],
    ) -> None:
        self._profile, self._unit_id = profile, unit_id
        self._wired = list(sensors.values())
        self._dead: list[Sensor] = []
        self._points: dict[bytes, list[tuple[AsciiInput, int, Sensor]]] = {}
        for name, row, index in each_point(profile.inputs):
            if row.request is not None or name.lower() in sensors:
                request = fill_template(row.request or "", n=row.first + index, unit_id=unit_id)
                point = row.in_mode(modes.get(name.lower()))
                sensor = sensors.get(name.lower(), lambda: math.nan)
                key = profile.frame(request).strip(b"\r\n")
                self._points.setdefault(key, []).append((point, row.first + index, sensor))

    def answer(self, request: bytes) -> bytes:
        """The reply to a request, which is empty if the request is not for this unit."""
        return b"".join(self._line(*point) for point in self._points.get(request, []))

    def lose_point(self) -> None:
        """Makes its first gauge stop replying."""
        self._dead = self._wired[:1]

    def broadcast(self) -> bytes:
        return b"".join(map(self.answer, self._points))

    def _line(self, point: AsciiInput, n: int, sensor: Sensor) -> bytes:
        if sensor in self._dead:
            return b""
        number = digitise(sensor(), point, point.size)
        line = _fitted(point.reply or "", n, self._unit_id, number)
        if line is None:
            line = fill_template(point.fault_reply or "", n=n, unit_id=self._unit_id)
        return self._profile.frame_reply(line) if line else b""


def _fitted(template: str, n: int, unit_id: int, number: float) -> str | None:
    """Formats a number, dropping decimals to fit a fixed width. None if it cannot fit."""
    if not math.isfinite(number):
        return None
    if not re.search(r"\{value:[+ ]?0?[1-9]", template):
        return fill_template(template, n=n, unit_id=unit_id, value=number)
    width = len(fill_template(template, n=n, unit_id=unit_id, value=0.0))
    while len(line := fill_template(template, n=n, unit_id=unit_id, value=number)) > width:
        if not (decimals := _DECIMALS.search(template)) or int(decimals[0]) <= 1:
            return None
        template = _DECIMALS.sub(str(int(decimals[0]) - 1), template)
    return line
