"""Reads TOML settings into validated models, with one plain message for what is wrong."""

import copy
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from daq import quantities as q
from daq.encodings import encoding_of, is_beyond_doubt
from daq.errors import InputError, UnknownKeyError, os_reason, suggest
from daq.fields import InUnits
from daq.messages import Text
from daq.units import mentions_ton, mentions_us_length
from daq.validation import input_errors

MAX_BYTES = 1_000_000
MAX_NESTING = 32


Angle = Annotated[float, InUnits(q.ANGLE)]
Area = Annotated[float, InUnits(q.AREA)]
Diffusivity = Annotated[float, InUnits(q.DIFFUSIVITY)]
Duration = Annotated[float, InUnits(q.TIME)]
Force = Annotated[float, InUnits(q.FORCE)]
Frequency = Annotated[float, InUnits(q.FREQUENCY)]
Length = Annotated[float, InUnits(q.LENGTH)]
Movement = Annotated[float, InUnits(q.MOVEMENT)]
MovementRate = Annotated[float, InUnits(q.MOVEMENT_RATE)]
Permeability = Annotated[float, InUnits(q.PERMEABILITY)]
Pressure = Annotated[float, InUnits(q.PRESSURE)]
Share = Annotated[float, InUnits(q.PERCENT)]
UnitWeight = Annotated[float, InUnits(q.UNIT_WEIGHT)]


class Section(BaseModel):
    """A table of a settings file. Validators raise InputError; `validate` adds file and key."""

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
                    reason = Text("unknown key; {hint}", hint=suggest(str(key), known))
                    raise UnknownKeyError(reason, key=str(key))
        return data


Model = TypeVar("Model", bound=BaseModel)


def retired_keys(section: Section, data: Mapping[str, Any]) -> Iterator[str]:
    """The dotted names of the retired keys in `data`, from which `section` was made."""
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
        raise InputError(os_reason(error), source=path) from None
    if len(data) > MAX_BYTES:
        raise InputError(
            Text("larger than the {most} MB a settings file can be", most=MAX_BYTES // 10**6),
            source=path,
        )
    if not (encoding := encoding_of(data)):
        raise InputError(Text("not a text file; save it as UTF-8"), source=path)
    text = data.decode(encoding, "replace").replace("\r\n", "\n").replace("\r", "\n")
    for number, line in enumerate(text.split("\n"), 1):
        if not re.sub(r"^\s*#.*|#[^\"']*$", "", line).isascii():  # a comment can do no harm
            if is_beyond_doubt(data, encoding):
                break
            raise InputError(
                Text(
                    "is not UTF-8, and the code page of the letters in line {number} cannot be "
                    "told; save it as UTF-8",
                    number=number,
                ),
                source=path,
            )
    return text


def parse_toml(text: str, source: str, overrides: Sequence[str] = ()) -> dict[str, Any]:
    """The tables in `text`, with each KEY=VALUE of `overrides` put in."""
    try:
        data = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        reason = Text("{syntax_error}{hint}", syntax_error=str(error), hint=_hint(text, str(error)))
        raise InputError(reason, source=source) from None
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
            raise InputError(
                Text(
                    '--set {override}: write KEY=VALUE, as in soil.modulus="90 kg/cm2"',
                    override=override,
                )
            )
        *parents, last = key.replace("[", ".").replace("]", "").split(".")
        if not all([*parents, last]):
            raise InputError(Text("--set {key}: a name is missing beside a dot", key=key))
        table: Any = changed
        for name in parents:
            slot = _slot(table, name, key)
            table = table.setdefault(slot, {}) if isinstance(table, dict) else table[slot]
        table[_slot(table, last, key)] = _toml_value(written)
    _refuse_deep_nesting(changed, "--set")
    return changed


def is_table_array(value: Any) -> bool:
    """Whether `value` is a list of tables, as `[[layers]]` gives."""
    return isinstance(value, list) and bool(value) and all(isinstance(v, dict) for v in value)


def validate(model: type[Model], data: Any, source: str, at: str = "") -> Model:
    """`data` as a `model`, or an InputError that names the source and the key, below `at`."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise next(input_errors(error, model, data)).within(at, source=source) from None


def _hint(text: str, error: str) -> Text | str:
    """Names the likely cause of a syntax error, since tomllib gives only its place."""
    lines, place = text.split("\n"), re.search(r"at line (\d+)", error)
    line = lines[int(place[1]) - 1 if place else -1][:200].partition("#")[0]
    if re.search(r"[“”‘’]", line):
        return Text('; use straight quotes ("), not curly ones')
    if re.search(r"[^\S \t\r]", line):
        return Text("; the line has a special space, as pasted text may: type its spaces again")
    if bare := re.search(r"=\s*([-+.\d][\d.,eE+-]* *[^\d\s.,eE\"'][^\"'=]*)$", line):
        return Text('; put a number with its unit in quotes: "{amount}"', amount=bare[1].strip())
    return ""


def _refuse_deep_nesting(data: Mapping[str, Any], source: str) -> None:
    level: list[Any] = [data]
    for _ in range(MAX_NESTING + 1):
        tables = (each for each in level if isinstance(each, dict | list))
        level = [item for t in tables for item in (t.values() if isinstance(t, dict) else t)]
    if level:
        raise InputError(
            Text("keys can be nested at most {most} deep", most=MAX_NESTING), source=source
        )


def _slot(table: object, name: str, key: str) -> str | int:
    if isinstance(table, dict):
        return name
    if not isinstance(table, list):
        raise InputError(
            Text(
                "--set {key}: what comes before {name} is a value, not a table", key=key, name=name
            )
        )
    if not (re.fullmatch(r"[0-9]{1,6}", name) and 1 <= int(name) <= len(table)):
        raise InputError(
            Text(
                "--set {key}: {name} must be an entry's number, 1 to {count}",
                key=key,
                name=name,
                count=len(table),
            )
        )
    return int(name) - 1


def _toml_value(written: str) -> Any:
    try:
        return tomllib.loads(f"value = {written}")["value"]
    except (ValueError, RecursionError):
        return written


def _refuse_ambiguous_tons(data: Mapping[str, Any], source: str) -> None:
    amounts = {key: text for key, text in _strings(data, "") if re.fullmatch(r"[\d.,]+ ?\S+", text)}
    if any(map(mentions_us_length, amounts.values())):
        for key, text in amounts.items():
            if mentions_ton(text):
                raise InputError(
                    Text(
                        'beside inches or feet, "{text}" could mean short tons or tonnes: write '
                        "kip or tf",
                        text=text,
                    ),
                    source=source,
                    key=key,
                )


def _strings(value: object, key: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, str):
        yield key, value
    elif isinstance(value, dict | list):
        for name, item in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from _strings(item, f"{key}.{name}" if key else str(name))
