"""Lists a run's amendments and photographs, for the terminal, the page and the report."""

from typing import Any, Protocol

from daq.messages import Text
from daq.runfile import RunReader
from rig.core.findings import Cell, Table
from rig.runs.amendments.model import Amendments
from rig.runs.photographs import Photograph


class AmendedRun(Protocol):
    """A run with its amendments, such as a Replay."""

    reader: RunReader
    amendments: Amendments


def corrections_table(run: AmendedRun) -> Table:
    return amendments_table(run.amendments, run.reader)


def amendments_table(amendments: Amendments, reader: RunReader) -> Table:
    """A row for each of `amendments.all`, in order."""
    rows: list[list[Cell]] = []
    for each in amendments.all:
        what = each.what
        if number := amendments.withdrawn_by.get(each.number):
            what = Text("WITHDRAWN by no. {number}. {what}", number=number, what=what)
        elif each.attachment and not reader.attachment(each.attachment):
            what = Text("{what} It is not in this copy of the run.", what=what)
        when = f"{each.when:%Y-%m-%d %H:%M} (UTC{each.when:%z})"
        rows.append([str(each.number), when, each.by, what, each.why])
    headings = [Text("No."), Text("When"), Text("Who"), Text("What was changed"), Text("Why")]
    remark = Text("The raw data are kept as they were recorded. Times are h:mm:ss into the run.")
    return Table(Text("Corrections made afterwards"), [(h, None) for h in headings], rows, remark)


def amendments_as_json(amendments: Amendments) -> list[dict[str, Any]]:
    """The amendments as JSON data, for --json and for notebooks."""
    return [
        {
            **each.model_dump(mode="json", include={"number", "action", "by", "when", "why"}),
            "what": str(each.what),
            "withdrawn_by": amendments.withdrawn_by.get(each.number),
        }
        for each in amendments.all
    ]


def photographs(reader: RunReader) -> list[Photograph]:
    return [
        Photograph(jpeg, each.caption)
        for each in Amendments.of(reader).in_force
        if each.attachment and (jpeg := reader.attachment(each.attachment))
    ]
