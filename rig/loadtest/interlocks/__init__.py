"""What stops the pump. Each trip can be cleared, so that a test can go on or be wound down."""

from rig.loadtest.interlocks.factory import jack_interlocks, load_limits

__all__ = ["jack_interlocks", "load_limits"]
