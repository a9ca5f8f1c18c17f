"""Computes a tested pile's allowable load by IS 2911, JGJ 106, the Korean code and the IBC.

The manual says which of their rules are unverified.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

import numpy as np

from analysis.loadtest.tolerance import DEFAULT_TOLERANCE
from analysis.pile.capacity import Capacity, CapacityStatus, NoCapacityReason
from analysis.pile.capacity.limits import crossing
from analysis.pile.capacity.shapes import butler_hoy
from analysis.pile.first_loading import VirginCurve
from analysis.pile.plunge import Plunge

# What a term's load is: that at a settlement, that of a criterion, or one of these.
Source = Literal["settlement", "criterion", "before_plunge", "before_drop", "before_unstable"]

_WHOLE, _HALF, _THIRD = Fraction(1), Fraction(1, 2), Fraction(1, 3)
_INCH = 0.0254
_LEAST_STEEP = 1e-3  # metres in a step: five times less than this is within the gauges' noise
_MISSING_INPUT = (
    NoCapacityReason.needs_diameter,
    NoCapacityReason.needs_geometry,
    NoCapacityReason.needs_stiffness,
)


@dataclass(frozen=True)
class LoadTestResult:
    curve: VirginCurve
    capacities: Mapping[str, Capacity]
    diameter: float | None
    carried: float  # the largest load that was held
    plunge: Plunge | None = None
    unstable: Sequence[float] = ()  # the loads that were still settling after a day
    tension: bool = False


@dataclass(frozen=True)
class AllowableTerm:
    """One of a code's conditions: a share of some measured load."""

    share: Fraction
    load: float
    source: Source
    settlement: float | None = None
    criterion: str = ""
    reached: bool = True  # if not, `load` is a lower bound

    @property
    def value(self) -> float:
        return float(self.share) * self.load


@dataclass(frozen=True)
class AllowableLoad:
    """An allowable load, which is the least of its terms."""

    terms: Sequence[AllowableTerm]
    transient: AllowableTerm | None = None  # where the code allows more under wind or earthquake
    suspect: bool = False  # it is the least that suspect sensors leave possible

    @property
    def governing(self) -> AllowableTerm:
        return min(self.terms, key=lambda term: (term.value, not term.reached))

    @property
    def is_lower_bound(self) -> bool:
        return self.suspect or not self.governing.reached

    @property
    def at_most(self) -> float:
        """The allowable load's upper bound: infinite unless good sensors measured a term."""
        measured = (term.value for term in self.terms if term.reached and not self.suspect)
        return min(measured, default=math.inf)


def ultimate(test: LoadTestResult) -> AllowableLoad | NoCapacityReason:
    """Eurocode 7's ultimate resistance: failure, or else the load at a tenth of the diameter.

    For tension it names no movement, so the offset limit is used. Without the pile's size, the
    curve may have passed that limit unnoticed.
    """
    method = "tension_offset" if test.tension else "tenth_of_diameter"
    limit = test.capacities[method]
    if limit.reason in _MISSING_INPUT or not (test.carried or limit.load):
        return limit.reason or NoCapacityReason.too_few_points
    term = AllowableTerm(
        _WHOLE, float(limit.load or 0.0), "criterion", None, method, bool(limit.load)
    )
    return AllowableLoad([_limited_to_held_load(test, term)])


def is_2911(test: LoadTestResult) -> AllowableLoad | NoCapacityReason:
    if test.diameter is None:
        return NoCapacityReason.needs_diameter
    serviceable = min(0.018, 0.02 * test.diameter) if test.diameter > 0.6 else 0.012
    return AllowableLoad(
        [
            _term_at_settlement(test, Fraction(2, 3), serviceable),
            _term_at_settlement(test, _HALF, test.diameter / 10),
        ]
    )


def jgj_106(test: LoadTestResult) -> AllowableLoad | NoCapacityReason:
    if test.diameter is None:
        return NoCapacityReason.needs_diameter
    gentle = _term_at_settlement(
        test, _HALF, 0.05 * test.diameter if test.diameter >= 0.8 else 0.04
    )
    load, settlement = test.curve.step_ends().from_origin()
    moved = np.diff(settlement)
    for step in range(1, len(moved)):
        ratio, before = moved[step] / moved[step - 1], float(load[step])
        if ratio > 5 and settlement[step + 1] > 0.04:
            return _least_found([gentle, AllowableTerm(_HALF, before, "before_drop")], gentle)
        if ratio > 2 and DEFAULT_TOLERANCE.same(load[step + 1], np.array(test.unstable)).any():
            return _least_found([gentle, AllowableTerm(_HALF, before, "before_unstable")], gentle)
    if test.plunge:
        return _least_found(
            [gentle, AllowableTerm(_HALF, test.plunge.held_load, "before_plunge")], gentle
        )
    return AllowableLoad([gentle])


def korea(test: LoadTestResult) -> AllowableLoad | NoCapacityReason:
    return _by_criteria(test, ["de_beer", "davisson"], _term_at_settlement(test, _THIRD, _INCH))


def ibc(test: LoadTestResult) -> AllowableLoad | NoCapacityReason:
    return _by_criteria(test, ["davisson", "brinch_hansen_90", "butler_hoy"])


def is_2911_uplift(test: LoadTestResult) -> AllowableLoad | NoCapacityReason:
    """IS 2911's allowable uplift. The curve's "clear break" is its log-log corner or a pull-out."""
    return _by_criteria(test, ["de_beer"], _term_at_settlement(test, Fraction(2, 3), 0.012))


def jgj_106_uplift(test: LoadTestResult) -> AllowableLoad:
    load, uplift = test.curve.step_ends().from_origin()
    moved, terms = np.diff(uplift), [gentle := _term_at_settlement(test, _HALF, 0.1)]
    steep = np.flatnonzero(moved[1:] > np.maximum(5 * moved[:-1], _LEAST_STEEP))
    terms += [
        _limited_to_held_load(test, AllowableTerm(_HALF, float(load[s + 1]), "before_drop"))
        for s in steep[:1]
    ]
    return _least_found(terms, gentle)


def ibc_uplift(test: LoadTestResult) -> AllowableLoad | NoCapacityReason:
    found = _by_criteria(test, ["tension_offset", "brinch_hansen_90"])
    if isinstance(found, NoCapacityReason):
        return found
    return replace(found, transient=replace(found.governing, share=Fraction(2, 3)))


# Each gives its load, or why it does not apply.
Codes = Mapping[str, Callable[[LoadTestResult], AllowableLoad | NoCapacityReason]]
UPLIFT_CODES: Codes = {
    "is-2911": is_2911_uplift,
    "jgj-106": jgj_106_uplift,
    "korea": lambda test: NoCapacityReason.compression_only,
    "ibc": ibc_uplift,
}
CODES: Codes = {
    "is-2911": is_2911,
    "jgj-106": jgj_106,
    "korea": korea,
    "ibc": ibc,
}


def _term_at_settlement(test: LoadTestResult, share: Fraction, settlement: float) -> AllowableTerm:
    load = crossing(test.curve, settlement).load
    return _limited_to_held_load(
        test, AllowableTerm(share, load or 0.0, "settlement", settlement, reached=bool(load))
    )


def _by_criteria(
    test: LoadTestResult, criteria: Sequence[str], *others: AllowableTerm
) -> AllowableLoad | NoCapacityReason:
    """Half of the least capacity. It gives no load if one of the criteria cannot be computed."""
    found = {name: test.capacities[name] for name in criteria}
    for reason in (each.reason for each in found.values() if each.reason in _MISSING_INPUT):
        return reason or NoCapacityReason.needs_geometry
    terms = [
        _limited_to_held_load(
            test, AllowableTerm(_HALF, float(each.load or 0.0), "criterion", criterion=name)
        )
        for name, each in found.items()
        if each.status is CapacityStatus.measured
    ]
    terms = terms or [
        _limited_to_held_load(test, AllowableTerm(_HALF, 0.0, "criterion", reached=False))
    ]
    if "butler_hoy" in found and found["butler_hoy"].load is None:
        least = min(term.load for term in terms)
        terms += [term for term in _butler_hoy_bound(test.curve) if term.load < least]
    return AllowableLoad(list(dict.fromkeys([*others, *terms])))


def _butler_hoy_bound(curve: VirginCurve) -> list[AllowableTerm]:
    """A lower bound on Butler and Hoy's load, from assuming that the next step plunges."""
    if not len(curve):
        return []
    load, settlement = curve.load, curve.settlement
    plunging = VirginCurve(np.append(load, load[-1]), np.append(settlement, 2 * settlement[-1]))
    least = butler_hoy(plunging).load
    return (
        [AllowableTerm(_HALF, float(least), "criterion", None, "butler_hoy", False)]
        if least
        else []
    )


def _least_found(terms: Sequence[AllowableTerm], otherwise: AllowableTerm) -> AllowableLoad:
    return AllowableLoad([term for term in dict.fromkeys(terms) if term.reached] or [otherwise])


def _limited_to_held_load(test: LoadTestResult, term: AllowableTerm) -> AllowableTerm:
    """Limits a term to the load that the pile held."""
    if test.plunge and (not term.reached or term.load > test.plunge.held_load):
        return AllowableTerm(term.share, test.plunge.held_load, "before_plunge")
    if term.reached:
        return term
    return AllowableTerm(term.share, test.carried, term.source, term.settlement, reached=False)
