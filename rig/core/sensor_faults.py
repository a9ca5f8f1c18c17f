"""The sensor faults that the cross-checks find, as messages and as JSON."""

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from analysis.sensors.diagnosis import Reason, Status
from daq.messages import Text, joined

STATUS_LABELS = {
    Status.GOOD: Text("good"),
    Status.SUSPECT: Text("suspect"),
    Status.FAILED: Text("failed"),
}

REASONS = {
    Reason.NO_READING: Text("It gave no reading, so it is estimated from the other gauges."),
    Reason.LEFT_OUT: Text("An amendment leaves it out, so it is estimated from the other gauges."),
    Reason.OUTVOTED: Text("It disagrees with the other gauges, so it is left out."),
    Reason.REVERSED: Text("It reads the opposite way to the other gauges, so it is left out."),
    Reason.GROUP_DISAGREES: Text("These gauges disagree, and nothing says which is right."),
    Reason.STUCK: Text("One gauge stands still while another moves."),
    Reason.MEASURES_DISAGREE: Text("The load cell and the jack pressure give different loads."),
    Reason.OFF_COMMAND: Text("The transducer reads far from the regulator's command."),
    Reason.NO_RESPONSE: Text("The load changed, but the gauges did not move."),
    Reason.AGAINST_LOAD: Text(
        "The gauges moved against the load, as they do when one is reset, reversed or stuck."
    ),
    Reason.NEGATIVE_LOAD: Text(
        "The load is well below zero, which a jack cannot apply. The sensor is reversed, or has "
        "lost its zero."
    ),
    Reason.RING_OUT_OF_BOUNDS: Text(
        "The ring shows more pressure than the transducer, or less than zero."
    ),
    Reason.RING_GAIN: Text(
        "The inner ring did not take up the first rise of pressure that the transducer showed. "
        "Check both calibrations."
    ),
    Reason.RING_STEP: Text("The inner ring or the transducer jumped, and the other did not."),
    Reason.OFFSET_AT_START: Text(
        "The transducer did not read zero at the start. Either it has an offset, or the gauges "
        "were not zeroed at rest."
    ),
    Reason.OFFSET_AFTER_VENTING: Text(
        "The reading did not return to zero after venting. It has drifted, or pressure is trapped."
    ),
    Reason.NO_COMPENSATION: Text(
        "The dummy gauge or thermometer gave no believable reading, so the ring's last "
        "temperature correction was kept."
    ),
    Reason.METER_INTERRUPTED: Text(
        "The meter was reset, or gave no reading for a while. The volume is carried on across that."
    ),
    Reason.VOLUME_FALLS: Text(
        "The volume fell under pressure. The meter is reversed, or the pot was refilled."
    ),
    Reason.NO_FLOW: Text(
        "The volume did not follow the pressure. The meter is stuck, or the pipe is blocked."
    ),
    Reason.NO_FLOW_SUDDENLY: Text(
        "The flow stopped suddenly at a steady pressure. The meter is stuck, or the pipe is "
        "blocked."
    ),
    Reason.VOLUME_JUMP: Text(
        "The volume jumped at a steady pressure. The meter was disturbed, or grout is escaping."
    ),
    Reason.FLOW_SURGE: Text(
        "The flow surged at a steady pressure. The soil has cracked, or grout is leaking."
    ),
    Reason.FLOW_AFTER_VENTING: Text(
        "The meter still showed a flow after venting. It is stuck, or its zero has drifted."
    ),
}


@dataclass(frozen=True)
class SensorFault:
    """One or more sensors that were not good over a span of time."""

    channels: Sequence[str]
    labels: Sequence[Text]
    status: Status
    reason: Reason
    start: float
    end: float
    is_over: bool = False  # False if it was still present at the last row
    is_timed: bool = True  # otherwise `start` and `end` count rows from zero

    @property
    def cause(self) -> tuple[tuple[str, ...], Reason]:
        """A key that is the same for every span of an intermittent fault."""
        return tuple(self.channels), self.reason

    @property
    def sensors(self) -> Text:
        return joined(self.labels, ", ")

    @property
    def alarm(self) -> Text:
        status, reason = STATUS_LABELS[self.status], REASONS[self.reason]
        return Text(
            "{sensors}: {status}. {reason}", sensors=self.sensors, status=status, reason=reason
        )

    @property
    def period(self) -> Text:
        start, end = self._format_time(self.start), self._format_time(self.end)
        if self.is_over:
            return Text("from {start} to {end}", start=start, end=end)
        return Text("from {start} on", start=start)

    def _format_time(self, time: float) -> Text | str:
        if not self.is_timed:
            return Text("reading {number}", number=round(time) + 1)
        hours, rest = divmod(max(round(time), 0), 3600)
        return f"{hours}:{datetime.time(0, *divmod(rest, 60)):%M:%S}"


def fault_warnings(faults: Iterable[SensorFault]) -> list[Text]:
    """One warning for each set of sensors and reason, however often the fault recurred."""
    spans: dict[object, list[SensorFault]] = {}
    for fault in faults:
        spans.setdefault(fault.cause, []).append(fault)
    return [
        Text(
            "{sensors}: {status} {period}. {reason}",
            sensors=first.sensors,
            status=STATUS_LABELS[first.status],
            period=Text("{period}, and again later", period=first.period) if more else first.period,
            reason=REASONS[first.reason],
        )
        for first, *more in spans.values()
    ]


def faults_as_json(faults: Iterable[SensorFault]) -> list[dict[str, Any]]:
    return [
        {
            "channel": channel,
            "status": fault.status.label,
            "from_s": fault.start,
            "until_s": fault.end,
            "reason": str(REASONS[fault.reason]),
            "code": fault.reason.value,
        }
        for fault in faults
        for channel in fault.channels
    ]
