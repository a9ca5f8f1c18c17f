"""Reads a procedure file into the steps of a programme. docs/procedures.md has the format."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from daq.errors import InputError, errors_at, suggest
from daq.fields import AS_TEXT, InUnits
from daq.messages import Key, Text
from daq.quantities import FORCE, MOVEMENT, PERCENT, TIME, Quantity
from daq.settings import (
    Duration,
    Movement,
    MovementRate,
    Section,
    parse_toml,
    read_text,
    validate,
)
from daq.units import parse_amount
from rig.loadtest.steps import CreepRule, LoadStep, RateRule, StopRule

MAX_STEPS = 500
LONGEST_HOLD = 366 * 86400.0

# The event by which an imported run keeps the procedure that its case file named: name, file_text.
PROCEDURE_FILE = "procedure_file"

# Amounts that a procedure may name, such as design_load; None where the rig file has none.
References = Mapping[str, tuple[Quantity, float | None]]

Direction = Literal["compression", "tension"]

NOT_IN_THE_RIG_FILE = Text("needs {key}, which the rig file does not give")

_SHARE_OF = re.compile(r"(?:(.*%)\s*(?:of\s+)?)?([a-z][a-z_]*)")
_EVERY = re.compile(r"every\s+(.+?)(?:\s+until\s+(.+))?")


def _reading(written: Any) -> tuple[float, float | None]:
    match = _EVERY.fullmatch(str(written).strip())
    every = parse_amount(match[1] if match else written, TIME)
    if every < 0.1:
        raise InputError(
            Text("must be at least 0.1 s; a reading is always taken as the hold begins")
        )
    if not match:
        return every, every
    return every, parse_amount(match[2], TIME) if match[2] else None


def _in_order(readings: list[tuple[float, float | None]]) -> list[tuple[float, float | None]]:
    ends = [LONGEST_HOLD if until is None else until for _, until in readings]
    if ends != sorted(set(ends)):
        raise InputError(Text('must be in order of time, with an "every" that has no "until" last'))
    return readings


def _listed(written: Any) -> list[str]:
    return [str(entry) for entry in (written if isinstance(written, list) else [written])]


HoldTime = Annotated[Duration, Field(ge=0, le=LONGEST_HOLD)]
Reading = Annotated[tuple[float, float | None], BeforeValidator(_reading), AS_TEXT]


class _Rate(Section):
    limit: MovementRate = Field(gt=0)
    window: Duration = Field(ge=1)
    share: Annotated[float, InUnits(PERCENT, per_second=True)] = Field(0.0, ge=0)
    ceiling: MovementRate | None = Field(None, gt=0)
    falling: bool = False
    repeat_after: Duration | None = Field(None, ge=1)


class _Stop(Section):
    ratio: float = Field(gt=1, le=1000)
    beyond: Movement | None = Field(None, gt=0)
    unstable_after: Duration | None = Field(None, ge=1, le=LONGEST_HOLD)


class _Creep(Section):
    start: HoldTime = Field(alias="from")
    end: HoldTime = Field(alias="to")
    limit: Movement = Field(gt=0)
    hold: HoldTime

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.start < self.end <= self.hold:
            raise InputError(Text("from, to and hold must be in order of time"))
        return self


class _Keys(Section):
    hold: HoldTime = 0.0
    longest_hold: HoldTime | None = None
    readings: Annotated[list[Reading], AfterValidator(_in_order)] = Field([], max_length=100)
    rate: _Rate | None = None
    creep: _Creep | None = None
    load_per_minute: str | None = None
    failure_movement: str | None = None
    stop: list[_Stop] = Field([], max_length=10)


class _Step(_Keys):
    load: Annotated[list[str], BeforeValidator(_listed), Field(min_length=1, max_length=MAX_STEPS)]
    increments: int = Field(1, ge=1, le=MAX_STEPS, strict=True)
    speed: MovementRate | None = Field(None, gt=0)
    until_movement: str | None = None
    zero: bool = False
    confirm: bool = False
    prompt: str = Field("", max_length=300)
    name: str = Field("", max_length=40)


class ProcedureFile(Section):
    title: str = Field(min_length=1, max_length=200)
    source: str = Field("", max_length=1000)
    unverified: str = Field("", max_length=1000)
    direction: Direction | None = None  # where it is written for one of them
    defaults: _Keys = _Keys()
    steps: list[_Step] = Field(min_length=1, max_length=MAX_STEPS)


@dataclass(frozen=True)
class Schedule:
    title: str
    source: str
    unverified: str  # which of its numbers have not been checked against the standard
    steps: tuple[LoadStep, ...]
    direction: Direction | None = None


def shipped_names(shipped: Path) -> list[str]:
    return sorted(path.stem for path in shipped.glob("*.toml"))


def find_procedure(name: str, folder: Path, shipped: Path) -> Path:
    if name.lower().endswith(".toml"):
        return folder / name
    if name not in shipped_names(shipped):
        hint = suggest(name, shipped_names(shipped))
        if not name:
            raise InputError(Text("is missing; {hint}", hint=hint), key="programme.procedure")
        raise InputError(
            Text('"{name}" is neither a .toml file nor shipped; {hint}', name=name, hint=hint),
            key="programme.procedure",
        )
    return shipped / f"{name}.toml"


def read_schedule(path: Path, references: References, hold: float | None = None) -> Schedule:
    """`hold` takes the place of the file's default hold."""
    return parse_schedule(read_text(path), path.name, references, hold)


def parse_schedule(
    text: str, name: str, references: References, hold: float | None = None
) -> Schedule:
    """`name` is that of the file, for messages."""
    file = validate(ProcedureFile, parse_toml(text, name), name)
    defaults = dict(file.defaults)
    if hold is not None:
        if "hold" not in file.defaults.model_fields_set:
            raise InputError(
                Text("{name} has no default hold for it to replace", name=name),
                key="programme.hold",
            )
        defaults["hold"] = hold
    steps: list[LoadStep] = []
    for number, entry in enumerate(file.steps, 1):
        inherited = {k: v for k, v in defaults.items() if k not in entry.model_fields_set}
        with errors_at(f"steps.{number}", source=name):
            _add_steps(steps, entry.model_copy(update=inherited), references)
    return Schedule(file.title, file.source, file.unverified, tuple(steps), file.direction)


def resolve(written: str, quantity: Quantity, references: References) -> float:
    """The SI value of "500 kN", "0" or "design_load + 25 % working_load"."""
    known = {name: value for name, (measure, value) in references.items() if measure == quantity}
    total = 0.0
    for term in map(str.strip, re.split(r"(?<!\d[eE])\+", written)):
        if match := _SHARE_OF.fullmatch(term):
            if match[2] not in known:
                raise InputError(
                    Text("there is no {name}; {hint}", name=match[2], hint=suggest(match[2], known))
                )
            if (value := known[match[2]]) is None:
                raise InputError(Text(NOT_IN_THE_RIG_FILE.template, key=Key(match[2])))
            total += value * (parse_amount(match[1], PERCENT) if match[1] else 1.0)
        elif term != "0":
            total += parse_amount(term, quantity)
    if total < 0:
        raise InputError(Text('"{written}" must not be negative', written=written))
    return total


def _add_steps(steps: list[LoadStep], entry: _Step, references: References) -> None:
    def amount(key: str, written: str, quantity: Quantity) -> float:
        with errors_at(key):
            return resolve(written, quantity, references)

    def optional(key: str, quantity: Quantity) -> float | None:
        written = getattr(entry, key)
        if (value := None if written is None else amount(key, written, quantity)) == 0:
            raise InputError(Text("must be more than zero"), key=key)
        return value

    _check_rules(entry)
    per_minute = optional("load_per_minute", FORCE)
    model = LoadStep(
        load=0.0,
        hold=0.0 if entry.speed else entry.hold,
        readings=tuple(entry.readings),
        longest_hold=entry.longest_hold if entry.rate else None,
        rate=RateRule(**dict(entry.rate)) if entry.rate else None,
        creep=CreepRule(**dict(entry.creep)) if entry.creep else None,
        loading_rate=per_minute and per_minute / 60,
        speed=entry.speed,
        until_movement=optional("until_movement", MOVEMENT),
        failure_movement=optional("failure_movement", MOVEMENT),
        stop=tuple(StopRule(**dict(rule)) for rule in entry.stop),
        zero=entry.zero,
        confirm=entry.confirm,
        prompt=entry.prompt,
        name=entry.name,
    )
    for written in entry.load:
        start, end = steps[-1].load if steps else 0.0, amount("load", written, FORCE)
        shares = [count / entry.increments for count in range(1, entry.increments + 1)]
        steps += [replace(model, load=start * (1 - share) + end * share) for share in shares]
        if len(steps) > MAX_STEPS:
            raise InputError(
                Text("a programme can have at most {most} steps", most=MAX_STEPS), key="load"
            )


def _check_rules(entry: _Step) -> None:
    if entry.longest_hold is not None and entry.rate and entry.longest_hold < entry.hold:
        raise InputError(Text("is shorter than hold"), key="longest_hold")
    if entry.creep and entry.creep.end > entry.hold:
        raise InputError(Text("is after the end of the hold"), key="creep.to")
    for after in filter(None, (rule.unstable_after for rule in entry.stop)):
        if not entry.rate:
            raise InputError(
                Text("unstable_after needs a rate, which says what is stable"), key="stop"
            )
        if after >= (entry.longest_hold or math.inf):
            raise InputError(Text("unstable_after must be shorter than longest_hold"), key="stop")
    if entry.speed and not (entry.until_movement or entry.failure_movement):
        raise InputError(
            Text("needs until_movement or failure_movement, to know where to stop"), key="speed"
        )
    if entry.speed and not (entry.readings and entry.readings[-1][1] is None):
        raise InputError(
            Text('at a constant speed, end them with such as "every 30 s"'), key="readings"
        )
