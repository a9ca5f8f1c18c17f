"""Analyses a grout test so far, and compares it with its prediction."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from daq.flags import Flag
from daq.messages import Amount, Text
from daq.quantities import MOVEMENT, PERCENT, PRESSURE, STRAIN, TENSION, TIME, Quantity
from daq.rows import Event
from rig.core import events
from rig.core.findings import Findings, Part, Table, Value
from rig.kinds.grout import online
from rig.kinds.grout.back_analysis import back_analysis
from rig.kinds.grout.conclusion import conclusion
from rig.kinds.grout.model import REGIMES, modelled
from rig.kinds.grout.quality import FigureQuality
from rig.kinds.grout.readings import ReadingTable
from rig.kinds.grout.rings import calibration_warnings
from rig.kinds.grout.settings import TRANSDUCER, VENTED, GroutSettings
from rig.kinds.grout.specimen_record import SpecimenRecord
from rig.kinds.grout.uncertainty import RingUncertainty
from rig.kinds.grout.volume_results import VolumeResults
from rig.pipeline.stage import SET_POINT, Analysis, Frame

_STILL_INJECTING = 0.8  # of the highest pressure so far, where no set point tells
_VENTING = 0.002  # of the same, lost from one row to the next
_REACHED = 0.9  # of the planned pressure
_OFF_THE_SCALE = [Flag.OVERLOAD, Flag.OUT_OF_RANGE]

# By series: the result's key, label and quantity.
Shown = dict[str, tuple[str, Text, Quantity]]
_PEAKS: Shown = {
    TRANSDUCER: ("peak_pressure_pa", Text("Peak injection pressure"), PRESSURE),
    "inner_tension": ("peak_inner_tension_n_m", Text("Peak inner ring tension"), TENSION),
    "outer_tension": ("peak_outer_tension_n_m", Text("Peak outer ring tension"), TENSION),
    "inner_spread": ("peak_inner_spread", Text("Widest inner gauge spread"), STRAIN),
    "outer_spread": ("peak_outer_spread", Text("Widest outer gauge spread"), STRAIN),
}
_LATEST: Shown = {
    "inner_pressure": ("inner_ring_pressure_pa", Text("Inner ring pressure"), PRESSURE),
    "wall_pressure": ("wall_pressure_pa", Text("Kleyner wall pressure"), PRESSURE),
    "rmse": ("rmse_pa", Text("RMSE, ring against Kleyner"), PRESSURE),
    "consolidation": ("consolidation", Text("Consolidation"), PERCENT),
    "soil_pressure": ("soil_pressure_pa", Text("Highest pressure on the soil"), PRESSURE),
    "expansion": ("expansion_m", Text("Predicted expansion"), MOVEMENT),
    "effective_diameter": ("effective_diameter_m", Text("Predicted diameter"), MOVEMENT),
    "field_diameter": ("field_diameter_m", Text("Predicted diameter in the field"), MOVEMENT),
    "unconfined_expansion": ("unconfined_expansion_m", Text("Unconfined expansion"), MOVEMENT),
}
_ANSWER = {
    *("peak_pressure_pa", "peak_inner_tension_n_m", "peak_outer_tension_n_m"),
    *("expansion_m", "field_diameter_m"),
}
_MEASURED = {*_PEAKS, "inner_pressure", "rmse"}  # the others come from the models
_BY_STEP = {
    "inner_pressure": Text("Inner ring pressure"),
    "wall_pressure": Text("Model wall pressure"),
    "consolidation": Text("Model consolidation"),
    "effective_diameter": Text("Model diameter"),
}


@dataclass
class _Step:
    number: int
    target: float
    began: float
    lasted: float = 0.0
    latest: dict[str, float] = field(default_factory=dict)


class GroutAnalysis(Analysis):
    def __init__(self, settings: GroutSettings) -> None:
        self.model = settings.build()
        self._online = self.model and online.OnlineModels(self.model, settings.gauged_rings())
        self._uncertainty, self._volume = RingUncertainty(settings), VolumeResults(settings)
        self.series = [*(online.series(settings) if self.model else []), *self._uncertainty.series]
        self._peaks: dict[str, float] = {}
        self._latest: dict[str, float] = {}  # of the last row of the injection
        self._began = self._ended = self._highest_set_point = self._pressure = math.nan
        self._table = ReadingTable()
        self._planned, self._vented, self._over_range = 0.0, False, False
        self.specimen = SpecimenRecord(
            cylinder.bore_diameter if (cylinder := settings.cylinder) else math.nan
        )
        self._steps: list[_Step] = []
        self._quality = FigureQuality(settings)
        self._about_rings = list(calibration_warnings(settings))

    def apply(self, event: Event) -> None:
        if event.kind == events.SPECIMEN:
            self.specimen.add(event.data)
        elif event.kind == events.STEP:
            self._planned = max(self._planned, event.data["target"])
            self._vented = not event.data["target"]
            if not self._vented:
                self._steps.append(_Step(event.data["index"], event.data["target"], event.time))

    def process(self, frame: Frame) -> None:
        pressure = frame.get(TRANSDUCER)
        if SET_POINT in frame.values:
            injecting = frame.values[SET_POINT] > 0
            falling = np.zeros_like(injecting)
            self._highest_set_point = _highest(frame.values[SET_POINT], self._highest_set_point)
        else:
            highest = np.fmax.accumulate(np.append(self._peaks.get(TRANSDUCER, 0.0), pressure))[1:]
            injecting = (pressure > VENTED) & (pressure >= _STILL_INJECTING * highest)
            falling = np.diff(pressure, prepend=self._pressure) < -_VENTING * highest
            self._pressure = pressure.item(-1)
        self._over_range |= bool(np.isin(frame.flag(TRANSDUCER), _OFF_THE_SCALE).any())
        self._quality.add(frame)
        if self._online:
            self._online.process(frame, injecting)
        for name in _PEAKS.keys() & frame.values.keys():
            values = pressure if name == TRANSDUCER else frame.values[name][injecting]
            self._peaks[name] = _highest(values, self._peaks.get(name, math.nan))
        self._table.add(frame, injecting, falling)
        is_steady = injecting & np.isfinite(pressure) & ~falling
        self._uncertainty.process(frame, injecting, is_steady)
        self._volume.add(frame, is_steady)
        if len(rows := np.flatnonzero(is_steady)):
            self._began = float(np.fmin(self._began, frame.times[rows[0]]))
            self._ended = frame.times.item(rows[-1])
            self._latest = {n: frame.values[n].item(rows[-1]) for n in _LATEST if n in frame.values}
            self._quality.end_of_injection(frame, rows[-1])
            if self._steps and not self._vented:
                step = self._steps[-1]
                step.lasted, step.latest = self._ended - step.began, self._latest

    def findings(self, *, fit: bool = False) -> Findings:
        peak, duration = self._peaks.get(TRANSDUCER, math.nan), self._ended - self._began
        results: dict[str, object] = {
            "injection_start_s": self._began,
            "injection_duration_s": duration,
            "set_pressure_pa": self._highest_set_point,
            "overshoot": peak / self._highest_set_point - 1
            if self._highest_set_point
            else math.nan,
        }
        values = [Value(Text("Injection time"), Amount(duration, TIME))]
        ranges: dict[str, object] = {}
        results["ranges"] = ranges
        at = Text("after {time} of injection", time=Amount(round(duration, 1), TIME))
        suspect = set()
        for shown, found, remark in ((_PEAKS, self._peaks, None), (_LATEST, self._latest, at)):
            for name, (key, label, quantity) in shown.items():
                results[key] = found.get(name, math.nan)
                if name in found:
                    note = remark if name in _MEASURED else self._model_remark(name, at)
                    value = Value(label, Amount(found[name], quantity), note, _part(key))
                    value = self._quality.marked(name, value)
                    values.append(self._uncertainty.annotated(name, value, self._quality))
                    suspect |= {key} if values[-1].is_suspect else set()
                    if bounds := self._quality.range_of(name, found[name]):
                        ranges[key] = {"low": bounds[0], "high": bounds[1]}
        specimen = self.specimen.findings()
        results |= specimen.results
        values[2:2] = specimen.values  # after the time and the pressure
        tables = [
            *self._step_tables(),
            *(replace(t, part="readings") for t in self._table.tables()),
        ]
        warnings, fitted = (
            [*self._about_rings, *self._warnings(peak), *specimen.warnings],
            Findings(),
        )
        if self.model and self._online:
            fitted = back_analysis(self._online, self.model, self._quality, fit)
            results |= {**self.model.results(), **fitted.results}
            if regime := self.model.regime_name(peak):
                when = modelled(Text("at the peak pressure"))
                values.insert(0, Value(Text("Regime"), REGIMES[regime], when))
            results["regime"] = regime
            values = [*values[:1], *fitted.values, *values[1:], *self.model.values()]
            limits = self.model.limits(peak, self._latest.get("soil_pressure", math.nan))
            values, results["model_limits"] = limits.beside(values), [*map(str, limits.all)]
        else:
            why = Text("No prediction: the run lacks the soil, cylinder, grout or injection table.")
            warnings.append(why)
        values += self._procedure()
        parts = [
            Findings(results, values, tables, fitted.figures, warnings),
            self._volume.findings(self.specimen),
            self._uncertainty.findings(self._quality, with_budget=fit),
        ]
        said = list(conclusion(results, suspect, self.model))
        return replace(Findings.join(parts), conclusion=said)

    def _model_remark(self, name: str, when: Text) -> Text:
        if name == "effective_diameter" and self.model:
            return modelled(Text("{when}. {note}", when=when, note=self.model.track_record))
        if name in ("field_diameter", "unconfined_expansion") and math.isnan(self._latest[name]):
            return modelled(Text("no equilibrium"))
        return modelled(when)

    def _procedure(self) -> list[Value]:
        if not self._steps:
            return []
        most, count = Amount(self._planned, PRESSURE), len(self._steps)
        words = Text("Injection in {count} steps, up to {most}", count=count, most=most)
        if count == 1:
            words = Text("Injection at a constant {most}", most=most)
        return [Value(Text("Procedure"), words, part="procedure")]

    def _step_tables(self) -> list[Table]:
        steps = [step for step in self._steps if step.latest]
        if not steps:
            return []
        names = [name for name in _BY_STEP if name in steps[0].latest]
        columns = [(Text("Step"), None), (Text("Set point"), PRESSURE), (Text("Lasted"), TIME)]
        columns += [(_BY_STEP[name], _LATEST[name][2]) for name in names]
        rows = [
            [step.number, step.target, step.lasted, *(step.latest[name] for name in names)]
            for step in steps
        ]
        title = Text("At the end of each step")
        return [Table(title, columns, rows, long=True, part="summary")]

    def _warnings(self, peak: float) -> Iterator[Text]:
        if self._over_range:
            yield Text("The transducer left its range, so the true peak may be higher.")
        if self._vented and peak < _REACHED * self._planned:
            yield Text(
                "The pressure reached only {peak} of the {planned} that was asked for.",
                peak=Amount(peak, PRESSURE),
                planned=Amount(self._planned, PRESSURE),
            )


def _highest(values: np.ndarray, before: float) -> float:
    return float(np.fmax.reduce(values, initial=before))


def _part(key: str) -> Part:
    return "answer" if key in _ANSWER else "results"
