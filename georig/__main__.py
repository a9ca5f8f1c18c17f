"""The entry point of the `georig` command and of `python -m georig`."""

import sys
from pathlib import Path

from georig.namespace import INSTALL_ROOT


def run() -> None:
    # `python -m` puts the working folder first on the path. A user's rig.py there would hide our
    # package `rig`, both here and in the worker processes, which inherit the path.
    if sys.path[0] == str(Path.cwd()) and Path.cwd().resolve() != INSTALL_ROOT:
        del sys.path[0]
    from georig.cli import main

    main()


if __name__ == "__main__":
    run()
