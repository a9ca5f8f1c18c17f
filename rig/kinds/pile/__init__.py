"""The static axial load test on a pile."""

from daq.messages import Text

LABEL = Text("Pile")
