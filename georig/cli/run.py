"""`georig run`: runs one test, with its progress in the terminal."""

from typing import Annotated

import typer

from daq.errors import InputError
from georig.cli import options as o


def run(
    rig_file: o.RigArgument,
    project: Annotated[str | None, typer.Option(help="For the run and its report.")] = None,
    specimen: Annotated[str | None, typer.Option(help="For the run and its report.")] = None,
    operator: Annotated[str | None, typer.Option(help="For the run and its report.")] = None,
    overrides: o.SetOption = None,
    resume: Annotated[bool, typer.Option("--resume", help="Carry on the unfinished run.")] = False,
    new: o.NewOption = False,
    simulate: o.SimulateOption = False,
    speed: o.SpeedOption = None,
    fault: o.FaultOption = None,
    seed: o.SeedOption = 0,
    data: o.DataOption = o.DEFAULT_DATA,
    influx: o.InfluxOption = None,
    mqtt: o.MqttOption = None,
    units: o.RigUnitsOption = None,
    as_json: o.JsonOption = False,
) -> None:
    """Run the rig's procedure once, with progress in the terminal."""
    from georig.cli import live
    from georig.cli.publishers import publishers
    from georig.operation import Operation, operate
    from rig.config.rig import load_rig

    if resume and new:
        raise InputError("give --resume or --new, not both")
    rig = load_rig(rig_file, overrides or [])
    units = units or rig.settings.display.units
    details = {"project": project, "specimen": specimen, "operator": operator}
    operation = Operation(
        rig,
        data,
        attended=False,
        start=True,
        unfinished="resume" if resume else "leave" if new else "ask",
        details={key: value for key, value in details.items() if value is not None},
        simulation=live.simulation(simulate, speed, fault, seed),
        companions=[*publishers(rig, influx, mqtt), live.progress(units)],
    )
    live.conclude(operate(operation), units, as_json)
