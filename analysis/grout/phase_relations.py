"""The relations between a soil's dry density, void ratio, specific gravity and water content."""

import math
from dataclasses import dataclass

WATER_DENSITY = 1000.0


@dataclass(frozen=True)
class PhaseRelations:
    """A soil's dry density, void ratio and specific gravity. An unknown value is NaN."""

    dry_density: float = math.nan
    void_ratio: float = math.nan
    specific_gravity: float = math.nan

    def completed(self) -> "PhaseRelations":
        """A copy with the third value computed from the other two, by ρd (1 + e) = Gs ρw."""
        density, voids, gravity = self.dry_density, self.void_ratio, self.specific_gravity
        return PhaseRelations(
            gravity * WATER_DENSITY / (1 + voids) if math.isnan(density) else density,
            gravity * WATER_DENSITY / density - 1 if math.isnan(voids) else voids,
            density * (1 + voids) / WATER_DENSITY if math.isnan(gravity) else gravity,
        )

    @property
    def mismatch(self) -> float:
        """The relative error in ρd (1 + e) = Gs ρw."""
        solids = self.dry_density * (1 + self.void_ratio)
        return solids / (self.specific_gravity * WATER_DENSITY) - 1

    def saturation(self, water_content: float) -> float:
        if not self.void_ratio > 0:
            return math.nan
        return water_content * self.specific_gravity / self.void_ratio
