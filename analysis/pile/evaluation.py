"""Evaluates a pile test: its curve, any plunge, its capacities and its allowable loads.

Where sensors are suspect, each is computed for the readings as they are, and for their worst and
best bounds. The least load is the one reported.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from analysis.loadtest.history import LoadHistory, SpecimenFailure
from analysis.pile.allowable import CODES, UPLIFT_CODES, AllowableLoad, LoadTestResult, ultimate
from analysis.pile.capacity import (
    Capacity,
    CapacityStatus,
    NoCapacityReason,
    PileGeometry,
    capacities,
)
from analysis.pile.capacity.result import no_capacity
from analysis.pile.first_loading import BoundCase, VirginCurve, virgin_curve
from analysis.pile.plunge import Plunge, find_plunge

_A_DAY = 24 * 3600.0


@dataclass(frozen=True)
class Evaluation:
    history: LoadHistory  # with any failure that the curve shows
    pile: PileGeometry
    curve: VirginCurve  # as read
    plunge: Plunge | None
    capacities: Mapping[str, Capacity]
    allowable: Mapping[str, AllowableLoad | NoCapacityReason]
    ultimate: AllowableLoad | NoCapacityReason  # the resistance for Eurocode 7
    fit_from: float | None


def evaluate(
    history: LoadHistory,
    pile: PileGeometry,
    stated_settlement: float | None = None,
    fit_from: float | None = None,
) -> Evaluation:
    """Computes a test's curve, capacities and allowable loads.

    `fit_from` is the least load that fits use, in place of the automatic choice.
    """
    cases: list[BoundCase] = ["as_read", "worst", "best"] if history.is_suspect else ["as_read"]
    tests = [_evaluate_case(history, pile, case, stated_settlement, fit_from) for case in cases]
    read, *bounding = tests
    if not history.failure and (plunges := [test.plunge.load for test in tests if test.plunge]):
        history = replace(
            history, failure=SpecimenFailure(min(plunges), len(plunges) == len(tests))
        )
    found = dict(read.capacities)
    if bounding:
        found = {method: _least_capacity(method, *tests) for method in found}
    loaded = tests[:2]  # the best case gives no lower bound, and may have no curve at all
    allowable = {
        code: _least_allowable(
            [rule(t) if t.carried else NoCapacityReason.too_few_points for t in loaded]
        )
        for code, rule in (UPLIFT_CODES if pile.tension else CODES).items()
    }
    resistance = _least_allowable([ultimate(test) for test in loaded])
    return Evaluation(
        history, pile, read.curve, read.plunge, found, allowable, resistance, fit_from
    )


def _evaluate_case(
    history: LoadHistory,
    pile: PileGeometry,
    case: BoundCase,
    stated_settlement: float | None,
    fit_from: float | None,
) -> LoadTestResult:
    curve, failure = virgin_curve(history, case), history.failure
    if case == "worst":
        carried = min(history.carried, float(curve.load.max(initial=0.0)))
    else:
        carried = (history.as_read() if history.is_suspect else history).carried
    plunge = (
        Plunge(failure.load, min(carried, failure.load)) if failure else find_plunge(curve, pile)
    )
    found = capacities(curve, pile, stated_settlement, fit_from, failure.load if failure else None)
    unstable = [
        hold.load
        for hold in history.holds
        if hold.ending in ("longest", "unstable") and hold.lasted(_A_DAY)
    ]
    return LoadTestResult(curve, found, pile.diameter, carried, plunge, unstable, pile.tension)


def _least_capacity(
    method: str, read: LoadTestResult, worst: LoadTestResult, best: LoadTestResult
) -> Capacity:
    found = [test.capacities[method] for test in (read, worst, best)]
    loads = [each.load for each in found]
    bounded_to = float(worst.curve.settlement.max(initial=0.0))
    is_bounded = bounded_to >= read.curve.settlement.max(initial=0.0)
    if not any(loads):
        is_open = found[0].status is CapacityStatus.not_reached and not is_bounded
        return no_capacity(NoCapacityReason.suspect_readings) if is_open else found[0]
    if loads[1] is None and not is_bounded:
        return no_capacity(NoCapacityReason.suspect_readings)
    least = min(found, key=lambda each: each.load or math.inf)
    most = max(load or math.inf for load in loads)
    return least if most == least.load else replace(least, load_range=(least.load or 0.0, most))


def _least_allowable(
    found: Sequence[AllowableLoad | NoCapacityReason],
) -> AllowableLoad | NoCapacityReason:
    """The least allowable load within the sensors' bounds. The first in `found` is as read."""
    read, *others = found
    if not isinstance(read, AllowableLoad):
        return read
    for other in others:
        if not isinstance(other, AllowableLoad):
            return NoCapacityReason.suspect_readings
        if other.governing != read.governing:
            return replace(min(read, other, key=lambda each: each.governing.value), suspect=True)
    return read
