"""Passes a table's load and dials through the pipeline, without making a run of them."""

from collections.abc import Sequence

import numpy as np

from daq.rows import Block, Column, Floats
from rig.core.quality import SensorFault
from rig.kinds.pile.kind import PileTest
from rig.kinds.pile.settings import PileSettings
from rig.pipeline.run_info import RunInfo
from rig.pipeline.stage import Frame


def cross_checked(
    headings: Sequence[str], load: Floats, dials: Floats
) -> tuple[Frame, list[SensorFault]]:
    """`headings` are the load's and then each dial's. `dials` is rows by columns."""
    units = {"load": "N"} | {f"settlement_{n}": "m" for n in range(1, len(headings))}
    channels = {
        name: {"unit": unit, "label": heading[:100]}
        for (name, unit), heading in zip(units.items(), headings, strict=True)
    }
    settings = PileSettings.model_validate({"kind": "pile", "name": "Table", "channels": channels})
    columns = [Column(name, unit) for name, unit in units.items()]
    measurement = PileTest(settings).measurement(columns, RunInfo(is_timed=False, rows=len(load)))
    values = np.column_stack([load, dials])
    times, flags = np.arange(len(load), dtype=float), np.zeros(values.shape, np.uint8)
    return measurement.feed(Block(times, values, flags)), measurement.cross_checks.faults()
