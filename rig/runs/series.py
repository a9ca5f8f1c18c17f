"""Compares several runs with the series analysis that their kind declares."""

import contextlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from daq.errors import InputError
from daq.messages import Text
from daq.runfile import RunReader, add_event
from rig.config import discovery
from rig.contract.kind import Kind
from rig.contract.measurements import Inclusion
from rig.contract.plot_history import PlotHistory
from rig.contract.series import AnalysedTest, Curves, SeriesAnalysis
from rig.core.events import SPECIMEN, Notice, text_of
from rig.core.findings import Findings
from rig.runs.catalogue import list_runs
from rig.runs.measurements import read_measurements
from rig.runs.replay import Replay, describe_run

NO_SERIES = Text("This kind of test has no series.")
_INCLUSION_KEY = "inclusion"  # in the data of a SPECIMEN event
_INCLUSION_NOTICES: Mapping[Inclusion, Text] = {
    "auto": Text("Used in its series only if it is sound."),
    "include": Text("Included in its series, whatever its faults."),
    "exclude": Text("Excluded from its series."),
}
_CURVE_POINTS = 2000


def compare_runs(
    paths: Sequence[Path], options: Mapping[str, str], inclusions: Mapping[Path, Inclusion]
) -> tuple[Text, Findings]:
    """The title and findings of the series. Runs of a kind that has no series are left out.

    `inclusions`, by resolved path, replace the choices that are stored in the runs.
    """
    kind_of = {path: RunReader(path).header.kind for path in paths}
    with_series = discovery.names("series")
    present = [kind for kind in with_series if kind in kind_of.values()]
    if len(present) > 1:
        raise InputError(
            Text(
                "these runs are of several kinds ({names}); name one kind's",
                names=", ".join(present),
            )
        )
    kind = (present or with_series)[0]  # with no run to compare, its own error says what it needs
    series = discovery.series(kind)
    own = [path for path in kind_of if kind_of[path] == kind]
    found = _compare(series, own, options, inclusions)
    left_out = [
        Text("{run} is left out: it is another kind of test.", run=path.stem)
        for path in kind_of
        if kind_of[path] != kind
    ]
    return series.title, replace(found, warnings=[*found.warnings, *left_out])


def project_members(path: Path) -> list[Path]:
    """The runs in this run's folder that share its kind and project, and have been measured."""
    own = describe_run(path)
    if own["kind"] not in discovery.names("series"):
        return []
    listed = [Path(run["run"]) for run in list_runs(path.parent)[0] if _group(run) == _group(own)]
    required = set(discovery.series(own["kind"]).required_measurements)
    return [each for each in listed if required <= read_measurements(RunReader(each)).keys()]


def project_series(path: Path, options: Mapping[str, str]) -> Findings:
    """The series of `project_members`."""
    if (kind := RunReader(path).header.kind) not in discovery.names("series"):
        return Findings(warnings=[NO_SERIES])
    series, paths = discovery.series(kind), project_members(path)
    return _compare(series, paths, options, {}) if paths else Findings(warnings=[series.when_empty])


def read_inclusion(reader: RunReader) -> Inclusion:
    chosen = [event.data.get(_INCLUSION_KEY) for event in reader.events() if event.kind == SPECIMEN]
    return next((each for each in reversed(chosen) if each in _INCLUSION_NOTICES), "auto")


def set_inclusion(path: Path, inclusion: Inclusion) -> None:
    """Stores the choice in the run's log, so that every series and report follows it."""
    reader = RunReader(path)
    if reader.header.kind not in discovery.names("series"):
        raise InputError(NO_SERIES, source=path)
    notice = Notice(SPECIMEN, _INCLUSION_NOTICES[inclusion], {_INCLUSION_KEY: inclusion})
    add_event(path, notice.at(reader.summary().duration))


def plotted_curves(history: PlotHistory, kind: Kind) -> Curves:
    names = [name for plot in kind.layout().plots for name in plot.series]
    return history.window(names, -math.inf, math.inf, _CURVE_POINTS)


def analysed_test(
    name: str, replay: Replay, findings: Findings, checksum: Mapping[str, str], curves: Curves
) -> AnalysedTest:
    """Summarises a replay for a series. `checksum` is the replay's `checksum_verdict`."""
    return AnalysedTest(
        name,
        replay.rig.settings,
        findings,
        replay.header.simulated,
        checksum["sha256"],
        curves,
        read_inclusion(replay.reader),
        _defect(replay.reader, checksum["status"]),
    )


def _defect(reader: RunReader, checksum_status: str) -> Text | None:
    summary = reader.summary()
    if reader.damage or checksum_status == "differs":
        return Text("Its run file is damaged.")
    if summary.outcome == "tripped" and summary.end:
        return Text("It tripped: {reason}", reason=text_of(summary.end))
    if summary.outcome in ("interrupted", "recording"):
        return Text("Its record stops before the end of the test.")
    return None


def _compare(
    series: SeriesAnalysis,
    paths: Sequence[Path],
    options: Mapping[str, str],
    inclusions: Mapping[Path, Inclusion],
) -> Findings:
    if unknown := options.keys() - {option.key for option in series.options}:
        raise InputError(Text("is not an option of this series"), key=min(unknown))
    tests = [
        replace(test, inclusion=inclusions.get(path.resolve(), test.inclusion))
        for path in paths
        for test in [_replayed(path)]
    ]
    return series.compare(tests, options)


def _group(run: dict[str, Any]) -> object:
    """The key that groups runs. Simulated tests stay apart, so they never affect a real result."""
    return run["kind"], run["details"].get("project", "").strip(), run["simulated"]


def _replayed(path: Path) -> AnalysedTest:
    replay = Replay(path)
    with contextlib.closing(PlotHistory(replay.rig.kind)) as history:
        for _, frame, events in replay.frames():
            history.add(frame, events)
        curves = plotted_curves(history, replay.rig.kind)
    return analysed_test(path.stem, replay, replay.findings(), replay.checksum_verdict(), curves)
