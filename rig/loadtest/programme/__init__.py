"""Runs a programme of load steps: by the pump, or by telling an operator what to do."""

from rig.loadtest.programme.procedure import LoadProgramme

__all__ = ["LoadProgramme"]
