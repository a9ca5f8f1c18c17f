"""`georig simulate`: serves a rig's simulated hardware, as a process of its own."""

import asyncio
from typing import Annotated

import typer

from daq.clock import Clock
from georig.cli import options as o
from georig.signals import on_stop_signals


def simulate(
    rig_file: o.RigArgument,
    fault: o.FaultOption = None,
    seed: o.SeedOption = 0,
    overrides: o.SetOption = None,
    host: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Listen here instead of on loopback, with no login."),
    ] = None,
) -> None:
    """Be the rig's hardware, at the addresses in its rig file."""
    from georig.simulated.rig import simulated_rig
    from rig.config.rig import load_rig

    rig, clock = load_rig(rig_file, overrides or []), Clock()

    async def serve_until_stopped() -> None:
        stopped, loop = asyncio.Event(), asyncio.get_running_loop()
        with on_stop_signals(lambda: loop.call_soon_threadsafe(stopped.set)):
            async with simulated_rig(rig, clock, fault, seed, any_port=False, host=host) as served:
                for name, device in served.devices.items():
                    print(f"Simulating {name} at {device.address}")
                print("Ready. Ctrl-C ends the simulator.", flush=True)
                await stopped.wait()

    clock.run(serve_until_stopped())
