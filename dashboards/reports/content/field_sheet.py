"""Reproduces an imported field sheet row for row, so that it can be checked against the paper."""

from collections.abc import Sequence

from analysis.loadtest.table_steps import HOLD_TIME
from daq.messages import Text
from daq.quantities import MINUTES, Quantity
from rig.core.findings import Cell, Table
from rig.pipeline.stage import Frame, Series

MOST_ROWS = 600  # a longer file is a logger's, and belongs in an export


class FieldSheet:
    def __init__(self, channels: Sequence[Series], timed: bool) -> None:
        hold_time = [
            Series(HOLD_TIME, Text("Hold time"), MINUTES) for c in channels if c.name == HOLD_TIME
        ]
        self._channels = [*hold_time, *(each for each in channels if each.name != HOLD_TIME)]
        self._timed = timed
        self._rows: list[list[Cell]] = []

    def add(self, frame: Frame) -> None:
        columns = [frame.times] * self._timed + [frame.get(each.name) for each in self._channels]
        if len(self._rows) <= MOST_ROWS:
            self._rows += map(
                list, zip(*(c[: MOST_ROWS + 1].tolist() for c in columns), strict=True)
            )

    def tables(self) -> list[Table]:
        columns: list[tuple[Text, Quantity | None]] = [(Text("Test time"), MINUTES)] * self._timed
        columns += [(each.label, each.quantity) for each in self._channels]
        table = Table(Text("Every row of the imported file"), columns, self._rows, part="readings")
        return [table] * (len(self._rows) <= MOST_ROWS)
