"""The columns that an imported nail test may have. They are the same as a pile's."""

from dataclasses import replace
from pathlib import Path

from rig.contract.imports import Imports
from rig.loadtest.imports import JACK_PRESSURE, LOAD, SETTLEMENT

IMPORTS = Imports(
    [LOAD, replace(SETTLEMENT, channel="movement_{n}")],
    [JACK_PRESSURE],
    recognised=False,
    procedures=Path(__file__).with_name("procedures"),
)
