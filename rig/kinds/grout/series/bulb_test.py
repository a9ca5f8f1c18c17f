"""One test in a grout series: a run whose hardened grout bulb was dug out and measured."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.arrays import Floats
from analysis.grout.modulus import MeasuredExpansion
from analysis.grout.pressure_record import held_pressure, pressure_loss_time
from rig.contract.series import AnalysedTest
from rig.kinds.grout.measurements import BULB
from rig.kinds.grout.model import GroutModel
from rig.kinds.grout.settings import INNER, OUTER, TRANSDUCER, GroutSettings
from rig.kinds.grout.specimen import InjectionSection

_NO_CURVE = np.zeros(0), np.zeros(0)
_AT_REST, _LONGEST_DELAY = 0.01, 5.0  # of the peak pressure, and in seconds


@dataclass(frozen=True, eq=False)
class BulbTest:
    """A replayed run with a measured bulb diameter, its models and its planned injection."""

    run: AnalysedTest
    model: GroutModel
    plan: InjectionSection
    water_cement: float

    @classmethod
    def of(cls, run: AnalysedTest) -> "BulbTest | None":
        """Builds one from a run. None if it has no bulb diameter, or lacks the models' settings."""
        settings = run.settings
        if not (isinstance(settings, GroutSettings) and settings.injection and settings.grout):
            return None
        model = settings.build()
        if not model or math.isnan(run.findings.results[BULB]):
            return None
        return cls(run, model, settings.injection, settings.grout.water_cement)

    def result(self, key: str) -> float:
        return float(self.run.findings.results[key])

    @property
    def bore(self) -> float:
        return 2 * self.model.cavity.bore_radius

    @property
    def duration(self) -> float:
        return self.result("injection_duration_s")

    @property
    def measured(self) -> MeasuredExpansion:
        """The measured expansion, with the effective pressure on the soil that caused it."""
        pressure, expansion = self.result("soil_pressure_pa"), self.result("measured_expansion_m")
        return MeasuredExpansion(self.model.cavity, pressure, expansion)

    @cached_property
    def pressure(self) -> float:
        """The injection pressure that was held."""
        times, pressures = self._curve(TRANSDUCER)
        end = self.result("injection_start_s") - self._injection_start + self.duration
        within = (times >= 0) & (times <= end + 1e-6)
        held = held_pressure(times[within], pressures[within])
        return self.result("peak_pressure_pa") if math.isnan(held) else held

    @property
    def is_only_the_held_pressure(self) -> bool:
        """Whether the log has no rings and begins under pressure, as a sheet kept by hand does."""
        _, pressures = self._curve(TRANSDUCER)
        has_rings = {INNER, OUTER} & self.run.curves.keys()
        return not has_rings and bool(
            (pressures[np.isfinite(pressures)][:1] > self.pressure / 2).any()
        )

    @property
    def fracture_time(self) -> float | None:
        """When an imported record lost pressure. None for a live test, which trips instead."""
        planned = [step.pressure for step in self.plan.programme]
        if math.isfinite(self.result("set_pressure_pa")) or planned != sorted(planned):
            return None
        return pressure_loss_time(*self._curve(TRANSDUCER))

    def means(self, name: str, edges: Floats) -> Floats:
        """A series' mean in each time bin between `edges`, interpolated where readings are few."""
        times, values = self._curve(name)
        if not len(times):
            return np.full(len(edges) - 1, np.nan)
        good = np.isfinite(values)
        counts, _ = np.histogram(times[good], edges)
        sums, _ = np.histogram(times[good], edges, weights=values[good])
        between = np.interp((edges[:-1] + edges[1:]) / 2, times, values)
        return np.where(counts > 2, sums / np.maximum(counts, 1), between)

    def _curve(self, name: str) -> tuple[Floats, Floats]:
        """A series' times, counted from the start of injection, and its values."""
        times, values = self.run.curves.get(name, _NO_CURVE)
        return times - self._injection_start, values

    @cached_property
    def _injection_start(self) -> float:
        """When injection began: the last reading at rest before the pressure rise was detected."""
        noticed = self.result("injection_start_s")
        times, pressures = self.run.curves.get(TRANSDUCER, _NO_CURVE)
        recent = (times <= noticed) & (times > noticed - _LONGEST_DELAY)
        at_rest = times[recent & (pressures < _AT_REST * self.result("peak_pressure_pa"))]
        return at_rest.item(-1) if len(at_rest) else noticed
