"""Finds why a device fails to answer, and the setting that cures it. Sets no output."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import tomlkit

from daq.drivers.contract import LinkError
from daq.drivers.failures import RequestFailure, Symptom
from daq.drivers.ports import serial_ports
from daq.drivers.wiring import Wiring, build_wirings
from daq.errors import InputError
from daq.flags import Flag
from daq.hardware import Device
from daq.messages import Text, joined
from daq.profiles.modbus import ModbusInput, ModbusOutput
from rig.commissioning import advice
from rig.commissioning.sampling import DeviceSampler, DeviceSamples
from rig.config.rig import Rig

Remedy = Mapping[str, bool | int | str]  # keys of a [devices.NAME] table, as a rig file has them

_RETRIES: Remedy = {"retries": 2}
_PORT_SYMPTOMS = (Symptom.NO_PORT, Symptom.PORT_UNUSABLE)
_RETRIED_SYMPTOMS = (Symptom.SILENT, Symptom.SILENT_BEHIND_GATEWAY, Symptom.REFUSAL)


@dataclass(frozen=True)
class DeviceDiagnosis:
    device: str
    problem: str  # what failed; empty if georig copes as it is
    advice: Text | None
    remedy: Remedy = field(default_factory=dict)


async def diagnose(
    sampler: DeviceSampler, samples: Mapping[str, DeviceSamples]
) -> list[DeviceDiagnosis]:
    """A diagnosis for each device with a fault. A silent one is retried with other settings."""
    rig = sampler.rig
    found = [
        await _diagnose(sampler, wiring, samples[name])
        for name, wiring in build_wirings(rig.settings, rig.folder, rig.source).items()
    ]
    return [diagnosis for diagnosis in found if diagnosis]


def raise_if_any_failed(rig: Rig, diagnoses: Sequence[DeviceDiagnosis]) -> None:
    """Raises one InputError with each failed device's problem and advice."""
    lines = [
        joined(
            [
                rig.settings.device_problem(found.device, found.problem),
                *filter(None, [found.advice]),
            ],
            ". ",
        )
        for found in diagnoses
        if found.problem
    ]
    if lines:
        raise InputError(joined(lines, "\n"), source=rig.source)


async def _diagnose(
    sampler: DeviceSampler, wiring: Wiring, sampled: DeviceSamples
) -> DeviceDiagnosis | None:
    name, failure = wiring.name, _failure(wiring, sampled)
    symptom = failure.symptom if isinstance(failure, RequestFailure) else None
    problem = str(failure or "")
    if failure and not sampled.problem and sampled.channel_errors:
        problem = f"{', '.join(sampled.channel_errors)}: {problem}"
    if known := _known_remedy(wiring, sampled, sampler.rig):
        seen, remedy = known
        return DeviceDiagnosis(
            name, problem, advice.for_known_symptom(seen, name, _as_toml(remedy)), remedy
        )
    if not failure:
        return None
    if symptom in _PORT_SYMPTOMS:
        return DeviceDiagnosis(name, problem, advice.for_serial_port(symptom, serial_ports()))
    if symptom in _RETRIED_SYMPTOMS and not wiring.streaming:
        for remedy in _candidate_remedies(wiring, sampled, symptom, sampler.rig):
            if await sampler.answers_with(name, remedy, list(sampled.channel_errors)):
                words = advice.for_tested_setting if remedy else advice.for_intermittent_fault
                remedy = remedy or _RETRIES
                return DeviceDiagnosis(name, problem, words(name, _as_toml(remedy)), remedy)
    if sampler.rig.settings.simulated and symptom is Symptom.NO_SERVICE:
        return DeviceDiagnosis(name, problem, Text("Is `georig simulate` running?"))
    partly = bool(sampled.channel_errors and not sampled.problem)
    likely = advice.for_unresolved_symptom(symptom, wiring, partly) if symptom else None
    return DeviceDiagnosis(name, problem, likely)


def _failure(wiring: Wiring, sampled: DeviceSamples) -> LinkError | None:
    flags = {flag for readings in sampled.channels.values() for _, flag in readings}
    if wiring.streaming and wiring.has_serial_line and flags == {Flag.BAD_FRAME}:
        return RequestFailure("what it sends makes no sense", Symptom.GARBLED)
    return sampled.problem or next(iter(sampled.channel_errors.values()), None)


def _known_remedy(
    wiring: Wiring, sampled: DeviceSamples, rig: Rig
) -> tuple[Symptom, Remedy] | None:
    """A symptom that points to one setting, with that setting."""
    seen = sampled.symptoms
    if Symptom.ECHO in seen and not any(device.echo for device in _devices_on_link(wiring, rig)):
        return Symptom.ECHO, {"echo": True}
    if Symptom.NO_ECHO in seen and Symptom.ECHO not in seen:
        return Symptom.NO_ECHO, {"echo": False}
    if Symptom.WRONG_TRANSACTION in seen:
        return Symptom.WRONG_TRANSACTION, {"transaction_numbers": False}
    for symptom in (Symptom.HANGS_UP, Symptom.BUSY):
        if symptom in seen and not wiring.retries:
            return symptom, _RETRIES
    return None


def _candidate_remedies(
    wiring: Wiring, sampled: DeviceSamples, symptom: Symptom, rig: Rig
) -> Iterator[Remedy]:
    """The settings to try, in order. An empty one repeats the request unchanged."""
    silent = symptom is not Symptom.REFUSAL
    if silent and not wiring.retries:
        yield {}  # or a fault that comes and goes would be put down to whatever is tried first
    points = [wire.point for wire in wiring.inputs.values()]
    points += [wire.point for wire in wiring.outputs.values()]
    if any(isinstance(p, ModbusInput | ModbusOutput) and p.table == "coil" for p in points):
        yield from ({"coil_block": size} for size in (8, 16, 4, 32) if size != wiring.coil_block)
    if silent and sampled.answered:
        yield from ({"pause": f"{ms} ms"} for ms in (30, 100, 500) if ms > 1e3 * wiring.pause)
    if silent and wiring.settle < 2.5:
        yield {"settle": "2.5 s"}
    serial_modbus = wiring.profile.protocol == "modbus" and wiring.framing != "tcp"
    # The units on one bus must change their framing together.
    if serial_modbus and not sampled.answered and len(_devices_on_link(wiring, rig)) == 1:
        yield {"framing": "rtu" if wiring.framing == "ascii" else "ascii"}


def _devices_on_link(wiring: Wiring, rig: Rig) -> list[Device]:
    return [device for device in rig.settings.devices.values() if device.link == wiring.address]


def _as_toml(remedy: Remedy) -> str:
    return tomlkit.dumps(remedy).strip()
