"""The firm's name, address and logo for the letterhead, read from firm.toml."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from daq.settings import Section, parse_toml, read_text, validate
from rig.runs.photographs import read_logo

FILE_NAME = "firm.toml"
Paper = Literal["a4", "letter"]


@dataclass(frozen=True)
class Firm:
    name: str = ""
    address: str = ""
    logo: bytes = b""  # a PNG
    paper: Paper = "a4"


class _FirmFile(Section):
    name: str = Field("", max_length=120)
    address: str = Field("", max_length=300)
    logo: str = Field("", max_length=260)  # a file beside this one
    paper: Annotated[Paper, BeforeValidator(lambda name: str(name).lower())] = "a4"


def find_firm(runs: Path, named: Path | None = None) -> Firm:
    """Reads the named file, or else the one in the folder of runs, or else the user's own."""
    if not named and (variable := os.environ.get("GEORIG_FIRM")):
        named = Path(variable)
    usual = [runs / FILE_NAME, Path.home() / ".georig" / FILE_NAME]
    if not (path := named or next(filter(Path.is_file, usual), None)):
        return Firm()
    given = validate(_FirmFile, parse_toml(read_text(path), str(path)), str(path))
    logo = read_logo(path.parent / given.logo) if given.logo else b""
    return Firm(given.name, given.address, logo, given.paper)
