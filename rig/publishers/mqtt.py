"""Publishes a rig's values, state and alarms by MQTT. The topics are in docs/how-to/lab.md."""

import json
import re
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from daq.messages import Text
from daq.mqtt_publisher import MqttMessage, MqttSender
from daq.publisher_settings import MqttSettings
from rig.core.findings import jsonable
from rig.core.settings import RigSettings
from rig.runtime.status import RigStatus


class MqttPublisher:
    def __init__(
        self, mqtt: MqttSettings, rig: RigSettings, status: Callable[[], RigStatus]
    ) -> None:
        self._rig, self._status = rig, status
        level = re.sub(r"[\x00-\x20\x7f-\x9f/+#]+", "-", rig.name)
        self._publisher = MqttSender(mqtt, f"{mqtt.prefix.rstrip('/')}/{level}", self._messages)

    def follow(self, run: Path) -> None:
        pass

    def report(self) -> tuple[bool, Text]:
        if problem := self._publisher.problem:
            return False, Text("MQTT: {why}", why=problem)
        return True, Text("MQTT is connected.")

    def close(self) -> None:
        self._publisher.close()

    def _messages(self) -> Sequence[MqttMessage]:
        status, rig = self._status(), self._rig
        run = status.run
        state = {
            "state": status.state.value,
            "kind": rig.kind,
            "simulated": rig.simulated,
            "run": run.header.name if run else None,
            "step": status.step,
            "outcome": run.end.data["outcome"] if run and run.end else None,
        }
        alarms = [
            {
                "name": alarm.name,
                "severity": alarm.condition.severity,
                "message": str(alarm.condition.text),
                "advice": str(alarm.condition.advice),
                "present": alarm.present,
                "acknowledged": alarm.acknowledged,
            }
            for alarm in status.alarms
        ]
        values = {
            "unix_time_s": status.taken_at,
            "run_time_s": status.time if status.recording else None,
            "values": jsonable(status.values),
            "flags": {name: flag.label for name, flag in status.flags.items()},
            "statuses": {name: each.label for name, each in status.statuses.items()},
        }
        messages = [
            MqttMessage("state", json.dumps(state), True),
            MqttMessage("alarms", json.dumps(alarms), True),
        ]
        if time.time() - status.taken_at < 2 + 2 / rig.rate:  # a frozen loop has no values
            messages.append(MqttMessage("values", json.dumps(values), False))
        return messages
