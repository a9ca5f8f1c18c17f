"""The project summary report: several tests' verdicts, their curves, and their combined results."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from daq.errors import InputError
from daq.messages import NO_VALUE, Display, Text
from daq.quantities import NUMBER, Quantity
from dashboards.reports.content.composer import SUSPECT_MARK, Composer, with_suspect_mark
from dashboards.reports.content.data_quality import project_quality_summary, run_quality_summary
from dashboards.reports.content.document import FULL_HEIGHTS, Document
from dashboards.reports.content.firm import Firm
from dashboards.reports.content.front_page import close_front_page, given, overflow
from dashboards.reports.content.report_data import CHECKSUMS, ReportData
from dashboards.reports.content.unverified import unverified_rules
from rig.core.details import DETAIL_LABELS, JOB
from rig.core.findings import VERDICTS, Cell, Figure, Findings, Table, Value, Verdict
from rig.runs.photographs import Photograph

MOST_RUNS = 100
_MOST_VALUES = 3  # of each test's answer, in the table of verdicts
_CURVES_A_PLOT = 12


def project_summary(
    records: Sequence[ReportData], shown: Display, firm: Firm, photographs: Sequence[Photograph]
) -> Document:
    _refuse_repeats(records)
    details = {key: _common_detail(records, key) for key in DETAIL_LABELS}
    kinds: dict[Text, list[ReportData]] = {}
    is_mixed = len({record.replay.header.simulated for record in records}) > 1
    for record in _with_unique_names(records):
        title = record.replay.rig.kind.title
        if is_mixed and record.replay.header.simulated:  # never pooled with real tests
            title = Text("{what} (simulated)", what=title)
        kinds.setdefault(title, []).append(record)
    jointly = {
        title: _left_out(group)
        if is_mixed and group[0].replay.header.simulated
        else group[0].replay.rig.kind.project_summary([each.analysed_test for each in group])
        for title, group in kinds.items()
    }
    warnings = [*_warnings(records), *(w for found in jointly.values() for w in found.warnings)]

    page = Composer(shown, records[0].replay.rig.settings.display.resolutions)
    page.facts([*given(details, ["project", "client", "place", "standard"]), *_date_range(records)])
    counts = Counter(record.findings.verdict for record in records)
    if verdict := _verdict(counts):
        page.banner(verdict, _tally(counts))
    if sentences := [sentence for found in jointly.values() for sentence in found.conclusion]:
        page.heading(Text("Conclusion"))
        page.prose(" ".join(map(page.say, sentences)))
    page.lead_in(
        Text("Data quality"), project_quality_summary([r for g in kinds.values() for r in g])
    )
    tables = [_verdicts(title, group) for title, group in kinds.items()]
    cut_short = close_front_page(page, tables, [], warnings, details, firm.paper, captioned=True)
    page.section(Text("Every verdict"), new_page=True)
    page.tables(cut_short.tables)

    for title, group in kinds.items():
        page.section(title, new_page=True)
        page.figures(_overlaid(group), 0.6 * FULL_HEIGHTS[firm.paper])
        page.values(jointly[title].values)
        page.tables(jointly[title].tables)
        page.figures(jointly[title].figures, 0.4 * FULL_HEIGHTS[firm.paper])
    overflow(page, warnings, details)
    page.section(Text("Each test"))
    for record in (record for group in kinds.values() for record in group):
        _add_test(page, record)
    unverified_rules(page, (value for record in records for value in record.values("unverified")))
    page.section(Text("Job"))
    page.particulars(given(details, JOB))
    page.section(Text("Photographs"))
    page.photographs(photographs)
    simulated = any(record.replay.header.simulated for record in records)
    heading = details["project"] or Text("Summary of the tests")
    return page.document(Text("Project summary"), heading, details, firm, simulated)


def _left_out(records: Sequence[ReportData]) -> Findings:
    said = Text(
        "Simulated tests are left out of what the real ones show together: {names}.",
        names=", ".join(record.name for record in records),
    )
    return Findings(warnings=[said])


def _refuse_repeats(records: Sequence[ReportData]) -> None:
    """Refuses a test that is given twice, which would inflate a characteristic value."""
    seen: dict[tuple[str, str], ReportData] = {}
    for record in records:
        first = seen.setdefault((record.checksum["sha256"], record.details["specimen"]), record)
        if first is not record:
            one, other = first.replay.reader.path.name, record.replay.reader.path.name
            raise InputError(
                Text("is the same test as {one}; name each test once", one=one), source=str(other)
            )


def _warnings(records: Sequence[ReportData]) -> Iterator[Text]:
    for record in records:
        for change in record.verdict_changes:
            yield Text("{what}: {value}", what=record.name, value=change)
        if record.checksum["status"] == "differs":
            yield Text("{what}: {value}", what=record.name, value=CHECKSUMS["differs"])
    for (_, name), count in Counter((r.replay.header.kind, r.name) for r in records).items():
        if count > 1:
            yield Text(
                "{name} has {count} tests here, and each is counted.", name=name, count=count
            )


def _common_detail(records: Sequence[ReportData], key: str) -> str:
    """A detail's value, if all the tests agree. A detail of the job need be given in only one."""
    of_the_job = key in ("project", "client", "contractor", "consultant", "job_number")
    found = {record.details[key] for record in records} - ({""} if of_the_job else set())
    return found.pop() if len(found) == 1 else ""


def _with_unique_names(records: Sequence[ReportData]) -> list[ReportData]:
    counts, so_far = Counter(record.name for record in records), Counter[str]()
    named = []
    for record in records:
        so_far[record.name] += 1
        name = f"{record.name} ({so_far[record.name]})" if counts[record.name] > 1 else record.name
        named.append(replace(record, details={**record.details, "specimen": name}))
    return named


def _date_range(records: Sequence[ReportData]) -> list[Value]:
    days = sorted({record.day for record in records} - {""})
    span = " – ".join(dict.fromkeys(days[:1] + days[-1:])) or NO_VALUE
    return [Value(Text("Tests"), str(len(records))), Value(Text("Date of test"), span)]


def _verdict(counts: Counter[Verdict | None]) -> Verdict | None:
    if counts["fail"]:
        return "fail"
    if counts["incomplete"] or (counts["pass"] and counts[None]):
        return "incomplete"
    return "pass" if counts["pass"] else None


def _tally(counts: Counter[Verdict | None]) -> Text:
    return Text(
        "Passed: {passed}. Failed: {failed}. Incomplete: {incomplete}. Without limits: {other}.",
        passed=counts["pass"],
        failed=counts["fail"],
        incomplete=counts["incomplete"],
        other=counts[None],
    )


def _verdicts(title: Text, records: Sequence[ReportData]) -> Table:
    answers = [
        {value.label: with_suspect_mark(value) for value in record.values("answer")}
        for record in records
    ]
    usual = Counter(label for each in answers for label in each).most_common(_MOST_VALUES)
    measured: list[tuple[Text, Quantity | None]] = [(name, NUMBER) for name, _ in usual]
    rows: list[list[Cell]] = [
        [
            record.name,
            record.day or NO_VALUE,
            *(answer.get(label, NO_VALUE) for label, _ in measured),
            record.outcome.value,
            VERDICTS[record.findings.verdict] if record.findings.verdict else NO_VALUE,
        ]
        for record, answer in zip(records, answers, strict=True)
    ]
    first, last = [Text("Specimen"), Text("Date")], [Text("Outcome"), Text("Verdict")]
    columns = [*((label, None) for label in first), *measured, *((label, None) for label in last)]
    if not any(record.findings.verdict for record in records):
        columns, rows = columns[:-1], [row[:-1] for row in rows]
    is_marked = any(value.is_suspect for record in records for value in record.values("answer"))
    resolutions = records[0].replay.rig.settings.display.resolutions
    return Table(title, columns, rows, SUSPECT_MARK if is_marked else None, resolutions=resolutions)


def _overlaid(records: Sequence[ReportData]) -> list[Figure]:
    """Overlays the tests' curves, each the first trace of its main figure."""
    mains = [(record, figure) for record in records if (figure := record.main_figure)]
    figures = []
    for key in dict.fromkeys(figure.key for _, figure in mains):
        alike = [(record, figure) for record, figure in mains if figure.key == key]
        named = [(Text("{words}", words=record.name), figure) for record, figure in alike]
        traces = [replace(figure.traces[0], label=name, group=name) for name, figure in named]
        for first in range(0, len(traces), _CURVES_A_PLOT):
            some = traces[first : first + _CURVES_A_PLOT]
            figures.append(replace(alike[0][1], title=Text("Measured curves"), traces=some))
    return figures


def _add_test(page: Composer, record: ReportData) -> None:
    page.heading(Text("{words}", words=record.name))
    page.prose(" ".join(map(page.say, record.findings.conclusion)))
    page.lead_in(Text("Data quality"), run_quality_summary(record))
    page.tables(record.tables("answer"), numbered=False)
    page.warnings([*record.verdict_changes, *record.findings.warnings])
    file, status = record.replay.reader.path.name, CHECKSUMS[record.checksum["status"]]
    page.note(Text("{what}: {value}", what=file, value=status))
