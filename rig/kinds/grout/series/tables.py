"""Builds the result tables for a series of grout tests, from the records that `--json` prints."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from daq.messages import Text
from daq.quantities import (
    DENSITY,
    MOVEMENT,
    NUMBER,
    PERCENT,
    PRESSURE,
    STRESS,
    TIME,
    Quantity,
    plain,
)
from rig.core.findings import Table
from rig.kinds.grout import measurements

Record = Mapping[str, Any]
Columns = Mapping[str, tuple[Text, Quantity | None]]  # by the record's key

_COUNT = plain("")

SPECIMEN_COLUMNS: Columns = {
    measurements.DRY_DENSITY: (Text("Dry density"), DENSITY),
    measurements.VOID_RATIO: (Text("Void ratio"), NUMBER),
    measurements.SPECIFIC_GRAVITY: (Text("Specific gravity"), NUMBER),
    measurements.COMPACTION: (Text("Relative compaction"), PERCENT),
    measurements.WATER_BEFORE: (Text("Water content before"), PERCENT),
    measurements.WATER_AFTER: (Text("Water content after"), PERCENT),
}
_CASES: Columns = {
    "case": (Text("Case"), None),
    "bore_m": (Text("Bore"), MOVEMENT),
    "pressure_pa": (Text("Pressure"), PRESSURE),
    "steps": (Text("Steps"), _COUNT),
    "duration_s": (Text("Time"), TIME),
    "water_cement": (Text("w/c"), NUMBER),
    measurements.WATER_BEFORE: (Text("Water before"), PERCENT),
    measurements.WATER_AFTER: (Text("Water after"), PERCENT),
    "n": (Text("n"), _COUNT),
    "expansion_m": (Text("Mean expansion"), MOVEMENT),
    "expansion_sd_m": (Text("SD"), MOVEMENT),
}
_DIAMETERS: Columns = {
    "case": (Text("Case"), None),
    "bulb_diameter_m": (Text("Measured diameter"), MOVEMENT),
    "scale_factor": (Text("Scale factor"), NUMBER),
    "field_diameter_m": (Text("With the scale factor"), MOVEMENT),
    "predicted_expansion_m": (Text("Model expansion"), MOVEMENT),
    "predicted_share": (Text("Model over measured"), PERCENT),
}
_TESTS: Columns = {
    "run": (Text("Run"), None),
    "case": (Text("Case"), None),
    "pressure_pa": (Text("Pressure"), PRESSURE),
    "soil_pressure_pa": (Text("Model pressure on the soil"), PRESSURE),
    "bulb_diameter_m": (Text("Bulb"), MOVEMENT),
    "expansion_m": (Text("Expansion"), MOVEMENT),
    "modulus_pa": (Text("Modulus fitted alone"), STRESS),
    "left_out_error": (Text("Leave-one-out error"), PERCENT),
}
_RESOLUTIONS = {TIME: 1.0, PERCENT: 1e-3, NUMBER: 1e-3}


def series_tables(
    cases: Sequence[Record],
    tests: Sequence[Record],
    left_out: Sequence[tuple[str, Text]],
    about_diameters: Text,
) -> list[Table]:
    is_stepped = any(case["steps"] > 1 for case in cases)
    columns = {key: column for key, column in _CASES.items() if key != "steps" or is_stepped}
    about_cases = Text(
        "The expansion is that of the radius. SD is the sample standard deviation of the n tests."
    )
    specimens = _table(Text("Specimens"), {"run": _TESTS["run"], **SPECIMEN_COLUMNS}, tests)
    tables = [
        _table(Text("Cases"), columns, cases, about_cases),
        _table(Text("Diameters"), _DIAMETERS, cases, about_diameters),
        _table(Text("Tests"), _TESTS, tests),
        *([specimens] if len(specimens.columns) > 1 else []),
        Table(Text("Left out"), [_TESTS["run"], (Text("Reason"), None)], left_out),
    ]
    return [table for table in tables if table.rows]


def _table(
    title: Text, columns: Columns, records: Sequence[Record], remark: Text | None = None
) -> Table:
    """Builds one table, leaving out specimen measurements that no record has."""
    keys = [
        key
        for key in columns
        if key not in SPECIMEN_COLUMNS or any(math.isfinite(record[key]) for record in records)
    ]
    rows = [[record[key] for key in keys] for record in records]
    return Table(title, [columns[key] for key in keys], rows, remark, resolutions=_RESOLUTIONS)
