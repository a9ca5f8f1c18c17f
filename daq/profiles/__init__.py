"""Device profiles: data files that say how to talk to a model of device."""

from functools import cache
from pathlib import Path

from daq.errors import InputError, suggest
from daq.messages import Text
from daq.profiles.ascii import AsciiProfile
from daq.profiles.base import PluginProfile, Profile
from daq.profiles.modbus import ModbusProfile
from daq.settings import parse_toml, read_text, validate

_SHIPPED = Path(__file__).with_name("data")
_MODELS: dict[str, type[Profile]] = {"modbus": ModbusProfile, "ascii": AsciiProfile}


def shipped_profiles() -> list[str]:
    return sorted(path.stem for path in _SHIPPED.glob("*.toml"))


def load_profile(name: str, folder: Path = Path()) -> Profile:
    """A shipped profile, or a file whose name ends in .toml, relative to `folder`."""
    if name.lower().endswith(".toml") and "\0" not in name:
        return _read(folder / name)
    if name not in shipped_profiles():
        hint = suggest(name, shipped_profiles())
        raise InputError(
            Text(
                '"{name}" is no shipped profile, nor a file ending in .toml; {hint}',
                name=name,
                hint=hint,
            )
        )
    return _shipped(name)


@cache
def _shipped(name: str) -> Profile:
    return _read(_SHIPPED / f"{name}.toml")


def _read(path: Path) -> Profile:
    data = parse_toml(read_text(path), str(path))
    # A misspelt "Modbus" is then reported as such, instead of as a plug-in's unknown keys.
    model = _MODELS.get(str(data.get("protocol")).lower().strip(" ."), PluginProfile)
    return validate(model, data, str(path))
