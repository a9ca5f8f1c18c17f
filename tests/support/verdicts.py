"""Judges a table of readings as a user would: from its file, with a case file."""

import numpy as np

from rig.importing import ImportOptions, import_file
from rig.runs.replay import Replay
from tests.support.load_tests import made_limits, made_test, table_of
from tests.support.nail_tests import made_nail, nail_case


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


def pile_verdicts(folder, seed):
    """For each limit of a made-up test: what it is, its true status, and georig's."""
    test = made_test(seed)
    entries, truths = zip(*made_limits(test), strict=True)
    results = results_of(folder, table_of(test), {"kind": "pile", "acceptance": list(entries)})
    found = zip(entries, truths, results["acceptance"]["checks"], strict=True)
    return [(f"{test.form} {entry}", truth, check["status"]) for entry, truth, check in found]


def nail_verdicts(folder, seed):
    procedure, columns, what, truth = made_nail(seed)
    found = results_of(folder, columns, nail_case(procedure))["acceptance"]
    remarks = [check["remark"] for check in found["checks"] if check["status"] != "pass"]
    return [(f"{procedure}, {what} {remarks}", truth, found["verdict"])]
