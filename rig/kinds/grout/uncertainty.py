"""The 95 % uncertainty of each ring's tension and pressure: on every row, and as a budget."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from analysis.arrays import Floats
from analysis.grout.uncertainty import NORMAL_95, Component, bending, combine
from daq.messages import NO_VALUE, Amount, Text
from daq.quantities import PERCENT, PRESSURE, STRAIN, TENSION
from rig.core.findings import Cell, Findings, Table, Value
from rig.kinds.grout.quality import FigureQuality
from rig.kinds.grout.settings import INNER, GroutSettings, Ring
from rig.pipeline.stage import Frame, Series

Budget = dict[str, Component]  # by source

_QUANTITIES = {"pressure": PRESSURE, "tension": TENSION}
_ROWS_FOR_NOISE = 40
_SECOND_DIFFERENCE = 0.6745 * math.sqrt(6)  # its median size, in standard deviations of the noise
_NOISE_IN_A_PEAK = 2.0  # the highest of many readings is about this many deviations too high

_SERIES_LABELS = {
    "inner_pressure": Text("Inner ring pressure"),
    "inner_tension": Text("Inner ring tension"),
    "outer_pressure": Text("Outer ring pressure"),
    "outer_tension": Text("Outer ring tension"),
}
# By series: the figure's key in the results, and its label.
_FIGURES = {
    "inner_tension": ("peak_inner_tension_n_m", Text("Peak inner ring tension")),
    "outer_tension": ("peak_outer_tension_n_m", Text("Peak outer ring tension")),
    INNER: ("inner_ring_pressure_pa", Text("Inner ring pressure")),
}
_SOURCES = {
    "gauge_factor": Text("Gauge factor"),
    "modulus": Text("Modulus"),
    "thickness": Text("Thickness"),
    "diameter": Text("Diameter"),
    "calibration": Text("Reference pressure"),
    "fit": Text("Scatter of the calibration"),
    "zero": Text("Drift of the zero"),
    "noise": Text("Noise"),
    "spread": Text("Spread between gauges"),
    "fault": Text("Failed or suspect gauges"),
}


def band_of(name: str) -> str:
    """The series that holds another's 95 % half-width."""
    return f"{name}_uncertainty"


class RingUncertainty:
    def __init__(self, settings: GroutSettings) -> None:
        self._stated, self._tolerances = settings.uncertainty, settings.cross_checks
        self._rings = list(settings.gauged_rings().values())
        self.series = [
            Series(
                band_of(name := f"{ring.name}_{measure}"),
                Text("{what}, uncertainty", what=_SERIES_LABELS[name]),
                quantity,
                sources=tuple(ring.gauges),
            )
            for ring in self._rings
            for measure, quantity in _QUANTITIES.items()
        ]
        self._first_strains: dict[str, list[float]] = {ring.name: [] for ring in self._rings}
        self._figures: dict[str, tuple[float, Budget]] = {}  # by series: the value and its budget

    def process(self, frame: Frame, injecting: np.ndarray, is_steady: np.ndarray) -> None:
        """Peaks are taken over `injecting`, and the pressure at the last row of `is_steady`."""
        for ring in self._rings:
            of_strain = self._of_strain(ring, frame)
            for measure in _QUANTITIES:
                name = f"{ring.name}_{measure}"
                values, budget = frame.values[name], self._budget(ring, measure, frame, of_strain)
                frame.values[band_of(name)] = _finite(combine(budget).expanded)
                if name == INNER and is_steady.any():
                    self._keep(name, values, budget, int(np.flatnonzero(is_steady)[-1]))
                elif measure == "tension":
                    peaks = np.where(injecting & np.isfinite(values), values, -math.inf)
                    if peaks.max() > self._figures.get(name, (-math.inf,))[0]:
                        self._keep(name, values, budget, int(peaks.argmax()))

    def findings(self, quality: FigureQuality, *, with_budget: bool) -> Findings:
        budgets = self._budgets(quality)
        halves = {key: _half_width(budgets.get(name)) for name, (key, _) in _FIGURES.items()}
        tables = [self._table(budgets)] if with_budget and budgets else []
        return Findings({"uncertainty": halves}, tables=tables)

    def annotated(self, name: str, value: Value, quality: FigureQuality) -> Value:
        """The value, with its uncertainty added to its remark if it has one."""
        half = _half_width(self._budgets(quality).get(name))
        if math.isnan(half) or not isinstance(value.value, Amount):
            return value
        remark = Text("± {half} (95 %)", half=Amount(half, value.value.quantity))
        if value.remark:
            remark = Text("{first}; {second}", first=value.remark, second=remark)
        return replace(value, remark=remark)

    def _of_strain(self, ring: Ring, frame: Frame) -> Budget:
        """The components that add to the ring's mean strain, whatever its size."""
        strains = np.array([frame.unless_failed(name) for name in ring.gauges])
        return {
            "zero": Component(np.full(len(frame), self._stated.zero / NORMAL_95)),
            "noise": Component(self._noise(ring, frame)),
            "spread": bending(strains, self._tolerances.ovality, self._tolerances.eccentricity),
        }

    def _noise(self, ring: Ring, frame: Frame) -> Floats:
        """The noise of the mean strain, estimated from the first rows, and zero during them."""
        first, noise = self._first_strains[ring.name], np.zeros(len(frame))
        wanted = _ROWS_FOR_NOISE - len(first)
        first += (
            frame.values[f"{ring.name}_pressure"][:wanted] / ring.pressure_per_strain
        ).tolist()
        if wanted < len(frame) and len(bends := _finite_only(np.abs(np.diff(first, 2)))):
            noise[wanted:] = np.median(bends) / _SECOND_DIFFERENCE
        return noise

    def _budget(self, ring: Ring, measure: str, frame: Frame, of_strain: Budget) -> Budget:
        name = f"{ring.name}_{measure}"
        values, (low, high) = frame.values[name], frame.bounds(name)
        per_strain = abs(ring.pressure_per_strain) * (ring.radius if measure == "tension" else 1)
        size = np.abs(values) / NORMAL_95
        budget = {
            key: Component(size * share)
            for key, share in self._relative_uncertainties(ring, measure)
        }
        for key, part in of_strain.items():
            budget[key] = replace(part, standard=part.standard * per_strain)
        return budget | {"fault": _rectangular(np.maximum(values - low, high - values))}

    def _relative_uncertainties(self, ring: Ring, measure: str) -> Iterator[tuple[str, float]]:
        """Yields the relative uncertainties that apply to a ring's tension or pressure.

        T = E t ε and p = T / r; or, once calibrated, p = k ε and T = p r.
        """
        stated, is_calibrated = self._stated, bool(ring.section.pressure_per_strain)
        if is_calibrated:
            yield "calibration", stated.calibration
            yield "fit", ring.section.fit_uncertainty
        if not is_calibrated or ring.is_other_size:
            yield "gauge_factor", stated.gauge_factor
            yield "modulus", stated.modulus
            yield "thickness", stated.thickness
        if is_calibrated == (measure == "tension") or ring.is_other_size:
            yield "diameter", stated.diameter

    def _keep(self, name: str, values: Floats, budget: Budget, row: int) -> None:
        def at_row(part: Component) -> Component:
            degrees = np.broadcast_to(part.degrees_of_freedom, values.shape).item(row)
            return Component(np.array(part.standard.item(row)), degrees)

        self._figures[name] = values.item(row), {key: at_row(part) for key, part in budget.items()}

    def _budgets(self, quality: FigureQuality) -> dict[str, Budget]:
        """The uncertainty budget of each reported result.

        A fault is often found after the row that it spoilt, so the whole run's range counts.
        """
        budgets = {}
        for name in _FIGURES:
            value, budget = self._figures.get(name, (math.nan, {}))
            if math.isfinite(value):
                low, high = quality.range_of(name, value) or (value, value)
                noise = budget["noise"].standard * (1 if name == INNER else _NOISE_IN_A_PEAK)
                fault = _rectangular(np.array(max(value - low, high - value)))
                budgets[name] = budget | {"noise": Component(noise), "fault": fault}
        return budgets

    def _table(self, budgets: Mapping[str, Budget]) -> Table:
        combined = [combine(budget) for budget in budgets.values()]
        rows: list[list[Cell]] = []
        for key, label in _SOURCES.items():
            parts = [float(b[key].standard) if key in b else 0.0 for b in budgets.values()]
            if any(parts):
                rows.append([label, self._basis(key), *(part or NO_VALUE for part in parts)])
        rows += [
            [Text("Combined"), None, *(float(each.standard) for each in combined)],
            [Text("Coverage factor"), None, *(f"{each.coverage_factor:.2f}" for each in combined)],
            [Text("Expanded, 95 %"), None, *(float(each.expanded) for each in combined)],
        ]
        figures = [(_FIGURES[n][1], _QUANTITIES[n.partition("_")[2]]) for n in budgets]
        remark = Text(
            "Each source's standard uncertainty, combined by the GUM method. The stated figures "
            "are 95 % half-widths, from the rig file's uncertainty table or its defaults."
        )
        columns = [(Text("Source"), None), (Text("Stated as"), None), *figures]
        return Table(Text("Uncertainty budget"), columns, rows, remark, long=True)

    def _basis(self, key: str) -> Text:
        if key not in type(self._stated).model_fields:
            return Text("from the readings")
        stated = Amount(getattr(self._stated, key), STRAIN if key == "zero" else PERCENT)
        return Text("± {half}", half=stated)


def _rectangular(half_width: Floats) -> Component:
    return Component(half_width / math.sqrt(3))


def _half_width(budget: Budget | None) -> float:
    """The expanded uncertainty. It is NaN where a suspect figure has no bounds."""
    return float(_finite(combine(budget).expanded)) if budget else math.nan


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, np.nan)


def _finite_only(values: Floats) -> Floats:
    return values[np.isfinite(values)]
