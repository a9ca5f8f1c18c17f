"""`georig demo`: runs a test on a simulated rig."""

from contextlib import ExitStack
from typing import Annotated

import typer

from georig.cli import options as o


def demo(
    kind: o.KindArgument = "grout",
    headless: Annotated[
        bool, typer.Option("--headless", help="No page; end with the test.")
    ] = False,
    speed: o.SpeedOption = None,
    fault: o.FaultOption = None,
    seed: o.SeedOption = 0,
    overrides: o.SetOption = None,
    data: o.DataOption = o.DEFAULT_DATA,
    influx: o.InfluxOption = None,
    mqtt: o.MqttOption = None,
    port: o.PortOption = o.DEFAULT_PORT,
    browser: o.BrowserOption = True,
    units: o.RigUnitsOption = None,
    as_json: o.JsonOption = False,
) -> None:
    """Run a test on a simulated rig, and open its page."""
    from georig.cli import live
    from georig.cli.publishers import publishers
    from georig.operation import Operation, operate
    from rig.config.rig import parse_rig, template

    rig = parse_rig(template(kind), f"the {kind} demo", overrides=overrides or [])
    simulation = live.simulation(True, rig.kind.demo_speed if speed is None else speed, fault, seed)
    units = units or rig.settings.display.units
    with ExitStack() as stack:
        companions = [*publishers(rig, influx, mqtt), live.progress(units)]
        if not headless:
            companions.append(
                stack.enter_context(live.page(o.LOOPBACK, port, data, browser=browser))
            )
        service = operate(
            Operation(
                rig, data, not headless, start=True, simulation=simulation, companions=companions
            )
        )
    live.conclude(service, units, as_json)
