"""The settings model of the `[[acceptance]]` tables, and the evaluation of their formulas."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from daq.errors import InputError, errors_at
from daq.messages import Key, Text
from daq.quantities import FORCE, MOVEMENT, MOVEMENT_RATE, Quantity
from daq.settings import Duration, Section
from daq.units import parse_amount
from rig.loadtest.schedule import MAX_STEPS, resolve_amount

MAX_ENTRIES = 20

_EITHER = re.compile(r"(?:the\s+)?(lesser|greater)\s+of\s+(.+?)\s+(?:and|or)\s+(.+)")
_PLUS = re.compile(r"(?<!\d[eE])\+")
_SCALED = re.compile(r"(?:(\d*\.?\d+)\s*[*×x]?\s*)?([a-z_]+)(?:\s*/\s*(\d*\.?\d+))?")
_PER_LOG_CYCLE = re.compile(r"\s*(?:per|/)\s*log[ _]cycle$")
_OTHER_NAMES = {
    r"\b[PQ]L\s*/\s*(?:EA|AE)\b|\belastic[ _](?:shortening|movement|stretch)\b": "elastic",
    r"(?<![A-Za-z_])(?:D|width)\b": "diameter",
    r"\b(?:largest|max)[ _](?:settlement|movement|uplift)\b": "largest",
}
_NEEDS = {
    "elastic": Text("the length and the axial stiffness"),
    "diameter": Text("the diameter or width"),
}

Written = Annotated[str, Field(max_length=200), BeforeValidator(str)]

ACCEPTANCE = Field(
    title="Acceptance", description="The contract's limits, against which the test passes or fails."
)


class AcceptanceEntry(Section):
    """One `[[acceptance]]` table.

    Its amounts stay text until the specimen and its loads are known.
    """

    load: Written | None = Field(
        None,
        title="Load",
        description="The load at which the limits apply, such as 1000 kN or 150 % working_load.",
    )
    hold: Duration | None = Field(
        None,
        gt=0,
        title="Least hold",
        description="The least time for which the load must have been held, if not the "
        "procedure's own hold.",
    )
    cycle: int | None = Field(
        None,
        ge=1,
        le=MAX_STEPS,
        title="Cycle",
        description="The cycle of loading in which the limits apply, if not on first loading.",
    )
    max_settlement: Written | None = Field(
        None,
        title="Largest settlement",
        description="The total settlement at the end of the hold, such as 10 mm or 10 % diameter.",
    )
    max_movement: Written | None = Field(
        None,
        title="Largest movement",
        description="The total movement at the end of the hold, in place of the largest "
        "settlement.",
    )
    max_uplift: Written | None = Field(
        None,
        title="Largest uplift",
        description="The total uplift at the end of the hold, in a tension test.",
    )
    max_residual: Written | None = Field(
        None,
        title="Permanent set",
        description="The permanent set after the cycle of that load, or else after the last "
        "unloading.",
    )
    max_creep_rate: Written | None = Field(
        None,
        title="Largest creep rate",
        description="A speed such as 0.25 mm/h, or a movement such as 1 mm per log cycle.",
    )
    over: Duration | None = Field(
        None,
        gt=0,
        title="Taken over",
        description="The last part of the hold, over which the creep rate is taken, usually its "
        "second half up to an hour.",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        at_load = self.movement_limit or self.max_creep_rate
        if not (at_load or self.max_residual or self.sets_other_limits):
            raise InputError(Text("give max_settlement, max_residual or max_creep_rate"))
        if (at_load or self.hold) and not self.load:
            raise InputError(Text("is missing: say at which load the limit holds"), subject="load")
        if self.max_settlement and self.max_movement:
            raise InputError(Text("give either max_settlement or max_movement"))
        if self.max_uplift and (self.max_settlement or self.max_movement):
            raise InputError(Text("give max_uplift alone: it takes the place of max_settlement"))
        if self.over and not self.max_creep_rate:
            raise InputError(Text("is for max_creep_rate"), subject="over")
        return self

    @property
    def movement_limit(self) -> str | None:
        return self.max_settlement or self.max_movement or self.max_uplift

    @property
    def sets_other_limits(self) -> bool:
        """Whether it holds only keys that a kind has added."""
        return False

    @property
    def creep_limit(self) -> tuple[float, Quantity]:
        """The creep limit and its quantity: a speed, or a movement per log cycle of time."""
        amount, logarithmic = _PER_LOG_CYCLE.subn("", (self.max_creep_rate or "").strip())
        quantity = MOVEMENT if logarithmic else MOVEMENT_RATE
        return parse_amount(amount, quantity), quantity


def _as_tables(written: Any) -> Any:
    if isinstance(written, dict):
        raise InputError(Text("write each limit under [[acceptance]], with two brackets"))
    return written


AcceptanceEntries = Annotated[
    list[AcceptanceEntry], Field(max_length=MAX_ENTRIES), BeforeValidator(_as_tables)
]


@dataclass(frozen=True)
class Specification:
    """The acceptance limits, with the loads and sizes that their formulas may name."""

    entries: Sequence[AcceptanceEntry]
    loads: Mapping[str, float | None]  # those that an entry may name
    diameter: float | None
    compliance: float | None  # L / EA

    def load(self, written: str) -> float:
        return _evaluate_sum(written, FORCE, self.loads)

    def movement(self, written: str, load: float, largest: float) -> float:
        """The limit under `load`, in a test whose largest movement is `largest`."""
        for pattern, name in _OTHER_NAMES.items():
            written = re.sub(pattern, f" {name}", written).strip()
        elastic = self.compliance and self.compliance * max(load, 0.0)
        named = {"diameter": self.diameter, "elastic": elastic, "largest": largest}
        if not (either := _EITHER.fullmatch(written)):
            return _evaluate_sum(written, MOVEMENT, named)
        pick = min if either[1] == "lesser" else max
        return pick(_evaluate_sum(part, MOVEMENT, named) for part in either.groups()[1:])

    def check(self) -> None:
        """Raises InputError for a limit that cannot be worked out."""
        for number, entry in enumerate(self.entries, 1):
            for key, written in entry:
                with errors_at(f"acceptance.{number}.{key}"):
                    if isinstance(written, str) and not self._evaluate_key(entry, key, written) > 0:
                        raise InputError(Text("must be more than zero"))

    def _evaluate_key(self, entry: AcceptanceEntry, key: str, written: str) -> float:
        if key == "load":
            return self.load(written)
        return entry.creep_limit[0] if key == "max_creep_rate" else self.movement(written, 1, 1)


def _evaluate_sum(written: str, quantity: Quantity, named: Mapping[str, float | None]) -> float:
    """Evaluates a sum of terms, such as "10 mm", "1.5 working_load" and "diameter / 120"."""
    references, total = {name: (quantity, value) for name, value in named.items()}, 0.0
    for term in map(str.strip, _PLUS.split(written)):
        for name in re.findall(r"[a-z_]+", term):
            if name in named and named[name] is None:
                needed = _NEEDS.get(name) or Key(f"programme.{name}")
                raise InputError(Text("needs {key}, not given here", key=needed))
        if (scaled := _SCALED.fullmatch(term)) and scaled[2] in named:
            if not (divisor := float(scaled[3] or 1)):
                raise InputError(Text('"{term}" divides by zero', term=term))
            total += (
                float(scaled[1] or 1) * resolve_amount(scaled[2], quantity, references) / divisor
            )
        else:
            total += resolve_amount(term, quantity, references)
    return total
