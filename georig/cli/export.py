"""`georig export`: writes a run as CSV, Excel or Parquet."""

import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from georig.cli import options as o
from georig.signals import on_stop_signals
from rig.core.sensor_faults import fault_warnings


def export(
    run: o.RunArgument,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help=".csv, .xlsx or .parquet [RUN.csv]"),
    ] = None,
    data: o.DataOption = o.DEFAULT_DATA,
    units: o.UnitsOption = "si",
) -> None:
    """Write every reading of a run, with units, quality flags and statuses."""
    from daq.runfile import find_run
    from georig.cli.output import progress_bar, warn
    from rig.runs.export import export_run

    path = find_run(run, data)
    output = output or Path(f"{path.stem}.csv")
    # Exit in an orderly way on a signal, so that the unfinished file is removed.
    with on_stop_signals(partial(sys.exit, 1)), progress_bar("Exporting") as progress:
        exported = export_run(path, output, units, progress)
    damage = [f"{path}: {exported.damage}"] if exported.damage else []
    warn([*damage, *map(str, fault_warnings(exported.faults))])
    print(f"Wrote {output}")
