"""The flags that say how to read a table, which `import` and `interpret` share."""

import contextlib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from daq.errors import InputError
from daq.messages import Text

if TYPE_CHECKING:
    from rig.importing import ImportOptions, ImportResult

Decimal = Literal["point", "comma"]
Dates = Literal["dmy", "mdy", "ymd"]
Direction = Literal["compression", "tension"]


def _flag(help_: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=help_, metavar=metavar, rich_help_panel="Reading a table")


Columns = Annotated[
    list[str] | None,
    _flag(
        "What a column holds, such as time, load, settlement, jack_pressure, pressure, plain or "
        "ignore: load=2:kN. To give only its unit: unit=2:kN.",
        "--column",
        metavar="MEANING=COLUMN[:UNIT]",
    ),
]
Scales = Annotated[
    list[str] | None,
    _flag("Multiplies a column's cells: 3=0.01.", "--scale", metavar="COLUMN=FACTOR"),
]
HeaderRow = Annotated[
    list[int] | None,
    _flag("The row of names, from 1; 0 for none. It can be repeated.", metavar="N"),
]
UnitsRow = Annotated[int | None, _flag("The row of units; 0 for none.", metavar="N")]
FirstRow = Annotated[int | None, _flag("The first row of readings.", metavar="N")]
LastRow = Annotated[int | None, _flag("The last row of readings.", metavar="N")]
Delimiter = Annotated[str | None, _flag("The character between cells, or tab or space.")]
Missing = Annotated[list[str] | None, _flag("What stands for no reading. It can be repeated.")]
DecimalMark = Annotated[Decimal | None, _flag("The decimal mark.")]
DateOrder = Annotated[Dates | None, _flag("Day, month or year first.")]
Sheet = Annotated[str | None, _flag("A workbook's sheet, or a TDMS or AGS4 group.")]
Zone = Annotated[str | None, _flag("Of the file's dates: Europe/Berlin, +09:00 [this computer's].")]
Encoding = Annotated[str | None, _flag("The code page: cp1251, gbk, shift_jis.")]
RamArea = Annotated[str | None, _flag('Turns jack pressure into load: "285 cm2".')]
JackCalibration = Annotated[
    Path | None, _flag("A table of the jack's pressures and loads.", metavar="FILE")
]
TemplateFile = Annotated[Path | None, _flag("Reads the table by this template.", metavar="FILE")]
SaveTemplate = Annotated[
    Path | None, _flag("Saves how it was read, as a template.", metavar="FILE")
]
DirectionOption = Annotated[
    Direction | None, typer.Option(help="Of a pile test [by the case file, or else the headings].")
]


def import_options(
    template: Path | None = None, jack_calibration: Path | None = None, **flags: object
) -> "ImportOptions":
    from daq.settings import validate
    from rig.importing import ImportOptions, read_jack_calibration, read_template

    flags["template"] = template and read_template(template)
    flags["jack_calibration"] = jack_calibration and read_jack_calibration(jack_calibration)
    try:
        return validate(ImportOptions, {k: v for k, v in flags.items() if v is not None}, "")
    except InputError as error:
        raise InputError(
            error.reason, key=f"--{error.key.split('.')[0].replace('_', '-')}"
        ) from None


def check_template_target(path: Path | None) -> None:
    """Raises InputError if saving a template at `path` would fail or overwrite another file."""
    from rig.importing import read_template

    if path and not path.parent.is_dir():
        raise InputError(Text("there is no such folder"), source=path.parent)
    if path and path.exists():
        with contextlib.suppress(InputError):
            if read_template(path).column:
                return
        raise InputError(Text("is no template, so it is not written over"), source=str(path))


def save_template(path: Path | None, result: "ImportResult") -> None:
    from rig.importing import write_template

    if path and result.template:
        write_template(path, result.template, result.notes)
        result.notes.append(Text("the template is saved as {file}", file=str(path)))
    elif path:
        result.notes.append(Text("georig's own export needs no template, so none is saved"))
