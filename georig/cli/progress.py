"""Shows a live test's progress in the terminal, on standard error."""

import contextlib
import math
import threading
from collections.abc import Iterator
from datetime import timedelta

import rich.live
import rich.table

from daq.messages import Amount, Display, Text
from daq.rows import Event
from georig.cli.output import console
from rig.control.states import LABELS
from rig.core import events
from rig.runtime.service import Service

_QUIET = {events.PLAN, events.STATE, events.ZEROING, "reading"}


@contextlib.contextmanager
def terminal_progress(service: Service, shown: Display) -> Iterator[None]:
    """Prints from its own thread, so that a blocked terminal cannot delay a scan."""
    done = threading.Event()
    thread = threading.Thread(target=_follow, args=(service, shown, done), daemon=True)
    thread.start()
    try:
        yield
    finally:
        if run := service.status.run:
            run.monitor.wait(60)
        done.set()
        thread.join(5)


def _follow(service: Service, shown: Display, done: threading.Event) -> None:
    terminal = console(stderr=True)
    last: Event | None = None
    prompt: Text | None = None
    with (
        contextlib.suppress(OSError, SystemExit),  # the terminal has gone; the test goes on
        rich.live.Live(
            console=terminal, auto_refresh=False, transient=True, redirect_stdout=False
        ) as live,
    ):
        finished = False
        while not finished:
            finished, status = done.wait(0.25), service.status
            for event in _newer(list(status.run.monitor.events.copy()) if status.run else [], last):
                last = event
                if event.kind not in _QUIET:
                    terminal.print(_line(event, shown), soft_wrap=True)
            before, prompt = prompt, status.progress.prompt if status.progress else None
            if terminal.is_terminal:
                live.update(_panel(service, shown), refresh=True)
            elif prompt and (not before or before.template != prompt.template):
                terminal.print(f"{_clock(status.time)}  {shown.say(prompt)}", soft_wrap=True)


def _newer(recorded: list[Event], last: Event | None) -> list[Event]:
    places = (place for place in reversed(range(len(recorded))) if recorded[place] is last)
    return recorded[next(places, -1) + 1 :]


def _line(event: Event, shown: Display) -> str:
    words = " ".join(shown.say(events.text_of(event)).split())  # a note cannot forge a line
    if event.kind == events.ALARM:
        sign = "TRIP" if event.data["severity"] == "trip" else "WARNING"
        advice = shown.say(Text.from_json(event.data["advice"]))
        words = f"{sign}: {words.removesuffix('.')}. {advice}"
    return f"{_clock(event.time)}  {words}"


def _panel(service: Service, shown: Display) -> rich.table.Table:
    status = service.status
    grid = rich.table.Table.grid(padding=(0, 2))
    grid.add_row(f"\n{shown.say(LABELS[status.state])}", f"\n{_clock(status.time)}", style="bold")
    if status.run and (progress := status.progress):
        left = f"{_clock(progress.remaining)} left" if math.isfinite(progress.remaining) else ""
        grid.add_row(shown.say(progress.label), left)
        for name in status.run.rig.kind.layout().tiles:
            series = status.run.monitor.series[name]
            amount = Amount(status.values.get(name, math.nan), series.quantity)
            grid.add_row(shown.say(series.label), shown.say(amount))
        if progress.prompt:
            grid.add_row(shown.say(progress.prompt), style="bold")
    return grid


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=int(max(seconds, 0))))
