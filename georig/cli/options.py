"""Arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from daq.quantities import UnitSystem
from rig.config import discovery


def _plot_file(path: Path | None) -> Path | None:
    """Rejects an unknown file extension now, and not after a long computation."""
    if path:
        from dashboards.plots import plot_format

        plot_format(path)
    return path


DEFAULT_DATA = Path("runs")
DEFAULT_PORT = 8350
LOOPBACK = "127.0.0.1"
KINDS = ", ".join(discovery.names("kind"))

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
    Path | None,
    typer.Option(
        "--plot",
        metavar="FILE",
        callback=_plot_file,
        help="Draw the plots: .html, .png, .svg or .pdf.",
    ),
]
FiguresOption = Annotated[
    Path | None,
    typer.Option("--figures", metavar="DIR", help="Write each figure for a journal: SVG and PDF."),
]
UnitsOption = Annotated[
    UnitSystem, typer.Option("--units", envvar="GEORIG_UNITS", help="The units to show.")
]
RigUnitsOption = Annotated[
    UnitSystem | None,
    typer.Option("--units", envvar="GEORIG_UNITS", help="The units to show [the rig file's]."),
]
KindArgument = Annotated[str, typer.Argument(metavar="KIND", help=f"One of {KINDS}.")]
PortOption = Annotated[
    int, typer.Option("--port", metavar="N", min=0, max=65535, help="The page's port; 0 for any.")
]
BrowserOption = Annotated[bool, typer.Option("--browser/--no-browser", help="Open the page.")]
SimulateOption = Annotated[
    bool, typer.Option("--simulate", help="Run against a simulator inside this process.")
]
SpeedOption = Annotated[
    float | None, typer.Option("--speed", metavar="N", help="Run a simulated rig N times as fast.")
]
FaultOption = Annotated[
    str | None, typer.Option("--fault", metavar="NAME", help="Make the simulated rig go wrong.")
]
SeedOption = Annotated[
    int, typer.Option("--seed", metavar="N", min=0, help="The simulator's random seed.")
]
NewOption = Annotated[
    bool, typer.Option("--new", help="Leave an unfinished run as it is, and do not carry it on.")
]
InfluxOption = Annotated[
    str | None,
    typer.Option(
        "--influx", metavar="URL", envvar="GEORIG_INFLUX_URL", help="The InfluxDB server."
    ),
]
MqttOption = Annotated[
    str | None,
    typer.Option("--mqtt", metavar="URL", envvar="GEORIG_MQTT_URL", help="A broker to publish to."),
]
