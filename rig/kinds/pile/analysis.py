"""The analysis of a pile test: its curve beside the prediction, its capacities, and tables."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from analysis.loadtest.history import LoadHistory
from analysis.loadtest.hold import HoldState
from analysis.loadtest.tolerance import DEFAULT_TOLERANCE
from analysis.pile.first_loading import VirginCurve, virgin_curve
from daq.messages import Amount, Text
from daq.quantities import FORCE, MOVEMENT, PRESSURE, STRESS
from daq.rows import Event
from rig.core import events
from rig.core.findings import Findings, Trace, Value, with_sources
from rig.kinds.pile.assessment import assess
from rig.kinds.pile.direction import NO_MODEL, NOT_PREDICTED, movement_label, with_uplift_keys
from rig.kinds.pile.instrumented.gauges import EmbeddedGauges
from rig.kinds.pile.instrumented.summary import embedded_findings
from rig.kinds.pile.prediction_cache import CachedPrediction
from rig.kinds.pile.settings import PileSettings
from rig.loadtest import charts
from rig.loadtest.history import build_history
from rig.loadtest.holds import HoldLog
from rig.loadtest.measurer import APPLIED_LOAD
from rig.pipeline.stage import Analysis, Frame, Series

PREDICTED = "predicted_settlement"

_STILL_LOADING = 0.97  # of the highest load so far: below it, no prediction is plotted
_HEADLINE = 2  # how many back-analysed values are shown live: c and Eb

_MODELS = {
    "load-transfer": Text("load transfer"),
    "axisymmetric": Text("axisymmetric finite elements"),
}


def runaway_name(settings: PileSettings) -> str:
    return "pull_out" if settings.in_tension else "plunge"


class PileAnalysis(Analysis):
    """Collects a pile test's holds, and adds the predicted settlement to each row."""

    def __init__(self, settings: PileSettings, tabled: Sequence[Series]) -> None:
        self._settings = settings
        self._predicted = CachedPrediction.of(settings.ground) if settings.ground else None
        self._embedded, self._tabled = EmbeddedGauges(settings), tabled
        embedded = [*self._embedded.channels, *(series.name for series in self._embedded.strains)]
        kept = [*(series.name for series in tabled), *embedded]
        self._log, self._highest = HoldLog(settings, kept, runaway_name(settings)), 0.0
        label, load = Text("Predicted settlement"), tuple(settings.load_measures())[:1]
        predicted = Series(PREDICTED, label, MOVEMENT, predicted=True, sources=load)
        self.series = [*self._embedded.series, *self._log.series]
        self.series += [predicted] if self._predicted else []

    def apply(self, event: Event) -> None:
        self._log.apply(event)
        if self._log.programme:
            self._embedded.apply(event)
        if event.kind == events.CORRECTED:  # the highest load may have been mistyped
            self._highest = self.history().peak

    def process(self, frame: Frame) -> None:
        self._embedded.process(frame)
        self._log.process(frame)
        if self._predicted:
            load = frame.get(APPLIED_LOAD)
            highest = np.fmax.accumulate(np.append(self._highest, load))[1:]
            self._highest = float(highest[-1])
            predicted = self._predicted.settlement_under(highest)
            frame.values[PREDICTED] = np.where(load >= _STILL_LOADING * highest, predicted, np.nan)

    def history(self) -> LoadHistory:
        return build_history(self._log, self.timed)

    def findings(self, *, fit: bool = False) -> Findings:
        settings, history, tension = self._settings, self.history(), self._settings.in_tension
        read = assess(
            settings, history, next_load=self._next_load(), overlays=self._overlays(history)
        )
        curve = _curve_to_fit(history, read.results["plunge"])
        model, refit = self._prediction(curve), self._refit(curve, fit)
        if refit.results and any(point.is_suspect for point in history.first_loading()):
            withheld = Text("withheld, because the sensors are suspect")
            refit = Findings(values=[Value(Text("Fitted adhesion c"), withheld)])
        steps = charts.step_findings(
            self._log, history, self._tabled, movement_label(tension), downward=not tension
        )
        depth, head = Findings(), (APPLIED_LOAD, settings.movement)
        if self._embedded.channels:
            depth = embedded_findings(settings, history, self._embedded.zero_load or 0.0)
            depth = replace(
                depth, values=with_sources(depth.values, *head, *self._embedded.channels)
            )
        refit = replace(refit, values=with_sources(refit.values, *head))
        whole, pile = Findings.join([read, depth, model, refit, steps]), settings.pile
        size = {
            "diameter_m": pile.across,
            "length_m": pile.length,
            "axial_stiffness_n": pile.stiffness,
        }
        results = {"pile": size, **whole.results}
        # The methods' own plots are for the report; they would crowd a live page.
        capacities, (main, *of_methods) = read.results["capacity"], read.figures
        gave_a_load = [key for key in capacities if capacities[key]["load_n"] is not None]
        constructions = [
            figure
            for figure in of_methods
            if not history.under_way and figure.key.replace("-", "_") in gave_a_load
        ]
        rate = [charts.rate_figure(self._log)] if self._log.programme else []
        return replace(
            read,
            results=with_uplift_keys(results) if tension else results,
            values=whole.values,
            tables=[*read.tables, *steps.tables[:1], *depth.tables, *steps.tables[1:]],
            figures=[main, *steps.figures, *rate, *depth.figures, *refit.figures, *constructions],
            warnings=list(dict.fromkeys(whole.warnings)),
        )

    def _next_load(self) -> float | None:
        """The load of the next step that exceeds all the earlier ones."""
        position = self._log.position
        if not (self._log.under_way and position.index):
            return None
        reached = position.index - (not (position.hold and position.hold.times))
        most = max((step.load for step in position.steps[:reached]), default=0.0)
        following = position.steps[reached : reached + 1]
        return next((s.load for s in following if s.load > most and not s.speed), None)

    def _overlays(self, history: LoadHistory) -> list[Trace]:
        traces = []
        if self._predicted:
            curve = self._predicted.predicted
            traces.append(Trace(Text("Predicted"), curve.load, curve.settlement, "predicted"))
        if now := history.latest:
            traces.append(Trace(Text("Now"), now[:1], now[1:], "points"))
        return traces

    def _prediction(self, curve: VirginCurve) -> Findings:
        if self._settings.in_tension:
            return replace(NO_MODEL, results={"prediction": NOT_PREDICTED})
        if not self._predicted:
            return Findings()
        ground = self._predicted.ground
        model = ground.build()
        results: dict[str, Any] = {
            "model": ground.model,
            "adhesion_pa": model.adhesion,
            "base_modulus_pa": model.base.modulus,
            "rms_n": self._predicted.misfit(curve),
        }
        values = [
            Value(Text("Model"), _MODELS[ground.model]),
            Value(
                Text("Measured against predicted load"),
                Amount(results["rms_n"], FORCE),
                Text("root mean square"),
                sources=(APPLIED_LOAD, self._settings.movement),
            ),
            Value(Text("Predicted adhesion c"), Amount(model.adhesion, PRESSURE)),
            Value(Text("Predicted base modulus Eb"), Amount(model.base.modulus, STRESS)),
        ]
        return Findings(
            {"prediction": results},
            values,
            warnings=[*ground.warnings(), *ground.convergence_warnings()],
        )

    def _refit(self, curve: VirginCurve, in_full: bool) -> Findings:
        if self._settings.in_tension:
            return Findings()
        if not self._predicted:
            needs = Text("c and Eb cannot be fitted: the run does not describe the ground.")
            return Findings(values=[Value(Text("Model"), needs, part="screen")] if in_full else [])
        refit = self._predicted.refit(curve)
        if not in_full:
            return Findings(refit.results, refit.values[:_HEADLINE], warnings=refit.warnings)
        if not refit.results:
            return Findings(warnings=[Text("Too few points to fit.")])
        if self._predicted.ground.model == "load-transfer":
            return refit
        other = Text("c and Eb are fitted with the load-transfer model, not the one chosen.")
        return replace(refit, warnings=[*refit.warnings, other])


def _curve_to_fit(history: LoadHistory, plunge: dict[str, float] | None) -> VirginCurve:
    """The finished points before any plunge, which would distort the fit."""
    finished = [step for step in history.steps if step.state is not HoldState.IN_PROGRESS]
    curve = virgin_curve(replace(history, steps=finished))
    if not plunge:
        return curve
    beyond = DEFAULT_TOLERANCE.exceeds(np.maximum.accumulate(curve.load), plunge["held_load_n"])
    return curve[: int(np.count_nonzero(~beyond))]
