"""Names and finds the runs in a folder."""

import re
import secrets
from datetime import datetime
from pathlib import Path

from daq.errors import InputError, os_reason, suggest
from daq.messages import Text

SUFFIX = ".georig"


def new_run_path(folder: Path, label: str, started: datetime) -> Path:
    """A name such as `20260105-093000-cylinder-7f3a`, which is valid on any system.

    The random suffix distinguishes rigs of one name that start together and share an InfluxDB.
    """
    words = re.sub(r"[\W_]+", "-", label)[:40].strip("-")
    stem = "-".join(filter(None, [f"{started:%Y%m%d-%H%M%S}", words, secrets.token_hex(2)]))
    path = folder / f"{stem}{SUFFIX}"
    return new_run_path(folder, label, started) if path.exists() else path


def run_paths(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob(f"*{SUFFIX}") if path.is_file())


def find_run(run: str, folder: Path) -> Path:
    """Finds a run by its file's path, by its name in `folder`, or as `last` for the newest."""
    try:
        if Path(run).is_file():
            return Path(run)
    except OSError as error:
        raise InputError(os_reason(error), source=run[:200]) from None
    by_name = {path.stem: path for path in run_paths(folder)}
    if found := by_name.get(run.removesuffix(SUFFIX)):
        return found
    if run == "last" and by_name:
        return max(by_name.values(), key=lambda path: path.stat().st_mtime)
    hint = suggest(run, list(by_name)[-5:]) if by_name else "give its folder with --data"
    raise InputError(
        Text(
            "no such file, and no run of that name in {folder}; {hint}",
            folder=str(folder),
            hint=hint,
        ),
        source=run,
    )
