"""Reads a procedure file into the steps of a programme. See docs/reference/procedures.md."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from daq.errors import InputError, errors_at, suggest
from daq.fields import AS_TEXT, ChoiceLabels, InUnits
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
DIRECTION_LABELS = ChoiceLabels({"compression": Text("compression"), "tension": Text("tension")})

NOT_IN_THE_RIG_FILE = Text("needs {key}, which the rig file does not give")

_SHARE_OF = re.compile(r"(?:(.*%)\s*(?:of\s+)?)?([a-z][a-z_]*)")
_EVERY = re.compile(r"every\s+(.+?)(?:\s+until\s+(.+))?")


def _parse_reading_interval(written: Any) -> tuple[float, float | None]:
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
ReadingInterval = Annotated[
    tuple[float, float | None], BeforeValidator(_parse_reading_interval), AS_TEXT
]


class _Rate(Section):
    limit: MovementRate = Field(
        gt=0, title="Limit", description="The hold may end when the movement is slower than this."
    )
    window: Duration = Field(
        ge=1, title="Taken over", description="The time over which the rate of movement is taken."
    )
    share: Annotated[float, InUnits(PERCENT, per_second=True)] = Field(
        0.0,
        ge=0,
        title="Or this share of the movement",
        description="This share of the total movement is allowed where it is more than the "
        "limit, such as 1 %/h.",
    )
    ceiling: MovementRate | None = Field(
        None,
        gt=0,
        title="But at most",
        description="The fastest rate that the share of the movement may allow.",
    )
    falling: bool = Field(
        False,
        title="The rate must be falling",
        description="The hold goes on while the rate is rising, even below the limit.",
    )
    repeat_after: Duration | None = Field(
        None,
        ge=1,
        title="It must be met again after",
        description="The rate must be met twice, at readings this far apart.",
    )


class _Stop(Section):
    ratio: float = Field(
        gt=1,
        le=1000,
        title="Times the step before",
        description="The rule acts when a new highest load moves over this many times as far as "
        "the one before.",
    )
    beyond: Movement | None = Field(
        None,
        gt=0,
        title="Only beyond a total of",
        description="The total movement must also have passed this.",
    )
    unstable_after: Duration | None = Field(
        None,
        ge=1,
        le=LONGEST_HOLD,
        title="Only if not stable after",
        description="The rate of movement must also still be unmet after this time.",
    )


class _Creep(Section):
    start: HoldTime = Field(
        alias="from",
        title="From",
        description="The time into the hold at which the creep begins to be measured.",
    )
    end: HoldTime = Field(
        alias="to",
        title="To",
        description="The time into the hold up to which the creep is measured.",
    )
    limit: Movement = Field(
        gt=0,
        title="Limit",
        description="The hold is made longer if the movement between those times is more than "
        "this.",
    )
    hold: HoldTime = Field(title="Hold", description="The length of the longer hold.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.start < self.end <= self.hold:
            raise InputError(Text("from, to and hold must be in order of time"))
        return self


class _StepDefaults(Section):
    hold: HoldTime = Field(
        0.0, title="Hold", description="The shortest hold, from when the load is reached."
    )
    longest_hold: HoldTime | None = Field(
        None,
        title="Longest hold",
        description="After this time the test goes on, even if the movement has not slowed.",
    )
    readings: Annotated[list[ReadingInterval], AfterValidator(_in_order)] = Field(
        [],
        max_length=100,
        title="Read at",
        description="When to read the gauges in the hold, such as 1 min, 2 min, every 5 min.",
    )
    rate: _Rate | None = Field(
        None,
        title="Hold until the movement slows",
        description="Holds until the movement over a window of time is slower than a limit.",
    )
    creep: _Creep | None = Field(
        None,
        title="Hold longer on creep",
        description="Holds for longer if the movement between two times is over a limit, or a "
        "reading was missed.",
    )
    load_per_minute: str | None = Field(
        None,
        title="Load per minute",
        description="The load that is added in a minute, in place of the jack's loading rate.",
    )
    failure_movement: str | None = Field(
        None,
        title="Movement at failure",
        description="At this total movement, the test goes to the final unloading.",
    )
    stop: list[_Stop] = Field(
        [],
        max_length=10,
        title="Stop at a step that moves far more",
        description="Rules for going to the final unloading.",
    )


class _Step(_StepDefaults):
    load: Annotated[
        list[str], BeforeValidator(_listed), Field(min_length=1, max_length=MAX_STEPS)
    ] = Field(
        title="Load",
        description="The target, such as 500 kN or 25 % test_load, or a list of targets.",
    )
    increments: int = Field(
        1,
        ge=1,
        le=MAX_STEPS,
        strict=True,
        title="Increments",
        description="The number of equal steps to each target.",
    )
    speed: MovementRate | None = Field(
        None,
        gt=0,
        title="Constant speed",
        description="A constant rate of movement, with the load as its ceiling.",
    )
    until_movement: str | None = Field(
        None, title="Until a movement of", description="The step ends after so much movement in it."
    )
    zero: bool = Field(
        False,
        title="Zero the gauges after it",
        description="Zeroes the gauges after the hold, as at an alignment load.",
    )
    confirm: bool = Field(
        False,
        title="Wait for the operator",
        description="The test waits until the operator confirms.",
    )
    prompt: str = Field(
        "",
        max_length=300,
        title="Prompt",
        description="The message that is shown while the test waits for the operator.",
    )
    name: str = Field(
        "",
        max_length=40,
        title="Name",
        description="Marks the step for the analysis, such as a nail's creep hold.",
    )


class ProcedureFile(Section):
    title: str = Field(
        min_length=1,
        max_length=200,
        title="Title",
        description="The procedure's name on the page and in the report.",
    )
    source: str = Field(
        "",
        max_length=1000,
        title="Source",
        description="The standard or specification that it was taken from.",
    )
    unverified: str = Field(
        "",
        max_length=1000,
        title="Not checked against the standard",
        description="Which of its numbers have not been checked against the standard.",
    )
    direction: Annotated[Direction, DIRECTION_LABELS] | None = Field(
        None,
        title="Direction",
        description="Compression or tension, if the procedure is written for only one of them.",
    )
    defaults: _StepDefaults = Field(
        _StepDefaults(),
        title="For every step",
        description="The keys that hold for each step that does not give its own.",
    )
    steps: list[_Step] = Field(
        min_length=1,
        max_length=MAX_STEPS,
        title="Steps",
        description="The loads of the test, in order.",
    )


@dataclass(frozen=True)
class Schedule:
    """A procedure file's steps, with their loads resolved for one rig."""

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
    """Reads a procedure file. `hold` takes the place of its default hold."""
    return parse_schedule(read_text(path), path.name, references, hold)


def parse_schedule(
    text: str, name: str, references: References, hold: float | None = None
) -> Schedule:
    """Parses a procedure file's text. `name` is that of the file, for messages."""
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


def resolve_amount(written: str, quantity: Quantity, references: References) -> float:
    """Evaluates "500 kN", "0" or "design_load + 25 % working_load" into SI."""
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
            return resolve_amount(written, quantity, references)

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
