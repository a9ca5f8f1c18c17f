"""Advice for each way in which a device can fail to answer."""

from collections.abc import Sequence

from daq.addresses import SERIAL
from daq.drivers.failures import Symptom
from daq.drivers.ports import SerialPort
from daq.drivers.wiring import Wiring
from daq.messages import Text

_CAUSES = {
    Symptom.ECHO: Text("The adapter hands back what georig sends."),
    Symptom.NO_ECHO: Text("The adapter does not hand back what georig sends."),
    Symptom.WRONG_TRANSACTION: Text(
        "The device does not repeat the transaction number of a request in its reply."
    ),
    Symptom.HANGS_UP: Text("The device closes the connection after each reply."),
    Symptom.BUSY: Text("The device is sometimes busy."),
}
_GENERAL = {
    Symptom.PORT_DENIED: Text(
        "This account may not use the port. On Linux, add it to the group dialout and log in again."
    ),
    Symptom.UNKNOWN_HOST: Text("Check the spelling of the host name, or give its IP address."),
    Symptom.NO_HOST: Text(
        "Check the IP address, the power and the cable, and that this computer is on the device's "
        "network."
    ),
    Symptom.NO_SERVICE: Text(
        "The host is there, but does not serve that port. Check the port number: Modbus TCP is "
        "usually on 502."
    ),
    Symptom.NO_BROKER: Text(
        "Check the host, the port (usually 1883 for mqtt:// and 8883 for mqtts://) and the login "
        "in GEORIG_MQTT_USERNAME and GEORIG_MQTT_PASSWORD."
    ),
    Symptom.CERTIFICATE: Text(
        "If your lab issued the broker's certificate, name its authority's file in ca_file. The "
        "address must have the very host name that the certificate has."
    ),
    Symptom.CLIENT_ID: Text(
        "The broker admits only certain client ids. Ask its administrator for one, and give it as "
        "client_id."
    ),
    Symptom.LOST: Text(
        "Many devices take only one connection at a time. Close any other program that uses it."
    ),
    Symptom.BUSY: Text("Close any other program that uses the device, or raise retries."),
    Symptom.REFUSAL: Text(
        "Check the profile against the device's manual. Addresses count from 0, so 40001 is "
        "holding register 0 and 30001 is input register 0."
    ),
    Symptom.NO_FIELD: Text(
        "Check the channel's field against a message. If the sensor sends it only seldom, raise "
        "the device's timeout."
    ),
}


def for_known_symptom(symptom: Symptom, device: str, line: str) -> Text:
    """Advice for a symptom with a known cure, which is the TOML line `line`."""
    return _with_setting(_CAUSES[symptom], device, line)


def for_tested_setting(device: str, line: str) -> Text:
    return _with_setting(
        Text("It answered every request when georig tried another setting."), device, line
    )


def for_intermittent_fault(device: str, line: str) -> Text:
    return _with_setting(
        Text("It misses a request now and then, so check the wiring."), device, line
    )


def for_serial_port(symptom: Symptom, ports: Sequence[SerialPort]) -> Text:
    if symptom is Symptom.NO_PORT:
        cause = Text("That serial port is not there. Is its adapter plugged in?")
    else:
        cause = Text(
            "The serial port is missing, is open in another program, or does not take these "
            "settings."
        )
    if not ports:
        return Text("{cause} This computer has no serial ports.", cause=cause)
    listed = ", ".join(map(str, ports))
    return Text("{cause} The serial ports here are {ports}.", cause=cause, ports=listed)


def for_unresolved_symptom(symptom: Symptom, wiring: Wiring, partly: bool) -> Text | None:
    """What to check when no setting helped. `partly`: its other channels do answer."""
    if symptom in (Symptom.SILENT, Symptom.SILENT_BEHIND_GATEWAY):
        if partly:
            return Text("It answers for its other channels. Check this point, its gauge and cable.")
        return _with_framing_advice(_for_no_reply(symptom, wiring), wiring)
    if symptom is Symptom.GARBLED:
        if wiring.address.scheme == "tcp":
            return _with_framing_advice(
                Text("Check the baud rate and parity of any gateway."), wiring
            )
        words = Text(
            "A wrong baud rate or parity does this, and so do swapped wires. georig used {serial}.",
            serial=_serial_settings(wiring),
        )
        return _with_framing_advice(words, wiring)
    return _GENERAL.get(symptom)


def _for_no_reply(symptom: Symptom, wiring: Wiring) -> Text:
    unit = wiring.device.unit_id
    if wiring.profile.protocol == "mqtt":
        return Text("Check the topic, and that timeout is longer than the time between messages.")
    if wiring.streaming:
        return Text(
            "Check that the device is set to send by itself, its cable, and the baud rate and "
            "parity. georig used {serial}.",
            serial=_serial_settings(wiring),
        )
    if symptom is Symptom.SILENT_BEHIND_GATEWAY:
        return Text(
            "georig asked unit {unit}. Check unit_id, the unit's power and wires, and the baud "
            "rate and parity that are set in the gateway.",
            unit=unit,
        )
    if wiring.address.scheme == "tcp":
        return Text("georig asked unit {unit}. Check unit_id: some want 0, 1 or 255.", unit=unit)
    return Text(
        "georig asked unit {unit} at {serial}. Check unit_id, the baud rate and parity, the "
        "power, and that wires A and B are not swapped.",
        unit=unit,
        serial=_serial_settings(wiring),
    )


def _with_framing_advice(words: Text, wiring: Wiring) -> Text:
    """Adds advice on the framings and gateway types that are easily confused."""
    if wiring.profile.protocol == "ascii":
        return Text(
            "{advice} If its messages stand between STX and ETX, its profile needs reply_start "
            "and reply_end.",
            advice=words,
        )
    if wiring.profile.protocol != "modbus":
        return words
    if wiring.framing == "rtu":
        words = Text('{advice} Modbus ASCII needs framing = "ascii".', advice=words)
    if wiring.address.scheme == SERIAL:
        return words
    return Text(
        "{advice} A gateway that converts to Modbus TCP needs tcp://, and one that passes bytes "
        "through needs socket://.",
        advice=words,
    )


def _with_setting(cause: Text, device: str, line: str) -> Text:
    return Text("{cause} Put {line} in [devices.{device}].", cause=cause, line=line, device=device)


def _serial_settings(wiring: Wiring) -> str:
    return ", ".join(f"{key} {value}" for key, value in wiring.serial.model_dump().items())
