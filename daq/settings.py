"""Reads TOML settings into checked models, with one plain message for what is wrong."""

import copy
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails, PydanticCustomError

from daq import quantities as q
from daq.encodings import encoding_of, is_beyond_doubt
from daq.errors import InputError, suggest
from daq.units import mentions_ton, mentions_us_length, parse_amount

MAX_BYTES = 1_000_000
MAX_NESTING = 32


def in_units(quantity: q.Quantity, *, per_second: bool = False) -> BeforeValidator:
    return BeforeValidator(partial(parse_amount, quantity=quantity, per_second=per_second))


Angle = Annotated[float, in_units(q.ANGLE)]
Area = Annotated[float, in_units(q.AREA)]
Diffusivity = Annotated[float, in_units(q.DIFFUSIVITY)]
Duration = Annotated[float, in_units(q.TIME)]
Force = Annotated[float, in_units(q.FORCE)]
Frequency = Annotated[float, in_units(q.FREQUENCY)]
Length = Annotated[float, in_units(q.LENGTH)]
Movement = Annotated[float, in_units(q.MOVEMENT)]
MovementRate = Annotated[float, in_units(q.MOVEMENT_RATE)]
Permeability = Annotated[float, in_units(q.PERMEABILITY)]
Pressure = Annotated[float, in_units(q.PRESSURE)]
Share = Annotated[float, in_units(q.PERCENT)]
UnitWeight = Annotated[float, in_units(q.UNIT_WEIGHT)]


class Section(BaseModel):
    """A table of a settings file. Validators raise ValueError; `validate` adds file and key."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True, str_max_length=10_000
    )

    RETIRED_KEYS: ClassVar[Sequence[str]] = ()  # of earlier releases: accepted, and without effect

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if isinstance(data, dict) and cls.model_config.get("extra") == "forbid":
            data = {key: value for key, value in data.items() if key not in cls.RETIRED_KEYS}
            known = {field.alias or name for name, field in cls.model_fields.items()}
            for key in data:
                if key not in known:
                    context = {"key": key, "hint": str(suggest(str(key), known))}
                    raise PydanticCustomError("unknown_key", "unknown key; {hint}", context)
        return data


Model = TypeVar("Model", bound=BaseModel)


def retired_keys(section: Section, data: Mapping[str, Any]) -> Iterator[str]:
    """The dotted names of those in `data`, which `section` was made from."""
    for key, written in data.items():
        if key in section.RETIRED_KEYS:
            yield key
        elif isinstance(table := getattr(section, key, None), Section):
            yield from (f"{key}.{inner}" for inner in retired_keys(table, written))


def read_text(path: Path) -> str:
    """A settings file's text, however an editor saved it."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: larger than the {MAX_BYTES // 10**6} MB a settings file can be")
    if not (encoding := encoding_of(data)):
        raise InputError(f"{path}: not a text file; save it as UTF-8")
    text = data.decode(encoding, "replace").replace("\r\n", "\n").replace("\r", "\n")
    for number, line in enumerate(text.split("\n"), 1):
        if not re.sub(r"^\s*#.*|#[^\"']*$", "", line).isascii():  # a comment can do no harm
            if is_beyond_doubt(data, encoding):
                break
            raise InputError(
                f"{path}: is not UTF-8, and the code page of the letters in line {number} "
                "cannot be told; save it as UTF-8"
            )
    return text


def parse_toml(text: str, source: str, overrides: Sequence[str] = ()) -> dict[str, Any]:
    """The tables in `text`, with each KEY=VALUE of `overrides` put in."""
    try:
        data = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source}: {error}{_syntax_hint(text, str(error))}") from None
    _refuse_deep_nesting(data, source)
    data = with_overrides(data, overrides)
    _refuse_ambiguous_tons(data, source)
    return data


def with_overrides(data: Mapping[str, Any], overrides: Sequence[str]) -> dict[str, Any]:
    """A copy with `soil.modulus=90 kg/cm2` and the like set. List entries count from 1."""
    changed = copy.deepcopy(dict(data))
    for override in overrides:
        key, equals, written = (part.strip() for part in override.partition("="))
        if not (key and equals):
            raise InputError(f'--set {override}: write KEY=VALUE, as in soil.modulus="90 kg/cm2"')
        *parents, last = key.replace("[", ".").replace("]", "").split(".")
        if not all([*parents, last]):
            raise InputError(f"--set {key}: a name is missing beside a dot")
        table: Any = changed
        for name in parents:
            slot = _slot(table, name, key)
            table = table.setdefault(slot, {}) if isinstance(table, dict) else table[slot]
        table[_slot(table, last, key)] = _toml_value(written)
    _refuse_deep_nesting(changed, "--set")
    return changed


def are_tables(value: Any) -> bool:
    """As `[[layers]]` gives them."""
    return isinstance(value, list) and bool(value) and all(isinstance(v, dict) for v in value)


def validate(model: type[Model], data: Any, source: str, at: str = "") -> Model:
    """`data` as a `model`, or an InputError that names the source and the key, below `at`."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(filter(None, [at, *key_path(first, data)]))
        raised = first.get("ctx", {}).get("error")
        cause = raised if isinstance(raised, InputError) else InputError(cause_of(first))
        raise cause.within(key, source=source) from None


def _syntax_hint(text: str, error: str) -> str:
    """tomllib says where it stopped, but not what a person typed or pasted there."""
    lines, place = text.split("\n"), re.search(r"at line (\d+)", error)
    line = lines[int(place[1]) - 1 if place else -1][:200].partition("#")[0]
    if re.search(r"[“”‘’]", line):
        return '; use straight quotes ("), not curly ones'
    if re.search(r"[^\S \t\r]", line):
        return "; the line has a special space, as pasted text may: type its spaces again"
    if bare := re.search(r"=\s*([-+.\d][\d.,eE+-]* *[^\d\s.,eE\"'][^\"'=]*)$", line):
        return f'; put a number with its unit in quotes: "{bare[1].strip()}"'
    return ""


def _refuse_deep_nesting(data: Mapping[str, Any], source: str) -> None:
    level: list[Any] = [data]
    for _ in range(MAX_NESTING + 1):
        tables = (each for each in level if isinstance(each, dict | list))
        level = [item for t in tables for item in (t.values() if isinstance(t, dict) else t)]
    if level:
        raise InputError(f"{source}: keys can be nested at most {MAX_NESTING} deep")


def _slot(table: object, name: str, key: str) -> str | int:
    if isinstance(table, dict):
        return name
    if not isinstance(table, list):
        raise InputError(f"--set {key}: what comes before {name} is a value, not a table")
    if not (re.fullmatch(r"[0-9]{1,6}", name) and 1 <= int(name) <= len(table)):
        raise InputError(f"--set {key}: {name} must be an entry's number, 1 to {len(table)}")
    return int(name) - 1


def _toml_value(written: str) -> Any:
    try:
        return tomllib.loads(f"value = {written}")["value"]
    except (ValueError, RecursionError):
        return written


def key_path(error: ErrorDetails, data: Any) -> Iterator[str]:
    # pydantic also lists the names of union members, which are not in the user's file.
    for position, part in enumerate(error["loc"], 1):
        if isinstance(data, list) and isinstance(part, int) and part < len(data):
            data = data[part]
            yield str(part + 1)
        elif isinstance(data, dict) and part in data:
            data = data[part]
            yield str(part)
        elif error["type"] == "missing" and position == len(error["loc"]):
            yield str(part)
    if error["type"] == "unknown_key":
        yield error["ctx"]["key"]


def cause_of(error: ErrorDetails) -> str:
    if error["type"] == "missing":
        return "is missing"
    if error["type"] == "value_error":
        return error["msg"].removeprefix("Value error, ")
    if error["type"] in ("model_type", "dict_type", "model_attributes_type"):
        return "must be a table of keys"
    return error["msg"].replace("Input should", "must")


def _refuse_ambiguous_tons(data: Mapping[str, Any], source: str) -> None:
    amounts = {key: text for key, text in _strings(data, "") if re.fullmatch(r"[\d.,]+ ?\S+", text)}
    if any(map(mentions_us_length, amounts.values())):
        for key, text in amounts.items():
            if mentions_ton(text):
                raise InputError(
                    f'{source}: {key}: beside inches or feet, "{text}" could mean short tons or '
                    "tonnes: write kip or tf"
                )


def _strings(value: object, key: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, str):
        yield key, value
    elif isinstance(value, dict | list):
        for name, item in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from _strings(item, f"{key}.{name}" if key else str(name))
