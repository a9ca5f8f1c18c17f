"""`georig amend`: adds a correction to a finished run, or lists its corrections."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from daq.errors import InputError
from daq.messages import Display, Text
from georig.cli import options as o

_LISTED_READINGS = 40
_NOT_SYNCED = "InfluxDB has this run as it was. Bring it up to date with georig sync."


def _option(name: str, metavar: str, words: str) -> Any:
    return typer.Option(name, metavar=metavar, help=words, show_default=False)


def amend(
    run: o.RunArgument,
    correct: Annotated[str, _option("--correct", "CHANNEL", "Correct one reading.")] = "",
    strike: Annotated[str, _option("--strike", "CHANNEL", "Strike out one reading.")] = "",
    at: Annotated[str, _option("--at", "TIME", 'Which one: "1:30:00" into the run.')] = "",
    was: Annotated[str, _option("--was", "AMOUNT", 'Which one: it read "45.22 mm".')] = "",
    to: Annotated[str, _option("--to", "VALUE", "The right reading or calibration.")] = "",
    leave_out: Annotated[str, _option("--leave-out", "CHANNEL", "Leave a gauge out.")] = "",
    start: Annotated[str, _option("--from", "TIME", "From when [the start].")] = "",
    until: Annotated[str, _option("--until", "TIME", "Until when [the end].")] = "",
    reverse: Annotated[str, _option("--reverse", "CHANNEL", "Turn a sensor's sign.")] = "",
    accept: Annotated[str, _option("--accept", "CHANNEL", "Overrule the cross-checks.")] = "",
    calibration: Annotated[
        str, _option("--calibration", "CHANNEL", "Replace it: --to is a rig file, or { keys }.")
    ] = "",
    settings: Annotated[
        list[str] | None,
        _option("--set", "KEY=VALUE", 'Mend or add a detail: details.client="Han Civil".'),
    ] = None,
    photo: Annotated[Path | None, _option("--photo", "FILE", "Add a photograph.")] = None,
    caption: Annotated[str, _option("--caption", "TEXT", "The photograph's.")] = "",
    withdraw: Annotated[int | None, _option("--withdraw", "N", "Withdraw amendment N.")] = None,
    by: Annotated[
        str, typer.Option(metavar="NAME", envvar="GEORIG_NAME", help="Who makes the amendment.")
    ] = "",
    why: Annotated[str, _option("--why", "TEXT", "The reason, for the report.")] = "",
    readings: Annotated[
        str, _option("--readings", "CHANNEL", "Only list its readings, near --at.")
    ] = "",
    data: o.DataOption = o.DEFAULT_DATA,
    as_json: o.JsonOption = False,
) -> None:
    """Add a correction to a finished run, or list its corrections. Raw data never change."""
    from daq.runfile import find_run
    from daq.settings import read_text

    path = find_run(run, data)
    offered = {"correct": correct, "strike": strike, "leave_out": leave_out, "set": settings}
    offered |= {"reverse": reverse, "accept": accept, "calibration": calibration}
    actions = [name for name, given in offered.items() if given]
    actions += ["photograph"] * (photo is not None) + ["withdraw"] * (withdraw is not None)
    if len(actions) + bool(readings) > 1:
        raise InputError("make one amendment at a time")
    if readings:
        _list_readings(path, readings, at, as_json)
    elif actions:
        if not (by.strip() and why.strip()):
            raise InputError('say who makes the amendment and why: --by NAME --why "..."')
        if calibration and to and not to.lstrip().startswith("{"):
            to = read_text(Path(to))
        asked: dict[str, object] = {"action": actions[0], "by": by, "why": why, "caption": caption}
        channel = correct or strike or leave_out or reverse or accept or calibration
        asked |= {"channel": channel, "at": at, "was": was}
        asked |= {"to": to, "from": start, "until": until, "number": withdraw or 0}
        _add(path, asked | {"settings": dict(map(_setting, settings or []))}, photo, as_json)
    elif any([at, was, to, start, until, caption, why]):
        raise InputError("say what to amend, such as --correct CHANNEL; see georig amend --help")
    else:
        _list(path, as_json)


def _setting(written: str) -> tuple[str, str]:
    key, equals, value = written.partition("=")
    if not equals:
        raise InputError(f'--set {written}: write KEY=VALUE, as in details.client="Han Civil"')
    if key.startswith("details.") and value[:1] == value[-1:] == '"' and value.count('"') == 2:
        value = value[1:-1]  # the shell was told to keep the quotes, as other --set values allow
    return key, value


def _add(path: Path, asked: dict[str, object], photo: Path | None, as_json: bool) -> None:
    from daq.influx.cursor import cursor_path
    from daq.settings import validate
    from georig.cli.output import console
    from rig.runs.amendments import adding

    added = adding.amend(path, validate(adding.AmendmentRequest, asked, "amend"), photo)
    warnings = [_NOT_SYNCED] if cursor_path(path).exists() else []
    if as_json:
        _list(path, as_json, warnings)
        return
    said = f"Amendment {added.number} of {path.stem}: {added.what}"
    console().print("\n".join([said, *warnings]), soft_wrap=True)


def _list(path: Path, as_json: bool, warnings: Sequence[str] = ()) -> None:
    from daq.runfile import RunReader
    from georig.cli.output import console, print_json, print_table
    from rig.runs.amendments.listing import amendments_as_json, amendments_table
    from rig.runs.amendments.model import Amendments

    amendments = Amendments.of(reader := RunReader(path))
    if as_json:
        print_json(
            {"run": str(path.absolute()), "amendments": amendments_as_json(amendments)}, warnings
        )
    elif amendments.all:
        print_table(amendments_table(amendments, reader), Display())
    else:
        console().print(f"{path.stem} has no amendments. See georig amend --help.")


def _list_readings(path: Path, channel: str, at: str, as_json: bool) -> None:
    from georig.cli.output import print_json, print_table
    from rig.core.findings import Table
    from rig.runs.amendments.readings import ChannelReadings
    from rig.runs.amendments.times import format_run_time
    from rig.runs.replay import Replay

    readings = ChannelReadings(Replay(path), channel)
    found = readings.near(at, _LISTED_READINGS)
    if as_json:
        plain = [{"time_s": r.time, "raw": r.raw, "flag": r.flag.label} for r in found]
        print_json({"run": str(path.absolute()), "readings": plain}, ())
        return
    columns = [(Text("Time"), None), (Text("Instrument's reading"), None)]
    rows = [(format_run_time(each.time), readings.words(each)) for each in found]
    print_table(Table(readings.label, columns, rows), Display())
