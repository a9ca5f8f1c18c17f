"""Runs a programme of load steps: by the pump, or by telling an operator what to do."""

from rig.loadtest.programme.sequence import Programme

__all__ = ["Programme"]
