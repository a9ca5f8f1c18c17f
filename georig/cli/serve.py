"""`georig serve`: runs the rig's service with its page."""

import contextlib
from pathlib import Path
from typing import Annotated

import typer

from daq.errors import InputError
from georig.cli import options as o


def serve(
    rig_file: o.RigArgument = Path(),
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Beyond loopback, tokens are required.")
    ] = o.LOOPBACK,
    port: o.PortOption = o.DEFAULT_PORT,
    browser: Annotated[
        bool | None,
        typer.Option("--browser/--no-browser", help="Open the page [if there is no rig file yet]."),
    ] = None,
    set_up: Annotated[
        bool, typer.Option("--setup", help="Begin with the set-up, and connect no device.")
    ] = False,
    overrides: o.SetOption = None,
    new: o.NewOption = False,
    simulate: o.SimulateOption = False,
    speed: o.SpeedOption = None,
    fault: o.FaultOption = None,
    seed: o.SeedOption = 0,
    data: o.DataOption = o.DEFAULT_DATA,
    influx: o.InfluxOption = None,
    mqtt: o.MqttOption = None,
    units: o.RigUnitsOption = None,
) -> None:
    """Serve the rig's page, from which it is set up and its tests are run."""
    from dashboards.server import bind
    from dashboards.station import Station
    from georig.cli import live
    from georig.cli.publishers import publishers
    from georig.cli.setup_mode import serve_with_setup
    from georig.operation import Companion, Operation, Simulation, operate
    from rig.commissioning.setup_session import SetupSession
    from rig.config.rig import FILE_NAME, Rig, load_rig
    from rig.runtime.run import unfinished_run
    from rig.runtime.service import Service

    def run(rig: Rig, page: Companion, chosen: Simulation | None) -> Service:
        progress = live.progress(units or rig.settings.display.units)
        operation = Operation(
            rig,
            data,
            attended=True,
            start=False,
            unfinished="leave" if new else "hold",
            simulation=chosen or simulation,
            companions=[*publishers(rig, influx, mqtt), progress, page],
        )
        live.fail_if_left_unsafe(service := operate(operation))
        return service

    path = rig_file / FILE_NAME if rig_file.is_dir() else rig_file
    is_new = (rig_file.is_dir() or set_up) and not path.exists()
    rig = None
    with contextlib.suppress(*([InputError] if set_up or is_new else [])):
        rig = load_rig(path, overrides or [])
    if rig and set_up and not new and (unfinished := unfinished_run(rig, data)):
        raise InputError(f"--setup: {unfinished} is unfinished; end it first, or give --new")
    simulation = live.simulation(simulate, speed, fault, seed)
    station, opens = (
        Station(SetupSession(path, overrides or [])),
        is_new if browser is None else browser,
    )
    if set_up:
        station.setup.file.read()  # the page can correct any key, but not invalid TOML
    with bind(host, port) as listener:
        serve_with_setup(station, listener, data, None if set_up else rig, run, browser=opens)
