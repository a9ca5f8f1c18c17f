"""Warns, before a test, of acceptance limits that the planned load steps cannot check."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from analysis.loadtest.creep import window_start
from analysis.loadtest.cycles import split_cycles
from analysis.loadtest.tolerance import LoadTolerance
from daq.messages import Amount, Text
from daq.quantities import FORCE, MINUTES
from rig.loadtest.acceptance.specification import AcceptanceEntry, Specification
from rig.loadtest.steps import TIME_SLACK, HoldTimer, LoadStep

_MOST_READINGS = 20_000  # of one hold


def untested_limits(
    specification: Specification, steps: Sequence[LoadStep], tolerance: LoadTolerance
) -> Iterator[Text]:
    """Yields a warning for each limit that lacks the cycle, hold or reading that it needs."""
    cycles = [steps[c.start : c.stop] for c in split_cycles([step.load for step in steps])]
    for entry in specification.entries:
        if entry.cycle and entry.cycle > len(cycles):
            yield Text(
                "The procedure has no cycle {cycle}, so the acceptance limit in that cycle cannot "
                "pass.",
                cycle=entry.cycle,
            )
        elif entry.load:
            load = specification.load(entry.load)
            holds = _first_holds(cycles[entry.cycle - 1] if entry.cycle else steps)
            yield from _hold_warnings(entry, load, list(holds), tolerance)


def _hold_warnings(
    entry: AcceptanceEntry,
    load: float,
    holds: Sequence[Sequence[LoadStep]],
    tolerance: LoadTolerance,
) -> Iterator[Text]:
    wanted, needed = Amount(load, FORCE), max(entry.hold or 0.0, entry.over or 0.0)
    at_load = [_reading_times(hold) for hold in holds if tolerance.same(hold[0].load, load)]
    higher = [hold[0].load for hold in holds if tolerance.exceeds(hold[0].load, load)]
    long_enough = [times for times in at_load if times[-1] >= needed - TIME_SLACK]
    if not at_load and higher:
        yield Text(
            "The procedure has no hold at {load}, so the acceptance limit at that load can pass "
            "only if it is met at {higher}. Add a step at it, or change the limit's load.",
            load=wanted,
            higher=Amount(higher[0], FORCE),
        )
    elif not at_load:
        yield Text(
            "The procedure has no hold at {load}, so the acceptance limit at that load cannot "
            "pass. Add a step at it, or change the limit's load.",
            load=wanted,
        )
    elif not long_enough:
        yield Text(
            "The procedure may hold {load} for only {time}, and the acceptance limit at that "
            "load needs {needed}. Lengthen the hold.",
            load=wanted,
            time=Amount(max(times[-1] for times in at_load), MINUTES),
            needed=Amount(needed, MINUTES),
        )
    elif entry.over and window_start(np.array(long_enough[0]), entry.over) is None:
        yield Text(
            "The procedure takes no reading {over} before the end of the hold at {load}, so the "
            "creep rate there cannot be judged. Add that reading.",
            over=Amount(entry.over, MINUTES),
            load=wanted,
        )


def _first_holds(steps: Sequence[LoadStep]) -> Iterator[list[LoadStep]]:
    """Groups the steps of each hold on first loading."""
    highest = 0.0
    for (load, ramps), run in groupby(steps, lambda step: (round(step.load), bool(step.speed))):
        if load >= highest and not ramps:
            highest = load
            yield list(run)


def _reading_times(hold: Sequence[LoadStep]) -> list[float]:
    """The reading times of the shortest possible hold, in which the specimen does not move."""
    times = [0.0]
    for step in hold:
        timer, began = HoldTimer(step, 0.0), times[-1]
        while not timer.ending() and len(timer.times) < _MOST_READINGS:
            timer.times.append(timer.next_reading())
            timer.movements.append(0.0)
        times += [began + time for time in (*timer.times, max(timer.times[-1], step.hold))]
    return times
