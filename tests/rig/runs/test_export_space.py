"""An export on a disk that is full, or fills."""

import os
import shutil
import signal
from types import SimpleNamespace

import pytest

from rig.runs import export
from tests.support.cli import georig
from tests.support.runs import random_block, write_run


@pytest.fixture(params=export.ENDINGS)
def output(tmp_path, request):
    (tmp_path / "out").mkdir()
    path = tmp_path / "out" / f"run{request.param}"
    path.write_text("the last export")
    return path


def assert_untouched(output):
    assert (list(output.parent.iterdir()), output.read_text()) == ([output], "the last export")


def test_an_export_that_would_not_fit_is_not_begun(tmp_path, output, monkeypatch):
    run, trial = write_run(tmp_path, random_block(2000)), tmp_path / output.name
    assert georig("export", run, "-o", trial).status == 0
    half = SimpleNamespace(free=trial.stat().st_size // 2)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: half)
    result = georig("export", run, "-o", output)
    assert (result.status, "too little space" in result.err) == (2, True)
    assert_untouched(output)


@pytest.mark.parametrize("mishap", ["the disk fills", "the system ends georig"])
def test_an_export_that_is_cut_short_leaves_nothing(tmp_path, output, monkeypatch, mishap):
    run, looks = write_run(tmp_path, random_block(50)), iter([10**9, 10**9])
    monkeypatch.setattr(export, "_parts", lambda *given, of=export._parts: iter([*of(*given)] * 2))

    def disk_usage(path):
        free = next(looks, 0)
        if not free and mishap == "the system ends georig":
            os.kill(os.getpid(), signal.SIGTERM)
        return SimpleNamespace(free=free)

    monkeypatch.setattr(shutil, "disk_usage", disk_usage)
    assert georig("export", run, "-o", output).status == (2 if mishap == "the disk fills" else 1)
    assert_untouched(output)
