"""Switches `georig serve` between running a rig and setting it up, behind one page."""

import contextlib
import queue
from collections.abc import Callable, Iterator
from pathlib import Path

from daq.errors import InputError
from dashboards.server import Listener
from dashboards.station import Station
from georig.cli.recorded import announce
from georig.operation import Companion, Simulation
from georig.signals import on_stop_signals
from rig.commissioning.examples import example_of
from rig.config.rig import Rig, load_rig
from rig.runtime.service import Service

# Runs a rig until it is shut down: with the page, and perhaps on a simulator that the page chose.
RunRig = Callable[[Rig, Companion, Simulation | None], Service]


def serve_with_setup(
    station: Station,
    listener: Listener,
    folder: Path,
    rig: Rig | None,
    run: RunRig,
    *,
    browser: bool,
) -> None:
    """Serves the page, alternating between the rig and its set-up.

    With no `rig` it begins with the set-up. Returns when georig is told to end.
    """
    with contextlib.ExitStack() as serving:
        serving.callback(station.setup.close)

        def show_page() -> None:
            if station.turn == 1:
                url = serving.enter_context(listener.serve(folder, station))
                announce(url, browser=browser)

        @contextlib.contextmanager
        def page(service: Service) -> Iterator[None]:
            station.connected(service)
            show_page()
            yield

        with _suggesting_setup():
            if rig and not run(rig, page, None).left_for_set_up:
                return
        failure = None
        while (wish := _set_up(station, failure, show_page)) is not None:
            try:
                chosen, simulation = _rig_to_serve(station, wish)
                if not run(chosen, page, simulation).left_for_set_up:
                    return
                failure = None
            except InputError as error:
                failure = error


@contextlib.contextmanager
def _suggesting_setup() -> Iterator[None]:
    """Adds a hint about --setup to an error in a device, such as a renamed serial port."""
    try:
        yield
    except InputError as error:
        if ": devices." not in str(error):
            raise
        raise InputError(f"{error} (to change it on the page, add --setup)") from None


def _set_up(station: Station, failure: InputError | None, show: Callable[[], None]) -> str | None:
    with on_stop_signals(lambda: station.requests.put(None)):
        station.open_set_up(failure)
        show()
        while True:
            with contextlib.suppress(queue.Empty):  # Windows cannot interrupt an endless wait
                return station.requests.get(timeout=0.5)


def _rig_to_serve(station: Station, simulator: str) -> tuple[Rig, Simulation | None]:
    if not simulator:
        return load_rig(station.setup.file.path, station.setup.file.overrides), None
    rig = example_of(simulator).rig
    return rig, Simulation(rig.kind.demo_speed)
