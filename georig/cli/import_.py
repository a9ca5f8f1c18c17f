from pathlib import Path
from typing import Annotated, Any

import typer

from georig.cli import options as o
from georig.cli import table_options as t

_MOST_CHECKED = 50_000  # readings; the cross-checks would slow a larger import noticeably


def _for_second(flag: str, **more: Any) -> Any:
    return typer.Option(f"--merge-{flag}", help=f"As --{flag}, for that file.", **more)


def import_(
    file: Annotated[Path, typer.Argument(help="CSV, text, Excel, TOA5, LVM, TDMS or Parquet.")],
    kind: Annotated[str | None, typer.Option(help=f"One of {o.KINDS} [by the headings]")] = None,
    case: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A case or rig file, with the specimen and its gauges."),
    ] = None,
    direction: t.DirectionOption = None,
    columns: t.ColumnOption = None,
    dates: t.DatesOption = None,
    decimal: t.DecimalOption = None,
    sheet: t.SheetOption = None,
    zone: t.ZoneOption = None,
    encoding: t.EncodingOption = None,
    merge: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A second logger's file, to merge by time.")
    ] = None,
    merge_shift: Annotated[
        str | None, typer.Option(help='To add to that logger\'s clock, such as "90 s".')
    ] = None,
    merge_columns: Annotated[list[str] | None, _for_second("column", metavar="TEXT")] = None,
    merge_dates: Annotated[t.Dates | None, _for_second("dates")] = None,
    merge_decimal: Annotated[t.Decimal | None, _for_second("decimal")] = None,
    merge_sheet: Annotated[str | None, _for_second("sheet")] = None,
    merge_zone: Annotated[str | None, _for_second("zone")] = None,
    merge_encoding: Annotated[str | None, _for_second("encoding")] = None,
    data: o.DataOption = o.DEFAULT_DATA,
    as_json: o.JsonOption = False,
) -> None:
    """Make a run from a logger's file."""
    from daq.errors import InputError
    from daq.notes import is_warning, without_warning
    from georig.cli.output import console, print_json, progress_bar, warn
    from rig.importing import SecondFile, import_file, read_case
    from rig.runs.replay import describe

    options = t.import_options(
        kind=kind,
        direction=direction,
        columns=columns,
        dates=dates,
        decimal=decimal,
        sheet=sheet,
        zone=zone,
        encoding=encoding,
    )
    for_second = t.import_options(
        columns=merge_columns,
        dates=merge_dates,
        decimal=merge_decimal,
        sheet=merge_sheet,
        zone=merge_zone,
        encoding=merge_encoding,
    )
    if not merge and (merge_shift or for_second.model_fields_set):
        raise InputError("the --merge- flags are for a second file; give it with --merge FILE")
    second = SecondFile(merge, for_second, merge_shift) if merge else None
    with progress_bar("Importing") as progress:
        beside = case.parent if case else None
        run, notes = import_file(file, data, options, read_case(case), progress, second, beside)
    console(stderr=as_json).print("\n".join(notes), soft_wrap=True)
    facts = describe(run)
    about_sensors = _sensor_warnings(run, facts["samples"])
    warn(about_sensors)
    if as_json:
        about_file = [without_warning(line) for line in notes if is_warning(line)]
        print_json({**facts, "notes": notes}, [*about_file, *about_sensors])
    else:
        print(f"Imported {facts['rows']:,} rows to {run}")


def _sensor_warnings(run: Path, readings: int) -> list[str]:
    from rig.core.quality import fault_warnings
    from rig.runs.replay import Replay

    replay = Replay(run)
    if readings > _MOST_CHECKED and replay.coverage.checked:
        return [
            f"The sensors have not been cross-checked yet, because the file has more than "
            f"{_MOST_CHECKED:,} readings. georig replay {run.stem} does that."
        ]
    return [str(warning) for warning in fault_warnings(replay.sensor_faults())]
