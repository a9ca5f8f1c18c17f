"""A measured value, with the bounds of its true value."""

from dataclasses import dataclass
from typing import Literal

from analysis.loadtest.tolerance import ROUNDING

LimitStatus = Literal["pass", "fail", "incomplete"]


@dataclass(frozen=True)
class BoundedValue:
    """A value with a lower and an upper bound.

    `low` and `high` equal `value` unless a sensor is suspect. They may be infinite.
    """

    value: float
    low: float
    high: float

    @classmethod
    def exact(cls, value: float) -> "BoundedValue":
        return cls(value, value, value)

    def __sub__(self, other: "BoundedValue") -> "BoundedValue":
        return BoundedValue(self.value - other.value, self.low - other.high, self.high - other.low)

    def __abs__(self) -> "BoundedValue":
        return BoundedValue(
            abs(self.value), max(self.low, -self.high, 0.0), max(self.high, -self.low)
        )

    def scaled(self, factor: float) -> "BoundedValue":
        """This value and its bounds, multiplied by a positive factor."""
        return BoundedValue(self.value * factor, self.low * factor, self.high * factor)

    def covering(self, other: "BoundedValue") -> "BoundedValue":
        """This value, with a range that also takes in that of `other`."""
        return BoundedValue(self.value, min(self.low, other.low), max(self.high, other.high))

    def at_most(self, limit: "BoundedValue") -> LimitStatus:
        """Judges it against a limit. It passes or fails only if its whole range does."""
        if self.high <= limit.low * ROUNDING:
            return "pass"
        return "fail" if self.low > limit.high * ROUNDING else "incomplete"


def greatest(first: BoundedValue, *others: BoundedValue) -> BoundedValue:
    every = [first, *others]
    return BoundedValue(
        max(each.value for each in every),
        max(each.low for each in every),
        max(each.high for each in every),
    )
