"""Turns a jack's pressure into a load, by its ram's area or by its calibration."""

import contextlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from daq.calibration.base import BaseCalibration
from daq.errors import InputError
from daq.hardware import Channel
from daq.messages import Text
from daq.quantities import AREA, FORCE, PRESSURE
from daq.settings import validate
from daq.tables.formats import TableFile
from daq.tables.layout import Layout
from daq.tables.table import errors_in
from daq.units import parse_amount
from rig.importing.column_draft import ColumnDraft
from rig.importing.template import Template
from rig.importing.units import fits
from rig.loadtest.settings import MAX_FORCE


class Jack:
    """A jack's pressure-to-load calibration. `keys` holds it as a rig file would."""

    def __init__(self, template: Template) -> None:
        area = template.ram_area and parse_amount(template.ram_area, AREA)
        line = {
            "type": "linear",
            "raw": ["0 MPa", "1 MPa"],
            "value": ["0 N", f"{1e6 * (area or 0):.12g} N"],
        }
        self.keys = line if area else template.jack_calibration or {}
        self.calibration = _calibration(self.keys)
        self.described = (
            Text("a ram area of {area}", area=template.ram_area or "")
            if area
            else Text("the jack's calibration")
        )

    @property
    def ram_area(self) -> str:
        """The area that gives the largest calibrated load."""
        load = min(self.calibration.span[1], MAX_FORCE)
        return f"{load / self.calibration.to_raw(load):.12g} m2"

    def largest_load(self, lowest: float, highest: float) -> float:
        """The largest load at these pressures. Refuses any beyond the calibration's range."""
        loads, flags = self.calibration.convert(pressures := np.array([lowest, highest]))
        if len(outside := pressures[(flags != 0) & np.isfinite(pressures)]):
            said = Text(
                "a pressure of {size} MPa is outside the jack's calibration",
                size=f"{outside[-1] / 1e6:.4g}",
            )
            raise InputError(said)
        return float(loads[1])


def jack_of_case(case: Mapping[str, Any]) -> dict[str, Any]:
    """The jack's settings in a case or rig file, under the keys that a template uses."""
    with contextlib.suppress(LookupError, TypeError, InputError):
        _calibration(keys := case["channels"]["load"]["calibration"])
        return {"jack_calibration": keys}
    jack = case.get("jack")
    return {"ram_area": jack.get("ram_area")} if isinstance(jack, dict) else {}


def read_jack_calibration(path: Path) -> dict[str, Any]:
    """Reads a jack's calibration from a table of pressures and loads. It starts from zero."""
    table = TableFile(path, Layout()).table()
    with errors_in(path.name):
        drafts = [ColumnDraft(table, index) for index in range(len(table.headings))]
        found = [
            [d.in_si(each) for d in drafts if fits(d.unit, each)] for each in (PRESSURE, FORCE)
        ]
        if list(map(len, found)) != [1, 1] or not np.isfinite(found).all():
            said = Text(
                "must have one column of pressures and one of loads, each with its unit and no gaps"
            )
            raise InputError(said)
        points = sorted(zip(found[0][0], found[1][0], strict=True))
        points = [(0.0, 0.0)] * bool(points[0][0] > 0) + points
        keys = {
            "type": "table",
            "raw": [f"{pressure / 1e6:.10g} MPa" for pressure, _ in points],
            "value": [f"{load / 1e3:.10g} kN" for _, load in points],
        }
        _calibration(keys)
    return keys


def _calibration(keys: object) -> BaseCalibration:
    found = validate(Channel, {"calibration": keys}, "").calibration
    if not found or (found.raw_quantity.base, found.quantity.base) != (PRESSURE.base, FORCE.base):
        raise InputError(Text("must turn a pressure into a force"), key="jack_calibration")
    return found
