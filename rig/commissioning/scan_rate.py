"""Tests whether this computer can scan a rig at its rate. No output is written."""

import asyncio
import contextlib
import subprocess
import sys
import threading
from collections.abc import Iterator

import numpy as np

from daq.clock import SWITCH_INTERVAL
from daq.messages import Amount, Text
from daq.quantities import FREQUENCY, TIME
from daq.scanner import Scanner
from rig.commissioning.sampling import DeviceSampler

_ALWAYS_SAFE_RATE = 50.0  # scans a second
_TEST_DURATION = 2.0  # seconds
_LEAST_SHARE_DONE = 0.99  # of the scans that are due; a short trial cannot tell finer
_HEADROOM = 0.8
# Of a period. Where one scan in a hundred is this late, one in a thousand is missed.
_MOST_LATENESS = 0.75
_BUSY_LOOP = f"""
import time
end = time.monotonic() + {_TEST_DURATION + 1}
while time.monotonic() < end: pass
"""
_ROUND_RATES = (1, 2, 5, 10, 20, 50, 100, 200, 250, 500)


async def rate_warnings(sampler: DeviceSampler) -> list[Text]:
    """A warning if scans would be missed. The devices must be open and answering."""
    rate = sampler.rig.settings.rate
    if rate <= _ALWAYS_SAFE_RATE:
        return []
    with _simulated_page_load():
        times = await _scan_times(sampler)
    reached = min(len(times) / _TEST_DURATION, rate)  # a late reply makes a row of its own
    late = max(float(np.percentile(np.diff([0.0, *times, _TEST_DURATION]), 99)) - 1 / rate, 1e-6)
    if reached >= _LEAST_SHARE_DONE * rate and late * rate <= _MOST_LATENESS:
        return []
    most = min(_HEADROOM * reached, max(_MOST_LATENESS / late, _ALWAYS_SAFE_RATE))
    safe = max((each for each in _ROUND_RATES if each <= most), default=1)
    warning = Text(
        "This computer cannot keep up {rate}: as busy as with the page open, it reached "
        "{reached}, and scans were up to {late} late. Some would be missed. Lower the rate to "
        "{safe}, or close other programs.",
        rate=Amount(rate, FREQUENCY),
        reached=Amount(int(reached), FREQUENCY),
        late=Amount(round(late, 4), TIME),
        safe=Amount(safe, FREQUENCY),
    )
    return [warning]


async def _scan_times(sampler: DeviceSampler) -> list[float]:
    """When each scan ended. Each is calibrated and checked by the interlocks, as in a test."""
    settings, clock, controller = sampler.rig.settings, sampler.clock, sampler.rig.controller()
    rates = {name: settings.device_rate(name) for name in sampler.drivers}
    scanner = Scanner(list(settings.channels), sampler.drivers, rates, settings.rate, clock)
    times: list[float] = []
    began = clock.now()

    def on_row(values: list[float], flags: list[int]) -> None:
        times.append(clock.now() - began)
        controller.take_row(times[-1], *controller.with_commands(values, flags), {})

    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(_TEST_DURATION):
            await scanner.run(on_row)
    return times


@contextlib.contextmanager
def _simulated_page_load() -> Iterator[None]:
    """Loads the computer as an open page does.

    A busy thread competes for the interpreter, and a busy process stands in for the browser.
    """

    def work() -> None:
        while not done.is_set():
            pass

    done, usual = threading.Event(), sys.getswitchinterval()
    sys.setswitchinterval(SWITCH_INTERVAL)
    page = threading.Thread(target=work, name="stand-in for the page", daemon=True)
    browser = subprocess.Popen([sys.executable, "-Ic", _BUSY_LOOP])
    page.start()
    try:
        yield
    finally:
        done.set()
        page.join()
        sys.setswitchinterval(usual)
        browser.kill()
        browser.wait()
