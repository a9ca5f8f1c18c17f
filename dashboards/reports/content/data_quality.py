"""The report's account of the cross-checks: a line for page one, and a table of the faults."""

from collections.abc import Iterator, Sequence

from analysis.loadtest.table_steps import HOLD_TIME
from analysis.sensors.diagnosis import Reason, Status
from daq.messages import Text, joined
from dashboards.reports.content.report_data import ReportData
from rig.core.findings import Cell, Table
from rig.core.sensor_faults import REASONS, STATUS_LABELS
from rig.pipeline.statuses import statuses_during

_MOST_NAMED = 6  # on page one


def run_quality_summary(record: ReportData) -> list[Text]:
    """Sentences on one run's data quality, which claim no more than was checked."""
    replay, faults = record.replay, record.findings.data_quality
    coverage, series = replay.coverage, replay.pipeline.series

    def named(names: Sequence[str]) -> Text | str:
        return _shortened_list([series[name].label for name in names])

    if not coverage.checked:
        return [Text("No sensor was cross-checked against another.")]
    said = list(_faults(record)) if faults else [Text("The cross-checks found no fault.")]
    if accepted := sorted(replay.amendments.accepted):
        said.append(Text("A correction accepts {names} as sound.", names=named(accepted)))
    if alone := _without_a_second_sensor(record):
        said.append(
            Text(
                "No second sensor confirms {names}, so a wrong calibration there would not show.",
                names=named(alone),
            )
        )
    return said


def project_quality_summary(records: Sequence[ReportData]) -> list[Text]:
    faulty = [record.name for record in records if record.findings.data_quality]
    thin = [
        record.name
        for record in records
        if record.replay.amendments.accepted
        or _without_a_second_sensor(record)
        or not record.replay.coverage.checked
    ]
    if not any(record.replay.coverage.checked for record in records):
        return [Text("No sensor was cross-checked against another.")]
    said = [Text("The cross-checks found no fault.")]
    if faulty:
        said = [Text("A sensor was suspect or failed in {names}.", names=_shortened_list(faulty))]
    if thin:
        said.append(
            Text(
                "Not every sensor is confirmed by another in {names}.", names=_shortened_list(thin)
            )
        )
    return said


def unchecked_sensors(record: ReportData) -> Text | str:
    replay = record.replay
    names = [name for name in replay.rig.settings.channels if name != HOLD_TIME]
    series, checked = replay.pipeline.series, replay.coverage.checked
    labels = [series[name].label for name in names if name in series and name not in checked]
    return joined(labels, ", ") if labels else ""


def fault_table(record: ReportData) -> Table:
    rows: list[list[Cell]] = [
        [f.sensors, ", ".join(f.channels), STATUS_LABELS[f.status], f.period, REASONS[f.reason]]
        for f in record.findings.data_quality
    ]
    headings = [Text("Sensor"), Text("Channel"), Text("Status"), Text("Period"), Text("Reason")]
    remark = Text(
        "A failed sensor is left out. A suspect one is used, since nothing shows that it is the "
        "one at fault. These periods are shaded in the plots against time."
    )
    title = Text("Sensors that were not good")
    return Table(title, [(heading, None) for heading in headings], rows, remark)


def _faults(record: ReportData) -> Iterator[Text]:
    faults, series = record.findings.data_quality, record.replay.pipeline.series
    found = [fault for fault in faults if fault.reason is not Reason.LEFT_OUT]
    failed = _labels([f.labels for f in found if f.status is Status.FAILED])
    suspect = _labels([f.labels for f in found if f.status is Status.SUSPECT])
    if failed:
        yield Text("{names} failed.", names=failed)
    if suspect:
        yield Text("The cross-checks found {names} suspect.", names=suspect)
    if left_out := _labels([f.labels for f in faults if f.reason is Reason.LEFT_OUT]):
        yield Text("A correction leaves out {names}.", names=left_out)
    tiles = [series[name] for name in record.replay.rig.kind.layout().tiles if name in series]
    if affected := statuses_during(faults, [each for each in tiles if each.sources]):
        yield Text(
            "This affects {names}.", names=_shortened_list([series[n].label for n in affected])
        )


def _without_a_second_sensor(record: ReportData) -> list[str]:
    """The channels that are checked only for plausibility, as a lone dial is against the load."""
    coverage = record.replay.coverage
    return [name for name in coverage.checked if name not in coverage.redundant]


def _labels(groups: Sequence[Sequence[Text]]) -> Text | str:
    return _shortened_list(list(dict.fromkeys(label for group in groups for label in group)))


def _shortened_list(names: Sequence[Text | str]) -> Text | str:
    if len(names) <= _MOST_NAMED:
        return joined(names, ", ") if names else ""
    first = names[: _MOST_NAMED - 1]
    more = len(names) - len(first)
    return Text("{names} and {count} more", names=joined(first, ", "), count=more)
