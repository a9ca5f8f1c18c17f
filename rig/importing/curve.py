"""A load-settlement curve from a table."""

from pathlib import Path

import numpy as np

from daq.errors import InputError
from daq.rows import Floats
from daq.tables.numbers import is_missing, to_numbers
from daq.tables.table import Notes
from rig.importing.meanings import Columns, describe
from rig.importing.options import ImportOptions

MOST_ROWS = 20_000_000


def read_load_curve(path: Path, options: ImportOptions) -> tuple[Floats, Floats, list[str]]:
    """Loads, settlements, and what the user should know of how they were read.

    A bad cell among the readings is refused, since one point can decide a capacity.
    """
    table = options.open(path)
    columns, notes = Columns(table, options.columns), Notes()
    used = [*columns.demand("load"), *columns.demand("settlement", several=True)]
    sizes = np.array([columns.size(mapped) for mapped in used])
    parts, bad, rows = [], "", 0  # a bad cell after the last reading is only a note
    for chunk in table.chunks(notes):
        cells = [chunk.columns[mapped.column] for mapped in used]
        values = np.column_stack([to_numbers(column, table.decimal) for column in cells]) * sizes
        whole = np.isfinite(values).all(axis=1)
        if bad and whole.any():
            raise InputError(bad)
        for row, which in np.argwhere(~np.isfinite(values)):
            cell, place = cells[which][row], table.place(chunk.numbers[row], used[which].column)
            what = (
                "is empty" if is_missing(cell) else f'holds "{str(cell)[:40]}", which is no number'
            )
            notes.add(f"{place} {what}, so the row is left out")
            if not (bad or is_missing(cell)):
                bad = f"{table.source}: {place} {what}; mend the cell, or empty it"
                if whole[row:].any():
                    raise InputError(bad)
        parts.append(values[whole])
        if (rows := rows + len(values)) > MOST_ROWS:
            raise InputError(
                f"{table.source}: has over {MOST_ROWS:,} rows; import it, and interpret the run"
            )
    values = np.concatenate(parts) if parts else np.empty((0, 2))
    if len(values) < 2:
        raise InputError(f"{table.source}: has fewer than two rows with a load and a settlement")
    lines = [describe(mapped, str(mapped.meaning)) for mapped in used]
    dials = values[:, 1:]
    turned = (dials - dials[0]).sum(axis=0) < 0
    lines += [
        f'"{m.heading}" falls under load, so its sign is turned'
        for m, t in zip(used[1:], turned, strict=True)
        if t
    ]
    lines += [f"the {len(used) - 1} settlement columns are averaged"] if len(used) > 2 else []
    settlement = np.where(turned, -dials, dials).mean(axis=1) + 0.0
    return values[:, 0], settlement, [*lines, *table.notes, *notes.all()]
