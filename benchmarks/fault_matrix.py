"""Every sensor with every fault, and sound tests: the cross-checks' tables in the manual.

python -m benchmarks.fault_matrix faults [SHARE]
python -m benchmarks.fault_matrix sound [COUNT]

Each cell that is wrong in silence, or whose true load passes 110 % of the limit, is also written
to standard error.
"""

import random
import sys
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import product

from tests.support.fault_matrix.cells import Cell, Outcome, all_cells, run_cell, sound_test
from tests.support.fault_matrix.limits import MOST_LOAD, known_limit
from tests.support.fault_matrix.rigs import LAYOUTS
from tests.support.harsh import KINDS


def faults(share: float = 1.0) -> int:
    """Returns how many cells fail for a reason that the manual does not give."""
    cells = all_cells()
    cells = random.Random(0).sample(cells, round(share * len(cells)))
    cells.sort(key=lambda cell: (cell.layout, cell.source, cell.seed))
    with ProcessPoolExecutor() as pool:
        done = list(zip(cells, pool.map(run_cell, cells, chunksize=20), strict=True))
    single = [(cell, outcome) for cell, outcome in done if len(cell.fault.sensors) == 1]
    silent = [(c, o) for c, o in single if o.verdict(c.fault) == "silent"]
    overloaded = [(cell, outcome) for cell, outcome in done if outcome.worst > MOST_LOAD]
    for cell, outcome in [*silent, *overloaded]:
        print(known_limit(cell), cell, outcome, file=sys.stderr)
    _print(["Rig", "Record", "Cells", "Right", "Named", "Silent"], _by_rig(single))
    limits = Counter(known_limit(cell) for cell, _ in silent)
    _print(["Wrong in silence", "Cells"], limits.most_common())
    print(f"Live cells: {sum(cell.source == 'live' for cell in cells):,}\n")
    _print(["Rig", "Sensors", "Faults", "Cells", "Worst"], _by_sensors(overloaded))
    return limits[None] + sum(known_limit(cell) is None for cell, _ in overloaded)


def _by_rig(done: Sequence[tuple[Cell, Outcome]]) -> Iterator[Sequence[object]]:
    counts: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for cell, outcome in done:
        counts[cell.layout, cell.source][outcome.verdict(cell.fault)] += 1
    for (layout, source), count in counts.items():
        verdicts = (count[verdict] for verdict in ("right", "named", "silent"))
        yield LAYOUTS[layout].label, source, count.total(), *verdicts


def _by_sensors(done: Sequence[tuple[Cell, Outcome]]) -> Iterator[Sequence[object]]:
    groups = defaultdict(list)
    for cell, outcome in done:
        stems = dict.fromkeys(name.rstrip("_0123456789") for name in cell.fault.sensors)
        groups[cell.layout, ", ".join(stems)].append((cell.fault.name, outcome.worst))
    for (layout, sensors), cells in groups.items():
        names, worst = ", ".join(sorted(dict(cells))), max(worst for _, worst in cells)
        yield LAYOUTS[layout].label, sensors, names, len(cells), f"{worst:.0%}"


def sound(count: float = 1000) -> int:
    """Returns how many records drew a warning about a sensor, or an alarm."""
    tests = list(product(KINDS, range(int(count))))
    records, warned = Counter[str](), Counter[str]()
    with ProcessPoolExecutor() as pool:
        results = pool.map(sound_test, *zip(*tests, strict=True), chunksize=10)
        for (kind, seed), outcomes in zip(tests, results, strict=True):
            for source, outcome in outcomes.items():
                records[kind] += 1
                if outcome.warnings:
                    warned[kind] += 1
                    print(kind, seed, source, outcome.warnings, file=sys.stderr)
    rows = [(kind, int(count), records[kind], warned[kind]) for kind in KINDS]
    _print(["Kind", "Tests", "Records", "With a warning"], rows)
    return warned.total()


def _print(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in [headings, ["---"] * len(headings), *rows]:
        print("|", " | ".join(map(str, row)), "|")
    print()


if __name__ == "__main__":
    work, *arguments = sys.argv[1:]
    sys.exit(bool({"faults": faults, "sound": sound}[work](*map(float, arguments))))
