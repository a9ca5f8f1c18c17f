"""`georig sync`: sends runs to InfluxDB."""

from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import typer

from daq.errors import InputError
from georig.cli import options as o


def sync(
    run: Annotated[str | None, typer.Argument(metavar="[RUN]", help="[every run]")] = None,
    influx: o.InfluxOption = None,
    org: Annotated[str | None, typer.Option(help="The organisation [the rig file's].")] = None,
    bucket: Annotated[str | None, typer.Option(help="Or database [the rig file's].")] = None,
    ca_file: Annotated[str | None, typer.Option(metavar="FILE", help="To trust, for TLS.")] = None,
    api: Annotated[
        Literal["v1", "v2"] | None, typer.Option(help="For a server that does not name itself.")
    ] = None,
    again: Annotated[
        bool, typer.Option("--again", help="Send it all, even what was sent or refused.")
    ] = False,
    data: o.DataOption = o.DEFAULT_DATA,
) -> None:
    """Send to InfluxDB what it does not have yet."""
    from daq.runfile import find_run, run_paths
    from georig.cli.output import console

    paths = [find_run(run, data)] if run else run_paths(data)
    if not paths:
        raise InputError(f"there are no runs in {data}; give another folder with --data")
    flags = {"url": influx or None, "org": org, "bucket": bucket, "ca_file": ca_file, "api": api}
    given = {key: value for key, value in flags.items() if value is not None}
    whole, problems = True, []
    for path in paths:
        try:
            whole &= _send(path, given, again)
        except InputError as error:  # one bad file must not keep the others back
            problems.append(str(error))
    for problem in list(dict.fromkeys(problems)):
        console(stderr=True).print(f"georig: {problem}", soft_wrap=True)
    raise typer.Exit(2 if problems else 0 if whole else 1)


def _send(path: Path, given: dict[str, str], again: bool) -> bool:
    from daq.influx.forwarder import rejected_lines_path
    from daq.influx.server import InfluxServer, ServerError
    from daq.publisher_settings import InfluxSettings
    from daq.runfile import RunReader
    from daq.settings import validate
    from georig.cli.output import console, progress_bar
    from rig.publishers.influx import send_run
    from rig.runs.replay import Replay

    kept = Replay(path).rig.settings.influx
    wanted = (kept.model_dump() if kept else {}) | given
    if "url" not in wanted:
        raise InputError("name the server with --influx URL")
    settings = validate(InfluxSettings, wanted, "--influx")
    with closing(InfluxServer(settings)) as server, progress_bar(path.stem) as progress:
        try:
            new_rows, sent = send_run(path, server, again, progress)
        except ServerError as error:
            message = f"georig: InfluxDB at {settings.url}: {error}. Nothing is lost; try again."
            console(stderr=True).print(message, soft_wrap=True)
            raise typer.Exit(1) from None
    still = ", and is still being recorded" if RunReader.is_recording(path) else ""
    say = partial(console().print, soft_wrap=True)
    say(f"{path.stem}: {new_rows:,} rows sent, of {sent.rows:,}{still}")
    if sent.refused:
        say(f"  {sent.refused:,} lines were refused, the first with {sent.why_refused or '–'}")
        say(f"  They are in {rejected_lines_path(path)}. Mend the cause, then sync with --again.")
    if sent.why_stale:
        say(f"  The values from before its correction could not be deleted: {sent.why_stale}")
        say("  They were written over, but one that is now left out stays, marked by its flag.")
        say(
            "  For a clean copy, let the token delete and sync with --again, or use a new --bucket."
        )
    return not (sent.refused or (sent.why_stale and new_rows))
