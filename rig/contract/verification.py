"""One row of `georig verify`: a reference figure beside ours."""

from dataclasses import dataclass
from typing import Literal

from daq.quantities import Quantity

Source = Literal[
    "published",  # printed in a paper or a book that was read
    "second-hand",  # printed in one, and read in someone else's account of it
    "reference",  # a separate calculation, printed nowhere: it checks the arithmetic only
]


@dataclass(frozen=True)
class VerificationRow:
    table: str
    what: str
    expected: float
    ours: float
    quantity: Quantity
    tolerance: float  # the relative difference beyond which the line is a miss
    remark: str = ""
    source: Source = "reference"
    fitted: bool = False  # ours was made to match this figure, so an agreement proves nothing

    @property
    def difference(self) -> float:
        return self.ours / self.expected - 1

    @property
    def is_miss(self) -> bool:
        return not abs(self.difference) <= self.tolerance
