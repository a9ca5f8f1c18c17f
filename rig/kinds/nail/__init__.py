"""Soil nails: their design, and their tests."""

from daq.messages import Text

LABEL = Text("Nail")
