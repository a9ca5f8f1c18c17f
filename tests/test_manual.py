"""Runs the examples in the manual. It finds them itself, so a new page needs no new test.

A TOML example is whole if it is a rig file or a case (it has a `kind`), a device profile (a
`protocol`) or a procedure (`steps`). A case with channels is for an import. Of any other example,
the keys must exist.
"""

import asyncio
import pkgutil
import re
import shlex
import shutil
import textwrap
import tomllib
from importlib import import_module
from pathlib import Path

import pytest
from pydantic import ValidationError

import rig as floors
from daq.flags import Flag
from daq.profiles import load_profile
from daq.profiles.base import each_point
from daq.settings import Section
from rig.commissioning.check import check_rig
from rig.commissioning.diagnosis import diagnose
from rig.commissioning.sampling import open_sampler
from rig.config.rig import parse_rig, template
from tests.support.cli import georig
from tests.support.devices import Dials, LoopClock, serving, simulated, virtual_time
from tests.support.instrumented_files import head_file, wires_file

ROOT = Path(__file__).parents[1]
PAGES = [*sorted((ROOT / "docs").rglob("*.md")), ROOT / "README.md"]
FENCED = re.compile(r"^ *```(\w*)\n(.*?)^ *```", re.DOTALL | re.MULTILINE)


def blocks(*languages):
    for page in PAGES:
        text = page.read_text(encoding="utf-8")
        for block in FENCED.finditer(text):
            if block[1] in languages:
                line = text.count("\n", 0, block.start()) + 1
                yield f"{page.relative_to(ROOT).as_posix()}:{line}", textwrap.dedent(block[2])


def sort_of(text):
    try:
        data = tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return "part"  # and its test says what is wrong with it
    if "kind" in data or {"devices", "channels"} <= data.keys():
        return "rig" if "devices" in data else "import" if "channels" in data else "case"
    return next((key for key in ("protocol", "steps", "project") if key in data), "part")


def each(examples):
    examples = dict(examples)
    return pytest.mark.parametrize("text", examples.values(), ids=examples)


def each_toml(sort):
    return each((place, text) for place, text in blocks("toml") if sort_of(text) == sort)


def commands():
    """The lines that begin with `georig`, in shell blocks and in indented ones."""
    lines = [line for _, text in blocks("sh", "") for line in text.replace("\\\n", "").splitlines()]
    for page in PAGES:
        prose = FENCED.sub("", page.read_text(encoding="utf-8")).replace("\\\n", "")
        lines += re.findall(r"^ {4}(georig .*)", prose, re.MULTILINE)
    return sorted({line.strip() for line in lines if line.strip().startswith("georig ")})


def test_examples_of_every_sort_are_found():
    assert {sort_of(text) for _, text in blocks("toml")} >= {
        "rig",
        "case",
        "import",
        "protocol",
        "steps",
    }
    assert len(commands()) > 10
    assert list(blocks("python"))


def on_loopback(rig):
    """As its reader would put in their own addresses."""
    devices = rig.settings.devices
    ports = {link: n for n, link in enumerate({d.link for d in devices.values()}, 1)}
    return rig.changed(
        [
            f"devices.{name}.address={'tcp' if device.link.scheme == 'tcp' else 'socket'}"
            f"://127.0.0.1:{ports[device.link]}"
            for name, device in devices.items()
        ]
    )


async def assert_checks(rig):
    plant = import_module(f"georig.simulated.{rig.settings.kind}").build_plant(
        rig.settings, None, 0
    )
    async with serving(rig.settings, plant) as served:
        moved = [f"devices.{name}.address={d.address}" for name, d in served.devices.items()]
        async with open_sampler(rig.changed(moved), LoopClock()) as sampler:
            samples = (await check_rig(sampler))[1]
            assert await diagnose(sampler, samples) == []
    for sampled in samples.values():
        assert {rows[-1][1] for rows in sampled.channels.values()} <= {Flag.GOOD}


@each_toml("rig")
@virtual_time
async def test_a_rig_file_could_start_a_test_and_reads_its_simulated_devices(text):
    rig = parse_rig(text, "rig.toml")
    rig.controller_config()
    rig.kind.procedure(rig.folder)
    if all(device.profile != "mqtt" for device in rig.settings.devices.values()):  # no broker here
        await assert_checks(on_loopback(rig))


@each_toml("case")
def test_a_case_is_predicted(text, tmp_path):
    (tmp_path / "case.toml").write_text(text, encoding="utf-8")
    result = georig("predict", tmp_path / "case.toml", "--json")
    assert result.status == 0, result.err
    assert result.json


@each_toml("import")
def test_a_case_with_gauges_imports_two_loggers_files(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, content in {
        "head.csv": head_file(),
        "wires.dat": wires_file(),
        "pile.toml": text,
    }.items():
        Path(name).write_text(content, encoding="utf-8")
    result = georig("import", "head.csv", "--case", "pile.toml", "--merge", "wires.dat")
    assert result.status == 0, result.err
    assert georig("replay", "last", "--json").json["results"]["load_with_depth"]


@each_toml("protocol")
@virtual_time
async def test_a_profile_reads_its_simulated_device(text, tmp_path):
    (tmp_path / "own.toml").write_text(text, encoding="utf-8")
    profile = load_profile("own.toml", tmp_path)
    for point, row, _ in list(each_point(profile.inputs))[-1:]:
        rig = f"""devices.d = {{ profile = "own.toml", address = "socket://127.0.0.1:1" }}
        [channels.x]\ndevice = "d"\npoint = "{point}"\nunit = "{row.in_mode(None).unit or ""}" """
        true = row.in_mode(None).size
        async with simulated(rig, Dials(x=true), tmp_path) as drivers:
            await asyncio.sleep(1)
            assert (await drivers["d"].read()).values == pytest.approx([true], rel=0.01)


@each_toml("steps")
def test_a_procedure_is_planned(text, tmp_path):
    (tmp_path / "own.toml").write_text(text, encoding="utf-8")
    loads = [f"programme.{name}_load=500 kN" for name in ("test", "design", "working")]
    rig = parse_rig(
        template("pile"), "rig.toml", tmp_path, ["programme.procedure=own.toml", *loads]
    )
    assert len(rig.kind.procedure(tmp_path).plan()) >= len(tomllib.loads(text)["steps"])


@pytest.fixture(scope="module")
def tables():
    """Every sort of table that georig reads from a file."""
    for module in pkgutil.walk_packages(floors.__path__, "rig."):
        import_module(module.name)
    import_module("dashboards.reports.content.firm")
    found = [Section]
    for table in found:
        found += table.__subclasses__()
    return found


def unknown_keys(table, part):
    try:
        table.model_validate(part)
    except ValidationError as error:
        return [each["ctx"]["key"] for each in error.errors() if each["type"] == "unknown_key"]
    return []


@each_toml("part")
def test_the_keys_in_a_part_of_a_file_exist(text, tables):
    part = tomllib.loads(text)
    fitting = [
        t for t in tables if part.keys() <= {f.alias or n for n, f in t.model_fields.items()}
    ]
    assert fitting, f"no table has the keys {sorted(part)}"
    assert min((unknown_keys(table, part) for table in fitting), key=len) == []


@each((place, text) for place, text in blocks("python") if "import georig" in text)
def test_a_python_example_runs(text, tmp_path, monkeypatch, demo_run):
    for path in re.findall(r'"([\w/.-]+\.georig)"', text):
        kind = next((kind for kind in ("pile", "nail") if kind in path), "grout")
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(demo_run(kind)["run"], tmp_path / path)
    monkeypatch.chdir(tmp_path)
    exec(compile(text, "the example", "exec"), {})


def test_every_command_and_option_that_is_shown_exists():
    """The README's and the tutorial's commands are run for real when the install is tested."""
    for line in commands():
        _, *arguments = shlex.split(re.split(r" [|&>;]", line)[0], comments=True)
        result = georig(*arguments, "--help")
        assert result.status == 0, f"{line}: {result.err}"


def test_the_plain_rig_that_init_writes_reads_its_simulated_module(tmp_path):
    assert georig("init", "plain", tmp_path).status == 0
    rig = parse_rig((tmp_path / "rig.toml").read_text(encoding="utf-8"), "rig.toml")
    assert (rig.settings.kind, rig.settings.simulated) == ("plain", True)
    virtual_time(assert_checks)(rig)
