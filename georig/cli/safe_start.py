"""Makes a rig's outputs safe before `serve` or `run` has even checked its flags.

A georig that was killed may have left the pump on, and its successor may refuse to start.
"""

import contextlib
import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import typer

from daq.clock import Clock
from georig.signals import on_stop_signals

_DRIVING = ("serve", "run")  # `demo` reaches only the simulator inside its own process
_UNREADABLE = "The rig file cannot be read well enough to find its outputs and make them safe."


@contextlib.contextmanager
def safe_start(app: typer.Typer, arguments: Sequence[str]) -> Iterator[None]:
    """Sets the outputs to their safe values, and at once reports any that could not be set.

    A rig file that is not there is mentioned only if the command fails, since `serve` in an empty
    folder is how a new rig is set up.
    """
    command = next((word for word in arguments if not word.startswith("-")), None)
    missing = None
    if command in _DRIVING and "--help" not in arguments:
        words = arguments[arguments.index(command) + 1 :]
        path, overrides = _rig_and_overrides(app, command, words)
        if _is_missing(path):
            missing = path
        else:
            with on_stop_signals(lambda: sys.exit(1)):  # so that being stopped is reported too
                _make_safe(path, overrides, in_process="--simulate" in words)
    try:
        yield
    except BaseException as leaving:
        succeeded = isinstance(leaving, SystemExit) and not leaving.code
        if missing and not succeeded and _is_missing(missing):
            _warn(_UNREADABLE)
        raise


def _rig_and_overrides(
    app: typer.Typer, command: str, words: Sequence[str]
) -> tuple[Path, list[str]]:
    """Finds the rig file and --set values leniently, since any other argument may be wrong."""
    from rig.config.rig import FILE_NAME

    parameters = typer.main.get_group(app).commands[command].params
    valued = {name for p in parameters if not getattr(p, "is_flag", True) for name in p.opts}
    plain, overrides, rest = [], [], list(words)
    while rest:
        option, equals, value = (word := rest.pop(0)).partition("=")
        if option in valued:
            if not equals and rest and not rest[0].startswith("--"):
                value = rest.pop(0)
            if option == "--set" and "=" in value:
                overrides.append(value)
            elif value.lower().endswith(".toml"):  # the flag's own value was left out
                plain.append(value)
        elif not word.startswith("-"):
            plain.append(word)
    # os.path takes a name that is too long for a file as no file, where pathlib raises.
    paths = [Path(w, FILE_NAME) if os.path.isdir(w) else Path(w) for w in plain]  # noqa: PTH112
    paths = paths or [Path(FILE_NAME)]
    return next(filter(os.path.isfile, paths), paths[0]), overrides


def _is_missing(path: Path) -> bool:
    """Whether the file does not exist. False for one that is there but cannot be read."""
    try:
        path.lstat()
    except (OSError, ValueError) as error:
        return isinstance(error, FileNotFoundError)
    return False


def _make_safe(path: Path, overrides: Sequence[str], in_process: bool) -> None:
    try:
        from rig.config.salvage import salvage_outputs
        from rig.runtime.safe_state import SafeStateWriter

        found, clock = salvage_outputs(path, overrides), Clock()
    except BaseException:
        _warn(_UNREADABLE)
        raise
    if found.simulated and in_process:
        return  # the file may be a copy, with the addresses of a real rig
    writer = SafeStateWriter(found.outputs, path.parent, clock)
    try:
        clock.run(writer.run())
    finally:
        failures = {} if found.simulated else writer.unconfirmed
        for why in dict.fromkeys(failures.values()):
            names = ", ".join(name for name in failures if failures[name] == why)
            _warn(f"{names} could not be made safe: {why}.")
        if found.lost:
            _warn(f"The rig file is too broken to make these safe: {', '.join(found.lost)}.")
        elif not found.complete:
            _warn(_UNREADABLE)


def _warn(problem: str) -> None:
    print(f"georig: {problem} If a test was cut short, CHECK THE RIG BY HAND.", file=sys.stderr)
