"""Judges made-up pile and nail tests from their files, and counts the verdicts that are wrong.

python -m benchmarks.verdicts [COUNT]
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

from tests.support.load_tests import made_limits, made_test, table_of
from tests.support.verdicts import pile_statuses


def main(count: int) -> None:
    tally: Counter[tuple[str, str, str]] = Counter()
    for seed in range(count):
        with tempfile.TemporaryDirectory() as folder:
            test = made_test(seed)
            entries, truths = zip(*made_limits(test), strict=True)
            found = pile_statuses(Path(folder), table_of(test), entries)
        for entry, truth, status in zip(entries, truths, found, strict=True):
            tally[f"pile, {test.form}", truth, status] += 1
            if truth != status:
                print(f"pile {seed} ({test.form}): {entry} is {status}, and should be {truth}")
    for (family, truth, status), number in sorted(tally.items()):
        print(f"{family:20} {truth:10} judged {status:10} {number:6}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
