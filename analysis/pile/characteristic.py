"""Eurocode 7's characteristic resistance from static load tests (EN 1997-1, table A.9)."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

# ξ1 and ξ2 for one to five or more tests, as recommended. National annexes differ.
_FACTORS = [(1.4, 1.4), (1.3, 1.2), (1.2, 1.05), (1.1, 1.0), (1.0, 1.0)]


@dataclass(frozen=True)
class CharacteristicResistance:
    mean: float
    least: float
    xi_mean: float
    xi_least: float

    @property
    def value(self) -> float:
        return min(self.mean / self.xi_mean, self.least / self.xi_least)


def characteristic_resistance(resistances: Sequence[float]) -> CharacteristicResistance:
    """The characteristic resistance, from the measured ones of similar piles in similar ground."""
    factors = _FACTORS[min(len(resistances), len(_FACTORS)) - 1]
    return CharacteristicResistance(fmean(resistances), min(resistances), *factors)
