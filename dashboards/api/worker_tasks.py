"""The API's slow computations. Each runs in a worker process, and returns encoded JSON."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from pydantic_core import to_json

from daq.messages import Display, Text
from daq.quantities import NUMBER
from dashboards.api import models, serialisers
from dashboards.replay_cache import OpenReplay, cached_plots, cached_response
from dashboards.reports.content.run_log import elapsed
from rig.config import discovery
from rig.config.rig import Rig
from rig.core.findings import Findings, Table
from rig.runs.replay import describe_run
from rig.runtime.checklist import plan_checks
from rig.runtime.start_form import apply_start_form


def preview(rig: Rig, form: Mapping[str, str], shown: Display) -> bytes:
    rig = apply_start_form(rig, form)
    steps = rig.kind.procedure(rig.folder).plan()
    programme = Table(
        Text("Programme"),
        [(Text("Step"), NUMBER), (Text("Description"), None), (Text("Planned hold"), NUMBER)],
        [(number, step.label, elapsed(step.hold)) for number, step in enumerate(steps, 1)],
        Text("The holds come to {time}.", time=elapsed(sum(s.hold for s in steps if s.hold > 0))),
    )
    prediction = serialisers.findings(rig.kind.prediction(), shown)
    checks = [serialisers.check(each, shown) for each in plan_checks(rig)]
    table = serialisers.table(programme, shown)
    return to_json(models.PreviewResponse(programme=table, prediction=prediction, checks=checks))


def analysis(path: Path, changes: Sequence[str], shown: Display, fit: bool) -> bytes:
    return cached_response(path, changes, shown, fit, _analysis)


def _analysis(opened: OpenReplay, found: Findings) -> Callable[[Display], bytes]:
    rig, series = opened.replay.rig, opened.replay.pipeline.series
    run = models.RunResponse(**describe_run(opened.replay.reader.path))
    specimen_title = _specimen_title(rig.settings.kind)
    return lambda shown: to_json(
        models.AnalysisResponse(
            findings=serialisers.findings(found, shown),
            data_quality=serialisers.data_quality(found.data_quality, shown),
            events=serialisers.events(opened.events, shown),
            run=run,
            layout=serialisers.layout(rig.kind, series, shown),
            parameters=serialisers.fields(rig.kind.parameters(), shown, rig.written),
            criteria=[
                models.CriterionResponse(key=key, label=shown.say(label), chosen=chosen)
                for key, (label, chosen) in rig.kind.criteria().items()
            ],
            specimen_title=shown.say(specimen_title) if specimen_title else None,
        )
    )


def _specimen_title(kind: str) -> Text | None:
    if measurements := discovery.measurements().get(kind):
        return measurements.title
    return discovery.series(kind).title if kind in discovery.names("series") else None


def history(path: Path, changes: Sequence[str], window: serialisers.PlotWindow) -> bytes:
    with cached_plots(path, changes) as plots:
        return to_json(window.lines(plots))
