"""Compares several runs with the series analysis that their kind declares."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from daq.errors import InputError
from daq.messages import Text
from daq.runfile import RunReader
from rig.config import discovery
from rig.contract.series import AnalysedTest
from rig.core.findings import Findings
from rig.runs.catalogue import list_runs
from rig.runs.measurements import read_measurements
from rig.runs.replay import Replay, describe_run


def compare_runs(paths: Sequence[Path]) -> tuple[Text, Findings]:
    """The title and findings of the series. Runs of a kind that has no series are left out."""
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
    found = series.compare([_analysed(path) for path in kind_of if kind_of[path] == kind])
    left_out = [
        Text("{run} is left out: it is another kind of test.", run=path.stem)
        for path in kind_of
        if kind_of[path] != kind
    ]
    return series.title, replace(found, warnings=[*found.warnings, *left_out])


def project_series(path: Path) -> Findings:
    """The series of the runs in this run's folder that share its kind and project."""
    own = describe_run(path)
    if own["kind"] not in discovery.names("series"):
        return Findings(warnings=[Text("This kind of test has no series.")])
    series = discovery.series(own["kind"])
    listed = [Path(run["run"]) for run in list_runs(path.parent)[0] if _group(run) == _group(own)]
    required = set(series.required_measurements)
    paths = [each for each in listed if required <= read_measurements(RunReader(each)).keys()]
    if not paths:
        return Findings(warnings=[series.when_empty])
    return series.compare([_analysed(each) for each in paths])


def _group(run: dict[str, Any]) -> object:
    """Simulated tests form a group of their own, so that they never affect a real result."""
    return run["kind"], run["details"].get("project", "").strip(), run["simulated"]


def _analysed(path: Path) -> AnalysedTest:
    replay = Replay(path)
    findings, checksum = replay.findings(), replay.reader.checksum()
    return AnalysedTest(path.stem, replay.rig.settings, findings, replay.header.simulated, checksum)
