"""A user's own modules may have the names of georig's packages."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from georig import open_run
from tests.support.cli import georig_process

RUN = Path(__file__).parents[1] / "formats" / "2-grout.georig"

# The user's modules are imported before georig, between its calls, and after them.
SCRIPT = """
import json, sys
import analysis
import georig

run = georig.open_run(sys.argv[1])
import daq.logger
found = {"rows": len(run.time), "results": run.results, "good": int(run.status("inner_1").max())}
try:
    georig.open_run(sys.argv[1], {"soil.modulus": "90 m"})
except ValueError as error:
    found["error"] = str(error)
import dashboards
found["owners"] = [module.OWNER for module in (analysis, daq.logger, dashboards)]
assert sys.modules["analysis"] is analysis
print(json.dumps(found))
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "daq").mkdir()
    for name in ("analysis.py", "dashboards.py", "daq/__init__.py", "daq/logger.py"):
        (tmp_path / name).write_text('OWNER = "user"')
    (tmp_path / "rig.py").write_text(SCRIPT)
    shutil.copy(RUN, tmp_path)
    return tmp_path


def test_a_script_opens_a_run_and_keeps_its_own_modules(folder):
    command = [sys.executable, "rig.py", RUN.name]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    found, expected = json.loads(done.stdout), open_run(folder / RUN.name)
    assert (found["rows"], found["results"]) == (len(expected.time), expected.results)
    assert "soil.modulus" in found["error"]
    assert found["owners"] == ["user"] * 3


def test_python_m_georig_works_in_such_a_folder(folder):
    done = georig_process("export", RUN.name, "-o", "run.csv", cwd=folder)
    assert done.status == 0, done.err
    assert (folder / "run.csv").stat().st_size
