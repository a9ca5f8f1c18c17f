"""Every sensor with every fault, and sound tests: the cross-checks' tables in the manual.

python -m benchmarks.fault_matrix faults [SHARE [LAYOUT [SOURCE]]]
python -m benchmarks.fault_matrix sound [COUNT [KIND]]
"""

import random
import sys
from collections import Counter

from tests.support.fault_matrix.cells import all_cells, run_cell


def faults(share: str = "1", layout: str = "", source: str = "") -> int:
    """Each silent cell goes to standard error."""
    cells = [c for c in all_cells() if layout in ("", c.layout) and source in ("", c.source)]
    cells = random.Random(0).sample(cells, round(float(share) * len(cells)))
    cells.sort(key=lambda cell: (cell.layout, cell.source, cell.seed))
    counts: dict[tuple[str, str], Counter[str]] = {}
    for cell in cells:
        try:
            outcome = run_cell(cell)
        except Exception as e:
            print("crash ", cell, repr(e))
            continue
        verdict = outcome.verdict(cell.fault)
        counts.setdefault((cell.layout, cell.source), Counter())[verdict] += 1
        if verdict == "silent" or outcome.worst > 1.1:
            f = cell.fault
            errors = {k: round(v, 2) for k, v in outcome.errors.items()}
            print(
                verdict,
                cell.layout,
                cell.source,
                cell.seed,
                f.sensors,
                f.name,
                f.size,
                f.onset,
                f.other or "",
                errors,
                outcome.warnings[:2],
                round(outcome.worst, 2),
                flush=True,
            )
    for key, count in counts.items():
        print(key, dict(count))
    return 0


if __name__ == "__main__":
    work, *arguments = sys.argv[1:]
    sys.exit(bool({"faults": faults}[work](*arguments)))
