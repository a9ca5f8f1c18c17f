"""Presents the load forecast and the plunge warning, as text and as a band on the plot."""

import math

import numpy as np

from analysis.pile.first_loading import VirginCurve
from analysis.pile.forecast import (
    MIN_POINTS,
    PLUNGING_SLOPE,
    VALIDATED_REACH,
    forecast,
    log_slope,
    plunge_chance,
    plunge_settlement,
)
from daq.messages import Amount, Text
from daq.quantities import FORCE, MOVEMENT, NUMBER, PERCENT
from rig.core.findings import Findings, Trace, Value

LIKELY = 0.5
_DRAWN_REACH = 2.0  # times the last settlement, where no settlement is asked for


def forecast_findings(
    curve: VirginCurve,
    settlement: float | None,
    next_load: float | None,
    barred: Text | None,
    tension: bool,
) -> Findings:
    """The forecast load at a settlement, and the chance that the next increment plunges.

    `barred` is the reason why no forecast may be made, if there is one.
    """
    why_not = barred or (Text("too few points") if len(curve) < MIN_POINTS else None)
    at = Findings() if settlement is None else _load_at(curve, settlement, why_not, tension)
    if not (next_load and next_load > 0):
        return at
    return Findings.join([at, _next_increment(curve, next_load, why_not, tension)])


def forecast_traces(curve: VirginCurve, settlement: float | None) -> list[Trace]:
    if len(curve) < MIN_POINTS:
        return []
    last = curve.settlement[-1]
    if settlement is None or settlement <= last:
        if log_slope(curve) < PLUNGING_SLOPE:
            return []
        settlement = _DRAWN_REACH * last
    ahead = forecast(curve, np.geomspace(last, settlement, 30))
    outline = np.append(ahead.low, ahead.high[::-1])
    label = Text("Forecast, 90 % band")
    return [
        Trace(label, outline, np.append(ahead.settlement, ahead.settlement[::-1]), "area"),
        Trace(label, ahead.load, ahead.settlement, "predicted"),
    ]


def _load_at(
    curve: VirginCurve, settlement: float, why_not: Text | None, tension: bool
) -> Findings:
    warnings: list[Text] = []
    if len(curve) and settlement <= curve.settlement[-1]:
        load = low = high = float(curve.load_at(settlement))
        status, remark = "measured", Text("measured")
    elif why_not:
        load = low = high = math.nan
        status, remark = "not_applicable", why_not
    else:
        ahead = forecast(curve, np.array([settlement]))
        load, low, high = float(ahead.load[0]), float(ahead.low[0]), float(ahead.high[0])
        status = "extrapolated"
        remark = Text(
            "forecast; 90 % interval {low} to {high}",
            low=Amount(low, FORCE),
            high=Amount(high, FORCE),
        )
        warnings = _forecast_warnings(curve, settlement)
    result = {"settlement_m": settlement, "load_n": load, "low_n": low, "high_n": high}
    at = Amount(settlement, MOVEMENT)
    label = Text("Load at {settlement}", settlement=at)
    if tension:
        label = Text("Load at an uplift of {settlement}", settlement=at)
    value = Value(label, Amount(load, FORCE), remark)
    return Findings({"forecast": result | {"status": status}}, [value], warnings=warnings)


def _forecast_warnings(curve: VirginCurve, settlement: float) -> list[Text]:
    doubts = []
    if len(curve) == MIN_POINTS:
        doubts.append(Text("A forecast from three points misses its interval one time in four."))
    if (reach := settlement / curve.settlement[-1]) > VALIDATED_REACH:
        doubts.append(
            Text(
                "The forecast reaches {reach} times the settlement so far; beyond {checked} times "
                "it is only a rough guide.",
                reach=Amount(round(reach, 1), NUMBER),
                checked=Amount(VALIDATED_REACH, NUMBER),
            )
        )
    return doubts


def _next_increment(
    curve: VirginCurve, load: float, why_not: Text | None, tension: bool
) -> Findings:
    chance, settlement = math.nan, math.nan
    if not why_not:
        chance, settlement = plunge_chance(curve, load), plunge_settlement(curve)
    likely = chance >= LIKELY
    result = {
        "load_n": load,
        "plunge_settlement_m": settlement,
        "plunge_chance": chance,
        "plunge_likely": likely,
    }
    next_load, beyond = Amount(load, FORCE), Amount(settlement, MOVEMENT)
    value = Value(
        Text("Chance of pulling out at {load}", load=next_load)
        if tension
        else Text("Chance of plunging at {load}", load=next_load),
        Amount(float(np.round(chance, 2)), PERCENT),
        why_not or Text("settling beyond {settlement}", settlement=beyond),
    )
    warning = Text(
        "The next increment, to {load}, is likely to plunge: expect more than {settlement}.",
        load=next_load,
        settlement=beyond,
    )
    return Findings({"next_increment": result}, [value], warnings=[warning] if likely else [])
