"""Judges made-up pile and nail tests from their files, and counts the verdicts that are wrong.

python -m benchmarks.verdicts [COUNT]
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

from tests.support.verdicts import nail_verdicts, pile_verdicts


def main(count: int) -> None:
    tally: Counter[tuple[str, str, str]] = Counter()
    for family, verdicts in (("pile limits", pile_verdicts), ("nail tests", nail_verdicts)):
        for seed in range(count):
            with tempfile.TemporaryDirectory() as folder:
                for what, truth, status in verdicts(Path(folder), seed):
                    tally[family, truth, status] += 1
                    if truth != status:
                        print(f"{family}, seed {seed}: {what} is {status}, and should be {truth}")
    for (family, truth, status), number in sorted(tally.items()):
        print(f"{family:12} {truth:10} judged {status:10} {number:6}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
