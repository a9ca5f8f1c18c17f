"""Builds the report of one or several runs, and writes it in the chosen format."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path

from daq.errors import InputError
from daq.messages import Display, Text
from dashboards.atomic_write import write_atomically
from dashboards.reports.content.firm import Paper, find_firm
from dashboards.reports.content.project import MOST_RUNS, project_summary
from dashboards.reports.content.report_data import gather_report_data
from dashboards.reports.content.run_report import run_report
from rig.runs.photographs import Photograph

# Each module has `render(document) -> bytes`, and is imported only when its format is used.
_MODULES = {".pdf": "pdf", ".docx": "word", ".html": "web", ".htm": "web"}


@dataclass(frozen=True)
class ReportOptions:
    overrides: Sequence[str] = ()  # KEY=VALUE, for every run
    criteria: Sequence[str] = ()  # for the runs whose kind has a choice of them
    photographs: Sequence[Photograph] = ()  # after those that the run has
    firm: Path | None = None
    paper: Paper | None = None


def write_report(
    runs: Sequence[Path],
    output: Path,
    shown: Display,
    choices: ReportOptions = ReportOptions(),
    progress: Callable[[float], None] = lambda share: None,
) -> None:
    """The report of one run, or the summary of several, in the format that `output` ends in."""
    if not (module := _MODULES.get(output.suffix.lower())):
        raise InputError(Text("end a report's name in .pdf, .docx or .html"), source=output)
    if len(runs) > MOST_RUNS:
        raise InputError(
            Text(
                "a summary can have at most {most} runs, and this has {count}",
                most=MOST_RUNS,
                count=len(runs),
            )
        )
    firm = find_firm(runs[0].parent, choices.firm)
    firm = replace(firm, paper=choices.paper or firm.paper)

    def progress_of(done: int) -> Callable[[float], None]:
        return lambda share: progress((done + share) / len(runs))

    records = [
        gather_report_data(run, choices.overrides, choices.criteria, progress_of(done))
        for done, run in enumerate(runs)
    ]
    if choices.criteria and not any(record.replay.rig.kind.criteria() for record in records):
        raise InputError(
            Text("this kind of test has no failure criteria to choose from"), key="--criteria"
        )
    if len(records) == 1:
        document = run_report(records[0], shown, firm, choices.photographs)
    else:
        document = project_summary(records, shown, firm, choices.photographs)
    write_atomically(output, import_module(f"{__package__}.{module}").render(document))
