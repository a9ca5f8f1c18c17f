"""Checks the facing at a nail's head: punching after Kim and others, flexure after FHWA GEC-7."""

import math
from dataclasses import dataclass

import numpy as np

FLEXURE_FACTOR = 1.5
_INCH = 0.0254


@dataclass(frozen=True)
class Facing:
    """A wall's shotcrete facing, with the head forces that it allows."""

    plate_width: float
    allowed_shear: float
    earth_load: float  # on the punching cone, beside the nail's own force
    thickness: float | None = None  # without one, the facing is taken to hold and is then sized
    steel: float | None = None  # area in a unit width: that at the heads plus that between them
    steel_strength: float = 420e6
    permanent: bool = False
    unit_weight: float = 24e3
    modulus: float = 20e9

    @property
    def weight(self) -> float:
        """The weight of a unit area of the face."""
        return self.unit_weight * (self.thickness or 0.0)

    def thickness_for(self, head_force: float) -> float:
        """The thickness that resists punching, on the perimeter π (b + h)."""
        area = (head_force + self.earth_load) / (math.pi * self.allowed_shear)
        return (math.sqrt(self.plate_width**2 + 4 * area) - self.plate_width) / 2

    def allowed_in_punching(self) -> float:
        if self.thickness is None:
            return math.inf
        cone = math.pi * (self.plate_width + self.thickness) * self.thickness
        return max(self.allowed_shear * cone - self.earth_load, 0.0)

    def allowed_in_flexure(self, spacing_ratio: float) -> float:
        """The head force allowed in flexure. `spacing_ratio` is smaller over larger spacing."""
        if self.thickness is None or self.steel is None:
            return math.inf
        return self.steel * self._allowed_for_unit_steel(self.thickness, spacing_ratio)

    def steel_for(self, head_force: float, thickness: float, spacing_ratio: float) -> float:
        return head_force and head_force / self._allowed_for_unit_steel(thickness, spacing_ratio)

    def _allowed_for_unit_steel(self, thickness: float, spacing_ratio: float) -> float:
        # Behind a thin first facing the soil arches onto the heads, which relieves the span.
        arching = 1.0 if self.permanent else np.interp(thickness / _INCH, [4, 8], [2, 1]).item()
        return 3.8 * arching * self.steel_strength * thickness * spacing_ratio / FLEXURE_FACTOR


def head_share(larger_spacing: float) -> float:
    """How much of a nail's greatest force reaches its head."""
    return min(max(0.6 + 0.2 * (larger_spacing - 1), 0.6), 1.0)
