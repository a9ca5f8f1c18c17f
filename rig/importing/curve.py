"""A load-settlement curve from a table."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from daq.errors import InputError
from daq.notes import note
from daq.rows import Floats
from daq.tables import Chunk, Notes, Table
from daq.tables.cells import Sort, is_missing, sort_of
from daq.tables.table import SAMPLE_ROWS, unwatched
from rig.core.quality import SensorFault
from rig.importing.checks import doubts
from rig.importing.cross_checked import cross_checked
from rig.importing.dials import Dials, sign_of_load, slips
from rig.importing.direction import direction_of
from rig.importing.meanings import Columns
from rig.importing.options import ImportOptions
from rig.importing.other_tests import refuse_other_tests
from rig.importing.values import Values
from rig.loadtest.measurer import APPLIED_LOAD

MOST_ROWS = 20_000_000


class LoadCurve(NamedTuple):
    load: Floats
    settlement: Floats  # in tension, the uplift
    notes: list[str]  # what the user should know of how they were read
    direction: str
    settlement_bounds: tuple[Floats, Floats]
    load_bounds: tuple[Floats, Floats]
    faults: list[SensorFault]


def read_load_curve(path: Path, options: ImportOptions, diameter: float | None = None) -> LoadCurve:
    """A bad cell among the readings is refused, since one point can decide a capacity."""
    table = options.open(path)
    columns, notes = Columns(table, options.columns), Notes()
    refuse_other_tests(columns)
    used = [*columns.demand("load"), *columns.demand("settlement", several=True)]
    numbers, values = _whole_rows(table, [Values(columns, mapped) for mapped in used], notes)
    if len(values) < 2:
        raise InputError(f"{table.source}: has fewer than two rows with a load and a settlement")
    _refuse_a_second_test(table, numbers, values, notes)
    dials = Dials(headings := [mapped.heading for mapped in used[1:]])
    dials.add(values[:, 0], values[:, 1:])
    verdict = dials.verdict()
    direction, said = direction_of(columns, options.direction)
    moved = "uplift" if direction == "tension" else "settlement"
    lines = [columns.describe(m, "load" if m is used[0] else moved) for m in used]
    lines += [*said, *verdict.notes]
    if (count := np.count_nonzero(verdict.signs)) > 1:
        lines.append(note("the {count} {what} columns are averaged", count=int(count), what=moved))
    sign, said = sign_of_load(values[:, 0].min(), values[:, 0].max())
    load = sign * values[:, 0] + 0.0
    counted = (values[:, 1:] - verdict.zeros) * verdict.signs + 0.0
    frame, faults = cross_checked([mapped.heading for mapped in used], load, counted)
    settlement = frame.values["settlement"]
    first = values[:SAMPLE_ROWS]
    said += slips(headings, numbers[:SAMPLE_ROWS].tolist(), first[:, 0], first[:, 1:])
    lines += [*said, *columns.notes, *notes.all()]
    if others := [m for m in columns.all if m not in used and m.meaning != "time"]:
        lines.append("not used: " + ", ".join(table.name(mapped.column) for mapped in others[:20]))
    largest = {"load": np.abs(load).max(), "settlement": np.abs(settlement).max()}
    bounds = frame.bounds("settlement"), frame.bounds(APPLIED_LOAD)
    lines += doubts(largest, diameter)
    return LoadCurve(load, settlement, lines, direction, *bounds, faults)


def _whole_rows(table: Table, used: Sequence[Values], notes: Notes) -> tuple[Floats, Floats]:
    """Their numbers in the file, and their values in SI."""
    parts, bad, rows = [np.empty((0, len(used) + 1))], "", 0
    for chunk in table.chunks(notes, unwatched):
        values = np.column_stack([column.read(chunk) for column in used])
        whole = np.asarray(np.isfinite(values).all(axis=1))
        if bad and whole.any():
            raise InputError(bad)
        for row, which in np.argwhere(~np.isfinite(values)):
            cell = chunk.columns[used[which].mapped.column][row]
            [(_, what)] = used[which].faults(chunk, np.array([row]))
            notes.add(f"{what}, so the row is left out")
            if not (bad or is_missing(cell)):
                bad = f"{table.source}: {what}; mend the cell, or empty it"
                if whole[row:].any() or _is_a_reading(chunk, row, used[0].mapped.column):
                    raise InputError(bad)
        parts.append(np.column_stack([chunk.numbers, values])[whole])
        if (rows := rows + len(values)) > MOST_ROWS:
            raise InputError(
                f"{table.source}: has over {MOST_ROWS:,} rows; import it, and interpret the run"
            )
    joined = np.concatenate(parts)
    return joined[:, 0], joined[:, 1:]


def _is_a_reading(chunk: Chunk, row: int, load: int) -> bool:
    """And not a note after the readings."""
    cell = chunk.columns[load][row]
    follows = row > 0 and chunk.numbers[row] == chunk.numbers[row - 1] + 1
    return follows and (sort_of(cell) is Sort.CODE or str(cell).lstrip(" +-")[:1].isdigit())


def _refuse_a_second_test(table: Table, numbers: Floats, values: Floats, notes: Notes) -> None:
    """Headings also come again at the top of each printed page, but there the curve goes on."""
    for number in notes.repeated_headings:
        row = int(np.searchsorted(numbers, number))
        if 1 < row < len(values) and (values[row] == values[0]).all():
            raise InputError(
                f"{table.source}: row {number} begins a second test; save each in a file of its own"
            )
