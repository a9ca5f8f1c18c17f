"""`georig interpret`: a pile's capacity and verdict, from a table or a run."""

import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from daq.errors import InputError
from daq.messages import Text
from daq.quantities import AREA, FORCE, LENGTH, MOVEMENT, STRESS
from georig.cli import options as o
from georig.cli import table_options as t
from georig.cli.amounts import flag_amount
from rig.core.sensor_faults import fault_warnings, faults_as_json

if TYPE_CHECKING:
    from analysis.loadtest.history import LoadHistory
    from daq.messages import Text
    from rig.core.sensor_faults import SensorFault
    from rig.importing import ImportOptions

    # The test, its faulty sensors, a run's own rig file, and whether it was simulated.
    _Test = tuple[LoadHistory, list[SensorFault], dict[str, Any], bool]


def _flag(help_: str, panel: str) -> Any:
    return typer.Option(help=help_, rich_help_panel=panel)


_PILE, _ASKED = "The pile", "What to work out"
Words = str | None


def interpret(
    file: Annotated[str, typer.Argument(help="A table of load and settlement, or a pile run.")],
    shape: Annotated[
        Words, _flag("round, square, rectangular, pipe, closed-pipe, filled-pipe or h.", _PILE)
    ] = None,
    diameter: Annotated[Words, _flag('Such as "400 mm".', _PILE)] = None,
    width: Annotated[Words, _flag("A side, or an H's flange width.", _PILE)] = None,
    depth: Annotated[Words, _flag("A rectangle's other side, or an H's depth.", _PILE)] = None,
    wall: Annotated[Words, _flag("The thickness of a pipe, or of an H's flanges.", _PILE)] = None,
    web: Annotated[Words, _flag("The thickness of an H's web, if it differs.", _PILE)] = None,
    area: Annotated[Words, _flag("The section's area, from its maker's table.", _PILE)] = None,
    length: Annotated[Words, _flag('Such as "10 m".', _PILE)] = None,
    modulus: Annotated[Words, _flag('Such as "30 GPa".', _PILE)] = None,
    fill_modulus: Annotated[Words, _flag("Of the concrete in a filled pipe.", _PILE)] = None,
    axial_stiffness: Annotated[Words, _flag('EA, such as "3140 MN".', _PILE)] = None,
    direction: t.DirectionOption = None,
    accept: Annotated[Path | None, _flag("A file of acceptance limits.", _ASKED)] = None,
    working_load: Annotated[Words, _flag("For limits that name it.", _ASKED)] = None,
    criteria: Annotated[Words, _flag('Such as "davisson,de_beer", or "all".', _ASKED)] = None,
    codes: Annotated[Words, _flag("Any of is-2911, jgj-106, korea and ibc.", _ASKED)] = None,
    stated_settlement: Annotated[Words, _flag('For that criterion ["25 mm"].', _ASKED)] = None,
    fit_from: Annotated[Words, _flag("The least load that fits use.", _ASKED)] = None,
    forecast_at: Annotated[Words, _flag("A settlement to forecast at.", _ASKED)] = None,
    next_load: Annotated[Words, _flag("A load to judge a plunge at.", _ASKED)] = None,
    columns: t.Columns = None,
    scales: t.Scales = None,
    header_row: t.HeaderRow = None,
    units_row: t.UnitsRow = None,
    first_row: t.FirstRow = None,
    last_row: t.LastRow = None,
    delimiter: t.Delimiter = None,
    missing: t.Missing = None,
    dates: t.DateOrder = None,
    decimal: t.DecimalMark = None,
    sheet: t.Sheet = None,
    zone: t.Zone = None,
    encoding: t.Encoding = None,
    ram_area: t.RamArea = None,
    jack_calibration: t.JackCalibration = None,
    template: t.TemplateFile = None,
    save_template: t.SaveTemplate = None,
    plot: o.PlotOption = None,
    data: o.DataOption = o.DEFAULT_DATA,
    units: o.UnitsOption = "si",
    as_json: o.JsonOption = False,
) -> None:
    """Give a pile's capacity and its verdict, and forecast its curve."""
    from daq.runfile import SUFFIX, find_run
    from georig.cli.output import present
    from rig.core.findings import SIMULATED
    from rig.kinds.pile.assessment import assess
    from rig.kinds.pile.direction import stated_direction
    from rig.kinds.pile.interpret_settings import merge_pile_settings, read_specification_file

    flags = {
        "pile.shape": (shape, None),
        "pile.diameter": (diameter, MOVEMENT),
        "pile.width": (width, MOVEMENT),
        "pile.depth": (depth, MOVEMENT),
        "pile.wall": (wall, MOVEMENT),
        "pile.web": (web, MOVEMENT),
        "pile.area": (area, AREA),
        "pile.length": (length, LENGTH),
        "pile.modulus": (modulus, STRESS),
        "pile.fill_modulus": (fill_modulus, STRESS),
        "pile.axial_stiffness": (axial_stiffness, FORCE),
        "programme.working_load": (working_load, FORCE),
        "interpretation.criteria": (criteria, None),
        "interpretation.codes": (codes, None),
        "interpretation.stated_settlement": (stated_settlement, MOVEMENT),
        "interpretation.fit_from": (fit_from, FORCE),
        "interpretation.forecast_at": (forecast_at, MOVEMENT),
    }
    given: dict[str, Any] = {"direction": direction} if direction else {}
    for path, (written, quantity) in flags.items():
        table, key = path.split(".")
        if quantity:
            flag_amount(f"--{key.replace('_', '-')}", written, quantity, zero_too=key == "fit_from")
        if written is not None:
            given.setdefault(table, {})[key] = written
    following = flag_amount("--next-load", next_load, FORCE)
    specified = read_specification_file(accept) if accept else {}
    options = partial(  # only a table needs them, and the importer takes long to load
        t.import_options,
        direction=direction or stated_direction(specified),
        columns=columns,
        scales=scales,
        header_row=header_row,
        units_row=units_row,
        first_row=first_row,
        last_row=last_row,
        delimiter=delimiter,
        missing=missing,
        dates=dates,
        decimal=decimal,
        sheet=sheet,
        zone=zone,
        encoding=encoding,
        ram_area=ram_area,
        jack_calibration=jack_calibration,
        template=template,
    )
    source = find_run(file, data)
    about_file: list[Text] = []
    if source.suffix == SUFFIX:
        history, faults, own, simulated = _replayed(source, source)
    else:
        breadth = flag_amount("--diameter", diameter or width, MOVEMENT)
        test, about_file = _read_table(source, options(), specified, breadth, save_template)
        history, faults, own, simulated = test
    settings = merge_pile_settings([own, specified, given], accept.name if accept else "")
    if "test_load" in specified.get("programme", {}):  # it overrides the run's own plan
        history = replace(history, test_load=settings.programme.test_load)
    findings = assess(settings, history, next_load=following)
    findings = replace(
        findings,
        results={**findings.results, "data_quality": faults_as_json(faults)},
        warnings=[*[SIMULATED] * simulated, *fault_warnings(faults), *findings.warnings],
    )
    title = f"Interpretation of {source.name}"
    if as_json:  # the terminal has had them already, among the notes
        findings = replace(findings, warnings=[*about_file, *findings.warnings])
    present(findings, title, units=units, as_json=as_json, plot=plot)


def _read_table(
    path: Path,
    options: "ImportOptions",
    specified: dict[str, Any],
    breadth: float | None,
    save_template: Path | None,
) -> "tuple[_Test, list[Text]]":
    """Imports a table as a scratch run, prints the import's notes, and gives its warnings too."""
    from daq.tables.table import is_warning, without_warning
    from georig.cli.output import console
    from rig.importing import import_to_interpret
    from rig.kinds.pile.interpret_settings import needs_times

    t.check_template_target(save_template)
    with tempfile.TemporaryDirectory() as scratch:
        folder, timed = Path(scratch), needs_times(specified)
        result = import_to_interpret(path, folder, options, specified, breadth, timed)
        t.save_template(save_template, result)
        console(stderr=True).print("\n".join(map(str, result.notes)), soft_wrap=True)
        warnings = [without_warning(note) for note in result.notes if is_warning(note)]
        return _replayed(result.run, path), warnings


def _replayed(run: Path, path: Path) -> "_Test":
    """Replays a run to get its pile test. `path` is the file that the user named."""
    from rig.kinds.pile.analysis import PileAnalysis
    from rig.runs.replay import Replay

    replay = Replay(run)
    for _ in replay.frames():
        pass
    rig, analysis = replay.rig, replay.pipeline.analysis
    if not isinstance(analysis, PileAnalysis) or not (history := analysis.history()).steps:
        raise InputError(Text("is not a pile test with readings"), source=path)
    return history, replay.pipeline.cross_checks.faults(), rig.tables(), replay.header.simulated
