"""georig as a user gets it: from a wheel, and from a git URL, outside the checkout."""

import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
UV = Path(sys.executable).with_name("uv")
PACKAGES = ("analysis", "daq", "dashboards", "georig", "rig", "simulators")
ONE_STEP = 'title = "One step"\n[[steps]]\nload = ["20 kN", "0"]\nhold = "5 s"\n'

pytestmark = pytest.mark.timeout(600)  # each installs and runs much: slow on a busy machine


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout


def installed(folder, source):
    """Gives a function that runs shell commands in `folder` with that georig on the path."""
    run(UV, "venv", "--python", sys.executable, folder / "env")
    run(UV, "pip", "install", "--python", folder / "env", source)
    environment = os.environ | {"PATH": f"{folder / 'env' / 'bin'}{os.pathsep}{os.defpath}"}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    return lambda script: run("sh", "-ec", script, cwd=folder, env=environment)


def commands(page):
    return re.findall(r"```sh\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)


@pytest.fixture(autouse=True)
def _needs_uv():
    if not (UV.exists() and shutil.which("git")):
        pytest.skip("needs uv, which `make test` installs, and git")


def test_a_wheel_has_every_file(tmp_path):
    run(UV, "build", "--wheel", "--out-dir", tmp_path, ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert set(run("git", "ls-files", *PACKAGES, cwd=ROOT).split()) <= set(archive.namelist())
        assert {f"{package}/py.typed" for package in PACKAGES} <= set(archive.namelist())


def test_the_readme_the_tutorial_and_each_demo_work_from_a_git_url(tmp_path):
    shell = installed(tmp_path, f"git+{ROOT.as_uri()}")
    # The README's only block is make's, and this very run is `make test`.
    (makes,) = commands("README.md")
    assert makes.split() == ["make", "demo", "make", "test"]
    assert "georig demo grout" in run("make", "--dry-run", "demo", cwd=ROOT)
    printed = "".join(map(shell, commands("docs/tutorials/grout-injection.md")))
    assert all(words in printed for words in ("tripped", "Wrote report.html"))
    (tmp_path / "short.toml").write_text(ONE_STEP)
    for kind in ("pile", "nail"):  # the tutorial has run the grout rig
        shell(
            f"georig demo {kind} --headless --speed 1e6 --set programme.procedure=short.toml; "
            f"georig report last -o {kind}.html"
        )
    for report in ("report", "pile", "nail"):
        assert "SIMULATED DATA" in (tmp_path / f"{report}.html").read_text(encoding="utf-8")
