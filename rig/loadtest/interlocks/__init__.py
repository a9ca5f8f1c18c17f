"""The interlocks of a jack. Each trip can be reset, so that a test can go on or be unloaded."""

from rig.loadtest.interlocks.factory import jack_interlocks, load_limits

__all__ = ["jack_interlocks", "load_limits"]
