"""`georig report`: writes a test's report, or a project summary."""

from itertools import chain, repeat
from pathlib import Path
from typing import Annotated, Literal

import typer

from daq.errors import InputError
from daq.messages import Display, Language
from georig.cli import options as o
from rig.runs.photographs import MOST_PHOTOGRAPHS, read_photograph


def report(
    runs: Annotated[
        list[str], typer.Argument(metavar="RUN...", help="A run's name or file, or several.")
    ],
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="A .pdf, .docx or .html [RUN.html]."),
    ] = None,
    criteria: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="A pile's failure criteria, such as davisson; or all."),
    ] = None,
    comments: Annotated[
        str | None, typer.Option(metavar="TEXT", help="The engineer's own words.")
    ] = None,
    revision: Annotated[str | None, typer.Option(metavar="TEXT", help="Such as 1 or B.")] = None,
    photo: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="A photograph, for this report only.")
    ] = None,
    caption: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help="One for each --photo, in order.")
    ] = None,
    firm: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The firm's name and logo [firm.toml beside the runs]."),
    ] = None,
    paper: Annotated[
        Literal["a4", "letter"] | None,
        typer.Option(case_sensitive=False, help="[the firm's, or a4]"),
    ] = None,
    overrides: o.SetOption = None,
    language: Annotated[Language | None, typer.Option(help="[the rig file's]")] = None,
    units: o.RigUnitsOption = None,
    data: o.DataOption = o.DEFAULT_DATA,
) -> None:
    """Write a test's report, or the summary of several tests, as PDF, Word or HTML."""
    import tomlkit

    from daq.runfile import find_run
    from dashboards.reports import ReportOptions, write_report
    from georig.cli.output import console, progress_bar
    from rig.runs.replay import Replay

    photo, caption = photo or [], caption or []
    if caption and len(caption) != len(photo):
        raise InputError('give one --caption for each --photo; write --caption "" for none')
    if len(photo) > MOST_PHOTOGRAPHS:
        raise InputError(f"--photo: a report can have at most {MOST_PHOTOGRAPHS} photographs")
    details = {"comments": comments, "revision": revision}
    changes = [f"details.{k}={tomlkit.string(v).as_string()}" for k, v in details.items() if v]
    choices = ReportOptions(
        overrides=[*(overrides or []), *changes],
        criteria=[name.strip() for names in criteria or [] for name in names.split(",")],
        photographs=[
            read_photograph(*pair) for pair in zip(photo, chain(caption, repeat("")), strict=False)
        ],
        firm=firm,
        paper=paper,
    )
    paths = [find_run(run, data) for run in runs]
    usual = Replay(paths[0], choices.overrides).rig.settings.display
    shown = Display(language or usual.language, units or usual.units)
    output = output or Path(f"{paths[0].stem}.html" if len(paths) == 1 else "summary.html")
    with progress_bar("Reporting") as progress:
        write_report(paths, output, shown, choices, progress)
    console().print(f"Wrote {output}", soft_wrap=True)
