"""Runs the Kleyner and cavity models sample by sample, driven by the measured pressure."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from analysis.grout.cavity import CavityTable
from analysis.grout.root_time import RootTimeBins
from analysis.grout.superposition import LagFilterBank, weighted_sum
from daq.messages import Text
from daq.quantities import MOVEMENT, NUMBER, PERCENT, PRESSURE
from daq.rows import Floats
from rig.kinds.grout.model import GroutModel
from rig.kinds.grout.settings import TRANSDUCER, GroutSettings, Ring
from rig.pipeline.stage import Frame, Series

_SERIES = [
    Series("wall_pressure", Text("Kleyner wall pressure"), PRESSURE, predicted=True),
    Series("consolidation", Text("Consolidation"), PERCENT, predicted=True),
    Series("residual", Text("Ring less Kleyner"), PRESSURE),
    Series("rmse", Text("Running RMSE"), PRESSURE),
    Series("regime", Text("Regime"), NUMBER, predicted=True),
    Series("expansion", Text("Expansion"), MOVEMENT, predicted=True),
    Series("effective_diameter", Text("Effective diameter"), MOVEMENT, predicted=True),
    Series("field_diameter", Text("Diameter in the field"), MOVEMENT, predicted=True),
    Series("unconfined_expansion", Text("Unconfined expansion"), MOVEMENT, predicted=True),
    Series(
        "predicted_outer_pressure", Text("Predicted at the outer ring"), PRESSURE, predicted=True
    ),
    Series("soil_pressure", Text("Highest pressure on the soil"), PRESSURE, predicted=True),
]
_LEAST_PRESSURE = 10e3  # Pa, below which a degree of consolidation is noise over noise


def series(settings: GroutSettings) -> list[Series]:
    ring = {"residual": settings.gauges("inner"), "rmse": settings.gauges("inner")}
    return [replace(each, sources=(TRANSDUCER, *ring.get(each.name, ()))) for each in _SERIES]


class OnlineModels:
    """Adds the models' series to each frame, and keeps the binned record that the fit uses."""

    def __init__(self, model: GroutModel, rings: Mapping[str, Ring]) -> None:
        outer_radius = rings["outer"].radius if "outer" in rings else None
        self.inner_ring = rings.get("inner")
        self._gauges = self.inner_ring.gauges if self.inner_ring else []
        self._model, grout = model, model.grout
        self.lags = LagFilterBank(grout.rates.item(0))
        self._record = RootTimeBins(len(self.lags.rates) + 1 + len(self._gauges))
        shares = (grout.wall_shares, grout.mean_shares)
        self._weights = np.array([self.lags.weights(grout.rates, each) for each in shares])
        self._has_outer_ring = outer_radius is not None
        self._confined = CavityTable(model.cavity, outer_radius or grout.bore_radius)
        self._squares, self._compared, self._most_on_soil = 0.0, 0, 0.0

    def process(self, frame: Frame, injecting: np.ndarray) -> None:
        """Advances the models. The ring is compared with them only while `injecting`.

        On venting the model predicts suction, so a comparison then would mislead.
        """
        pressure, ring, model = frame.get(TRANSDUCER), frame.get("inner_pressure"), self._model
        wall, mean = np.full((2, len(frame)), np.nan)
        good = np.isfinite(pressure)
        compared = good & injecting & np.isfinite(ring)
        if good.any():
            states = self.lags.advance(frame.times[good], pressure[good])
            wall[good], mean[good] = weighted_sum(self._weights, states)
            kept = states if compared.all() else states[compared[good]]
            gauges = [self._gaps_filled(frame.get(name), ring)[compared] for name in self._gauges]
            self._record.add(frame.times[compared], kept, np.array([ring[compared], *gauges]).T)
        wall = np.maximum(wall, 0.0)
        residual = np.where(compared, ring - wall, np.nan)
        # The bore does not close again on venting.
        most = np.fmax.accumulate(np.append(self._most_on_soil, pressure - wall))[1:]
        self._most_on_soil, most = most.item(-1), np.where(good, most, np.nan)
        expansion = self._confined.expansion(most)
        unconfined = model.field.expansion(most)
        loaded = np.where(injecting & (pressure > _LEAST_PRESSURE), pressure, np.nan)
        outer = self._confined.ring_pressure(loaded - wall)
        frame.values |= {
            "wall_pressure": wall,
            "consolidation": 1 - mean / loaded,
            "residual": residual,
            "rmse": self._running_rmse(residual, compared),
            "regime": model.regime(pressure),
            "soil_pressure": most,
            "expansion": expansion,
            "effective_diameter": 2 * (model.cavity.bore_radius + expansion),
            "field_diameter": 2 * (model.cavity.bore_radius + unconfined),
            "unconfined_expansion": unconfined,
            "predicted_outer_pressure": outer
            if self._has_outer_ring
            else np.full_like(outer, np.nan),
        }

    def to_fit(self, failed: Collection[str]) -> tuple[Floats, Floats, Floats, Floats]:
        """The data to fit: each bin's sample count, time, lag states and ring pressure.

        The pressure comes only from gauges that never failed, because an estimate for a failed
        gauge would bias the fit.
        """
        counts, times, means = self._record.means()
        (ring,), gauges, states = np.split(means, [1, 1 + len(self._gauges)])
        sound = np.array([name not in failed for name in self._gauges], bool)
        if self.inner_ring and sound.any() and not sound.all():
            ring = gauges[sound].mean(axis=0) * self.inner_ring.pressure_per_strain
        return counts, times, states, ring

    def _gaps_filled(self, gauge: Floats, ring: Floats) -> Floats:
        """Fills the gaps in a gauge with the ring's mean strain."""
        if not (self.inner_ring and (gaps := np.isnan(gauge)).any()):
            return gauge
        return np.where(gaps, ring / self.inner_ring.pressure_per_strain, gauge)

    def _running_rmse(self, residual: Floats, compared: np.ndarray) -> Floats:
        squares = np.cumsum(np.append(self._squares, np.where(compared, residual**2, 0.0)))[1:]
        counts = self._compared + np.cumsum(compared)
        self._squares, self._compared = squares.item(-1), counts.item(-1)
        return np.asarray(np.sqrt(squares / np.where(counts, counts, np.nan)))
