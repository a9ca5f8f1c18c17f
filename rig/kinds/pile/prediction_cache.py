"""Caches a pile's predicted curve and its back-analysis of c and Eb, both of which are slow."""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from analysis.arrays import Floats
from analysis.pile.first_loading import VirginCurve
from analysis.pile.load_transfer import LoadTransfer
from analysis.pile.model import HeadCurve
from rig.core.findings import Findings
from rig.kinds.pile.ground import PileGround
from rig.kinds.pile.interpretation import back_analyse


@dataclass(frozen=True)
class CachedPrediction:
    """The prediction for one ground. Instances for equal grounds are equal, and share one cache."""

    key: str
    ground: PileGround = field(compare=False)

    @classmethod
    def of(cls, ground: PileGround) -> "CachedPrediction":
        return cls(ground.model_dump_json(), ground)

    @property
    def predicted(self) -> HeadCurve:
        return _predicted(self)

    def settlement_under(self, load: Floats) -> Floats:
        """The predicted settlement under a load on first loading.

        NaN beyond the predicted curve.
        """
        return self._under(load, self.predicted.settlement)

    def base_under(self, load: Floats) -> Floats:
        return self._under(load, self.predicted.base)

    def profile_under(self, load: float) -> tuple[Floats, Floats]:
        """Loads in the pile, and their depths."""
        if solution := self.ground.finite_elements():
            at_depths = np.transpose(solution.loads_with_depth)
            return np.array([self._under(load, loads) for loads in at_depths]), solution.depths
        settlement = float(self._under(load, self.predicted.settlement))
        profile = LoadTransfer(self.ground.build()).profile(settlement)
        return profile.load, profile.depth

    def _under(self, load: Floats | float, values: Floats) -> Floats:
        loads = self.predicted.load
        rising = np.append(True, loads[1:] > np.maximum.accumulate(loads)[:-1])
        return np.asarray(np.interp(load, loads[rising], values[rising], right=np.nan))

    def misfit(self, measured: VirginCurve) -> float:
        """The root mean square error of the predicted load, over the range that it covers."""
        curve = self.predicted
        errors = np.interp(measured.settlement, curve.settlement, curve.load, right=np.nan)
        errors = (errors - measured.load)[np.isfinite(errors)]
        return float(np.sqrt(np.mean(errors**2))) if len(errors) else np.nan

    def refit(self, curve: VirginCurve) -> Findings:
        return _refit(self, tuple(curve.load.tolist()), tuple(curve.settlement.tolist()))


@lru_cache(maxsize=8)
def _predicted(comparison: CachedPrediction) -> HeadCurve:
    return comparison.ground.predicted_curve()


@lru_cache(maxsize=8)
def _refit(
    comparison: CachedPrediction, load: tuple[float, ...], settlement: tuple[float, ...]
) -> Findings:
    return back_analyse(
        comparison.ground.build(), VirginCurve(np.array(load), np.array(settlement))
    )
