"""Lists this computer's serial ports."""

from typing import NamedTuple


class SerialPort(NamedTuple):
    name: str  # as a rig file's address gives it
    description: str  # empty if the system has none

    def __str__(self) -> str:
        return f"{self.name} ({self.description})" if self.description else self.name


def serial_ports() -> list[SerialPort]:
    from serial.tools.list_ports import comports

    return [
        SerialPort(port.device, "" if port.description in ("n/a", port.name) else port.description)
        for port in sorted(comports(), key=lambda port: (len(port.device), port.device))
    ]
