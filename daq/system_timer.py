"""Asks Windows to wake this process within 1 ms. By default it waits for a 15.6 ms tick."""

import contextlib
import ctypes
import sys
from collections.abc import Iterator

_PERIOD_MS = 1
_THIS_PROCESS, _PROCESS_POWER_THROTTLING = -1, 4
_IGNORE_TIMER_RESOLUTION = 0x4


@contextlib.contextmanager
def fine_system_timer() -> Iterator[None]:
    """Raises Windows's timer resolution inside a `with` block. Does nothing on other systems."""
    with contextlib.ExitStack() as restore:
        if sys.platform == "win32":
            with contextlib.suppress(OSError, AttributeError):
                winmm = ctypes.WinDLL("winmm")
                if winmm.timeBeginPeriod(_PERIOD_MS) == 0:
                    restore.callback(winmm.timeEndPeriod, _PERIOD_MS)
                # Windows 11 would ignore that while georig's window is hidden. The three numbers
                # are the structure's version, the throttling to control, and that to turn on.
                state = (ctypes.c_ulong * 3)(1, _IGNORE_TIMER_RESOLUTION, 0)
                ctypes.WinDLL("kernel32").SetProcessInformation(
                    ctypes.c_void_p(_THIS_PROCESS),
                    _PROCESS_POWER_THROTTLING,
                    state,
                    ctypes.sizeof(state),
                )
        yield
