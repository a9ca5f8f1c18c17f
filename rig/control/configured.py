"""Builds the interlocks that a rig file lists under [[interlocks]]."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from daq.errors import MISSING, InputError, errors_at, suggest
from daq.messages import Text
from daq.quantities import NUMBER, TIME, Quantity
from daq.units import parse_amount, quantity_name
from rig.control.interlocks import Disagreement, Interlock, Limit, NoResponse, RateLimit, Stale
from rig.core.settings import InterlockSettings
from rig.pipeline.stage import Series

_KEYS = {
    "value": {"above", "below"},
    "rate": {"above", "below"},
    "stale": set(),
    "disagreement": {"other", "limit"},
    "response": {"output", "change", "limit"},
}


def configured_interlocks(
    entries: Sequence[InterlockSettings], series: Mapping[str, Series], source: str
) -> list[Interlock]:
    built = []
    for number, entry in enumerate(entries, 1):
        with errors_at(f"interlocks.{number}", source=source):
            built.append(_Entry(entry, series).build(f"{entry.type}_{number}"))
    return built


class _Entry:
    def __init__(self, entry: InterlockSettings, series: Mapping[str, Series]) -> None:
        self._entry, self._all_series = entry, series

    def build(self, name: str) -> Interlock:
        entry, series = self._entry, self._series("channel")
        foreign = set().union(*_KEYS.values()) - _KEYS[entry.type]
        if extra := entry.model_fields_set & foreign:
            raise InputError(
                Text("has no meaning in a {type} interlock", type=entry.type), key=min(extra)
            )
        advice = Text("{words}", words=entry.advice) if entry.advice else None
        common: dict[str, Any] = {
            "name": name,
            "series": series,
            "severity": entry.action,
            "advice": advice or Text("Find the cause before you go on."),
        }
        if entry.type == "value":
            return Limit(**common, **self._bounds(series), after=self._after(0.0))
        if entry.type == "rate":
            return RateLimit(**common, **self._bounds(series), window=max(self._after(1.0), 1e-3))
        if entry.type == "stale":
            return Stale(**common, after=self._after(1.0))
        limit = self._amount("limit", series.quantity)
        if entry.type == "disagreement":
            if (other := self._series("other")).quantity.base != series.quantity.base:
                raise InputError(
                    Text(
                        "{name} is not a {quantity}",
                        name=other.name,
                        quantity=quantity_name(series.quantity),
                    ),
                    key="other",
                )
            return Disagreement(**common, other=other, limit=limit, after=self._after(1.0))
        output = self._series("output")
        change = self._amount("change", output.quantity)
        common["continuous"] = output.quantity == NUMBER  # an on/off output
        return NoResponse(
            **common, output=output, change=change, limit=limit, within=self._after(5.0)
        )

    def _bounds(self, series: Series) -> dict[str, Any]:
        keys = [key for key in ("above", "below") if getattr(self._entry, key) is not None]
        rate = self._entry.type == "rate"
        bounds = {key: self._amount(key, series.quantity, rate) for key in keys or ["above"]}
        if bounds.get("below", -math.inf) >= bounds.get("above", math.inf):
            raise InputError(
                Text("must be less than above, or every value would trip"), key="below"
            )
        return bounds

    def _after(self, default: float) -> float:
        return default if self._entry.after is None else self._amount("after", TIME)

    def _series(self, key: str) -> Series:
        name = str(self._required(key))
        if name not in self._all_series:
            raise InputError(
                Text("there is no {name}; {hint}", name=name, hint=suggest(name, self._all_series)),
                key=key,
            )
        return self._all_series[name]

    def _amount(self, key: str, quantity: Quantity, per_second: bool = False) -> float:
        written = self._required(key)
        with errors_at(key):
            return parse_amount(written, quantity, per_second=per_second)

    def _required(self, key: str) -> object:
        if (written := getattr(self._entry, key)) is None:
            raise InputError(MISSING, key=key)
        return written
