"""The analysis of a nail test: its acceptance criteria, apparent free length and bond strength."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from analysis.loadtest.history import LoadHistory
from analysis.loadtest.judgement import Judgement
from daq.errors import InputError
from daq.messages import Amount, Text
from daq.quantities import FORCE, LENGTH, MOVEMENT, NUMBER, PRESSURE
from daq.rows import Event
from rig.core.findings import (
    Axis,
    Figure,
    Findings,
    Trace,
    Value,
    Verdict,
    unverified,
    with_sources,
)
from rig.kinds.nail.testing.conclusion import conclusion_sentences
from rig.kinds.nail.testing.criteria import fhwa_checks
from rig.kinds.nail.testing.settings import NailSettings
from rig.kinds.nail.testing.stressing import StressingRecord
from rig.loadtest import charts
from rig.loadtest.acceptance.checks import LimitCheck, judge_limits
from rig.loadtest.acceptance.findings import acceptance_findings, limit_traces
from rig.loadtest.cycles import cycle_findings
from rig.loadtest.history import build_history
from rig.loadtest.holds import HoldLog
from rig.loadtest.measurer import APPLIED_LOAD
from rig.loadtest.schedule import PROCEDURE_FILE, parse_schedule
from rig.loadtest.steps import LoadStep
from rig.loadtest.warnings import cleaning_warnings
from rig.pipeline.stage import Analysis, Frame, Series

PULL_OUT, HEAD = "pull_out", "movement"
_LOAD, _BOTH = (APPLIED_LOAD,), (APPLIED_LOAD, HEAD)


class NailAnalysis(Analysis):
    """Collects a nail test's holds, and judges them by FHWA's criteria."""

    def __init__(self, settings: NailSettings, tabled: Sequence[Series]) -> None:
        self._settings, self._tabled = settings, tabled
        self._nail, self._limits = settings.test_nail, settings.fhwa_limits
        self._log = HoldLog(settings, [series.name for series in tabled], PULL_OUT)
        self._planned_steps: Sequence[LoadStep] = ()  # by an imported test
        self._procedure_error: Text | None = None  # why its procedure cannot be worked out
        self.series = self._log.series

    def apply(self, event: Event) -> None:
        self._log.apply(event)
        if event.kind == PROCEDURE_FILE:
            self._load_procedure(event.data)

    def process(self, frame: Frame) -> None:
        self._log.process(frame)

    def findings(self, *, fit: bool = False) -> Findings:
        log, label = self._log, Text("Movement")
        test = StressingRecord.of(
            build_history(log, self.timed), log.programme or self._planned_steps, self._settings
        )
        history = test.history
        fhwa, superseded = (
            fhwa_checks(test, self._limits, self._nail) if test.programme else ([], [])
        )
        if self._procedure_error:
            unjudged = Judgement("incomplete")
            fhwa = [
                LimitCheck("procedure", Text("Procedure"), unjudged, remark=self._procedure_error)
            ]
        checks = [*fhwa, *judge_limits(self._settings.specification, history, label)]
        accepted = acceptance_findings(checks, history.under_way)
        warnings = [*test.warnings(), *cleaning_warnings(history, label)]
        if history.is_imported and not fhwa:
            warnings.append(Text("No procedure was named, so FHWA's criteria are not judged."))
        parts = [
            replace(accepted, values=with_sources(accepted.values, *_BOTH)),
            _criteria_results(fhwa, superseded, accepted.verdict, history.under_way),
            self._bond_findings(history),
            self._free_length_findings(test),
            _lock_off_findings(test),
            Findings(values=self._identity_values(history), warnings=warnings),
            cycle_findings(history, HEAD, Text("Largest movement")),
            charts.step_findings(log, history, self._tabled, label),
        ]
        whole = Findings.join(parts)
        return replace(
            whole,
            figures=[self._figure(history, limit_traces(checks, history.datum)), *whole.figures],
            verdict=accepted.verdict,
            conclusion=[*conclusion_sentences(whole.results), *accepted.conclusion],
        )

    def _load_procedure(self, file: Mapping[str, str]) -> None:
        """Builds an imported test's planned steps from its procedure file and the settings."""
        settings = self._settings
        try:
            found = parse_schedule(
                file["file_text"], file["name"], settings.references, settings.programme.hold
            )
        except InputError as error:
            self._procedure_error = error.text
            return
        self._planned_steps = found.steps
        self._log.procedure = {
            key: getattr(found, key) for key in ("title", "source", "unverified")
        }

    def _identity_values(self, history: LoadHistory) -> list[Value]:
        nail = self._settings.nail
        known = {
            Text("Hole diameter"): Amount(nail.hole_diameter if nail else math.nan, MOVEMENT),
            Text("Bar diameter"): Amount(nail.bar_diameter if nail else math.nan, MOVEMENT),
            Text("Bonded length"): Amount(self._nail.bonded_length, LENGTH),
            Text("Free length"): Amount(self._nail.free_length, LENGTH),
            Text("Test load"): Amount(history.test_load or math.nan, FORCE),
        }
        return [
            Value(name, size, part="identity") for name, size in known.items() if size.value > 0
        ]

    def _bond_findings(self, history: LoadHistory) -> Findings:
        nail, failure = self._nail, history.failure
        reached = bool(failure and failure.certain)
        load = failure.load if failure else history.peak or math.nan
        moved = history.readings.movement.largest().value if history.steps else math.nan
        # Without a pull-out, only a load that the nail certainly carried counts.
        carried = history.carried if history.is_suspect or not failure else load
        bond = (load if reached else carried or math.nan) / nail.bond_area
        ratio = bond / nail.predicted_bond
        results = {
            "max_load_n": load,
            "max_movement_m": moved,
            "bond": {
                "measured_pa": bond,
                "status": "measured" if reached else "lower_bound",
                "predicted_pa": nail.predicted_bond,
                "ratio": ratio,
            },
        }

        def stated(amount: Amount) -> Amount | Text:
            return amount if reached else Text("at least {low}", low=amount)

        remark = Text("at pull-out") if reached else Text("no pull-out was recorded")
        values = [
            Value(Text("Highest load"), Amount(load, FORCE), part="answer", sources=_LOAD),
            Value(
                Text("Largest movement"), Amount(moved, MOVEMENT), part="answer", sources=(HEAD,)
            ),
        ]
        sources = _BOTH if failure else _LOAD  # a pull-out is detected from the movement
        if not math.isnan(bond):
            measured = stated(Amount(bond, PRESSURE))
            values.append(Value(Text("Measured bond"), measured, remark, "answer", sources=sources))
        if not math.isnan(nail.predicted_bond):
            predicted = Amount(nail.predicted_bond, PRESSURE)
            values.append(Value(Text("Predicted bond"), predicted, Text("unfactored")))
        if not math.isnan(ratio):
            share = stated(Amount(ratio, NUMBER))
            values.append(Value(Text("Measured over predicted"), share, remark, sources=sources))
        return Findings(results, values)

    def _free_length_findings(self, test: StressingRecord) -> Findings:
        nail, (unloaded, recovered) = self._nail, test.recovery
        apparent = recovered * nail.stiffness / unloaded
        low, high = nail.apparent_length_range(self._limits)
        results = {"apparent_free_length_m": apparent, "apparent_free_length_range_m": [low, high]}
        if math.isnan(apparent):
            return Findings(results)
        remark = Text(
            "expected from {low} to {high}", low=Amount(low, LENGTH), high=Amount(high, LENGTH)
        )
        label, outside = (
            Text("Apparent free length"),
            Text("The apparent free length is outside its expected range."),
        )
        rule = Text("its expected range, which is taken from the practice for ground anchors")
        return Findings(
            results,
            [
                Value(label, Amount(apparent, LENGTH), remark, sources=_BOTH),
                unverified(label, rule),
            ],
            warnings=[] if low <= apparent <= high else [outside],
        )

    def _figure(self, history: LoadHistory, limits: Sequence[Trace]) -> Figure:
        nail = self._nail
        traces = [replace(t, x=t.y, y=t.x) for t in (*charts.measured_traces(history), *limits)]
        loads = np.array([history.datum, max(history.peak, history.test_load or 0.0)])
        stretch = (loads - loads[0]) / nail.stiffness
        least, most = nail.apparent_length_range(self._limits)
        if least > 0:
            label = Text("Free length and half the bond")
            traces.append(Trace(Text("Least movement"), stretch * least, loads, "limit", True))
            traces.append(Trace(label, stretch * most, loads, "limit"))
        if history.steps and (resistance := nail.predicted_bond * nail.bond_area) > 0:
            span = [0.0, history.readings.movement.largest().value]
            traces.append(Trace(Text("Predicted pull-out"), span, [resistance] * 2, "predicted"))
        movement, load = Axis(Text("Movement"), MOVEMENT), Axis(Text("Load"), FORCE)
        title = Text("Load against movement")
        return Figure("load_movement", title, movement, load, traces, part="main")


def _criteria_results(
    checks: Sequence[LimitCheck],
    superseded: Sequence[LimitCheck],
    verdict: Verdict | None,
    under_way: bool,
) -> Findings:
    """The results of FHWA's criteria. An undecided one is either open or not tested."""
    undecided = "open" if under_way else "not_tested"
    statuses = {c.key: undecided if c.status == "incomplete" else c.status for c in checks}
    results = {
        check.key: {
            "status": statuses.get(check.key, "superseded"),
            "measured": None if statuses.get(check.key) == "not_tested" else check.measured,
            "limit": check.limit,
        }
        for check in (*checks, *superseded)
    }
    overall = verdict if verdict in ("pass", "fail") else undecided if verdict else "not_tested"
    return Findings({"verdict": overall, "criteria": results})


def _lock_off_findings(test: StressingRecord) -> Findings:
    locked, lifted = test.lock_off_load, test.lift_off_load
    stated: Amount | Text = Amount(lifted, FORCE)
    how = Text("the knee of the reloading curve")
    if lifted <= test.first_reloading_load:
        how = Text("it had lifted off by the first reloading step")
        stated = Text("at most {high}", high=stated)
    values = [
        Value(Text("Lock-off load"), Amount(locked, FORCE), part="answer", sources=_LOAD),
        Value(Text("Lift-off load"), stated, how, "answer", sources=_BOTH),
    ]
    results = {"lock_off_load_n": locked, "lift_off_load_n": lifted}
    return Findings(results, values if test.planned("lock-off") else [])
