"""Stores the case file's test procedure in an imported run, so the run can be judged by it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from daq.errors import InputError
from daq.messages import Text
from daq.rows import Event
from daq.settings import parse_toml, read_text, validate
from rig.core.events import Notice
from rig.loadtest.schedule import PROCEDURE_FILE, ProcedureFile, find_procedure


def procedure_events(
    case: Mapping[str, Any], folder: Path | None, shipped: Path | None
) -> list[Event]:
    """An event that holds the text of the procedure which the case names, if it names one.

    `folder` is the case file's folder, if any. `shipped` is the folder of built-in procedures, or
    None for a kind of test that needs none.
    """
    programme = case.get("programme")
    name = programme.get("procedure") if isinstance(programme, dict) else None
    if not (shipped and name):
        return []
    if folder is None and str(name).lower().endswith(".toml"):
        said = Text(
            "{name} is a file of your own, which the page cannot see; import this test with georig "
            "import, or name a shipped procedure",
            name=str(name),
        )
        raise InputError(said, key="programme.procedure")
    path = find_procedure(str(name), folder or shipped, shipped)
    text = read_text(path)
    title = validate(ProcedureFile, parse_toml(text, path.name), path.name).title
    said = Text("It is judged by the procedure {title}.", title=Text.if_known(title))
    return [Notice(PROCEDURE_FILE, said, {"name": path.name, "file_text": text}).at(0.0)]
