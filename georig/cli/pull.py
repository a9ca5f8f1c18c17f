"""`georig pull`: fetches a run from InfluxDB."""

import sys
from contextlib import closing
from typing import Annotated

import typer

from daq.errors import InputError
from georig.cli import options as o


def pull(
    run: Annotated[str | None, typer.Argument(metavar="[RUN]", help="[list the runs]")] = None,
    influx: o.InfluxOption = None,
    bucket: Annotated[str, typer.Option(help="The bucket or database.")] = "georig",
    ca_file: Annotated[str | None, typer.Option(metavar="FILE", help="To trust, for TLS.")] = None,
    data: o.DataOption = o.DEFAULT_DATA,
) -> None:
    """Fetch a run from InfluxDB, to replay it here."""
    from daq.influx.pull import pull_run, stored_runs
    from daq.influx.server import InfluxServer, ServerError
    from daq.publisher_settings import InfluxSettings
    from daq.settings import validate
    from rig.runs.replay import Replay

    if not influx:
        raise InputError("name the server with --influx URL")
    wanted = {"url": influx, "bucket": bucket, "ca_file": ca_file}
    with closing(InfluxServer(validate(InfluxSettings, wanted, "--influx"))) as server:
        try:
            if run is None:
                print("\n".join(stored_runs(server)) or "InfluxDB has no runs.")
                return
            path = pull_run(server, run, data)
        except ServerError as error:
            print(f"georig: InfluxDB at {server.settings.url}: {error}", file=sys.stderr)
            raise typer.Exit(1) from None
    status = Replay(path).checksum_verdict()["status"]
    verdicts = {
        "matches": "its raw data are those recorded at the rig",
        "differs": "WARNING: its raw data are not those recorded at the rig",
        "not_stored": "InfluxDB does not have its end",
    }
    print(f"Wrote {path}: {verdicts[status]}.")
    raise typer.Exit(int(status == "differs"))
