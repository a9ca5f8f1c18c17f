"""The program as a process: what it loads, and how it ends."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.cli import COMMAND, georig_process


def test_the_help_loads_no_heavy_package(monkeypatch):
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    done = georig_process("--help")
    loaded = {line.rpartition("|")[2].strip() for line in done.err.splitlines()}
    assert (done.status, "typer" in loaded) == (0, True)
    assert not loaded & {"numpy", "pydantic", "scipy", "fastapi", "pint"}


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_output_that_cannot_be_written_is_no_success(monkeypatch):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(
            [*COMMAND, "--version"], stdout=full, stderr=subprocess.PIPE, text=True, check=False
        )
    assert (done.returncode != 0, "No space left" in done.stderr) == (True, True)
