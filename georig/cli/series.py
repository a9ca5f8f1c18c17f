"""`georig series`: compares several tests of one kind."""

from pathlib import Path
from typing import Annotated

import typer

from daq.errors import InputError
from daq.messages import Display
from dashboards.atomic_write import write_atomically
from georig.cli import options as o
from rig.contract.measurements import Inclusion


def series(
    runs: Annotated[
        list[str] | None, typer.Argument(metavar="[RUN]...", help="[every run]")
    ] = None,
    include: Annotated[
        list[str] | None,
        typer.Option(metavar="RUN", help="Use this test, even if it is fractured or suspect."),
    ] = None,
    exclude: Annotated[
        list[str] | None, typer.Option(metavar="RUN", help="Leave this test out.")
    ] = None,
    scale_factor: Annotated[
        list[str] | None,
        typer.Option(metavar="[BORE=]FACTOR", help='Your own, such as 0.837 or "90 mm=0.892".'),
    ] = None,
    plot: o.PlotOption = None,
    figures: o.FiguresOption = None,
    tables: Annotated[
        Path | None, typer.Option(metavar="FILE.xlsx", help="Write the tables for Excel.")
    ] = None,
    data: o.DataOption = o.DEFAULT_DATA,
    units: o.UnitsOption = "si",
    as_json: o.JsonOption = False,
) -> None:
    """Compare tests of one kind: group grout tests into cases, plot them and fit their model."""
    from daq.runfile import find_run, run_paths
    from dashboards.plots import write_figures, write_plots
    from georig.cli.output import present
    from rig.runs.series import compare_runs

    if tables and tables.suffix.lower() != ".xlsx":
        raise InputError(f"{tables}: end the name in .xlsx")
    included, excluded = (
        [find_run(run, data).resolve() for run in named or []] for named in (include, exclude)
    )
    if both := set(included) & set(excluded):
        raise InputError(f"{min(both).stem}: give it to --include or to --exclude, not both")
    inclusions: dict[Path, Inclusion] = dict.fromkeys(included, "include")
    inclusions |= dict.fromkeys(excluded, "exclude")
    named = [find_run(run, data) for run in runs] if runs else run_paths(data)
    paths = list({path.resolve(): path for path in [*named, *included]}.values())
    options = {"scale_factor": "; ".join(scale_factor)} if scale_factor else {}
    title, found = compare_runs(paths, options, inclusions)
    shown = Display(units=units)
    if tables:
        from dashboards.table_workbook import tables_workbook

        write_atomically(tables, tables_workbook(found, shown))
    present(found, str(title), units=units, as_json=as_json)
    if plot:
        write_plots(plot, str(title), found, shown, for_journal=True)
    if figures:
        write_figures(figures, found, shown)
