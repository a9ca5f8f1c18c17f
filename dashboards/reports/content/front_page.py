"""Page one of a report: what was tested, how, and the result."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from daq.messages import Text
from dashboards.reports.content.composer import Composer
from dashboards.reports.content.data_quality import run_quality_summary
from dashboards.reports.content.firm import Paper
from dashboards.reports.content.report_data import ReportData
from dashboards.reports.content.run_log import elapsed
from rig.core.details import DETAIL_LABELS
from rig.core.findings import VERDICTS, Figure, Findings, Table, Value

_VERDICTS = {
    "pass": Text("Every specified limit was met."),
    "fail": Text("The test did not meet the specification."),
    "incomplete": Text("The test does not show that the specification is met."),
}
# What the page has room for. The rest follows the summary.
_MOST_WARNINGS, _LONGEST_COMMENT = 4, 600
_ROOM = {"a4": 242.0, "letter": 224.0}  # mm below the title, as `heights` counts them
_MOST_ROWS = 30
_ROWS_BEFORE_PLOT = 8  # a table keeps so many, even if that leaves no room for the plot
_PLOT_HEIGHTS = (45.0, 105.0)  # mm


def front_page(page: Composer, record: ReportData, paper: Paper) -> Findings:
    """Writes page one, and returns the values and tables for which it had no room."""
    found = record.findings
    page.facts(_facts(record))
    if found.verdict:
        page.banner(found.verdict, _VERDICTS[found.verdict])
    page.warnings(record.verdict_changes)
    if found.conclusion:
        page.heading(Text("Conclusion"))
        page.prose(" ".join(map(page.say, found.conclusion)))
    page.lead_in(Text("Data quality"), run_quality_summary(record))
    tables, values = record.tables("answer"), record.values("answer")
    return close_front_page(
        page, tables, values, found.warnings, record.details, paper, plot=record.evidence
    )


def close_front_page(
    page: Composer,
    tables: Sequence[Table],
    values: Sequence[Value],
    warnings: Sequence[Text],
    details: Mapping[str, str],
    paper: Paper,
    *,
    captioned: bool = False,
    plot: Figure | None = None,
) -> Findings:
    """Ends page one with the signatures, and returns what was dropped or shortened to fit them."""

    def close(onto: Composer, rows: int, plot_height: float, with_values: bool) -> float:
        """Returns the room that is left."""
        onto.tables((_cut(table, rows) for table in tables), numbered=captioned)
        onto.values(values if with_values else ())
        _warnings(onto, warnings)
        if plot and plot_height:
            onto.plot(plot, plot_height)
        _comments_and_signatures(onto, details)
        return _ROOM[paper] - onto.height

    least, most = _PLOT_HEIGHTS
    # The conclusion has the main values, so they make way for the plot before any table row.
    layouts = [(_MOST_ROWS, least + 10, True)] if plot else []
    layouts += [
        (rows, least, False) for rows in range(_MOST_ROWS, _ROWS_BEFORE_PLOT - 1, -1) if plot
    ]
    layouts += [(rows, 0.0, True) for rows in range(_MOST_ROWS, 0, -1)]
    for rows, height, with_values in layouts:
        if (spare := close(page.draft(), rows, height, with_values)) >= 0:
            break
    close(page, rows, height and min(height + spare, most), with_values)
    shortened = [table for table in tables if len(table.rows) > rows]
    return Findings(values=() if with_values else values, tables=shortened)


def _cut(table: Table, most: int) -> Table:
    """Shortens a table, keeping the failed rows first and the passed ones last."""
    if len(table.rows) <= most:
        return table

    def urgency(place: int) -> tuple[bool, bool]:
        return VERDICTS["fail"] not in table.rows[place], VERDICTS["pass"] in table.rows[place]

    kept = sorted(sorted(range(len(table.rows)), key=urgency)[:most])
    remark = Text(
        "This page has room for {shown} of the {all} rows, with any failures first. "
        "The whole table follows.",
        shown=most,
        all=len(table.rows),
    )
    return replace(table, rows=[table.rows[place] for place in kept], remark=remark)


def _warnings(page: Composer, warnings: Sequence[Text]) -> None:
    page.warnings(warnings[:_MOST_WARNINGS])
    if len(warnings) > _MOST_WARNINGS:
        page.note(Text("Further warnings follow the summary."))


def _comments_and_signatures(page: Composer, details: Mapping[str, str]) -> None:
    if _fits(details["comments"]) and details["comments"]:
        page.heading(DETAIL_LABELS["comments"])
        page.prose(details["comments"])
    if not _fits(details["comments"]):
        page.note(Text("The engineer's comments follow the summary."))
    if details["revision_note"]:
        label = DETAIL_LABELS["revision_note"]
        page.note(Text("{what}: {value}", what=label, value=details["revision_note"]))
    page.signatures(details)


def overflow(page: Composer, warnings: Sequence[Text], details: Mapping[str, str]) -> None:
    """Adds what page one had no room for."""
    page.section(DETAIL_LABELS["comments"])
    page.prose("" if _fits(details["comments"]) else details["comments"])
    page.section(Text("Further warnings"))
    page.warnings(warnings[_MOST_WARNINGS:])


def given(details: Mapping[str, str], keys: Sequence[str] | Mapping[str, Text]) -> list[Value]:
    return [Value(DETAIL_LABELS[key], details[key]) for key in keys if details[key]]


def _fits(comments: str) -> bool:
    return len(comments) + 100 * comments.count("\n") <= _LONGEST_COMMENT


def _facts(record: ReportData) -> list[Value]:
    header, details = record.replay.header, record.details
    facts = given(details, ["project", "client", "place", "specimen", "standard"])
    facts += [*record.values("identity"), *record.values("procedure")[:1]]
    if record.day:
        facts.append(Value(Text("Date of test"), record.day))
    if header.timed:
        facts.append(Value(Text("Duration"), elapsed(record.summary.duration)))
    if header.origin != "import":
        facts.append(record.outcome)
    return facts
