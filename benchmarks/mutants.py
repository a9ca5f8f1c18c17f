"""Sums up the last `mutmut run`. `mutmut show NAME` shows a mutant that was not caught."""

import subprocess
import sys
from collections import Counter
from pathlib import Path

TARGET = 0.9
_CAUGHT = {"killed", "timeout", "segfault"}


def part_of(mutant: str) -> str:
    if "interlocks" in mutant or mutant.startswith("rig.loadtest.ripple"):
        return "Interlocks"
    return "Control" if mutant.startswith("rig.control") else "Procedures"


if __name__ == "__main__":
    mutmut = Path(sys.executable).with_name("mutmut")
    listed = subprocess.check_output([mutmut, "results", "--all", "true"], text=True)
    made, caught = Counter[str](), Counter[str]()
    for line in listed.splitlines():
        mutant, _, status = line.strip().partition(": ")
        for part in (part_of(mutant), "All"):
            made[part] += 1
            caught[part] += status in _CAUGHT
    print("| Part | Mutants | Caught |\n|---|---|---|")
    for part in ("Control", "Interlocks", "Procedures", "All"):
        print(f"| {part} | {made[part]:,} | {caught[part] / made[part]:.1%} |")
    sys.exit(caught["All"] < TARGET * made["All"])
