"""The sensor and actuator types of a simulated device, and its analogue-to-digital conversion."""

import math
from collections.abc import Callable

from daq.profiles.base import Signal

# In the SI base of the point's unit or, where the profile states none, as the number itself.
Sensor = Callable[[], float]  # NaN is a broken wire
Actuator = Callable[[float], None]


def digitise(raw: float, signal: Signal, size: float) -> float:
    """The number that the device holds for `raw`. An open input drifts to the top of its span."""
    value = raw / size
    if math.isfinite(value) and signal.step:
        value = round(value / signal.step) * signal.step
    if signal.span:
        low, high = signal.span
        value = high if math.isnan(value) else min(max(value, low), high)
    return (value - signal.offset) / signal.scale
