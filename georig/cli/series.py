"""`georig series`: compares several tests of one kind."""

from typing import Annotated

import typer

from georig.cli import options as o


def series(
    runs: Annotated[
        list[str] | None, typer.Argument(metavar="[RUN]...", help="[every run]")
    ] = None,
    plot: o.PlotOption = None,
    data: o.DataOption = o.DEFAULT_DATA,
    units: o.UnitsOption = "si",
    as_json: o.JsonOption = False,
) -> None:
    """Compare tests of one kind, such as grout tests' bulbs, and fit their model."""
    from daq.runfile import find_run, run_paths
    from georig.cli.output import present
    from rig.runs.series import compare_runs

    title, found = compare_runs([find_run(run, data) for run in runs] if runs else run_paths(data))
    present(found, str(title), units=units, as_json=as_json, plot=plot)
