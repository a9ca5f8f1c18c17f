"""Prints findings in the terminal or as JSON, and shows progress."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import rich.box
import rich.console
import rich.table
import rich.text

from daq.messages import Display, Text
from daq.quantities import UnitSystem
from georig.cli.sanitise import sanitise, unfiltered
from rig.core.findings import Findings, Table, jsonable


class _Console(rich.console.Console):
    def render_str(self, text: str, **options: Any) -> rich.text.Text:
        """Every string passes here, whether printed or in a table's cell."""
        return super().render_str(sanitise(text), **options)


def console(*, stderr: bool = False) -> rich.console.Console:
    """A console that prints users' text as text, and does not fold lines into a pipe."""
    file = unfiltered(sys.stderr if stderr else sys.stdout)
    terminal = _Console(file=file, stderr=stderr, markup=False, emoji=False, highlight=False)
    if not terminal.is_terminal:
        terminal.width = 200
    return terminal


def print_json(results: Mapping[str, Any], warnings: Iterable[Text | str]) -> None:
    whole = {**results, "warnings": [str(each) for each in warnings]}
    print(json.dumps(jsonable(whole), indent=2, allow_nan=False))


def present(
    findings: Findings, title: str, *, units: UnitSystem, as_json: bool, plot: Path | None = None
) -> None:
    """Give findings in the forms that --json, --plot and --units ask for."""
    if plot:
        from dashboards.plots import write_plots

        write_plots(plot, title, findings, Display(units=units))
    if as_json:
        print_json(findings.results, findings.warnings)
    else:
        console().print(title, style="bold")
        print_findings(findings, Display(units=units))
    print_warnings(findings, units)


def print_warnings(findings: Findings, units: UnitSystem) -> None:
    warn(map(Display(units=units).say, findings.warnings))


def warn(sentences: Iterable[str]) -> None:
    for sentence in sentences:
        console(stderr=True).print(f"Warning: {sentence}", soft_wrap=True)


def print_findings(findings: Findings, shown: Display) -> None:
    grid = rich.table.Table.grid(padding=(0, 2))
    for value in findings.values:
        grid.add_row(shown.say(value.label), shown.say(value.value), shown.say(value.remark or ""))
    console().print(grid)
    for table in findings.tables:
        if not table.long:
            print_table(table, shown)


def draw_table(table: Table, shown: Display) -> rich.table.Table:
    drawn = rich.table.Table(box=rich.box.SIMPLE_HEAD, pad_edge=False)
    for heading, (_, quantity) in zip(table.headings(shown), table.columns, strict=True):
        drawn.add_column(heading, justify="right" if quantity else "left", overflow="fold")
    for row in table.cells(shown):
        drawn.add_row(*row)
    return drawn


def print_table(table: Table, shown: Display) -> None:
    console().print(f"\n{shown.say(table.title)}", style="bold")
    console().print(draw_table(table, shown))
    if table.remark:
        console().print(shown.say(table.remark))


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the share done, 0 to 1. Draws on a terminal only."""
    from rich.progress import Progress

    terminal = console(stderr=True)
    with Progress(console=terminal, transient=True, disable=not terminal.is_terminal) as bar:
        task = bar.add_task(label, total=1.0, visible=False)
        yield lambda share: bar.update(task, completed=share, visible=True)
