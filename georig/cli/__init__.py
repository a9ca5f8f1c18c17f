"""The command line. Each command is the function of its name in the module of its name.

A command imports whatever loads numpy, pydantic or a heavier package inside its function. Then no
command pays for another's packages, and `safe_start` runs without waiting for them.
"""

import io
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from daq.errors import InputError
from georig import __version__
from georig.cli.safe_start import safe_start
from georig.cli.sanitise import filter_standard_streams

COMMANDS = [
    *["demo", "init", "simulate", "check", "calibrate", "serve", "run"],
    *["runs", "replay", "import", "export", "report", "amend", "annotate"],
    *["series", "sync", "pull"],
    *["predict", "interpret", "verify"],
]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"georig {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Run, record and interpret grout cylinder, pile load and soil nail tests."""


def build_app() -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(_options)
    for name in COMMANDS:
        identifier = "import_" if name == "import" else name
        app.command(name)(getattr(import_module(f"{__name__}.{identifier}"), identifier))
    return app


def main() -> None:
    # The matrices are small, and idle BLAS threads spin on the core that the control loop needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console's code page may lack µ or Korean
    filter_standard_streams()
    app = build_app()
    with safe_start(app, sys.argv[1:]):
        try:
            app(prog_name="georig")
        except InputError as error:
            print(f"georig: {error}", file=sys.stderr)
            sys.exit(2)
