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
    """Compare grout tests' bulb diameters, and fit the soil modulus."""
    from daq.runfile import find_run, run_paths
    from georig.cli.output import present
    from rig.runs.grout_series import compare
    from rig.runs.replay import Replay

    paths = [find_run(run, data) for run in runs] if runs else run_paths(data)
    found = compare((path.stem, Replay(path)) for path in paths)
    present(found, "Grout series", units=units, as_json=as_json, plot=plot)
