"""`georig import`: makes a run from a logger's file."""

from pathlib import Path
from typing import Annotated, Any

import typer

from daq.errors import InputError
from daq.messages import Text
from georig.cli import options as o
from georig.cli import table_options as t
from rig.core.sensor_faults import fault_warnings

_MAX_CHECKED = 50_000  # readings; the cross-checks would slow a larger import noticeably
_SECOND = "A second logger's file"


def _merge_option(flag: str, **more: Any) -> Any:
    return typer.Option(
        f"--merge-{flag}", help=f"As --{flag}, for that file.", rich_help_panel=_SECOND, **more
    )


def import_(
    file: Annotated[Path, typer.Argument(help="CSV, text, Excel, TOA5, LVM, TDMS or Parquet.")],
    kind: Annotated[str | None, typer.Option(help=f"One of {o.KINDS} [by the headings]")] = None,
    case: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A case or rig file, with the specimen and its gauges."),
    ] = None,
    direction: t.DirectionOption = None,
    columns: t.Columns = None,
    scales: t.Scales = None,
    header_row: t.HeaderRow = None,
    units_row: t.UnitsRow = None,
    first_row: t.FirstRow = None,
    last_row: t.LastRow = None,
    delimiter: t.Delimiter = None,
    missing: t.Missing = None,
    dates: t.DateOrder = None,
    decimal: t.DecimalMark = None,
    sheet: t.Sheet = None,
    zone: t.Zone = None,
    encoding: t.Encoding = None,
    ram_area: t.RamArea = None,
    jack_calibration: t.JackCalibration = None,
    template: t.TemplateFile = None,
    save_template: t.SaveTemplate = None,
    merge: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="A second logger's file, to merge by time.",
            rich_help_panel=_SECOND,
        ),
    ] = None,
    merge_shift: Annotated[
        str | None,
        typer.Option(
            help='To add to that logger\'s clock, such as "90 s".', rich_help_panel=_SECOND
        ),
    ] = None,
    merge_columns: Annotated[list[str] | None, _merge_option("column", metavar="TEXT")] = None,
    merge_dates: Annotated[t.Dates | None, _merge_option("dates")] = None,
    merge_decimal: Annotated[t.Decimal | None, _merge_option("decimal")] = None,
    merge_sheet: Annotated[str | None, _merge_option("sheet")] = None,
    merge_zone: Annotated[str | None, _merge_option("zone")] = None,
    merge_encoding: Annotated[str | None, _merge_option("encoding")] = None,
    merge_template: Annotated[Path | None, _merge_option("template", metavar="FILE")] = None,
    data: o.DataOption = o.DEFAULT_DATA,
    as_json: o.JsonOption = False,
) -> None:
    """Make a run from a logger's file."""
    from daq.tables.table import is_warning, without_warning
    from georig.cli.output import console, print_json, progress_bar, warn
    from rig.importing import SecondFile, import_file, read_case
    from rig.runs.replay import describe_run

    options = t.import_options(
        kind=kind,
        direction=direction,
        columns=columns,
        scales=scales,
        header_row=header_row,
        units_row=units_row,
        first_row=first_row,
        last_row=last_row,
        delimiter=delimiter,
        missing=missing,
        dates=dates,
        decimal=decimal,
        sheet=sheet,
        zone=zone,
        encoding=encoding,
        ram_area=ram_area,
        jack_calibration=jack_calibration,
        template=template,
    )
    for_second = t.import_options(
        columns=merge_columns,
        dates=merge_dates,
        decimal=merge_decimal,
        sheet=merge_sheet,
        zone=merge_zone,
        encoding=merge_encoding,
        template=merge_template,
    )
    if not merge and (merge_shift or for_second.model_fields_set):
        raise InputError(
            Text("the --merge- flags are for a second file; give it with --merge FILE")
        )
    second = SecondFile(merge, for_second, merge_shift) if merge else None
    t.check_template_target(save_template)
    with progress_bar("Importing") as progress:
        beside = case.parent if case else None
        result = import_file(file, data, options, read_case(case), progress, second, beside)
    t.save_template(save_template, result)
    run, notes = result.run, list(map(str, result.notes))
    console(stderr=as_json).print("\n".join(notes), soft_wrap=True)
    facts = describe_run(run)
    about_sensors = _sensor_warnings(run, facts["samples"])
    warn(about_sensors)
    if as_json:
        about_file = [without_warning(note) for note in result.notes if is_warning(note)]
        print_json({**facts, "notes": notes}, [*about_file, *about_sensors])
    else:
        print(f"Imported {facts['rows']:,} rows to {run}")


def _sensor_warnings(run: Path, readings: int) -> list[str]:
    from rig.runs.replay import Replay

    replay = Replay(run)
    if readings > _MAX_CHECKED and replay.coverage.checked:
        return [
            f"The sensors have not been cross-checked yet, because the file has more than "
            f"{_MAX_CHECKED:,} readings. georig replay {run.stem} does that."
        ]
    return [str(warning) for warning in fault_warnings(replay.sensor_faults())]
