"""Every command that has --json gives `warnings`."""

import pytest
import typer

from georig.cli import build_app, import_
from rig.core.findings import Findings
from rig.predicting import verify
from tests.support.cli import georig
from tests.support.faulty_logs import grout_log, imported, pile_log
from tests.support.rigs import flags

BRIEFLY = flags(['injection.duration="3 s"', 'rate="10 Hz"'])
SIGNED = ["--by", "Kim", "--why", "seen"]


def commands_with_json():
    commands = typer.main.get_command(build_app()).commands.items()
    return [name for name, each in commands if any("--json" in p.opts for p in each.params)]


def uses_of(command, folder):
    """The arguments of each form of its answer. A new command must be added here."""
    data = ["--data", folder]
    if command == "run":
        georig("init", "grout", folder)
    if command in ("replay", "amend", "interpret", "runs"):
        run = imported(pile_log(folder), folder)
    if command == "series":
        run = georig("demo", "grout", "--headless", "--speed", 1e6, *BRIEFLY, *data, "--json")
        georig("annotate", run.json["run"], "--bulb-diameter", "120 mm")
    return {
        "demo": lambda: [["grout", "--headless", "--speed", 1e6, *BRIEFLY, *data]],
        "run": lambda: [[folder, "--simulate", "--speed", 1e6, *BRIEFLY, *data]],
        "runs": lambda: [data],
        "replay": lambda: [[run]],
        "import": lambda: [[*pile_log(folder), *data]],
        "amend": lambda: [[run], [run, "--readings", "load"], [run, "--accept", "load", *SIGNED]],
        "series": lambda: [data],
        "predict": lambda: [["example:grout"]],
        "interpret": lambda: [[run], pile_log(folder)],
        "verify": lambda: [[]],
    }[command]()


@pytest.mark.parametrize("command", commands_with_json())
def test_the_json_has_a_list_of_sentences(command, tmp_path, monkeypatch):
    monkeypatch.setattr(verify, "verify", lambda progress: Findings())  # which takes long
    for arguments in uses_of(command, tmp_path):
        result = georig(command, *arguments, "--json")
        assert result.status == 0, result.err
        warnings = result.json["warnings"]
        assert isinstance(warnings, list)
        assert all(isinstance(each, str) and " " in each for each in warnings)


def test_a_file_that_is_no_run_is_among_the_warnings_of_the_list(tmp_path):
    (tmp_path / "broken.georig").write_text("not a run")
    (warning,) = georig("runs", "--data", tmp_path, "--json").json["warnings"]
    assert "broken.georig" in warning


def test_an_import_names_a_faulty_sensor_or_says_that_it_did_not_look(tmp_path, monkeypatch):
    def run_import(reversed_gauge):
        return georig("import", *grout_log(tmp_path, reversed_gauge), "--data", tmp_path, "--json")

    assert run_import(0).json["warnings"] == []
    result = run_import(2)
    (warning,) = result.json["warnings"]
    assert warning.startswith("Inner 2: failed")
    assert warning in result.err
    monkeypatch.setattr(import_, "_MAX_CHECKED", 1000)
    (warning,) = run_import(2).json["warnings"]
    assert "have not been cross-checked yet" in warning
