"""The rows of a load test: time, load and movement, with their bounds and any other columns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from analysis.arrays import Floats
from analysis.loadtest.bounded_value import BoundedValue

Bounds = tuple[Floats, Floats]


@dataclass(frozen=True)
class BoundedSeries:
    """One quantity on every row, with bounds that differ from `value` where it is suspect."""

    value: Floats
    low: Floats
    high: Floats

    @classmethod
    def of(cls, value: Floats, bounds: Bounds | None = None) -> "BoundedSeries":
        """Builds a series. A NaN bound means that the value is unbounded on that side."""
        value = np.asarray(value, float)
        if bounds is None:
            return cls(value, value, value)
        low, high = np.minimum(bounds[0], value), np.maximum(bounds[1], value)
        return cls(
            value, np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)
        )

    def __getitem__(self, rows: Any) -> "BoundedSeries":
        return BoundedSeries(self.value[rows], self.low[rows], self.high[rows])

    def at(self, row: int) -> BoundedValue:
        return BoundedValue(self.value.item(row), self.low.item(row), self.high.item(row))

    def largest(self) -> BoundedValue:
        return BoundedValue(*(float(v.max(initial=0.0)) for v in (self.value, self.low, self.high)))

    def shifted(self, by: float) -> "BoundedSeries":
        return BoundedSeries(self.value + by, self.low + by, self.high + by)

    def negated(self) -> "BoundedSeries":
        return BoundedSeries(0.0 - self.value, 0.0 - self.high, 0.0 - self.low)

    @property
    def is_suspect(self) -> bool:
        return bool((self.low < self.high).any())


@dataclass(frozen=True)
class LoadReadings:
    """Rows of time, load and movement."""

    time: Floats  # in a table without times, the number of the row
    load: BoundedSeries
    movement: BoundedSeries
    columns: Mapping[str, Floats] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, rows: Any) -> "LoadReadings":
        columns = {name: values[rows] for name, values in self.columns.items()}
        return LoadReadings(self.time[rows], self.load[rows], self.movement[rows], columns)

    @property
    def is_suspect(self) -> bool:
        return self.load.is_suspect or self.movement.is_suspect

    def thinned(self, most: int) -> "LoadReadings":
        """At most `most` evenly spaced rows, including the first and the last."""
        if len(self) <= most:
            return self
        return self[np.linspace(0, len(self) - 1, most).round().astype(int)]

    def counted_from(self, zero: float) -> "LoadReadings":
        return replace(self, movement=self.movement.shifted(-zero))

    def as_read(self) -> "LoadReadings":
        """A copy that ignores the bounds, as if no sensor were suspect."""
        load, movement = BoundedSeries.of(self.load.value), BoundedSeries.of(self.movement.value)
        return replace(self, load=load, movement=movement)


def concatenate_readings(*parts: LoadReadings) -> LoadReadings:
    """Concatenates readings.

    There must be at least one part, and all must have the same columns.
    """

    def whole(each: list[BoundedSeries]) -> BoundedSeries:
        return BoundedSeries(*np.concatenate([[m.value, m.low, m.high] for m in each], axis=1))

    return LoadReadings(
        np.concatenate([part.time for part in parts]),
        whole([part.load for part in parts]),
        whole([part.movement for part in parts]),
        {name: np.concatenate([p.columns[name] for p in parts]) for name in parts[0].columns},
    )
