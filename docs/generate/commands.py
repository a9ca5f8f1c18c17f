"""The page of commands, which shows what each prints for `--help`."""

from typer.testing import CliRunner

from georig.cli import COMMANDS, build_app

INTRODUCTION = """# Commands

`RUN` is a run's name, the path of its file, or `last` for the run that was made or changed most \
recently. Write each amount [with its unit](rig-file.md#writing-values). With `--json`, a command \
prints [one object in SI units](json.md).

| Exit status | Meaning |
|---|---|
| 0 | The command finished, whatever the test's verdict |
| 1 | Any error that is not listed here |
| 2 | The input was wrong. One message names the file, the place and the cause |
| 3 | A live test tripped or was aborted |
"""


def commands_page() -> str:
    app, runner = build_app(), CliRunner()
    page = INTRODUCTION
    for name in COMMANDS:
        result = runner.invoke(app, [name, "--help"], prog_name="georig", terminal_width=88)
        if result.exit_code:
            raise RuntimeError(f"georig {name} --help failed: {result.output}")
        page += f"\n## georig {name}\n\n```text\n{result.output}```\n"
    return page
