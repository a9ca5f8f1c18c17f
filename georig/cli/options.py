"""Arguments and flags that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Units(StrEnum):
    si = "si"
    kgf = "kgf"
    us = "us"


DEFAULT_DATA = Path("runs")

RigArgument = Annotated[Path, typer.Argument(metavar="RIG", help="The rig file, or its folder.")]
RunArgument = Annotated[str, typer.Argument(metavar="RUN", help="A run's name, or its file.")]
DataOption = Annotated[
    Path, typer.Option("--data", metavar="DIR", envvar="GEORIG_DATA", help="The folder of runs.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object, in SI units.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help='Change a setting: soil.modulus="90 kg/cm2".'),
]
PlotOption = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE.html", help="Draw the plots in this file.")
]
UnitsOption = Annotated[
    Units, typer.Option("--units", envvar="GEORIG_UNITS", help="The units to show.")
]
