"""`georig replay`: recomputes a recorded run."""

from dataclasses import replace
from typing import Annotated

import typer

from daq.messages import Display
from georig.cli import options as o


def replay(
    run: o.RunArgument,
    overrides: o.SetOption = None,
    fit: Annotated[bool, typer.Option("--fit", help="Back-analyse, with residuals.")] = False,
    serve: Annotated[bool, typer.Option("--serve", help="Open the run on the page.")] = False,
    plot: o.PlotOption = None,
    figures: o.FiguresOption = None,
    port: o.PortOption = o.DEFAULT_PORT,
    browser: o.BrowserOption = True,
    data: o.DataOption = o.DEFAULT_DATA,
    units: o.RigUnitsOption = None,
    as_json: o.JsonOption = False,
) -> None:
    """Recompute a run against the predictions. The recording is not changed."""
    from daq.runfile import find_run
    from georig.cli import recorded
    from georig.cli.output import progress_bar
    from rig.runs.amendments.listing import amendments_as_json, corrections_table
    from rig.runs.replay import Replay, side_by_side

    path = find_run(run, data)
    changed = Replay(path, overrides or [])
    if serve:
        recorded.serve_replay(path, overrides or [], port, browser=browser)
        return
    units = units or changed.rig.settings.display.units
    with progress_bar("Replaying") as progress:
        findings = changed.findings(fit=fit, progress=progress)
        before = Replay(path).findings(fit=fit, progress=progress) if overrides else None
    if plot or figures:
        from dashboards.plots import write_figures, write_plots
        from dashboards.reports.content.report_data import plotted

        shown, for_journal = Display(units=units), changed.rig.kind.plots_for_journal
        drawn = plotted(path, overrides or [], findings, against_time=for_journal)
        if plot:
            write_plots(plot, f"Replay of {path.stem}", drawn, shown, for_journal=for_journal)
        if figures:
            write_figures(figures, drawn, shown)
    extra: dict[str, object] = {"checksum": changed.checksum_verdict()}
    extra["amendments"] = amendments_as_json(changed.amendments)
    if before:
        findings = side_by_side(before, findings)
        extra |= {"set": overrides, "recorded_results": before.results}
    if changed.amendments.all:
        findings = replace(findings, tables=[*findings.tables, corrections_table(changed)])
    recorded.print_run(path, findings, units, as_json, extra)
