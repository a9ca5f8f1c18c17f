"""The perimeters and areas of pile cross-sections."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Outline:
    """The outline in contact with the ground.

    An open pipe or an H is taken as plugged with soil.
    """

    perimeter: float
    area: float

    @classmethod
    def circle(cls, diameter: float) -> "Outline":
        return cls(math.pi * diameter, math.pi * diameter**2 / 4)

    @classmethod
    def box(cls, width: float, depth: float) -> "Outline":
        return cls(2 * (width + depth), width * depth)

    @property
    def equal_diameter(self) -> float:
        """The diameter of the circle with the same area, for models of round piles."""
        return math.sqrt(4 * self.area / math.pi)


def ring_area(diameter: float, wall: float) -> float:
    return math.pi * wall * (diameter - wall)


def h_area(width: float, depth: float, flange: float, web: float) -> float:
    """An H section's area, without the fillets, which add one or two per cent."""
    return 2 * width * flange + (depth - 2 * flange) * web
