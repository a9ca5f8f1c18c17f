"""Judges a table of readings as a user would: from its file, with a case file."""

import numpy as np

from rig.importing import ImportOptions, import_file
from rig.review.replay import Replay


def imported(folder, columns, case):
    """The run's file. `columns` are by their headings."""
    rows = (
        ",".join("" if np.isnan(v) else f"{v:.10g}" for v in row)
        for row in np.transpose([*columns.values()])
    )
    (folder / "sheet.csv").write_text("\n".join([",".join(columns), *rows]))
    return import_file(folder / "sheet.csv", folder, ImportOptions(), case, case_folder=folder)[0]


def results_of(folder, columns, case):
    return Replay(imported(folder, columns, case)).findings().results


def pile_statuses(folder, columns, entries):
    results = results_of(folder, columns, {"kind": "pile", "acceptance": list(entries)})
    return [check["status"] for check in results["acceptance"]["checks"]]
