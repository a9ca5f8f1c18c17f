"""Simulates a logging-only rig (the `plain` kind), with a sine wave on each channel."""

import math

from daq.hardware import Channel
from rig.core.settings import RigSettings
from simulators.plain import SineWavePlant

FAULTS = ()
_SMALL = (0.0, 2e-3)  # in SI, where no span is stated: within a dial's or a gauge's range


def build_plant(settings: RigSettings, fault: str | None, seed: int) -> SineWavePlant:
    return SineWavePlant(
        {name: _signal_range(channel) for name, channel in settings.channels.items()}, seed
    )


def _signal_range(channel: Channel) -> tuple[float, float]:
    stated = [part.span for part in (channel.range, channel.calibration) if part]
    return next((span for span in stated if math.isfinite(span[1] - span[0])), _SMALL)
