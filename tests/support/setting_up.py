"""`georig serve` in this process, and simulated hardware that it takes for real."""

import contextlib
import queue
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from unittest import mock

from daq.clock import SimulatedClock
from georig import operation
from georig.cli import setup_mode
from georig.simulated.devices import serve_devices
from georig.simulated.rig import simulated_rig
from rig.commissioning import calibrate, input_monitor, setup_session
from rig.config.rig import parse_rig, template
from tests.support.cli import free_port, georig
from tests.support.influx import wait_until
from tests.support.serving import jobs_here


@contextlib.contextmanager
def hardware(kind, speed=1.0, plant=None, **schemes):
    """Yields each device's address. `schemes` are by the devices' names in the kind's example.

    Whenever georig opens its devices, they are served on that same event loop, in simulated time.
    So no stall of the computer can make a reply late, or starve a watchdog.
    """

    def devices(clock):
        if plant is None:
            return simulated_rig(example, clock, None, 0, any_port=False)
        options = {"faults": {}, "seed": 0, "any_port": False}
        return serve_devices(example.settings, example.folder, "", clock, plant, **options)

    def with_devices(opening):
        @contextlib.asynccontextmanager
        async def opened(*arguments):
            async with devices(clock=arguments[-1]), opening(*arguments) as found:
                yield found

        return opened

    addresses = {name: f"{scheme}://127.0.0.1:{free_port()}" for name, scheme in schemes.items()}
    moved = [f"devices.{name}.address={address}" for name, address in addresses.items()]
    example = parse_rig(template(kind), "rig.toml", overrides=moved)
    with contextlib.ExitStack() as stack:
        for module in (operation, setup_session):
            stack.enter_context(mock.patch.object(module, "Clock", partial(SimulatedClock, speed)))
        samplers = [
            (module, "open_sampler") for module in (calibrate, input_monitor, setup_session)
        ]
        for module, name in [(operation, "connect"), *samplers]:
            opening = with_devices(getattr(module, name))
            stack.enter_context(mock.patch.object(module, name, opening))
        yield addresses


@contextlib.contextmanager
def serving(folder, *more):
    """Yields the page's address, once a rig that is in service has been scanned."""
    urls = queue.Queue()
    with (
        jobs_here(),
        mock.patch.object(setup_mode, "announce", lambda url, browser: urls.put(url)),
        mock.patch.object(
            setup_mode, "serve_with_setup", wraps=setup_mode.serve_with_setup
        ) as attend,
        ThreadPoolExecutor(1) as thread,
    ):
        ended = thread.submit(
            georig, "serve", folder, "--port", 0, "--data", folder / "runs", *more
        )
        ended.add_done_callback(lambda _: urls.put(None))
        url = urls.get()
        assert url, ended.result().err
        station = attend.call_args.args[0]
        try:
            wait_until(lambda: not station.service or station.service.status.values)
            yield url
        finally:
            station.requests.put(None)
            wait_until(lambda: (station.service and station.service.shut_down()) or ended.done())
        assert ended.result().status == 0
        assert "Traceback" not in ended.result().err, ended.result().err
