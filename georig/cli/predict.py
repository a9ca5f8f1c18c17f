"""`georig predict`: predicts a test from a case file."""

from pathlib import Path
from typing import Annotated, Any

import typer

from georig.cli import options as o


def predict(
    case: Annotated[
        str, typer.Argument(metavar="CASE.toml", help="The case file, or such as example:grout.")
    ],
    overrides: o.SetOption = None,
    sweep: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUES", help='Such as "1 m,2 m" or "1..3 m:5"; up to two keys.'),
    ] = None,
    show: Annotated[bool, typer.Option("--show", help="Print the case file, to copy it.")] = False,
    plot: o.PlotOption = None,
    units: o.UnitsOption = "si",
    as_json: o.JsonOption = False,
) -> None:
    """Predict a test from a case file, without a rig."""
    from daq.settings import parse_toml, read_text
    from georig.cli.output import present, progress_bar
    from rig.core.findings import Findings
    from rig.predicting import cases
    from rig.predicting.examples import PREFIX, example_path
    from rig.predicting.sweep import sweep as swept

    path = example_path(case.removeprefix(PREFIX)) if case.startswith(PREFIX) else Path(case)
    if show:
        print(read_text(path), end="")
        return
    data = parse_toml(read_text(path), case, overrides or [])
    with progress_bar("Solving") as progress:

        def solve(tables: dict[str, Any]) -> Findings:
            return cases.predict(tables, case, (lambda _: None) if sweep else progress)

        findings = swept(data, sweep, solve, progress) if sweep else solve(data)
    present(findings, f"Prediction for {path.name}", units=units, as_json=as_json, plot=plot)
