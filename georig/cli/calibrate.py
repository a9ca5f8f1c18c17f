"""`georig calibrate`: calibrates a channel interactively."""

from typing import Annotated

import typer

from georig.cli import options as o


def calibrate(
    rig_file: o.RigArgument,
    name: Annotated[
        str | None,
        typer.Argument(metavar="[NAME]", help="A channel, or a group such as rings.inner."),
    ] = None,
    kind: Annotated[
        str | None,
        typer.Option(
            "--type",
            metavar="TYPE",
            help="linear, polynomial, table or current-loop [as it is now, or linear].",
        ),
    ] = None,
    degree: Annotated[
        int, typer.Option("--degree", metavar="N", min=2, max=5, help="Of a polynomial.")
    ] = 2,
    average: Annotated[
        str, typer.Option("--average", metavar="TIME", help="How long each point is read for.")
    ] = "2 s",
    units: o.RigUnitsOption = None,
) -> None:
    """Calibrate against references that you apply, and save it in the rig file. Moves nothing."""
    from georig.cli.calibration_guide import guide
    from rig.config.rig import load_rig

    rig = load_rig(rig_file)
    guide(rig, name, kind, degree, average, units or rig.settings.display.units)
