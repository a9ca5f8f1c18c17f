"""`georig check`: validates a rig file and reads every device, without setting any output."""

import contextlib
from typing import Annotated

import typer

from daq.clock import Clock
from daq.messages import Display
from georig.cli import options as o


def check(
    rig_file: o.RigArgument,
    watch: Annotated[bool, typer.Option("--watch", help="Keep the readings live.")] = False,
    alerts: Annotated[
        bool, typer.Option("--alerts", help="Only send a trial alert to each address.")
    ] = False,
    overrides: o.SetOption = None,
    units: o.RigUnitsOption = None,
) -> None:
    """Check a rig file, reach each device and read each channel. Moves nothing."""
    import rich.live

    from daq.locks import lock_endpoints
    from georig.cli.output import console, draw_table, print_table, print_warnings
    from rig.commissioning.check import check_rig, watch_rig
    from rig.commissioning.diagnosis import diagnose, raise_if_any_failed
    from rig.commissioning.hum import hum_warnings
    from rig.commissioning.sampling import open_sampler
    from rig.commissioning.scan_rate import rate_warnings
    from rig.config.rig import load_rig
    from rig.core.findings import Findings

    rig, clock = load_rig(rig_file, overrides or []), Clock()
    rig.controller_config()  # these two raise the errors that starting a test would
    rig.kind.procedure(rig.folder)
    system = units or rig.settings.display.units
    shown = Display(units=system)
    if alerts:
        from georig.cli.alerts import send_test_messages

        send_test_messages(rig)
        return

    async def look() -> None:
        async with open_sampler(rig, clock) as sampler:
            findings, samples = await check_rig(sampler)
            console().print(f"{rig.source} is a valid rig file.", soft_wrap=True)
            devices, channels = findings.tables
            print_table(devices, shown)
            if not watch:
                print_table(channels, shown)
            print_warnings(findings, system)
            diagnoses = await diagnose(sampler, samples)
            coped_with = [found.advice for found in diagnoses if found.advice and not found.problem]
            print_warnings(Findings(warnings=coped_with), system)
            raise_if_any_failed(rig, diagnoses)
            print_warnings(Findings(warnings=await hum_warnings(sampler)), system)
            print_warnings(Findings(warnings=await rate_warnings(sampler)), system)
            if watch:
                console().print("Ctrl-C ends.")
                async with contextlib.aclosing(watch_rig(sampler, samples)) as tables:
                    with rich.live.Live(console=console(), auto_refresh=False) as live:
                        async for table in tables:
                            live.update(draw_table(table, shown), refresh=True)
                            if not live.console.is_terminal:
                                print_table(table, shown)

    usual_end = [KeyboardInterrupt] if watch else []
    with lock_endpoints(rig.settings.endpoints), contextlib.suppress(*usual_end):
        clock.run(look())
