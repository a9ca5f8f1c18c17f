"""Has mutmut put small faults into each area of the code, and counts those that its tests catch.

python -m benchmarks.mutants [--sample COUNT] [--seed SEED] [AREA ...]

Each area runs in a copy of the project under .mutants_cache, with only its own quick tests.
`mutmut show NAME`, in that copy, shows a mutant that was not caught.
"""

import argparse
import random
import re
import shutil
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import tomlkit

TARGET = 0.9
_ROOT = Path(__file__).parents[1]
_PACKAGES = ["analysis", "daq", "dashboards", "georig", "rig", "simulators"]
_CAUGHT = {"killed", "timeout", "segfault"}
_PYTEST = [
    "--disable-plugin-autoload",
    "-ppytest_asyncio.plugin",
    "-ppytest_timeout",
    "-pno:cacheprovider",
    "--noconftest",
    "-ptests.support.whole_messages",
    "--tb=no",
]


@dataclass(frozen=True)
class Area:
    label: str
    sources: str  # files or patterns, with spaces between them
    tests: str
    without: str = "nothing_at_all"  # names of tests that are too slow, as for pytest's -k
    skipped: str = "$^"  # a pattern for the mutants of those files that belong to another area


AREAS = {
    "control": Area(
        "Control",
        "rig/control/*",
        "tests/rig/control tests/rig/loadtest/test_stop_rules.py",
        without="on_a_harsh_rig or unloads_the_pile",
        skipped=r"rig\.control\.interlocks",
    ),
    "interlocks": Area(
        "Interlocks",
        "rig/control/interlocks.py rig/loadtest/interlocks/* rig/loadtest/hydraulics.py "
        "rig/loadtest/pulsation.py rig/loadtest/pump_gain.py rig/kinds/grout/interlocks.py "
        "rig/kinds/grout/supply.py",
        "tests/rig/control",
        without="on_a_harsh_rig or unloads_the_pile",
    ),
    "procedures": Area(
        "Procedures",
        "rig/loadtest/programme/* rig/loadtest/step_detection.py rig/loadtest/position.py "
        "rig/loadtest/steps.py rig/kinds/grout/injection.py rig/kinds/grout/regulation.py",
        "tests/rig/control tests/rig/loadtest/test_stop_rules.py",
        without="on_a_harsh_rig or unloads_the_pile",
    ),
    "runtime": Area(
        "Live runtime",
        "rig/runtime/*",
        "tests/rig/runtime --ignore=tests/rig/runtime/test_proving.py "
        "--ignore=tests/rig/runtime/test_safe_write.py",
        skipped=r"rig\.runtime\.(proving|outputs|devices|safe_state)",
    ),
    "outputs": Area(
        "Outputs and watchdog",
        "rig/runtime/outputs.py rig/runtime/devices.py rig/runtime/safe_state.py "
        "daq/drivers/modbus_output.py daq/drivers/modbus.py",
        "tests/rig/runtime/test_outputs.py tests/rig/runtime/test_devices.py "
        "tests/rig/runtime/test_safe_write.py tests/daq/drivers/test_quirks.py "
        "tests/daq/drivers/test_modbus_bytes.py tests/daq/drivers/test_output_requests.py",
        skipped=r"daq\.drivers\.modbus\.(?!.*(watchdog|write|probe_outputs))",
    ),
    "acceptance": Area(
        "Acceptance",
        "rig/loadtest/acceptance/* analysis/loadtest/judgement.py analysis/loadtest/limits.py "
        "analysis/loadtest/hold.py analysis/loadtest/bounded_value.py analysis/loadtest/creep.py",
        "tests/analysis/loadtest tests/rig/loadtest/acceptance",
    ),
}


def _copy_of_the_project(name: str, area: Area) -> Path:
    folder = _ROOT / ".mutants_cache" / name
    shutil.rmtree(folder, ignore_errors=True)
    for part in [*_PACKAGES, "tests"]:
        shutil.copytree(_ROOT / part, folder / part)
    project = tomlkit.parse((_ROOT / "pyproject.toml").read_text(encoding="utf-8")).unwrap()
    mutated = sorted({source.partition("/")[0] for source in area.sources.split()})
    project["tool"]["mutmut"] = {
        "source_paths": mutated,
        "only_mutate": area.sources.split(),
        "also_copy": [package for package in _PACKAGES if package not in mutated],
        "pytest_add_cli_args_test_selection": [*area.tests.split(), "-k", f"not ({area.without})"],
        "pytest_add_cli_args": _PYTEST,
        # Wording is not behaviour, and tests/test_translations.py notices any change to it.
        "disable_mutation_types": ["string"],
        "timeout_multiplier": 5,
        "timeout_constant": 5,
        "use_git_change_detection": False,
        "process_isolation": "forkserver",  # or mutmut takes a test's worker process for its own
    }
    (folder / "pyproject.toml").write_text(tomlkit.dumps(project), encoding="utf-8")
    return folder


def _mutmut(folder: Path, *arguments: str, check: bool = True) -> str:
    command = [Path(sys.executable).with_name("mutmut"), *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if check and done.returncode:
        sys.exit(f"mutmut failed in {folder}:\n{done.stdout[-3000:]}{done.stderr[-3000:]}")
    return done.stdout


def _statuses(folder: Path) -> dict[str, str]:
    lines = _mutmut(folder, "results", "--all", "true").splitlines()
    return dict(line.strip().split(": ") for line in lines if ": " in line)


def measure(name: str, sample: int | None, seed: int, jobs: int) -> bool:
    area = AREAS[name]
    folder = _copy_of_the_project(name, area)
    run = ["run", "--max-children", str(jobs)]
    # No command only makes the mutants. This one makes them, and stops when it finds none to try.
    _mutmut(folder, *run, "no_such_mutant", check=False)
    made = sorted(mutant for mutant in _statuses(folder) if not re.match(area.skipped, mutant))
    tried = random.Random(seed).sample(made, min(sample or len(made), len(made)))
    _mutmut(folder, *run, *tried)
    statuses = _statuses(folder)
    for mutant in sorted(tried):
        if statuses[mutant] != "killed":
            print(f"{mutant}: {statuses[mutant]}", file=sys.stderr)
    share = Counter(statuses[mutant] in _CAUGHT for mutant in tried)[True] / len(tried)
    print(f"| {area.label} | {len(made):,} | {len(tried):,} | {share:.1%} |", flush=True)
    return share >= TARGET


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("areas", nargs="*", default=list(AREAS), help=", ".join(AREAS))
    parser.add_argument("--sample", type=int, help="try only so many mutants of each area")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    print("| Area | Mutants | Tried | Caught |\n|---|---|---|---|")
    met = [measure(name, options.sample, options.seed, options.jobs) for name in options.areas]
    sys.exit(not all(met))
