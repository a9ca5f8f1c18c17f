"""`georig init`: writes an example rig file."""

from pathlib import Path
from typing import Annotated

import typer

from daq.errors import InputError
from georig.cli.options import KindArgument


def init(
    kind: KindArgument,
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to put it.")] = Path(),
) -> None:
    """Write a commented rig file that works against the simulator."""
    from rig.config.rig import FILE_NAME, shipped_procedures, template

    text, path = template(kind), folder / FILE_NAME
    if path.exists():
        raise InputError(f"{path}: exists already; move it, or name another folder")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        for procedure in shipped_procedures(kind):
            copy = folder / procedure.parent.name / procedure.name
            copy.parent.mkdir(exist_ok=True)
            if not copy.exists():
                copy.write_bytes(procedure.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    print(f"Wrote {path}. Try it, in two terminals:")
    print(f"  georig simulate {path}\n  georig serve {path}")
