"""Warnings about a load test's readings and holds."""

from collections.abc import Iterator

from analysis.loadtest.history import LoadHistory
from daq.messages import Amount, Text
from daq.quantities import FORCE, MOVEMENT
from rig.loadtest.holds import HoldLog
from rig.loadtest.measurer import APPLIED_LOAD

_STILL_ON = 0.05  # of the highest load


def cleaning_warnings(history: LoadHistory, movement: Text) -> Iterator[Text]:
    """Describes how an import's readings were cleaned. `movement` is the kind's label for it."""
    if not (cleaning := history.cleaning):
        return
    if abs(cleaning.zero) > 0.01 * history.readings.movement.largest().value:
        yield Text(
            "{what} is counted from {zero}, the reading before loading.",
            what=movement,
            zero=Amount(cleaning.zero, MOVEMENT),
        )
    if cleaning.slips:
        yield Text(
            "Readings left out as far off their neighbours: {count}. Look for a typing slip.",
            count=cleaning.slips,
        )


def hold_warnings(log: HoldLog, history: LoadHistory) -> Iterator[Text]:
    if not log.programme:
        return
    if log.position.by_pressure:
        yield Text("Part of this test's load is from the jack pressure, which includes friction.")
    if unread := [str(step.index) for step in log.steps if step.ending and not step.rows]:
        yield Text("These steps ended without a reading: {steps}.", steps=", ".join(unread))
    load = log.latest[APPLIED_LOAD]
    if not history.under_way and load > _STILL_ON * (history.peak or load):
        yield Text("The run ended with {load} still on the jack.", load=Amount(load, FORCE))
