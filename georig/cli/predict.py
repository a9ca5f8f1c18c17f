from pathlib import Path
from typing import Annotated

import typer

from georig.cli.options import JsonOption, PlotOption, SetOption, Units, UnitsOption


def predict(
    case: Annotated[Path, typer.Argument(metavar="CASE.toml", help="The case file.")],
    overrides: SetOption = None,
    plot: PlotOption = None,
    units: UnitsOption = Units.si,
    as_json: JsonOption = False,
) -> None:
    """Predict a test from a case file, without a rig."""
    from daq.settings import parse_toml, read_text
    from georig.cli.output import present, progress_bar
    from rig import kinds

    data = parse_toml(read_text(case), str(case), overrides or [])
    with progress_bar("Solving") as progress:
        findings = kinds.load(data.get("kind"), "case", str(case)).predict(
            data, str(case), progress
        )
    present(findings, f"Prediction for {case.name}", units=units, as_json=as_json, plot=plot)
