"""`georig runs`: lists the recorded runs."""

from datetime import datetime, timedelta
from typing import Annotated

import typer

from daq.messages import Display, Text
from daq.quantities import NUMBER
from georig.cli import options as o


def runs(
    check: Annotated[
        bool, typer.Option("--check", help="Read every file through, to find any damage.")
    ] = False,
    data: o.DataOption = o.DEFAULT_DATA,
    as_json: o.JsonOption = False,
) -> None:
    """List the recorded runs."""
    from georig.cli.output import print_json, print_table, progress_bar, warn
    from rig.core.findings import VERDICTS, Table
    from rig.runs.catalogue import list_runs

    with progress_bar("Reading") as progress:
        found, unreadable = list_runs(data, check_all=check, progress=progress)
    warn(unreadable)
    if as_json:
        print_json({"runs": found}, unreadable)
    elif not found:
        print(f"There are no runs in {data}. Give another folder with --data.")
    else:
        headings = [Text("Run"), Text("Kind"), Text("Started"), Text("Duration"), Text("Outcome")]
        rows = [
            [
                run["name"],
                run["kind"] + (" (simulated)" if run["simulated"] else ""),
                f"{datetime.fromisoformat(run['started']).astimezone():%Y-%m-%d %H:%M}",
                str(timedelta(seconds=round(run["duration_s"]))),
                run["outcome"]
                + (", DAMAGED" if run["damaged"] else "")
                + (f", {VERDICTS[run['verdict']]}" if run["verdict"] else ""),
                f"{run['samples']:,}",
            ]
            for run in found
        ]
        columns = [*((heading, None) for heading in headings), (Text("Readings"), NUMBER)]
        print_table(Table(Text("Runs in {folder}", folder=str(data)), columns, rows), Display())
        if unread := sum(not run["checked"] and run["outcome"] != "recording" for run in found):
            print(f"{unread} of these have not been read through for damage; --check does that.")
