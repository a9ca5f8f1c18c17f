"""The report of one test, section by section."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from importlib.metadata import version

from daq.messages import Display, Text
from daq.quantities import MINUTES, TIME
from daq.runfile import Header
from dashboards.reports.content import run_log
from dashboards.reports.content.composer import Composer
from dashboards.reports.content.data_quality import fault_table, unchecked_sensors
from dashboards.reports.content.document import FULL_HEIGHTS, Document
from dashboards.reports.content.firm import Firm
from dashboards.reports.content.front_page import front_page, given, overflow
from dashboards.reports.content.instruments import (
    instrument_tables,
    overdue_warnings,
    undated_instruments,
)
from dashboards.reports.content.report_data import CHECKSUMS, ReportData
from dashboards.reports.content.settings_tables import SettingsTables
from dashboards.reports.content.unverified import unverified_rules
from rig.core import details as keys
from rig.core.findings import Findings, Part, Table, Value
from rig.runs.amendments import corrections_table, photographs
from rig.runs.photographs import Photograph


def run_report(
    record: ReportData, shown: Display, firm: Firm, added: Sequence[Photograph]
) -> Document:
    replay = record.replay
    warnings = [*record.findings.warnings, *overdue_warnings(replay.rig, replay.header)]
    record = replace(record, findings=replace(record.findings, warnings=warnings))
    page = Composer(shown, replay.rig.settings.display.resolutions)
    cut_short = front_page(page, record, firm.paper)
    _results(page, record, FULL_HEIGHTS[firm.paper], cut_short)
    _job_and_setup_sections(page, record)
    page.section(Text("Corrections"))
    page.tables([corrections_table(replay)])
    if not replay.amendments.all:
        page.prose(Text("None was made after the test."))
    page.section(Text("Photographs"))
    page.photographs([*photographs(replay.reader), *added])
    _appendices(page, record)
    title = Text("{what}: {value}", what=replay.rig.kind.title, value=record.name)
    return page.document(Text("Test report"), title, record.details, firm, replay.header.simulated)


def _results(page: Composer, record: ReportData, full_height: float, cut_short: Findings) -> None:
    main = record.main_figure
    page.section(Text("Measured response"), new_page=True)
    is_tall = not (main and main.x.quantity in (TIME, MINUTES))  # a history reads better wide
    page.figures([main] if main else [], full_height if is_tall else 0.45 * full_height)
    page.section(Text("Summary"), new_page=is_tall)
    page.values(cut_short.values)
    page.tables(cut_short.tables)
    _part(page, record, "summary")
    overflow(page, record.findings.warnings, record.details)
    page.section(Text("Data quality"))
    page.tables([fault_table(record)])
    if record.replay.coverage.checked and (unchecked := unchecked_sensors(record)):
        page.prose(Text("These channels were not cross-checked: {names}.", names=unchecked))
    page.section(Text("Results"))
    _part(page, record, "results")
    unverified_rules(page, record.values("unverified"))


def _part(page: Composer, record: ReportData, part: Part) -> None:
    page.values(record.values(part))
    page.tables(record.tables(part))
    page.figures(figure for figure in record.figures(part) if figure is not record.main_figure)


def _job_and_setup_sections(page: Composer, record: ReportData) -> None:
    replay, details = record.replay, record.details
    written = SettingsTables(replay.rig)
    page.section(Text("Job"))
    page.particulars([*given(details, keys.JOB), *_run_facts(record)])

    page.section(Text("Ground"))
    _add_description(page, record, written, "ground", given(details, keys.GROUND))
    page.section(Text("Specimen"))
    _add_description(
        page, record, written, "specimen", [*given(details, keys.SPECIMEN), *_age(record)]
    )

    page.section(Text("Set-up and conditions"))
    page.particulars([*given(details, keys.ARRANGEMENT), *written.values("arrangement")])
    page.tables(written.tables("arrangement"))
    page.section(Text("Instruments and calibrations"))
    page.tables(instrument_tables(replay.rig, replay.header))
    if undated := undated_instruments(replay.rig):
        page.note(Text("No calibration date was given for: {names}.", names=undated))

    page.section(Text("Procedure"))
    _add_description(page, record, written, "procedure", [])
    controls, duration = replay.rig.kind.controls, record.summary.duration
    page.tables(run_log.procedure_tables(record.events, controls, duration))

    page.section(keys.DETAIL_LABELS["departures"])
    noticed = run_log.departures(record.events)
    if reason := record.outcome.remark:
        noticed.append(Text("The test ended early: {reason}", reason=reason))
    page.prose(details["departures"])
    for words in noticed:
        page.prose(words)
    if not (details["departures"] or noticed):
        page.prose(Text("None was recorded."))


def _add_description(
    page: Composer,
    record: ReportData,
    written: SettingsTables,
    part: Part,
    details: Sequence[Value],
) -> None:
    """Adds one part's details, the values that the analysis used, and the rig file's other keys."""
    taken = {value.label for value in record.findings.values if value.part != "results"}
    identity = [value.label for value in record.values("identity")] if part == "specimen" else []
    rest = [
        value
        for value in written.values(part)
        if value.label not in taken and value.label.arguments.get("value") not in identity
    ]
    page.particulars([*details, *record.values(part), *rest])
    page.tables([*written.tables(part), *record.tables(part)])
    page.figures(record.figures(part))


def _appendices(page: Composer, record: ReportData) -> None:
    page.section(Text("Plots against time"))
    page.figures(figure for figure in record.time_figures if figure is not record.main_figure)
    page.section(Text("Each gauge"))
    page.figures(record.gauge_figures)
    page.section(Text("Readings"))
    page.tables(
        _with_clock_times(table, record.replay.header) for table in record.tables("readings")
    )
    page.section(Text("Gaps, alarms and notes"))
    page.tables([record.gaps, run_log.log_table(record.events)])
    page.section(Text("How the file was read"))
    page.tables([run_log.import_notes(record.events, page.say)], numbered=False)
    page.section(Text("Data integrity"))
    page.particulars(_integrity(record))


def _run_facts(record: ReportData) -> list[Value]:
    header = record.replay.header
    facts = [Value(Text("Rig"), header.rig)] if header.origin == "live" else []
    if imported := header.details.get("file"):
        facts.append(Value(Text("Imported from"), imported))
    if header.dated:
        for label, time in ((Text("Started"), 0.0), (Text("Finished"), record.summary.duration)):
            facts.append(Value(label, f"{header.utc(time).astimezone():%Y-%m-%d %H:%M (UTC%z)}"))
    return facts


def _age(record: ReportData) -> list[Value]:
    try:
        age = date.fromisoformat(record.day) - date.fromisoformat(record.details["installed"])
    except ValueError:  # a date in words, or none
        return []
    return [Value(Text("Age at the test"), Text("{days} days", days=age.days))] * (age.days >= 0)


def _with_clock_times(table: Table, header: Header) -> Table:
    """Replaces the table's test times by dates and clock times, as in a site diary."""
    labels = [label for label, _ in table.columns]
    if not (header.dated and Text("Test time") in labels):
        return table
    place = labels.index(Text("Test time"))
    columns, rows = list(table.columns), [list(row) for row in table.rows]
    columns[place] = (Text("Date and time"), None)
    for row in rows:
        if isinstance(time := row[place], float | int):
            row[place] = f"{header.utc(time).astimezone():%Y-%m-%d %H:%M:%S}"
    return replace(table, columns=columns, rows=rows)


def _integrity(record: ReportData) -> list[Value]:
    file = record.replay.reader.path.name
    return [
        Value(Text("Run file"), file),
        Value(Text("Raw readings"), f"{record.summary.samples:,}"),
        Value(Text("SHA-256 of the raw data"), record.checksum["sha256"]),
        Value(Text("Checksum"), CHECKSUMS[record.checksum["status"]]),
        Value(Text("Recorded with"), record.replay.header.software),
        Value(Text("Analysed with"), f"georig {version('georig')}"),
    ]
