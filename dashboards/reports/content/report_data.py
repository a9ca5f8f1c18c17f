"""Replays a run once, and gathers what a report needs from it."""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from daq.messages import Text, joined
from daq.rows import Event
from daq.runfile import RunReader, RunSummary
from daq.schema import Setting
from dashboards.reports.content.field_sheet import FieldSheet
from dashboards.reports.content.run_log import GapLog
from dashboards.reports.content.time_figures import time_figure
from dashboards.reports.content.verdict_changes import verdict_changes
from rig.config.labels import key_text
from rig.contract.kind import CRITERIA
from rig.contract.plot_history import PlotHistory
from rig.contract.series import AnalysedTest, Curves
from rig.control.states import OUTCOME_LABELS
from rig.core.details import DETAIL_LABELS
from rig.core.events import STEP, text_of
from rig.core.findings import SIMULATED, Figure, Findings, Part, Table, Value
from rig.runs.replay import Replay
from rig.runs.series import analysed_test, plotted_curves

CHECKSUMS = {
    "matches": Text("The raw data are unchanged since the run ended."),
    "differs": Text("The raw data are NOT those that were recorded."),
    "not_stored": Text("The run did not end in order, so no checksum was stored with it."),
}
# These choose what a report says and how, and change no result.
_PRESENTATION = ("details.", "display.", CRITERIA, "interpretation.codes")


@dataclass(frozen=True)
class ReportData:
    """Everything that a report needs about one run."""

    replay: Replay
    summary: RunSummary
    details: Mapping[str, str]  # every key of DETAIL_LABELS
    findings: Findings  # whose warnings include those about the run file
    checksum: Mapping[str, str]
    events: Sequence[Event]
    gaps: Table
    time_figures: Sequence[Figure]
    gauge_figures: Sequence[Figure]  # each gauge by itself
    curves: Curves
    verdict_changes: Sequence[Text] = ()  # that amendments made

    @property
    def name(self) -> str:
        return self.details["specimen"] or self.replay.reader.path.stem

    @property
    def day(self) -> str:
        header = self.replay.header
        return f"{header.utc().astimezone():%Y-%m-%d}" if header.dated else ""

    @property
    def outcome(self) -> Value:
        summary, label = self.summary, Text("Outcome")
        if self.replay.header.origin == "import":
            return Value(label, Text("Imported"))
        reason = text_of(summary.end) if summary.end and summary.outcome != "completed" else None
        return Value(label, OUTCOME_LABELS[summary.outcome], reason)

    @property
    def main_figure(self) -> Figure | None:
        figures = [*self.figures("main"), *self.figures("results"), *self.time_figures]
        return next((figure for figure in figures if figure.has_points), None)

    @property
    def evidence(self) -> Figure | None:
        """The plot for page one: the kind's choice, or the main figure's curve and limits."""
        for figure in self.time_figures:
            if figure.key == self.replay.rig.kind.front_page_plot:
                return figure
        main = self.main_figure
        traces = [trace for trace in main.traces if trace.is_evidence] if main else []
        return replace(main, traces=traces) if main and traces else None

    @property
    def analysed_test(self) -> AnalysedTest:
        return analysed_test(self.name, self.replay, self.findings, self.checksum, self.curves)

    def values(self, part: Part) -> list[Value]:
        parts = (part, "identity") if part == "specimen" else (part,)
        return [value for value in self.findings.values if value.part in parts]

    def tables(self, part: Part) -> list[Table]:
        return [table for table in self.findings.tables if table.part == part]

    def figures(self, part: Part) -> list[Figure]:
        return [figure for figure in self.findings.figures if figure.part == part]


def gather_report_data(
    run: Path, overrides: Sequence[str], criteria: Sequence[str], progress: Callable[[float], None]
) -> ReportData:
    replay = Replay(run, overrides)
    if criteria and replay.rig.kind.criteria():
        replay = Replay(run, [*overrides, f"{CRITERIA}={','.join(criteria)}"])
    header, summary, kind = replay.header, replay.reader.summary(), replay.rig.kind
    series, layout = replay.pipeline.series, kind.layout()
    channels = [series[column.name] for column in header.columns if column.role == "reading"]
    means = [series[name] for name in layout.tiles[:2] if name in series]
    means = [each for each in means if len(each.sources) > 1]
    gaps, sheet = GapLog(channels), FieldSheet([*channels, *means], header.timed)
    events: list[Event] = []
    with contextlib.closing(PlotHistory(kind)) as history:
        for _, frame, batch_events in replay.frames():
            events += batch_events
            history.add(frame, batch_events)
            if len(frame):
                gaps.add(frame)
                sheet.add(frame)
                progress(frame.times[-1] / (summary.duration or 1.0))
        figures, gauges = (
            [time_figure(plot, replay, history, summary.duration) for plot in plots]
            for plots in (layout.plots, layout.gauge_plots)
        )
        curves = plotted_curves(history, kind)
    findings, checksum = replay.findings(fit=True), replay.checksum_verdict()
    if header.origin == "import" and not any(event.kind == STEP for event in events):
        resolutions = replay.rig.settings.display.resolutions
        whole = [replace(table, resolutions=resolutions) for table in sheet.tables()]
        others = [
            table for table in findings.tables if not whole or table.title != Text("Readings")
        ]
        findings = replace(findings, tables=[*whole, *others])
    first = [CHECKSUMS["differs"]] if checksum["status"] == "differs" else []
    if changes := [change for change in overrides if not change.startswith(_PRESENTATION)]:
        first.append(
            Text(
                "Analysed with changed settings: {changes}",
                changes=joined(
                    [_describe_override(replay.rig.kind.schema(), each) for each in changes], ", "
                ),
            )
        )
    return ReportData(
        replay=replay,
        summary=summary,
        details=_details(replay, overrides),
        findings=replace(findings, warnings=[*first, *findings.warnings]),
        checksum=checksum,
        events=events,
        gaps=gaps.table(),
        time_figures=figures if header.timed else [],
        gauge_figures=gauges,
        curves=curves,
        verdict_changes=list(verdict_changes(replay, overrides, findings)),
    )


def plotted(
    run: Path, overrides: Sequence[str], findings: Findings, *, against_time: bool
) -> Findings:
    """`findings` for --plot, marked if simulated. If they have no figure, they get time plots."""
    if against_time or not findings.figures:
        histories = gather_report_data(run, overrides, (), lambda share: None).time_figures
        findings = replace(findings, figures=[*histories, *findings.figures])
    marks = [SIMULATED] if RunReader(run).header.simulated else []
    return replace(findings, warnings=[*marks, *findings.warnings])


def _details(replay: Replay, overrides: Sequence[str]) -> dict[str, str]:
    """The run's details. The start form's override the rig file's, unless set for the report."""
    details = {key: getattr(replay.rig.settings.details, key) for key in DETAIL_LABELS}
    changed = {change.partition("=")[0].strip() for change in overrides}
    started_with = replay.header.details.items()
    return details | {
        k: v for k, v in started_with if k in details and f"details.{k}" not in changed
    }


def _describe_override(settings: Setting, change: str) -> Text:
    key, _, value = (part.strip() for part in change.partition("="))
    return Text("{key} {value}", key=key_text(settings, key), value=value.strip('"'))
