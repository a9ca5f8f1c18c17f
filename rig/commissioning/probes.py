"""Builds minimal rigs from an unfinished rig file (a draft), so that its devices can be read."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from daq.calibration.amounts import read_unit
from daq.drivers.wiring import build_wirings
from daq.errors import MISSING, InputError
from daq.hardware import Hardware
from daq.profiles import load_profile, shipped_profiles
from daq.profiles.base import Profile, ProfilePoint, each_point, find_point
from daq.quantities import NUMBER
from daq.settings import validate
from rig.commissioning.drafts import Tables
from rig.commissioning.saving import update_toml
from rig.config.rig import Rig, parse_rig

SOURCE = "the set-up"
_MOST_POINTS = 64  # of one device, that are watched at once


def profiles(folder: Path, named: Mapping[str, Any]) -> dict[str, Profile]:
    """The device profiles that are shipped, are in `folder`, or are used by the draft `named`."""
    own = [path.relative_to(folder).as_posix() for path in sorted(folder.glob("*.toml"))]
    own += [f"profiles/{path.name}" for path in sorted((folder / "profiles").glob("*.toml"))]
    own += [str(device.get("profile")) for device in tables_in(named, "devices").values()]
    found = {}
    for name in dict.fromkeys([*shipped_profiles(), *own]):
        with contextlib.suppress(InputError):  # such as the rig file itself
            found[name] = load_profile(name, folder)
    return found


def tables_in(data: Mapping[str, Any], key: str) -> dict[str, Tables]:
    """The TOML sub-tables under `key`, by name. Other values are ignored."""
    tables = data.get(key)
    items = tables.items() if isinstance(tables, dict) else ()
    return {name: table for name, table in items if isinstance(table, dict)}


@dataclass(frozen=True)
class ProbeRigs:
    """Builds the minimal rigs. They read raw values, without the draft's calibrations."""

    data: Tables
    folder: Path

    def of_device(self, device: str) -> Rig:
        """A rig that tests the connection to one device.

        It reads the device's channels. Without any, it reads the first input, or else an output.
        """
        profile = self._profile(device)
        channels = {
            n: self._uncalibrated_channel(c, profile) for n, c in self._channels(device).items()
        }
        outputs = {}
        if not channels and (first := next(each_point(profile.inputs), None)):
            channels["first"] = self._uncalibrated_channel(
                {"device": device, "point": first[0]}, profile
            )
        elif not channels and (first := next(each_point(profile.outputs), None)):
            point = first[1].in_mode(None)
            if not point.setup:  # which would be written to it
                outputs["first"] = {
                    "device": device,
                    "point": first[0],
                    **_idle_output_settings(point),
                }
        return self._build_rig([device], channels, outputs)

    def of_all_inputs(self) -> Rig:
        """A rig that reads every input of every device whose settings are complete."""
        channels: Tables = {}
        for device in tables_in(self.data, "devices"):
            with contextlib.suppress(InputError):
                numbered = enumerate(self._input_settings(device), len(channels))
                channels |= {f"input_{number}": keys for number, keys in numbered}
        return self._build_rig([keys["device"] for keys in channels.values()], channels, {})

    def of_channel(self, name: str) -> Rig:
        """A rig that reads one channel to calibrate it. A current loop keeps its resistor."""
        channel = tables_in(self.data, "channels").get(name, {})
        raw = self._uncalibrated_channel(channel, self._profile(str(channel.get("device"))))
        old = channel.get("calibration")
        if isinstance(old, dict) and old.get("type") == "current-loop" and old.get("resistor"):
            raw["calibration"] = {"type": old["type"], "resistor": old["resistor"], "value": [0, 1]}
        return self._build_rig([channel["device"]], {name: raw}, {})

    def _input_settings(self, device: str) -> list[Tables]:
        """Channel settings for each input. If all must share a range, it is the one in use."""
        profile = self._profile(device)
        used = [
            self._uncalibrated_channel(channel, profile)
            for channel in self._channels(device).values()
        ]
        taken = {keys["point"].lower() for keys in used}
        spare = [point for point, _, _ in each_point(profile.inputs) if point.lower() not in taken]
        for mode in (None, *(keys.get("mode") for keys in used[:1])):
            with contextlib.suppress(InputError):
                more = [{"device": device, "point": p, "mode": mode} for p in spare[:_MOST_POINTS]]
                inputs = used + [self._uncalibrated_channel(keys, profile) for keys in more]
                self._build_rig([device], {f"input_{n}": keys for n, keys in enumerate(inputs)}, {})
                # In one order whatever is in use, so that naming an input does not reconnect.
                return sorted(inputs, key=lambda keys: (len(keys["point"]), keys["point"]))
        self._build_rig([device], {f"input_{n}": keys for n, keys in enumerate(used)}, {})
        return used

    def _profile(self, device: str) -> Profile:
        if not (keys := tables_in(self.data, "devices").get(device)):
            raise InputError(MISSING, source=SOURCE, key=f"devices.{device}")
        hardware = validate(Hardware, {"devices": {device: keys}}, SOURCE)
        return load_profile(hardware.devices[device].profile, self.folder)

    def _channels(self, device: str) -> dict[str, Tables]:
        channels = tables_in(self.data, "channels").items()
        return {name: c for name, c in channels if c.get("device") == device and c.get("point")}

    def _uncalibrated_channel(self, channel: Tables, profile: Profile) -> Tables:
        keys = {k: str(channel[k]) for k in ("device", "point", "mode", "field") if channel.get(k)}
        unit = None
        if profile.inputs:
            row, index = find_point(profile.inputs, keys.get("point", ""))
            if row.modes:
                keys.setdefault("mode", next(iter(row.modes)))
            unit = row.in_mode(keys.get("mode"), index).unit
        return keys | {"unit": channel.get("unit", "") if unit is None else unit}

    def _build_rig(self, devices: list[str], channels: Tables, outputs: Tables) -> Rig:
        known = tables_in(self.data, "devices")
        data: Tables = {key: self.data[key] for key in ("rate", "simulated") if key in self.data}
        data |= {
            "kind": "plain",
            "name": "probe",
            "devices": {name: known[name] for name in devices},
        }
        text = update_toml("", data | {"channels": channels, "outputs": outputs}, SOURCE)
        rig = parse_rig(text, SOURCE, self.folder)
        build_wirings(rig.settings, self.folder, SOURCE)
        return rig


def _idle_output_settings(point: ProfilePoint) -> Tables:
    if not point.span or read_unit(point.unit or "")[0] == NUMBER:
        return {"safe": False}
    ends = [f"{end:g} {point.unit}" for end in point.span]
    return {"safe": ends[0], "range": ends}
